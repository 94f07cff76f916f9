//! White Gaussian noise.

use num_complex::Complex32;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use super::parts::RATE;
use crate::stream::{Change, ChangeError, Phase, Stage};

/// White Gaussian noise.
#[derive(Debug)]
pub struct Noise {
    deviation: f32,
    /// The air interface whose channel bits an Eb/N0 counts.
    phase: Phase,
    rng: Pcg64Mcg,
}

fn power(ebn0_db: f64, phase: Phase) -> f64 {
    RATE / f64::from(2 * phase.baud()) / 10f64.powf(ebn0_db / 10.0)
}

fn deviation(power: f64) -> f32 {
    (power / 2.0).sqrt() as f32
}

impl Noise {
    /// Noise that leaves a unit-power signal of this `phase` with `ebn0_db` for each channel bit.
    pub fn new(ebn0_db: f64, phase: Phase, seed: u64) -> Self {
        Self { phase, ..Self::with_power(power(ebn0_db, phase), seed) }
    }

    /// Noise of this mean power, at any rate.
    pub fn with_power(power: f64, seed: u64) -> Self {
        Self { deviation: deviation(power), phase: Phase::One, rng: Pcg64Mcg::seed_from_u64(seed) }
    }

    fn apply(&mut self, sample: Complex32) -> Complex32 {
        let noise = Complex32::new(self.rng.sample(StandardNormal), self.rng.sample(StandardNormal));
        sample + noise * self.deviation
    }
}

impl Stage for Noise {
    type Input = Complex32;
    type Output = Complex32;

    fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        output.extend(input.iter().map(|&sample| self.apply(sample)));
    }

    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError> {
        match change.parameter() {
            "ebn0_db" => self.deviation = deviation(power(change.within(-100.0..=200.0)?, self.phase)),
            _ => return Err(change.refused()),
        }
        Ok(())
    }
}
