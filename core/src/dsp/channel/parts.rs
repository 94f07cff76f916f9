//! What the channel models are made of.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use crate::dsp::{filter::LowPass, transmit::Modulator};

pub(super) const RATE: f64 = Modulator::RATE as f64;
/// Flat over all that a modulator and a neighbour occupy.
pub(super) const TRANSPARENT: LowPass = LowPass { cutoff: 0.5, length: 32, beta: 6.0 };

pub(super) fn amplitude(decibels: f64) -> f32 {
    10f64.powf(decibels / 20.0) as f32
}

/// A tone, one sample at a time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Oscillator {
    value: Complex64,
    pub(super) step: Complex64,
}

impl Oscillator {
    pub(super) fn new(hertz: f64, radians: f64) -> Self {
        Self { value: Complex64::cis(radians), step: Complex64::cis(TAU * hertz / RATE) }
    }

    /// Changes its frequency, with no jump in phase.
    pub(super) fn tune(&mut self, hertz: f64) {
        self.step = Self::new(hertz, 0.0).step;
    }

    pub(super) fn next(&mut self) -> Complex32 {
        let value = self.value;
        self.value *= self.step;
        Complex32::new(value.re as f32, value.im as f32)
    }
}
