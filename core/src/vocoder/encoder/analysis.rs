//! What a frame's sound suggests by itself: likely pitches, and how strong and periodic each harmonic is.

use std::sync::{Arc, LazyLock};

use num_complex::Complex32;
use rustfft::Fft;

use super::spectrum::{BINS, Powers, SIZE, hann, transform};
use crate::vocoder::math::{cos, sin, sum, tabulate};
use crate::vocoder::model::{Harmonics, first};

/// How far the analysis looks on either side of a frame's centre.
pub(super) const REACH: usize = 208;
/// Where each of a frame's three windows starts, from [`REACH`] before its centre. They lie half a frame apart.
pub(super) const WINDOW_STARTS: [usize; 3] = [0, 80, 160];

/// The size of the transforms that find the pitch.
const PITCH_SIZE: usize = 1024;
/// The periods that both rates can send, in half samples.
const LAGS: std::ops::Range<usize> = 40..247;
/// The samples in which the pitch is sought.
const PITCH_WINDOW: f32 = 352.0;
/// Harmonics above this frequency, in cycles a sample, say less of the pitch.
const PITCH_CORNER: f32 = 0.15;
/// How much of the window's bias to short periods is undone. The rest guards against twice the true period.
const UNBIAS: f32 = 0.7;
/// What a pitch gains by continuing the last frame's.
const CONTINUITY: f32 = 0.3;
/// The pitches that are proposed.
const PITCHES: usize = 3;
/// The pitch of a sound that has none.
const NEUTRAL_PITCH: f32 = 0.015;
/// How much of the recent peak power is left after a frame.
const PEAK_DECAY: f32 = 0.995;

static FORWARD: LazyLock<Arc<dyn Fft<f32>>> = LazyLock::new(|| crate::dsp::forward_fft(PITCH_SIZE));

type Around = [f32; 2 * REACH];

/// One frame of the original.
#[derive(Clone, Debug)]
pub(super) struct Analysis {
    samples: Around,
    /// In each of the three windows.
    pub powers: [Powers; 3],
    /// In cycles a sample, the likeliest first.
    pub pitches: [f32; PITCHES],
    /// The power of the loudest recent frame.
    pub peak: f32,
}

impl Analysis {
    pub fn new(samples: &Around, last: Option<&Self>) -> Self {
        let powers = WINDOW_STARTS.map(|start| Powers::of(&samples[start..]));
        let last_peak = last.map_or(1.0, |last| last.peak);
        let peak = sum(&powers[1].0).max(PEAK_DECAY * last_peak).max(1.0);
        let pitches = likely_pitches(samples, last.map_or(NEUTRAL_PITCH, |last| last.pitches[0]));
        Self { samples: *samples, powers, pitches, peak }
    }

    /// The power of each harmonic at the frame's centre.
    pub fn harmonics(&self, fundamental: f32, count: usize) -> Harmonics {
        self.powers[1].by_harmonic(fundamental, count)
    }

    /// For each harmonic, its correlation with itself a period later: 1 if it repeats, and about 0 for noise.
    pub fn periodicity(&self, fundamental: f32, count: usize) -> Harmonics {
        let period = 1.0 / fundamental;
        let lag = period.round() as usize;
        let start = REACH - SIZE / 2 - lag / 2;
        let early = transform(&self.samples[start..]);
        let late = transform(&self.samples[start + lag..]);

        let shared: [f32; BINS] = tabulate(|bin| {
            let turns = (period - lag as f32) * bin as f32 / SIZE as f32;
            (late[bin] * early[bin].conj() * Complex32::new(cos(turns), sin(turns))).re
        });
        let shared = Powers(shared).by_harmonic(fundamental, count);
        let [early, late] =
            [early, late].map(|bins| Powers(tabulate(|bin| bins[bin].norm_sqr())).by_harmonic(fundamental, count));
        first(count, |index| shared[index] / ((early[index] * late[index]).sqrt() + 1e-6))
    }
}

/// The highest peaks of the correlation.
fn likely_pitches(samples: &Around, last: f32) -> [f32; PITCHES] {
    let correlation = correlation(samples);
    let mut best = [(0.0, NEUTRAL_PITCH); PITCHES];
    for lag in LAGS {
        let [before, here, after] = [lag - 1, lag, lag + 1].map(|lag| correlation[lag].re);
        if here <= before || here < after {
            continue;
        }
        let shift = 0.5 * (after - before) / ((here - before) + (here - after));
        let period = (lag as f32 + shift) / 2.0;

        let nearness = (1.0 - 4.0 * (period * last).log2().abs()).max(0.0);
        let score = here / hann(period, PITCH_WINDOW).powf(UNBIAS) * (1.0 + CONTINUITY * nearness);
        if score > best[PITCHES - 1].0 {
            best[PITCHES - 1] = (score, 1.0 / period);
            best.sort_by(|a, b| b.0.total_cmp(&a.0));
        }
    }
    best.map(|(_, pitch)| pitch)
}

/// The autocorrelation at each half sample. It is made of magnitudes, not powers, so that no one formant rules it.
fn correlation(samples: &Around) -> [Complex32; PITCH_SIZE] {
    let mut scratch = [Complex32::ZERO; PITCH_SIZE];
    let mut spectrum = [Complex32::ZERO; PITCH_SIZE];
    for (time, (bin, sample)) in spectrum.iter_mut().zip(samples).enumerate() {
        bin.re = sample * hann(time as f32 - REACH as f32, PITCH_WINDOW);
    }
    FORWARD.process_with_scratch(&mut spectrum, &mut scratch);

    // Taking every other bin doubles the rate of the result.
    let mut lags = [Complex32::ZERO; PITCH_SIZE];
    for bin in (6..PITCH_SIZE / 2).step_by(2) {
        let frequency = bin as f32 / PITCH_SIZE as f32;
        lags[bin / 2].re = spectrum[bin].norm_sqr().sqrt() / (1.0 + (frequency / PITCH_CORNER).powi(2));
    }
    FORWARD.process_with_scratch(&mut lags, &mut scratch);
    lags
}
