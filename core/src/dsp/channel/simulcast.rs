//! One signal from several towers.

use num_complex::Complex32;
use serde::{Deserialize, Serialize};

use super::parts::{Oscillator, RATE, TRANSPARENT, amplitude};
use crate::{
    dsp::interpolator::Interpolator,
    stream::{Change, ChangeError, Stage},
};

const FIRST_TOWER: Tower = Tower { delay_us: 0.0, level_db: 0.0, beat: 0.0 };

/// A further simulcast tower, as it is heard beside the first.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tower {
    /// How much later it arrives, in microseconds, up to 1000.
    pub delay_us: f64,
    /// How much stronger it is, in decibels.
    pub level_db: f64,
    /// How far off frequency it is, in hertz.
    pub beat: f64,
}

/// The same signal from several towers, at unit mean power in all.
#[derive(Debug)]
pub struct Simulcast {
    paths: Vec<Path>,
}

/// The way from one tower.
#[derive(Debug)]
struct Path {
    delay_us: f64,
    delay: Interpolator,
    /// What has come out of the delay, and waits for the other paths.
    delayed: Vec<Complex32>,
    tone: Oscillator,
    gain: f32,
}

impl Path {
    fn new(delay_us: f64) -> Self {
        let start = -delay_us.clamp(0.0, 1000.0) * 1e-6 * RATE;
        let delay = Interpolator::new(TRANSPARENT, 1.0, start);
        Self { delay_us, delay, delayed: Vec::new(), tone: Oscillator::new(0.0, 0.0), gain: 0.0 }
    }
}

impl Simulcast {
    /// The first tower, and these others.
    pub fn new(others: &[Tower]) -> Self {
        let mut simulcast = Self { paths: Vec::new() };
        simulcast.set_towers(others);
        simulcast
    }

    /// New levels and beats leave the signal unbroken. New delays start every path afresh.
    fn set_towers(&mut self, others: &[Tower]) {
        let towers = [&[FIRST_TOWER], others].concat();
        let delays = || towers.iter().map(|tower| tower.delay_us);
        if !delays().eq(self.paths.iter().map(|path| path.delay_us)) {
            self.paths = delays().map(Path::new).collect();
        }

        let power: f32 = towers.iter().map(|tower| amplitude(tower.level_db).powi(2)).sum();
        for (path, tower) in self.paths.iter_mut().zip(&towers) {
            path.tone.tune(tower.beat);
            path.gain = amplitude(tower.level_db) / power.sqrt();
        }
    }

    fn combine(&mut self, output: &mut Vec<Complex32>) {
        let first = output.len();
        let count = self.paths.iter().map(|path| path.delayed.len()).min().unwrap_or(0);
        output.resize(first + count, Complex32::ZERO);

        for path in &mut self.paths {
            for (sum, sample) in output[first..].iter_mut().zip(path.delayed.drain(..count)) {
                *sum += sample * path.tone.next() * path.gain;
            }
        }
    }
}

impl Stage for Simulcast {
    type Input = Complex32;
    type Output = Complex32;

    fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        for path in &mut self.paths {
            path.delay.process(input, &mut path.delayed);
        }
        self.combine(output);
    }

    fn finish(&mut self, output: &mut Vec<Complex32>) {
        for path in &mut self.paths {
            path.delay.finish(&mut path.delayed);
        }
        self.combine(output);
    }

    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError> {
        match change.parameter() {
            "towers" => self.set_towers(&change.value::<Vec<Tower>>()?),
            _ => return Err(change.refused()),
        }
        Ok(())
    }
}
