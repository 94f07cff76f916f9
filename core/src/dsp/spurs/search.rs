//! Finding the strongest line in a channel's spectrum, and telling a spur from a line of the signal's own.

use std::{
    f64::consts::TAU,
    sync::{Arc, LazyLock},
};

use num_complex::Complex32;
use rustfft::Fft;

use super::{WINDOW, tone::Tone};
use crate::dsp::kernels::{mean_power, mix};

const BINS: usize = WINDOW.next_power_of_two();
/// A line with less than this share of the channel's power does little harm. Random data has lines of 0.03.
const LEAST_SHARE: f32 = 0.12;
/// The share of its power that a line halfway between two bins shows in either.
const SCALLOP: f32 = 0.45;
/// The share of a line's power that must be the same in each quarter of the window.
const STEADY: f32 = 0.85;
/// The [`independence`] that a spur needs, and that below which a line is surely the signal's own.
const INDEPENDENT: f32 = 0.75;
const SURELY_OWN: f32 = 0.3;

static FFT: LazyLock<Arc<dyn Fft<f32>>> = LazyLock::new(|| crate::dsp::forward_fft(BINS));

/// What a window's strongest line is.
pub(super) enum Finding {
    /// A spur, as it is at the start of the window.
    Spur(Box<Tone>),
    /// It starts, stops or changes within the window, so the next may tell more.
    Unsteady,
    /// Weak, or part of the signal.
    Nothing,
}

#[derive(Debug, Default)]
pub(super) struct Search {
    /// The channel's power when it last had no strong line but its own.
    modulated_power: f32,
}

impl Search {
    pub(super) fn examine(&mut self, window: &[Complex32]) -> Finding {
        let power = mean_power(window);
        if !power.is_normal() {
            return Finding::Nothing;
        }

        let Some(coarse) = strongest_line(window, power) else {
            self.modulated_power = power;
            return Finding::Nothing;
        };

        let mut tuned = window.to_vec();
        mix(&mut tuned, 0.0, -coarse);
        let fine = remaining_frequency(&tuned);
        mix(&mut tuned, 0.0, -fine);

        let line = mean(&tuned);
        let line_power = line.norm_sqr();
        if line_power < LEAST_SHARE * power {
            self.modulated_power = power;
            return Finding::Nothing;
        }

        let independence = independence(&tuned, line);
        if independence < SURELY_OWN {
            self.modulated_power = power;
        }
        if independence < INDEPENDENT || self.has_replaced_the_signal(line_power, power) {
            return Finding::Nothing;
        }
        if !is_steady(&tuned, line) {
            return Finding::Unsteady;
        }
        Finding::Spur(Box::new(Tone::new(line, coarse + fine, power - line_power)))
    }

    /// A spur adds to a channel's power. A run of one dibit only gathers into a line the power that was there.
    fn has_replaced_the_signal(&self, line_power: f32, power: f32) -> bool {
        let is_as_strong = (0.7..1.4).contains(&(power / self.modulated_power));
        is_as_strong && line_power > 0.4 * power
    }
}

/// The frequency, in turns a sample, of the strongest bin, if it may hold enough of the window's `power`.
fn strongest_line(window: &[Complex32], power: f32) -> Option<f64> {
    let mut spectrum = vec![Complex32::ZERO; BINS];
    spectrum[..WINDOW].copy_from_slice(window);
    FFT.process(&mut spectrum);

    let mut best = SCALLOP * LEAST_SHARE * power * (WINDOW * WINDOW) as f32;
    let mut strongest = None;
    for (bin, value) in spectrum.iter().enumerate() {
        if value.norm_sqr() > best {
            best = value.norm_sqr();
            strongest = Some(bin as f64 / BINS as f64);
        }
    }
    strongest
}

/// How far above zero a line within one bin of it lies, in turns a sample.
fn remaining_frequency(tuned: &[Complex32]) -> f64 {
    let (early, late) = tuned.split_at(WINDOW / 2);
    let turn = mean(late) * mean(early).conj();
    f64::from(turn.arg()) / TAU / early.len() as f64
}

fn is_steady(tuned: &[Complex32], line: Complex32) -> bool {
    let quarters = tuned.chunks(WINDOW / 4).map(|quarter| mean(quarter).norm_sqr());
    line.norm_sqr() > STEADY * quarters.sum::<f32>() / 4.0
}

/// About 1 for a tone from elsewhere, and 0 or less for a line of a clean signal's own.
///
/// P25 keeps its envelope nearly level, lines and all, so the envelope is rougher without one of its own lines. A tone
/// from elsewhere beats with the rest, which adds twice the product of their powers to the variance of the power.
fn independence(tuned: &[Complex32], line: Complex32) -> f32 {
    // Scaled so that the line is 1, which keeps fourth powers in range.
    let scale = line.inv();
    let whole: Vec<Complex32> = tuned.iter().map(|sample| sample * scale).collect();
    let rest: Vec<Complex32> = whole.iter().map(|sample| sample - 1.0).collect();

    let beat = power_variance(&whole) - power_variance(&rest);
    beat / (2.0 * mean_power(&rest) + f32::MIN_POSITIVE)
}

fn power_variance(samples: &[Complex32]) -> f32 {
    let power = mean_power(samples);
    let squares = samples.iter().map(|sample| (sample.norm_sqr() - power).powi(2));
    squares.sum::<f32>() / samples.len() as f32
}

fn mean(samples: &[Complex32]) -> Complex32 {
    samples.iter().sum::<Complex32>() / samples.len() as f32
}
