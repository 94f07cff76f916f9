//! From dibits to samples.

use std::{collections::VecDeque, f64::consts::TAU};

use num_complex::Complex32;

use crate::{
    dsp::filter::{sinc, taper},
    stream::{Dibit, Mapping, Modulation, Stage},
};

/// Symbols that a pulse reaches on either side of its centre.
const REACH: usize = 10;

/// Modulates dibits at unit mean power and [`Modulator::RATE`], with no delay.
#[derive(Debug)]
pub struct Modulator {
    modulation: Modulation,
    steps: [f32; 4],
    /// For each sample of a symbol, the weight of each symbol in `recent`.
    pulse: Vec<[f32; 2 * REACH + 1]>,
    /// Points on the unit circle; for C4FM, phase steps as real parts.
    recent: VecDeque<Complex32>,
    angle: f32,
}

impl Modulator {
    /// Samples a second.
    pub const RATE: u32 = 48_000;

    /// A modulator. `deviation` scales C4FM's nominal 600 and 1800 Hz, as a misaligned transmitter does.
    pub fn new(modulation: Modulation, mapping: Mapping, deviation: f32) -> Self {
        let baud = f64::from(modulation.phase().baud());
        let spectrum = |hertz: f64| match modulation {
            Modulation::C4fm => taper(hertz, 1920.0, 2880.0) / sinc(hertz.min(2880.0) / baud),
            Modulation::Cqpsk => taper(hertz, 1920.0, 2880.0),
            // The true pulse is not published; this one has about its width.
            Modulation::Lsm => taper(hertz, 0.0, 6200.0),
            Modulation::HDqpsk => taper(hertz, 0.0, 7200.0),
        };
        let spectrum: Vec<(f64, f64)> =
            (0..180).map(|bin| 40.0 * f64::from(bin) + 20.0).map(|hertz| (hertz / baud, spectrum(hertz))).collect();
        let response = |symbols: f64| {
            spectrum.iter().map(|(cycles, gain)| gain * (TAU * cycles * symbols).cos()).sum::<f64>() as f32
        };
        let count = Self::RATE / modulation.phase().baud();
        let weights = |sample: u32| {
            std::array::from_fn(|at| response(f64::from(sample) / f64::from(count) - 0.5 + REACH as f64 - at as f64))
        };
        let mut pulse: Vec<[f32; 2 * REACH + 1]> = (0..count).map(weights).collect();
        let all = pulse.as_flattened_mut();
        let gain = match modulation {
            Modulation::C4fm => deviation / all.iter().sum::<f32>(),
            _ => (count as f32 / all.iter().map(|weight| weight * weight).sum::<f32>()).sqrt(),
        };
        all.iter_mut().for_each(|weight| *weight *= gain);
        let steps = [0, 1, 2, 3].map(|dibit| mapping.radians(dibit));
        Self { modulation, steps, pulse, recent: vec![Complex32::ZERO; REACH].into(), angle: 0.0 }
    }

    fn turn(&mut self, radians: f32) -> Complex32 {
        self.angle = (self.angle + radians) % std::f32::consts::TAU;
        Complex32::cis(self.angle)
    }

    fn push(&mut self, symbol: Complex32, output: &mut Vec<Complex32>) {
        self.recent.push_back(symbol);
        if self.recent.len() > 2 * REACH {
            for sample in 0..self.pulse.len() {
                let shaped: Complex32 =
                    self.recent.iter().zip(&self.pulse[sample]).map(|(symbol, weight)| symbol * weight).sum();
                output.push(if self.modulation == Modulation::C4fm { self.turn(shaped.re) } else { shaped });
            }
            self.recent.pop_front();
        }
    }
}

impl Stage for Modulator {
    type Input = Dibit;
    type Output = Complex32;

    fn process(&mut self, input: &[Dibit], output: &mut Vec<Complex32>) {
        for dibit in input {
            let step = self.steps[usize::from(dibit & 3)];
            let symbol = if self.modulation == Modulation::C4fm { step.into() } else { self.turn(step) };
            self.push(symbol, output);
        }
    }

    fn finish(&mut self, output: &mut Vec<Complex32>) {
        (0..REACH).for_each(|_| self.push(Complex32::ZERO, output));
    }
}

/// Turns discriminator audio back into a frequency-modulated carrier, which a discriminator demodulator undoes.
#[derive(Debug)]
pub struct AudioRemodulator {
    /// Radians a sample at full scale.
    sensitivity: f64,
    full_scale: f32,
    angle: f64,
}

impl AudioRemodulator {
    /// Narrow enough for any channel filter to pass undistorted.
    const FULL_SCALE_HERTZ: f64 = 1000.0;

    /// A modulator for audio at `rate`.
    pub fn new(rate: f64) -> Self {
        Self { sensitivity: TAU * Self::FULL_SCALE_HERTZ / rate, full_scale: 1.0, angle: 0.0 }
    }
}

impl Stage for AudioRemodulator {
    type Input = f32;
    type Output = Complex32;

    fn process(&mut self, input: &[f32], output: &mut Vec<Complex32>) {
        output.extend(input.iter().map(|&sample| {
            self.full_scale = self.full_scale.max(sample.abs() / 2.0);
            self.angle = (self.angle + self.sensitivity * f64::from(sample / self.full_scale)) % TAU;
            Complex32::cis(self.angle as f32)
        }));
    }
}
