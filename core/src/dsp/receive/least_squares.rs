//! Fitting a half-symbol-spaced filter so that its output matches a model.

use multiversion::multiversion;
use num_complex::Complex32;

use super::{
    coherent::{CONTEXT, WINDOW},
    differential::TAPS,
};
use crate::{
    dsp::kernels::{correlate, floats, floats_mut, inner_product, normalise},
    stream::Waveform,
};

pub(super) type Taps = [Complex32; TAPS];

const PLANE: usize = WINDOW + TAPS / 2;
const _: () = assert!(2 * (Waveform::MARGIN - CONTEXT) == TAPS / 2);

/// A waveform split into its on-time and halfway samples, so that each tap sees a contiguous slice.
pub(super) struct Planes {
    planes: [[Complex32; PLANE]; 2],
    /// Symbols that can be filtered: the run and its context.
    pub(super) count: usize,
}

impl Planes {
    pub(super) fn new(samples: &[Complex32]) -> Self {
        let mut planes = [[Complex32::ZERO; PLANE]; 2];
        for (index, &[on_time, halfway]) in samples.as_chunks().0.iter().enumerate() {
            (planes[0][index], planes[1][index]) = (on_time, halfway);
        }
        Self { planes, count: samples.len() / 2 - TAPS / 2 }
    }

    /// What `tap` sees at each symbol.
    #[inline(always)]
    fn seen_by(&self, tap: usize) -> &[Complex32] {
        &self.planes[tap % 2][tap / 2..][..self.count]
    }

    /// The output of `taps` at each symbol, scaled to unit power.
    pub(super) fn filter(&self, taps: &Taps) -> [Complex32; WINDOW] {
        let mut sum = [Complex32::ZERO; WINDOW];
        let mut part = [Complex32::ZERO; WINDOW];
        for (parity, plane) in self.planes.iter().enumerate() {
            for unit in [Complex32::ONE, Complex32::I] {
                let weights: [f32; TAPS / 2 + 1] =
                    std::array::from_fn(|at| taps.get(2 * at + parity).map_or(0.0, |tap| (tap * unit.conj()).re));
                correlate(floats(plane), &weights, 2, floats_mut(&mut part));
                sum.iter_mut().zip(&part).for_each(|(sum, part)| *sum += part * unit);
            }
        }
        normalise(&mut sum[..self.count]);
        sum
    }
}

/// The normal equations of a fit.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Equations {
    /// Lower triangle.
    covariance: [Taps; TAPS],
    cross: Taps,
    /// Symbols behind them.
    weight: f32,
}

impl Equations {
    /// The equations of `planes`, with no model yet.
    pub(super) fn new(planes: &Planes) -> Self {
        Self { covariance: covariance(planes), cross: Taps::default(), weight: planes.count as f32 }
    }

    /// Sets what the filter's output should be.
    pub(super) fn aim(&mut self, planes: &Planes, model: &[Complex32]) {
        self.cross = cross(planes, model);
    }

    /// These equations with their model turned to the phase that `taps` give, so that they add to those behind `taps`.
    pub(super) fn in_phase_with(mut self, taps: &Taps) -> Self {
        let turn = inner_product(taps, &self.cross);
        self.cross = self.cross.map(|sum| sum * turn / (turn.norm() + f32::MIN_POSITIVE));
        self
    }

    /// These equations together with `share` of `older` ones.
    pub(super) fn with(mut self, older: &Self, share: f32) -> Self {
        let rows =
            self.covariance.iter_mut().chain([&mut self.cross]).zip(older.covariance.iter().chain([&older.cross]));
        rows.for_each(|(row, older)| row.iter_mut().zip(older).for_each(|(sum, older)| *sum += older * share));
        self.weight += older.weight * share;
        self
    }

    /// The best taps, drawn towards `prior` as if by `stiffness` symbols, the outer ones more.
    pub(super) fn solve(&self, prior: &Taps, stiffness: f32) -> Taps {
        // Cholesky factors, in place.
        let (mut lower, mut taps) = (self.covariance, self.cross);
        let mut reciprocals = [0.0; TAPS];
        for row in 0..TAPS {
            let pull = (stiffness + 1e-3 * self.weight) * (1.0 + 0.1 * (row.abs_diff(TAPS / 2) as f32).powi(2));
            lower[row][row] += pull;
            taps[row] += prior[row] * pull;
            for column in 0..=row {
                let rest = lower[row][column] - inner_product(&lower[row][..column], &lower[column]);
                if column == row {
                    reciprocals[row] = rest.re.max(1e-6).sqrt().recip();
                }
                lower[row][column] = rest * reciprocals[column];
            }
            taps[row] = (taps[row] - (0..row).map(|k| lower[row][k] * taps[k]).sum::<Complex32>()) * reciprocals[row];
        }
        for row in (0..TAPS).rev() {
            taps[row] = (taps[row] - (row + 1..TAPS).map(|k| lower[k][row].conj() * taps[k]).sum::<Complex32>())
                * reciprocals[row];
        }
        taps
    }
}

/// Two taps along, each sum is the same but for its first and last terms.
#[multiversion(targets("x86_64+avx2"))]
fn covariance(planes: &Planes) -> [Taps; TAPS] {
    let mut sums = [Taps::default(); TAPS];
    for row in 0..TAPS {
        for column in 0..=row {
            sums[row][column] = if column < 2 {
                inner_product(planes.seen_by(column), planes.seen_by(row))
            } else {
                let term =
                    |back: usize, at: usize| planes.seen_by(column - back)[at] * planes.seen_by(row - back)[at].conj();
                sums[row - 2][column - 2] - term(2, 0) + term(0, planes.count - 1)
            };
        }
    }
    sums
}

#[multiversion(targets("x86_64+avx2"))]
fn cross(planes: &Planes, model: &[Complex32]) -> Taps {
    let mut sums = Taps::default();
    for (tap, sum) in sums.iter_mut().enumerate() {
        *sum = inner_product(&model[..planes.count], planes.seen_by(tap));
    }
    sums
}
