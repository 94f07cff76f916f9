//! A frame's parameters when its bits are in doubt.

use super::model::{Content, Harmonics};
use crate::stream::List;

/// The spectrum and voicing of a frame, given the value of its first vector.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub content: Content,
    /// How many harmonics the rest is laid out for.
    pub count: usize,
    /// The chance that each harmonic is voiced.
    pub voicing: Harmonics,
    /// The expected residual, without the gain.
    pub residual: Harmonics,
    /// How much of the residual is unknown, from 0 to 1.
    pub vagueness: f32,
}

/// One pitch and gain that a frame may have.
#[derive(Clone, Copy, Debug)]
pub(super) struct Guess {
    pub weight: f32,
    /// The log2 of the fundamental.
    pub pitch: f32,
    /// How many harmonics that gives.
    pub count: usize,
    /// As the rate's quantiser has it.
    pub gain: f32,
    /// The gain's place among the quantiser's levels, from 0 to 1.
    pub gain_rank: f32,
    /// The share of the spectrum that is voiced.
    pub voiced_share: f32,
}

/// The chance of each value of a field of up to four bits, from the chances that they are 1. The first is the highest.
pub(super) fn value_chances(bits: impl IntoIterator<Item = f32>) -> List<f32, 16> {
    let mut chances = [1.0; 16];
    let mut count = 1;
    for one in bits {
        for value in (0..count).rev() {
            chances[2 * value + 1] = chances[value] * one;
            chances[2 * value] = chances[value] * (1.0 - one);
        }
        count *= 2;
    }
    List::from_array_len(chances, count)
}
