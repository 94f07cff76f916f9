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
}

impl DcBlocker {
    /// A blocker for samples at `rate`.
    pub fn new(rate: f64) -> Self {
        let block = ((rate / 100.0) as usize).max(1).next_multiple_of(WIDTH / 2);
        Self { block, filled: 0, blocks: 0.0, sums: [0.0; WIDTH], mean: Complex32::ZERO }
    }

    /// Cleans the next `samples` in place.
    pub fn apply(&mut self, mut samples: &mut [Complex32]) {
        while let Some(part) =
            samples.split_off_mut(..samples.len().min(self.block - self.filled)).filter(|p| !p.is_empty())
        {
            subtract(floats_mut(part), self.mean, &mut self.sums);
            self.sums.rotate_left(2 * part.len() % WIDTH);
            self.filled += part.len();
            if self.filled == self.block {
                let residue: Complex32 = self.sums.chunks(2).map(|pair| Complex32::new(pair[0], pair[1])).sum();
                self.blocks = (self.blocks + 1.0).min(MEMORY);
                self.mean +=
                    if residue.is_finite() { residue / (self.block as f32 * self.blocks) } else { Complex32::ZERO };
                (self.filled, self.sums) = (0, [0.0; WIDTH]);
            }
        }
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
