//! What speech is likely to do next.

use std::f32::consts::PI;

use crate::vocoder::math::{LANES, tabulate};
use crate::vocoder::reading::Guess;

/// The octaves that pitch codes span.
const PITCH_RANGE: f32 = 2.7;
/// The usual change of a voiced pitch in one frame, in octaves.
const VOICED_PITCH_STEP: f32 = 0.035;
/// The same where either frame is unvoiced.
const UNVOICED_PITCH_STEP: f32 = 0.1;
/// The chance that a voiced pitch leaps to anywhere.
const VOICED_LEAP: f32 = 0.06;
/// The same where either frame is unvoiced.
const UNVOICED_LEAP: f32 = 0.5;
/// The usual change of gain in one frame, as a share of the quantiser's levels.
const GAIN_STEP: f32 = 0.16;
/// The usual change in the voiced share of the spectrum.
const VOICING_STEP: f32 = 0.4;
/// How much the steps grow with each further frame.
const GROWTH: f32 = 0.5;

/// Guesses side by side, to be weighed at once.
#[derive(Default)]
pub(super) struct Batch {
    pitch: [f32; LANES],
    gain_rank: [f32; LANES],
    voiced_share: [f32; LANES],
    /// How many frames further away each is than a span says.
    further: [f32; LANES],
}

impl Batch {
    pub fn set(&mut self, lane: usize, guess: &Guess, further: u8) {
        self.pitch[lane] = guess.pitch;
        self.gain_rank[lane] = guess.gain_rank;
        self.voiced_share[lane] = guess.voiced_share;
        self.further[lane] = further.into();
    }
}

/// How much likelier than a frame picked at random each of the `others` is, `span` frames before or after `one`.
#[inline(always)]
pub(super) fn affinities(one: &Guess, others: &Batch, span: u8) -> [f32; LANES] {
    tabulate(|lane| affinity(one, others, lane, span))
}

#[inline(always)]
fn affinity(one: &Guess, others: &Batch, lane: usize, span: u8) -> f32 {
    let widening = 1.0 + GROWTH * (f32::from(span - 1) + others.further[lane]);

    let are_voiced = one.voiced_share.min(others.voiced_share[lane]) > 0.05;
    let (step, leap) = if are_voiced { (VOICED_PITCH_STEP, VOICED_LEAP) } else { (UNVOICED_PITCH_STEP, UNVOICED_LEAP) };
    let pitch = leap + (1.0 - leap) * PITCH_RANGE * cauchy(one.pitch - others.pitch[lane], step * widening);

    let gain = student(one.gain_rank - others.gain_rank[lane], GAIN_STEP * widening);

    // Half of this distribution may lie beyond the ends of the range.
    let voicing = 2.0 * cauchy(one.voiced_share - others.voiced_share[lane], VOICING_STEP * widening);
    pitch * gain * voicing
}

/// The density of Cauchy's distribution.
#[inline(always)]
fn cauchy(value: f32, scale: f32) -> f32 {
    scale / (PI * (scale * scale + value * value))
}

/// The density of Student's distribution with three degrees of freedom.
#[inline(always)]
fn student(value: f32, deviation: f32) -> f32 {
    2.0 * deviation.powi(3) / (PI * (deviation * deviation + value * value).powi(2))
}
