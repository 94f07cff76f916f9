//! The few shapes of which a carrier's response is made.
//!
//! Towers change in strength and phase quickly, but their delays and their pulse hardly change. So the shapes are
//! learnt slowly, as the responses' principal components, and only a gain for each has to be tracked.

use std::f32::consts::PI;

use num_complex::Complex32;

use super::window::{CENTRE, Keying, TAPS, Taps, Transmitter, WINDOWS};
use crate::dsp::kernels::{inner_product, table};

/// Enough for three towers, or for two and a clock that wanders.
pub(super) const MODES: usize = 3;
/// The share of past responses that is kept at each new one.
const MEMORY: f32 = 0.995;
/// What is expected of any carrier counts as this many responses.
const EXPECTED_WEIGHT: f32 = 6.0;

/// A value for each mode.
pub(super) type Gains = [Complex32; MODES];
type Matrix = [Taps; TAPS];

#[derive(Clone, Debug)]
pub(super) struct Modes {
    /// Their outputs are uncorrelated, and each has unit energy a symbol.
    pub(super) shapes: [Taps; MODES],
    /// Each one's share of the signal.
    pub(super) shares: [f32; MODES],
    /// The covariance of the responses to be expected of any carrier.
    expected: Matrix,
    /// The sum of the outer products of this carrier's recent responses.
    seen: Matrix,
    /// How many responses that stands for.
    weight: f32,
    /// The covariance of what the taps see.
    metric: Matrix,
}

impl Modes {
    pub(super) fn new(transmitter: &Transmitter) -> Self {
        let mut metric = Matrix::default();
        for sent in (0..WINDOWS).flat_map(|window| transmitter.sent(window)) {
            add_outer(&mut metric, &sent.map(|value| value.conj()), 1.0 / WINDOWS as f32);
        }

        // C4FM's path is in what is sent, so only the receiver's filter is left.
        let widths: &[f32] = if transmitter.keying == Keying::Pulses { &[1.0, 1.3] } else { &[1.7] };
        let mut expected = Matrix::default();
        for &width in widths {
            for (delay, weight) in [(-0.5, 0.3), (-0.25, 0.8), (0.0, 1.0), (0.25, 0.8), (0.5, 0.3)] {
                add_outer(&mut expected, &pulse(width, delay), weight);
            }
        }

        let shapes = [0.0, 0.4, -0.4].map(|delay| pulse(widths[0], delay));
        let mut modes = Self { shapes, shares: [0.0; MODES], expected, seen: Matrix::default(), weight: 0.0, metric };
        for _ in 0..4 {
            modes.refine();
        }
        modes
    }

    /// The response that `gains` stand for.
    pub(super) fn response(&self, gains: &Gains) -> Taps {
        table(|tap| (0..MODES).map(|mode| self.shapes[mode][tap] * gains[mode]).sum())
    }

    /// The gains that come closest to `response`.
    pub(super) fn gains(&self, response: &Taps) -> Gains {
        let weighted = multiply(&self.metric, response);
        self.shapes.map(|shape| inner_product(&weighted, &shape))
    }

    /// Takes note of a response that the carrier has had.
    pub(super) fn observe(&mut self, response: &Taps) {
        self.seen.as_flattened_mut().iter_mut().for_each(|sum| *sum *= MEMORY);
        add_outer(&mut self.seen, response, 1.0);
        self.weight = self.weight * MEMORY + 1.0;
    }

    /// Moves the shapes towards the principal components, by one round of orthogonal iteration.
    pub(super) fn refine(&mut self) {
        let seen_scale = self.weight / trace(&self.seen).max(1e-20);
        let expected_scale = EXPECTED_WEIGHT / trace(&self.expected);

        for mode in 0..MODES {
            let weighted = multiply(&self.metric, &self.shapes[mode]);
            let seen = multiply(&self.seen, &weighted);
            let expected = multiply(&self.expected, &weighted);
            let mut shape: Taps = table(|tap| seen[tap] * seen_scale + expected[tap] * expected_scale);

            for stronger in &self.shapes[..mode] {
                let overlap = inner_product(&multiply(&self.metric, &shape), stronger);
                shape = table(|tap| shape[tap] - stronger[tap] * overlap);
            }

            let size = inner_product(&multiply(&self.metric, &shape), &shape).re.max(1e-20).sqrt();
            self.shapes[mode] = shape.map(|tap| tap / size);
            self.shares[mode] = size;
        }

        let total: f32 = self.shares.iter().sum();
        self.shares = self.shares.map(|share| share / total);
    }
}

/// A windowed sinc, `width` symbol rates wide and `delay` symbols late.
fn pulse(width: f32, delay: f32) -> Taps {
    table(|tap| {
        let time = (tap as f32 - CENTRE as f32) / 2.0 - delay;
        let angle = PI * width * time;
        let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
        Complex32::from(sinc * (-0.15 * (width * width * time).powi(2)).exp())
    })
}

fn add_outer(matrix: &mut Matrix, vector: &Taps, weight: f32) {
    for (row, left) in matrix.iter_mut().zip(vector) {
        for (sum, right) in row.iter_mut().zip(vector) {
            *sum += left * right.conj() * weight;
        }
    }
}

fn multiply(matrix: &Matrix, vector: &Taps) -> Taps {
    table(|row| apply(&matrix[row], vector))
}

/// The output of `taps` when they see `sent`.
pub(super) fn apply(taps: &Taps, sent: &Taps) -> Complex32 {
    taps.iter().zip(sent).map(|(tap, value)| tap * value).sum()
}

fn trace(matrix: &Matrix) -> f32 {
    (0..TAPS).map(|tap| matrix[tap][tap].re).sum()
}

/// The sum of `a` times the conjugate of `b`.
#[inline(always)]
pub(super) fn overlap(a: &Gains, b: &Gains) -> Complex32 {
    a[0] * b[0].conj() + a[1] * b[1].conj() + a[2] * b[2].conj()
}
