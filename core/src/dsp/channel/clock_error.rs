//! A clock that is slow or fast.

use num_complex::Complex32;

use super::parts::TRANSPARENT;
use crate::{dsp::interpolator::Interpolator, stream::Stage};

/// A transmitter whose clock is slow or fast.
#[derive(Debug)]
pub struct ClockError(Interpolator);

impl ClockError {
    /// Stretches the signal by `ppm` parts in a million, at most ±10%.
    pub fn new(ppm: f64) -> Self {
        let stretch = 1.0 + (ppm / 1e6).clamp(-0.1, 0.1);
        Self(Interpolator::new(TRANSPARENT, 1.0 / stretch, 0.0))
    }
}

impl Stage for ClockError {
    type Input = Complex32;
    type Output = Complex32;

    fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        self.0.process(input, output);
    }

    fn finish(&mut self, output: &mut Vec<Complex32>) {
        self.0.finish(output);
    }
}
