//! A frame's parameters when its bits are in doubt.

use super::model::{Content, Harmonics};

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

/// The chance of each value of a field, from the chances that its bits are 1. The first bit is the highest.
pub(super) fn value_chances(bits: impl IntoIterator<Item = f32>) -> Vec<f32> {
    let mut chances = vec![1.0];
    for one in bits {
        chances = chances.iter().flat_map(|chance| [chance * (1.0 - one), chance * one]).collect();
    }
    chances
}
