//! Removing the spike that many radios leave at the centre of their band.

use multiversion::multiversion;
use num_complex::Complex32;

use crate::dsp::kernels::floats_mut;

/// Blocks in the running mean, at 100 blocks a second: a notch well under a hertz wide.
const MEMORY: f32 = 100.0;
const WIDTH: usize = 32;

/// Subtracts the mean of the past second or so.
#[derive(Debug)]
pub struct DcBlocker {
    block: usize,
    filled: usize,
    blocks: f32,
    /// Each lane keeps its own samples whatever the batch sizes, so rounding does not depend on them.
    sums: [f32; WIDTH],
    mean: Complex32,
    /// The value of every sample of this block so far, if they are all the same.
    steady: Option<Complex32>,
    /// That of the block before. It is subtracted in place of the mean, which would leave rounding errors to be received.
    stuck: Option<Complex32>,
}

impl DcBlocker {
    /// A blocker for samples at `rate`.
    pub fn new(rate: f64) -> Self {
        let block = ((rate / 100.0) as usize).max(1).next_multiple_of(WIDTH / 2);
        Self { block, filled: 0, blocks: 0.0, sums: [0.0; WIDTH], mean: Complex32::ZERO, steady: None, stuck: None }
    }

    /// Cleans the next `samples` in place.
    pub fn apply(&mut self, mut samples: &mut [Complex32]) {
        while let Some(part) =
            samples.split_off_mut(..samples.len().min(self.block - self.filled)).filter(|p| !p.is_empty())
        {
            if self.filled == 0 {
                self.steady = Some(part[0]).filter(|first| first.is_finite());
            }
            self.steady = self.steady.filter(|value| part.iter().all(|sample| sample == value));

            subtract(floats_mut(part), self.stuck.unwrap_or(self.mean), &mut self.sums);
            self.sums.rotate_left(2 * part.len() % WIDTH);
            self.filled += part.len();
            if self.filled == self.block {
                self.end_block();
            }
        }
    }

    fn end_block(&mut self) {
        let residue: Complex32 = self.sums.chunks(2).map(|pair| Complex32::new(pair[0], pair[1])).sum();
        let is_signal = self.steady.is_none() && self.stuck.is_none();
        if is_signal && residue.is_finite() {
            self.blocks = (self.blocks + 1.0).min(MEMORY);
            self.mean += residue / (self.block as f32 * self.blocks);
        }

        self.stuck = self.steady;
        self.filled = 0;
        self.sums = [0.0; WIDTH];
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn subtract(parts: &mut [f32], mean: Complex32, sums: &mut [f32; WIDTH]) {
    let mean: [f32; WIDTH] = std::array::from_fn(|lane| if lane % 2 == 0 { mean.re } else { mean.im });
    let mut running = *sums;
    let (whole, rest) = parts.as_chunks_mut::<WIDTH>();
    for chunk in whole {
        *chunk = std::array::from_fn(|lane| chunk[lane] - mean[lane]);
        running = std::array::from_fn(|lane| running[lane] + chunk[lane]);
    }
    *sums = running;
    for (lane, part) in rest.iter_mut().enumerate() {
        *part -= mean[lane];
        sums[lane] += *part;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stuck_input_gives_exact_zeros_and_leaves_the_mean_as_it_was() {
        let mut blocker = DcBlocker::new(48e3);
        let signal: Vec<Complex32> = (0..4800).map(|n| Complex32::new(0.1, [-0.3, 0.3][n % 2])).collect();
        blocker.apply(&mut signal.clone());

        let mut stuck = vec![Complex32::new(0.5 / 127.5, 0.5 / 127.5); 4800];
        blocker.apply(&mut stuck);
        assert!(stuck[480..].iter().all(|&sample| sample == Complex32::ZERO));

        let mut resumed = signal;
        blocker.apply(&mut resumed);
        assert!(resumed[480..].iter().all(|sample| sample.re.abs() < 1e-4));
    }
}
