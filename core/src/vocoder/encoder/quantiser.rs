//! What the search asks of each rate, and the weighted least squares by which both choose their codes.

use crate::stream::Codec;
use crate::vocoder::math::{sum, tabulate};
use crate::vocoder::model::{Harmonics, Model};
use crate::vocoder::payload::Payload;

/// A frame as the encoder would like it to be read.
#[derive(Clone, Copy, Debug)]
pub(in crate::vocoder) struct Target {
    pub pitch_code: usize,
    /// With that code's pitch, and a voicing that the rate can send.
    pub model: Model,
    /// How much an error in each log2 amplitude counts. Zero beyond the last harmonic.
    pub weights: Harmonics,
}

/// A rate's reader of frames, which can also write the frame that it would read best.
pub(in crate::vocoder) trait Quantiser: Clone + Default {
    const CODEC: Codec;
    /// How many pitch codes mean speech.
    const PITCH_CODES: usize;

    /// The fundamental of a pitch code, and its count of harmonics.
    fn pitch(code: usize) -> (f32, usize);

    /// Of the voicings that can be sent, the one whose voiced harmonics have the most votes.
    fn voicing(pitch_code: usize, votes: &Harmonics) -> u64;

    /// The payload that comes nearest to `target`, after the frames that have been read.
    fn quantise(&self, target: &Target, is_odd_frame: bool) -> Payload;

    /// Reads a payload of its own making, as the decoder will.
    fn accept(&mut self, payload: Payload) -> Model;
}

/// What the codes chosen so far leave unexplained in the log2 amplitudes.
#[derive(Clone)]
pub(in crate::vocoder) struct Fit {
    pub error: Harmonics,
    pub weights: Harmonics,
}

impl Fit {
    /// The weighted sum of products.
    pub fn product(&self, one: &Harmonics, other: &Harmonics) -> f32 {
        let products: Harmonics = tabulate(|index| self.weights[index] * one[index] * other[index]);
        sum(&products)
    }

    /// The amount of `shape` that explains the most.
    pub fn amount_of(&self, shape: &Harmonics) -> f32 {
        self.product(&self.error, shape) / self.product(shape, shape)
    }

    /// Counts an `amount` of `shape` as sent.
    pub fn explain(&mut self, shape: &Harmonics, amount: f32) {
        self.error = tabulate(|index| self.error[index] - amount * shape[index]);
    }
}

/// The first of `count` codes that has the least cost.
pub(in crate::vocoder) fn cheapest(count: usize, cost: impl Fn(usize) -> f32) -> usize {
    let mut best = (0, f32::INFINITY);
    for code in 0..count {
        let cost = cost(code);
        if cost < best.1 {
            best = (code, cost);
        }
    }
    best.0
}
