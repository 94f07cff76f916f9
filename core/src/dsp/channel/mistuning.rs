//! A frequency offset.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::parts::{Oscillator, RATE};
use crate::stream::{Change, ChangeError, Stage};

/// A frequency offset that drifts steadily.
#[derive(Debug)]
pub struct Mistuning {
    tone: Oscillator,
    drift: Complex64,
}

fn drift_each_sample(hertz_a_second: f64) -> Complex64 {
    Complex64::cis(TAU * hertz_a_second / (RATE * RATE))
}

impl Mistuning {
    /// An offset of `hertz` at first, growing by `drift` hertz a second.
    pub fn new(hertz: f64, drift: f64) -> Self {
        Self { tone: Oscillator::new(hertz, 0.0), drift: drift_each_sample(drift) }
    }

    fn apply(&mut self, sample: Complex32) -> Complex32 {
        self.tone.step *= self.drift;
        // Rounding in the step would otherwise compound into the level.
        self.tone.step *= 1.5 - 0.5 * self.tone.step.norm_sqr();
        sample * self.tone.next()
    }
}

impl Stage for Mistuning {
    type Input = Complex32;
    type Output = Complex32;

    fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        output.extend(input.iter().map(|&sample| self.apply(sample)));
    }

    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError> {
        match change.parameter() {
            "offset" => self.tone.tune(change.value()?),
            "drift" => self.drift = drift_each_sample(change.value()?),
            _ => return Err(change.refused()),
        }
        Ok(())
    }
}
