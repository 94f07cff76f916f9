//! The multi-band excitation model of 20 ms of speech.

use std::f32::consts::TAU;

use super::math::{count_from, tabulate};

/// The fewest harmonics in a frame.
pub(super) const MIN_HARMONICS: usize = 9;
/// The most harmonics in a frame.
pub(super) const MAX_HARMONICS: usize = 56;

/// A value for each harmonic, the fundamental first.
pub(super) type Harmonics = [f32; MAX_HARMONICS];

/// Each harmonic's multiple of the fundamental.
pub(super) const MULTIPLES: Harmonics = count_from(1.0);

/// What a frame holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Content {
    #[default]
    Voice,
    #[cfg(feature = "ambe")]
    Silence,
    #[cfg(feature = "ambe")]
    Tone,
}

/// How many harmonics of a fundamental, in cycles a sample, are sent. At half rate these are annex L's counts.
#[inline(always)]
pub(super) fn harmonics_below_limit(fundamental: f32) -> usize {
    ((0.4627 / fundamental) as usize).clamp(MIN_HARMONICS, MAX_HARMONICS)
}

/// What a frame says, before the prediction from the last frame is added.
#[derive(Clone, Copy, Debug)]
pub(super) struct Parameters {
    pub content: Content,
    /// In cycles a sample.
    pub fundamental: f32,
    /// How many harmonics there are.
    pub count: usize,
    /// A bit for each voiced harmonic, the fundamental lowest. None is set beyond `count`.
    pub voiced: u64,
    /// As the rate's quantiser has it.
    pub gain: f32,
    /// What the prediction missed in each log2 magnitude, but for the gain. Zero beyond `count`.
    pub residual: Harmonics,
}

/// A pitch, and the loudness and voicing of its harmonics.
#[derive(Clone, Copy, Debug)]
pub(super) struct Model {
    pub content: Content,
    /// In cycles a sample.
    pub fundamental: f32,
    /// How many harmonics there are.
    pub count: usize,
    /// A bit for each voiced harmonic, the fundamental lowest. None is set beyond `count`.
    pub voiced: u64,
    /// Zero beyond `count`.
    pub amplitudes: Harmonics,
}

impl Default for Model {
    /// No sound, at the standard's initial pitch.
    fn default() -> Self {
        Self { content: Content::Voice, fundamental: 0.014_925, count: 30, voiced: 0, amplitudes: [0.0; MAX_HARMONICS] }
    }
}

impl Model {
    /// Whether it is a signalling tone, which is played exactly as sent.
    pub fn is_tone(&self) -> bool {
        match self.content {
            #[cfg(feature = "ambe")]
            Content::Tone => true,
            _ => false,
        }
    }

    /// A bit for each unvoiced harmonic.
    pub fn unvoiced(&self) -> u64 {
        lowest(self.count) & !self.voiced
    }

    /// Each harmonic as the amplitude of an unvoiced one of the same power, which does not depend on the pitch.
    #[inline(always)]
    pub fn densities(&self) -> Harmonics {
        scale_some(self.voiced, &self.amplitudes, density_of_sinusoid(self.fundamental))
    }

    /// Multiplies every amplitude.
    #[inline(always)]
    pub fn scale(&mut self, gain: f32) {
        self.amplitudes = tabulate(|index| self.amplitudes[index] * gain);
    }
}

/// The amplitude of the unvoiced harmonic that is as loud as a voiced one of amplitude 1.
#[inline(always)]
pub(super) fn density_of_sinusoid(fundamental: f32) -> f32 {
    0.2046 / (TAU * fundamental).sqrt()
}

/// A bit for each of the first `count` harmonics.
pub(super) const fn lowest(count: usize) -> u64 {
    (1 << count) - 1
}

/// The places of the bits that are set.
#[inline(always)]
pub(super) fn indices(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        index
    })
}

/// The values, with those of the harmonics whose bits are set multiplied by `factor`.
#[inline(always)]
pub(super) fn scale_some(bits: u64, values: &Harmonics, factor: f32) -> Harmonics {
    let mut scaled = *values;
    for (row, octet) in scaled.as_chunks_mut::<8>().0.iter_mut().zip(bits.to_le_bytes()) {
        *row = tabulate(|bit| row[bit] * if u32::from(octet) & 1 << bit == 0 { 1.0 } else { factor });
    }
    scaled
}

/// The first `count` values of a function of the harmonic's index, then zeros.
#[inline(always)]
pub(super) fn first(count: usize, value_at: impl Fn(usize) -> f32) -> Harmonics {
    let values: Harmonics = tabulate(value_at);
    tabulate(|index| if MULTIPLES[index] > count as f32 { 0.0 } else { values[index] })
}
