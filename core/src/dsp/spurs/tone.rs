//! Following one tone, and subtracting it.
//!
//! Kalman filters follow its phase and its amplitude. They take the signal for noise, so they follow a strong tone
//! closely, and cut only a few hertz out of the signal around a weak one. Time is counted in blocks.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::{BLOCK, WINDOW, mean_power};
use crate::dsp::kernels::{inner_product, mix};

/// The share of a signal's power that a block's measurement lets in: 100 Hz of about 4 kHz.
const LEAK: f64 = 0.025;
/// The variances that phase, frequency and drift gain in a block, in radians.
const PHASE_WANDER: [f64; 3] = [1e-5, 1e-6, 1e-9];
/// The variance that the amplitude gains in a block, over its square.
const AMPLITUDE_WANDER: f64 = 1e-5;
/// The variance of the drift at first: that of 10 Hz a second.
const DRIFT_SPREAD: f64 = 4e-5;
/// An error whose square is this many variances is a jump, such as lost samples make.
const JUMP: f64 = 12.0;
/// The share of a jump's square that casts doubt on the frequency too.
const JUMP_IN_FREQUENCY: f64 = 0.02;
/// Blocks in a row without the tone, after which it is given up.
const PATIENCE: usize = 10;

#[derive(Debug)]
pub(super) struct Tone {
    /// Phase, frequency and drift, in the middle of the next block.
    motion: [f64; 3],
    covariance: [[f64; 3]; 3],
    amplitude: f64,
    amplitude_variance: f64,
    misses: usize,
    /// Its shape in this block, with unit amplitude and the predicted phase.
    shape: [Complex32; BLOCK],
}

/// Subtracts `tones` from the next block.
pub(super) fn cancel(tones: &mut [Tone], block: &mut [Complex32]) {
    // All predictions go first, so that no tone disturbs the measurement of another.
    for tone in &mut *tones {
        tone.draw();
        tone.subtract(tone.amplitude.into(), block);
    }

    for tone in tones {
        let predicted = tone.amplitude;
        let present = tone.measure(block);
        tone.subtract(present - predicted, block);
        tone.advance();
    }
}

impl Tone {
    /// A tone that has this `value` at the start of a window in which all else has the power `rest`.
    pub(super) fn new(value: Complex32, turns_a_sample: f64, rest: f32) -> Self {
        let amplitude = f64::from(value.norm());
        let frequency = TAU * turns_a_sample * BLOCK as f64;
        let phase = f64::from(value.arg()) + frequency / 2.0;

        let blocks = (WINDOW / BLOCK) as f64;
        let amplitude_variance = LEAK * f64::from(rest.max(0.0)) / 2.0 / blocks;
        let phase_variance = amplitude_variance / amplitude.powi(2);
        let frequency_variance = 16.0 * phase_variance / blocks.powi(2);

        Self {
            motion: [phase, frequency, 0.0],
            covariance: [[4.0 * phase_variance, 0.0, 0.0], [0.0, frequency_variance, 0.0], [0.0, 0.0, DRIFT_SPREAD]],
            amplitude,
            amplitude_variance,
            misses: 0,
            shape: [Complex32::ZERO; BLOCK],
        }
    }

    pub(super) fn is_gone(&self) -> bool {
        self.misses >= PATIENCE
    }

    fn draw(&mut self) {
        let [phase, frequency, _] = self.motion;
        self.shape.fill(Complex32::ONE);
        mix(&mut self.shape, (phase - frequency / 2.0) / TAU, frequency / TAU / BLOCK as f64);
    }

    fn subtract(&self, gain: Complex64, block: &mut [Complex32]) {
        let gain = Complex32::new(gain.re as f32, gain.im as f32);
        for (sample, shape) in block.iter_mut().zip(&self.shape) {
            *sample -= gain * shape;
        }
    }

    /// Learns from what the prediction has `left` of a block. Returns the gain with which the shape is in the block.
    fn measure(&mut self, left: &[Complex32]) -> Complex64 {
        let error = inner_product(left, &self.shape) / left.len() as f32;
        let rest = f64::from(mean_power(left) - error.norm_sqr());
        let measured = Complex64::new(error.re.into(), error.im.into()) + self.amplitude;
        // Of each of the measurement's two parts.
        let noise = LEAK / 2.0 * rest.max(1e-9 * self.amplitude.powi(2));

        let shortfall = self.amplitude - measured.norm();
        let has_stopped = shortfall > self.amplitude / 2.0 && shortfall.powi(2) > JUMP * noise;
        let is_drowned = noise > self.amplitude.powi(2);
        if has_stopped || is_drowned || !measured.is_finite() {
            self.misses += 1;
            return Complex64::ZERO;
        }
        self.misses = 0;

        let turn = self.follow_phase(measured.arg(), noise / self.amplitude.powi(2));
        let aligned = measured * Complex64::cis(-turn);
        self.follow_amplitude(aligned.re, noise);
        Complex64::from_polar(self.amplitude, turn)
    }

    /// Takes an `error` that was measured with the variance `noise`. Returns how far that has turned the phase.
    fn follow_phase(&mut self, error: f64, noise: f64) -> f64 {
        if error.powi(2) > JUMP * (self.covariance[0][0] + noise) {
            self.covariance[0][0] += error.powi(2);
            self.covariance[1][1] += JUMP_IN_FREQUENCY * error.powi(2);
        }

        let with_phase = self.covariance[0];
        let gains = with_phase.map(|covariance| covariance / (with_phase[0] + noise));
        for (row, gain) in gains.into_iter().enumerate() {
            self.motion[row] += gain * error;
            for (entry, shared) in self.covariance[row].iter_mut().zip(with_phase) {
                *entry -= gain * shared;
            }
        }
        gains[0] * error
    }

    fn follow_amplitude(&mut self, measured: f64, noise: f64) {
        let error = measured - self.amplitude;
        if error.powi(2) > JUMP * (self.amplitude_variance + noise) {
            self.amplitude_variance += error.powi(2);
        }

        let gain = self.amplitude_variance / (self.amplitude_variance + noise);
        self.amplitude = (self.amplitude + gain * error).max(self.amplitude / 2.0);
        self.amplitude_variance *= 1.0 - gain;
    }

    /// Moves on to the next block.
    fn advance(&mut self) {
        let step = |[phase, frequency, drift]: [f64; 3]| [phase + frequency + drift / 2.0, frequency + drift, drift];
        self.motion = step(self.motion);
        self.motion[0] %= TAU;

        // The covariance takes the same step along its rows, and then along its columns.
        let rows = self.covariance.map(step);
        for (index, wander) in PHASE_WANDER.into_iter().enumerate() {
            self.covariance[index] = step(rows.map(|row| row[index]));
            self.covariance[index][index] += wander;
        }
        self.amplitude_variance += AMPLITUDE_WANDER * self.amplitude.powi(2);
    }
}
