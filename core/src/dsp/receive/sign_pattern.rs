//! Correlating with a pattern of signs, a run of equal signs at a time.
//!
//! Sync words are mostly runs. Sums over 2, 4 and 8 symbols take one addition each, and serve every pattern.

use crate::dsp::kernels::correlate_sparse;

/// The lengths of run that are summed are the powers of two below 2 to this.
const LEVELS: usize = 4;

/// A signal of `N` samples, and its sums over runs of symbols.
#[derive(Debug)]
#[repr(align(64))]
pub(super) struct RunSums<const N: usize>([[f32; N]; LEVELS]);

impl<const N: usize> RunSums<N> {
    pub(super) const ZERO: Self = Self([[0.0; N]; LEVELS]);

    /// The signal, which is to be filled in before it is summed.
    pub(super) fn signal(&mut self) -> &mut [f32; N] {
        &mut self.0[0]
    }

    /// Sums the runs of symbols that are `lag` samples apart.
    #[inline(always)]
    pub(super) fn sum(&mut self, lag: usize) {
        for level in 1..LEVELS {
            let (shorter, longer) = self.0.split_at_mut(level);
            let halves = &shorter[level - 1];
            let second_halves = &halves[lag << (level - 1)..];

            for ((sum, first), second) in longer[0].iter_mut().zip(halves).zip(second_halves) {
                *sum = first + second;
            }
        }
    }
}

/// Taps of one size and either sign, a symbol apart, for a signal of `N` samples.
#[derive(Debug)]
pub(super) struct SignPattern<const N: usize> {
    /// Where the sum of each run lies among the [`RunSums`], and its tap.
    runs: Vec<(usize, f32)>,
}

impl<const N: usize> SignPattern<N> {
    /// The pattern that has the signs of `taps`, at this `size`.
    pub(super) fn new(taps: &[f32], size: f32, lag: usize) -> Self {
        let mut runs = Vec::new();
        let mut symbol = 0;
        while let Some(&tap) = taps.get(symbol) {
            let alike = taps[symbol..].iter().take_while(|other| other.signum() == tap.signum()).count();
            let level = (alike.ilog2() as usize).min(LEVELS - 1);

            runs.push((level * N + symbol * lag, size.copysign(tap)));
            symbol += 1 << level;
        }
        Self { runs }
    }

    /// `output[i]` becomes the sum of tap `k` times sample `i + k·lag`.
    pub(super) fn correlate(&self, sums: &RunSums<N>, output: &mut [f32]) {
        correlate_sparse(sums.0.as_flattened(), &self.runs, output);
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::dsp::kernels::correlate;

    #[test]
    fn runs_give_what_single_taps_do() {
        let mut rng = rand_pcg::Pcg32::seed_from_u64(1);
        for (length, lag, share_positive) in [(16, 4, 0.5), (20, 4, 0.2), (24, 5, 1.0), (31, 5, 0.9), (32, 5, 0.0)] {
            let taps: Vec<f32> =
                (0..length).map(|_| if rng.random_bool(share_positive) { 2.0 } else { -2.0 }).collect();
            let mut sums = RunSums::<300>::ZERO;
            sums.signal().fill_with(|| f32::from(rng.random::<i8>()));
            sums.sum(lag);

            let mut expected = vec![0.0; 300 - (length - 1) * lag];
            let mut found = expected.clone();
            correlate(sums.signal(), &taps, lag, &mut expected);
            SignPattern::new(&taps, 2.0, lag).correlate(&sums, &mut found);
            assert_eq!(found, expected);
        }
    }
}
