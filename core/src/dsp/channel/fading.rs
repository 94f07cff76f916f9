//! Rayleigh fading.

use std::f64::consts::TAU;

use num_complex::Complex32;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::parts::Oscillator;
use crate::stream::{Change, ChangeError, Stage};

const RAYS: usize = 24;

/// Flat Rayleigh fading of unit mean power, as a sum of rays from all around.
#[derive(Debug)]
pub struct Fading([Ray; RAYS]);

#[derive(Debug)]
struct Ray {
    /// Its share of the greatest Doppler shift, which its direction gives.
    share: f64,
    tone: Oscillator,
}

impl Fading {
    /// Fading whose greatest Doppler shift is `doppler` hertz; 40 is 50 km/h at 860 MHz.
    pub fn new(doppler: f64, seed: u64) -> Self {
        let mut rng = Pcg64Mcg::seed_from_u64(seed);
        Self(std::array::from_fn(|_| {
            let share = rng.random_range(0.0..TAU).cos();
            Ray { share, tone: Oscillator::new(doppler * share, rng.random_range(0.0..TAU)) }
        }))
    }

    fn set_doppler(&mut self, doppler: f64) {
        for ray in &mut self.0 {
            ray.tone.tune(doppler * ray.share);
        }
    }

    fn apply(&mut self, sample: Complex32) -> Complex32 {
        let gain: Complex32 = self.0.iter_mut().map(|ray| ray.tone.next()).sum();
        sample * gain / (RAYS as f32).sqrt()
    }
}

impl Stage for Fading {
    type Input = Complex32;
    type Output = Complex32;

    fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        output.extend(input.iter().map(|&sample| self.apply(sample)));
    }

    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError> {
        match change.parameter() {
            "doppler" => self.set_doppler(change.value()?),
            _ => return Err(change.refused()),
        }
        Ok(())
    }
}
