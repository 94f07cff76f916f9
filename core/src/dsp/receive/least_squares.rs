//! Fitting a half-symbol-spaced filter so that its output matches a model.

use multiversion::multiversion;
use num_complex::Complex32;

use super::{
    coherent::{CONTEXT, WINDOW},
    differential::TAPS,
};
use crate::{
    dsp::kernels::{floats, floats_mut, inner_product, normalise, table},
    stream::Waveform,
};

pub(super) type Taps = [Complex32; TAPS];

/// Symbols that are filtered at a time, and the window in whole blocks of them.
const BLOCK: usize = 16;
const PADDED: usize = WINDOW.next_multiple_of(BLOCK);
const PLANE: usize = PADDED + TAPS / 2;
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
    pub(super) fn filter(&self, taps: &Taps) -> [Complex32; PADDED] {
        let mut points = [Complex32::ZERO; PADDED];
        convolve(self, taps, &mut points);
        normalise(&mut points[..self.count]);
        points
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

    /// Keeps a `share` of these equations, and adds `newer` ones. Their model is first turned to the phase that `taps`
    /// give, so that they agree with those behind `taps`.
    pub(super) fn absorb(&mut self, share: f32, newer: &Self, taps: &Taps) {
        let sums = floats_mut(self.covariance.as_flattened_mut());
        for (sum, newer) in sums.iter_mut().zip(floats(newer.covariance.as_flattened())) {
            *sum = *sum * share + newer;
        }

        let agreement = inner_product(taps, &newer.cross);
        let turn = agreement / (agreement.norm() + f32::MIN_POSITIVE);
        self.cross = table(|tap| self.cross[tap] * share + newer.cross[tap] * turn);
        self.weight = self.weight * share + newer.weight;
    }

    /// The best taps, drawn towards `prior` as if by `stiffness` symbols, the outer ones more.
    pub(super) fn solve(&self, prior: &Taps, stiffness: f32) -> Taps {
        let mut rows = [Row { re: [0.0; WIDTH], im: [0.0; WIDTH] }; TAPS];
        for row in 0..TAPS {
            let pull = (stiffness + 1e-3 * self.weight) * (1.0 + 0.1 * (row.abs_diff(TAPS / 2) as f32).powi(2));
            for column in 0..row {
                rows[row].set(column, self.covariance[row][column]);
                rows[column].set(row, self.covariance[row][column].conj());
            }
            rows[row].set(row, (self.covariance[row][row].re + pull).into());
            rows[row].set(TAPS, self.cross[row] + prior[row] * pull);
        }

        eliminate(&mut rows);
        table(|row| rows[row].get(TAPS) / rows[row].pivot(row))
    }
}

/// Places in a row: one for each tap and one for the right-hand side, in whole vectors.
const WIDTH: usize = (TAPS + 1).next_multiple_of(8);

/// One equation.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Row {
    re: [f32; WIDTH],
    im: [f32; WIDTH],
}

impl Row {
    #[inline(always)]
    fn get(&self, column: usize) -> Complex32 {
        Complex32::new(self.re[column], self.im[column])
    }

    #[inline(always)]
    fn set(&mut self, column: usize, value: Complex32) {
        self.re[column] = value.re;
        self.im[column] = value.im;
    }

    /// Its entry on the diagonal, which is real and positive but for rounding.
    #[inline(always)]
    fn pivot(&self, column: usize) -> f32 {
        self.re[column].max(1e-6)
    }
}

/// Gauss-Jordan elimination, which leaves only the diagonal and the right-hand side. It has more arithmetic than a
/// Cholesky factoring, but all of it on whole rows.
#[multiversion(targets("x86_64+avx2"))]
fn eliminate(rows: &mut [Row; TAPS]) {
    for column in 0..TAPS {
        let lead = rows[column];
        let reciprocal = lead.pivot(column).recip();
        for row in rows.iter_mut() {
            let factor = row.get(column) * reciprocal;
            row.re = table(|at| row.re[at] - (lead.re[at] * factor.re - lead.im[at] * factor.im));
            row.im = table(|at| row.im[at] - (lead.re[at] * factor.im + lead.im[at] * factor.re));
        }
        rows[column] = lead;
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn convolve(planes: &Planes, taps: &Taps, points: &mut [Complex32; PADDED]) {
    for (block, points) in points.as_chunks_mut::<BLOCK>().0.iter_mut().enumerate() {
        let mut by_real = [0.0; 2 * BLOCK];
        let mut by_imaginary = [0.0; 2 * BLOCK];
        for (index, tap) in taps.iter().enumerate() {
            let seen = floats(&planes.planes[index % 2][block * BLOCK + index / 2..][..BLOCK]);
            by_real = table(|part| by_real[part] + seen[part] * tap.re);
            by_imaginary = table(|part| by_imaginary[part] + seen[part] * tap.im);
        }

        for (part, sum) in floats_mut(points).iter_mut().enumerate() {
            *sum = by_real[part] + by_imaginary[part ^ 1] * [-1.0, 1.0][part % 2];
        }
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
