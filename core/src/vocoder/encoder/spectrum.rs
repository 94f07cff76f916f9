//! Short-time spectra, which the original and each trial are measured by.

use std::sync::{Arc, LazyLock};

use num_complex::Complex32;
use rustfft::Fft;

use crate::vocoder::math::{cos, tabulate};
use crate::vocoder::model::{Harmonics, MAX_HARMONICS};

/// The samples in a window: 32 ms.
pub(super) const SIZE: usize = 256;
/// Frequencies from 0 to 4 kHz.
pub(super) const BINS: usize = SIZE / 2;

static FORWARD: LazyLock<Arc<dyn Fft<f32>>> = LazyLock::new(|| crate::dsp::forward_fft(SIZE));

/// Scaled so that the powers of a harmonic's bins add up to the square of its amplitude in a model.
static WINDOW: LazyLock<[f32; SIZE]> = LazyLock::new(|| {
    let scale = (8.0_f32 / 3.0).sqrt() / SIZE as f32;
    tabulate(|time| scale * hann(time as f32 - BINS as f32, SIZE as f32))
});

/// A Hann window of `length` samples, at a time from its centre.
pub(super) fn hann(time: f32, length: f32) -> f32 {
    if 2.0 * time.abs() < length { 0.5 + 0.5 * cos(time / length) } else { 0.0 }
}

/// The spectrum of the first [`SIZE`] samples.
pub(super) fn transform(samples: &[f32]) -> [Complex32; SIZE] {
    let mut bins = [Complex32::ZERO; SIZE];
    for ((bin, sample), weight) in bins.iter_mut().zip(samples).zip(&*WINDOW) {
        bin.re = sample * weight;
    }
    FORWARD.process_with_scratch(&mut bins, &mut [Complex32::ZERO; SIZE]);
    bins
}

/// A power in each bin.
#[derive(Clone, Debug)]
pub(super) struct Powers(pub [f32; BINS]);

impl Powers {
    /// Those of the first [`SIZE`] samples.
    pub fn of(samples: &[f32]) -> Self {
        let bins = transform(samples);
        Self(tabulate(|bin| bins[bin].norm_sqr()))
    }

    /// The power nearest to each of `count` harmonics.
    pub fn by_harmonic(&self, fundamental: f32, count: usize) -> Harmonics {
        let spacing = fundamental * SIZE as f32;
        let mut powers = [0.0; MAX_HARMONICS];
        for (index, power) in powers.iter_mut().enumerate().take(count) {
            // On this scale bin n reaches from n to n + 1.
            let low = (index as f32 + 0.5) * spacing + 0.5;
            let high = (low + spacing).min(BINS as f32 - 0.5);
            let (first, last) = (low as usize, high as usize);

            let whole: f32 = self.0[first + 1..last].iter().sum();
            *power = whole + self.0[first] * ((first + 1) as f32 - low) + self.0[last] * (high - last as f32);
        }
        powers
    }
}
