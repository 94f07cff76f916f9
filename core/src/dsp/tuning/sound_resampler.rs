//! From sound at any rate to the vocoders' 8 kHz.

use std::ops::RangeInclusive;

use num_complex::Complex32;

use crate::{
    dsp::{filter::LowPass, interpolator::Interpolator},
    stream::{Speech, Stage},
};

/// The share of the lower rate that is kept flat: at 8 kHz, all up to the vocoders' highest harmonic.
const PASS: f64 = 0.4625;

/// Resamples sound to 8 kHz, with no delay. Sound at that rate passes as it is.
#[derive(Debug)]
pub struct SoundResampler {
    interpolator: Option<Interpolator>,
    taken: Vec<Complex32>,
    made: Vec<Complex32>,
}

impl SoundResampler {
    /// The rates that it takes, in hertz.
    pub const RATES: RangeInclusive<f64> = 1e3..=768e3;

    /// A resampler for sound at `rate`, if that is one of [`RATES`](Self::RATES).
    pub fn new(rate: f64) -> Option<Self> {
        if !Self::RATES.contains(&rate) {
            return None;
        }

        let target = f64::from(Speech::RATE);
        let lower = rate.min(target);
        let filter = LowPass::between(PASS * lower, (1.0 - PASS) * lower, rate);
        let interpolator = (rate != target).then(|| Interpolator::new(filter, rate / target, 0.0));
        Some(Self { interpolator, taken: Vec::new(), made: Vec::new() })
    }
}

impl Stage for SoundResampler {
    type Input = f32;
    type Output = f32;

    fn process(&mut self, input: &[f32], output: &mut Vec<f32>) {
        let Some(interpolator) = &mut self.interpolator else { return output.extend_from_slice(input) };
        self.taken.clear();
        self.taken.extend(input.iter().map(Complex32::from));

        interpolator.process(&self.taken, &mut self.made);
        output.extend(self.made.drain(..).map(|sample| sample.re));
    }

    fn finish(&mut self, output: &mut Vec<f32>) {
        if let Some(interpolator) = &mut self.interpolator {
            interpolator.finish(&mut self.made);
            output.extend(self.made.drain(..).map(|sample| sample.re));
        }
    }
}
