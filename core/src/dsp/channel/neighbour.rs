//! A transmitter on a nearby channel.

use num_complex::Complex32;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::parts::{Oscillator, amplitude};
use crate::{
    dsp::transmit::Modulator,
    stream::{Change, ChangeError, Mapping, Modulation, Stage},
};

/// A C4FM transmitter of random data on a nearby channel.
#[derive(Debug)]
pub struct Neighbour {
    modulator: Modulator,
    tone: Oscillator,
    gain: f32,
    rng: Pcg64Mcg,
    /// Latest first.
    ready: Vec<Complex32>,
}

impl Neighbour {
    /// A neighbour `offset` hertz away and `level_db` above unit power.
    pub fn new(offset: f64, level_db: f64, seed: u64) -> Self {
        Self {
            modulator: Modulator::new(Modulation::C4fm, Mapping::STANDARD, 1.0),
            tone: Oscillator::new(offset, 0.0),
            gain: amplitude(level_db),
            rng: Pcg64Mcg::seed_from_u64(seed),
            ready: Vec::new(),
        }
    }

    fn apply(&mut self, sample: Complex32) -> Complex32 {
        while self.ready.is_empty() {
            self.modulator.process(&[self.rng.random_range(0..4)], &mut self.ready);
            self.ready.reverse();
        }

        let theirs = self.ready.pop().unwrap_or_default();
        sample + theirs * self.tone.next() * self.gain
    }
}

impl Stage for Neighbour {
    type Input = Complex32;
    type Output = Complex32;

    fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        output.extend(input.iter().map(|&sample| self.apply(sample)));
    }

    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError> {
        match change.parameter() {
            "offset" => self.tone.tune(change.value()?),
            "level_db" => self.gain = amplitude(change.within(-100.0..=100.0)?),
            _ => return Err(change.refused()),
        }
        Ok(())
    }
}
