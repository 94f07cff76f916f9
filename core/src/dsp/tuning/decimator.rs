//! From a band to its middle part, at a whole fraction of the rate.

use num_complex::Complex32;

use crate::{
    dsp::{filter::LowPass, interpolator::Interpolator},
    stream::Stage,
};

/// Lowers a sample rate by a whole factor. The middle nine tenths of the new band are flat and free of aliases.
#[derive(Debug)]
pub struct Decimator(Interpolator);

impl Decimator {
    /// A decimator that gives one sample for every `factor`. A factor of 0 counts as 1.
    pub fn new(factor: usize) -> Self {
        let factor = factor.max(1) as f64;
        Self(Interpolator::new(LowPass::between(0.45, 0.55, factor), factor, 0.0))
    }
}

impl Stage for Decimator {
    type Input = Complex32;
    type Output = Complex32;

    fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        self.0.process(input, output);
    }

    fn finish(&mut self, output: &mut Vec<Complex32>) {
        self.0.finish(output);
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// The level at which a tone of `hertz` comes through from 960 to 240 kS/s.
    fn level(hertz: f64) -> f32 {
        let sample = |index: u32| Complex32::cis((TAU * (hertz * f64::from(index) / 960e3).fract()) as f32);
        let tone: Vec<Complex32> = (0..4000).map(sample).collect();

        let mut decimator = Decimator::new(4);
        let mut output = Vec::new();
        tone.chunks(333).for_each(|chunk| decimator.process(chunk, &mut output));
        decimator.finish(&mut output);
        assert_eq!(output.len(), 1000);
        output[500].norm()
    }

    #[test]
    fn the_band_is_kept_and_what_would_fold_into_it_is_stopped() {
        for hertz in [0.0, 50e3, -108e3] {
            assert!((level(hertz) - 1.0).abs() < 0.01, "{hertz}");
        }
        for hertz in [133e3, -240e3, 400e3] {
            assert!(level(hertz) < 1e-3, "{hertz}");
        }
    }
}
