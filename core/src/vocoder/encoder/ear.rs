//! How different two sounds are to a listener: their loudness, band by band.

use std::{ops::Range, sync::LazyLock};

use super::analysis::Analysis;
use super::spectrum::{BINS, Powers, SIZE};
use crate::vocoder::math::{exp2, log2, sum, tabulate};
use crate::vocoder::model::{Harmonics, MULTIPLES, Model, first};

/// Room for the bands, in whole vectors.
const BANDS: usize = 48;
/// Loudness grows as this power of the power.
const COMPRESSION: f32 = 0.23;
/// The least power in a bin that is heard, against that of the loudest recent frame.
const THRESHOLD: f32 = 1e-6;
/// A small loudspeaker loses what lies below this frequency, in cycles a sample.
const LOW_CORNER: f32 = 0.03;
/// Above this frequency the ear's bands grow wider.
const BAND_CORNER: f32 = 0.1;
/// Sound that is added is this much worse than sound that is missing.
const ADDED: f32 = 1.8;
/// How much a frame has to do with the windows half a frame before and after its centre.
const SIDE_SHARE: f32 = 0.9;
/// An error in a harmonic's level counts as its power does, raised to this.
const EMPHASIS: f32 = 0.45;
/// The share of a harmonic's error that one correction makes up for.
const STEP: f32 = 0.6;
/// The most that one correction moves a log2 amplitude.
const MOST_CORRECTION: f32 = 1.0;

type Loudness = [f32; BANDS];

/// The bins of each band, about half a critical band wide.
struct Bands {
    bins: Vec<Range<usize>>,
    /// From the sum of a band's powers to the density that reaches the ear.
    gains: Loudness,
    /// Its share of the ear.
    widths: Loudness,
}

static LAYOUT: LazyLock<Bands> = LazyLock::new(|| {
    let mut bands = Bands { bins: Vec::new(), gains: [0.0; _], widths: [0.0; _] };
    let mut start = 2;
    while start < BINS {
        let end = (start + 1 + start / 14).min(BINS);
        let frequency = (start + end - 1) as f32 / (2 * SIZE) as f32;
        bands.gains[bands.bins.len()] = sensitivity(frequency) / (end - start) as f32;
        bands.widths[bands.bins.len()] = resolution(frequency) * (end - start) as f32;
        bands.bins.push(start..end);
        start = end;
    }
    bands
});

/// The share of the power at a frequency that is heard.
fn sensitivity(frequency: f32) -> f32 {
    let rise = (frequency / LOW_CORNER).powi(4);
    rise / (1.0 + rise)
}

/// How many of the ear's bands there are to a hertz, against low frequencies.
fn resolution(frequency: f32) -> f32 {
    1.0 / (1.0 + (frequency / BAND_CORNER).powi(2)).sqrt()
}

/// A listener who has heard one frame of the original.
pub(super) struct Ear<'a> {
    original: &'a Analysis,
    threshold: f32,
    loudness: [Loudness; 3],
}

impl<'a> Ear<'a> {
    pub fn new(original: &'a Analysis) -> Self {
        let threshold = THRESHOLD * original.peak;
        let loudness = original.powers.each_ref().map(|powers| loudness(powers, threshold));
        Self { original, threshold, loudness }
    }

    /// How far a trial's three windows are from the original's.
    pub fn distance(&self, trial: &[Powers; 3]) -> f32 {
        let widths = &LAYOUT.widths;
        let mut distance = 0.0;
        for ((powers, wanted), share) in trial.iter().zip(&self.loudness).zip([SIDE_SHARE, 1.0, SIDE_SHARE]) {
            let heard = loudness(powers, self.threshold);
            let errors: Loudness = tabulate(|band| {
                let difference = heard[band] - wanted[band];
                let weighted = difference * if difference > 0.0 { ADDED } else { 1.0 };
                widths[band] * weighted * weighted
            });
            distance += share * sum(&errors).sqrt();
        }
        distance
    }

    /// How much an error in the level of each harmonic counts, if they have these powers.
    pub fn weights(&self, model: &Model, powers: &Harmonics) -> Harmonics {
        let threshold = self.threshold * model.fundamental * SIZE as f32;
        first(model.count, |index| {
            let frequency = MULTIPLES[index] * model.fundamental;
            let heard = 1.0 + sensitivity(frequency) * powers[index] / threshold;
            resolution(frequency) * exp2(EMPHASIS * log2(heard))
        })
    }

    /// Moves each amplitude of the model that gave `trial` towards the original. Returns the weights of the result.
    pub fn correct(&self, model: &mut Model, trial: &[Powers; 3]) -> Harmonics {
        let threshold = self.threshold * model.fundamental * SIZE as f32;
        let mut pull: Harmonics = [0.0; _];
        let mut total: Harmonics = [0.0; _];
        for (window, share) in [SIDE_SHARE, 1.0, SIDE_SHARE].into_iter().enumerate() {
            let wanted = self.original.powers[window].by_harmonic(model.fundamental, model.count);
            let heard = trial[window].by_harmonic(model.fundamental, model.count);
            let weights = self.weights(model, &tabulate(|index| wanted[index].max(heard[index])));

            let error = |index: usize| 0.5 * log2((wanted[index] + threshold) / (heard[index] + threshold));
            pull = tabulate(|index| pull[index] + share * weights[index] * error(index));
            total = tabulate(|index| total[index] + share * weights[index]);
        }

        let step =
            |index: usize| (STEP * pull[index] / total[index].max(1e-6)).clamp(-MOST_CORRECTION, MOST_CORRECTION);
        model.amplitudes = first(model.count, |index| model.amplitudes[index] * exp2(step(index)));
        total
    }
}

fn loudness(powers: &Powers, threshold: f32) -> Loudness {
    let Bands { bins, gains, .. } = &*LAYOUT;
    let mut sums = [0.0; BANDS];
    for (sum, bins) in sums.iter_mut().zip(bins) {
        *sum = powers.0[bins.clone()].iter().sum();
    }
    tabulate(|band| exp2(COMPRESSION * log2(1.0 + sums[band] * gains[band] / threshold)))
}
