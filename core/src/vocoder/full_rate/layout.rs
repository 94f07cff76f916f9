//! Where a full-rate frame keeps its cosine coefficients, which depends on how many harmonics it has.

use std::sync::LazyLock;

use super::table::{BLOCK_DEVIATIONS, GAIN_DEVIATIONS, STEPS, WIDTHS};
use crate::stream::List;
use crate::vocoder::math::tabulate;
use crate::vocoder::model::{Harmonics, MAX_HARMONICS, MIN_HARMONICS};
use crate::vocoder::payload::Payload;

/// The layout of frames with one number of harmonics.
pub(super) struct Layout {
    /// Voicing bands, of three harmonics each but for the twelfth, which takes all the rest.
    pub bands: usize,
    pub block_lengths: [usize; 6],
    /// The coefficient to which each bit belongs: the top bit plane first, and so on down.
    scan: List<u8, 70>,
    steps: Harmonics,
    /// The code that would mean zero.
    centres: Harmonics,
}

impl Layout {
    pub fn of(count: usize) -> &'static Self {
        static LAYOUTS: LazyLock<Vec<Layout>> =
            LazyLock::new(|| (MIN_HARMONICS..=MAX_HARMONICS).map(Layout::new).collect());
        &LAYOUTS[count - MIN_HARMONICS]
    }

    fn new(count: usize) -> Self {
        let widths: Vec<u32> = WIDTHS[count - MIN_HARMONICS].chars().filter_map(|digit| digit.to_digit(16)).collect();
        let block_lengths = std::array::from_fn(|block| (count + block) / 6);
        let reaching = |plane| (0..).zip(&widths).filter(move |&(_, &width)| width > plane).map(|(index, _)| index);
        let scan = (0..STEPS.len() as u32).rev().flat_map(reaching).collect();

        let (mut steps, mut centres) = ([0.0; MAX_HARMONICS], [0.0; MAX_HARMONICS]);
        let deviations = block_lengths.iter().flat_map(|length| &BLOCK_DEVIATIONS[..length - 1]);
        for (index, (&width, deviation)) in widths.iter().zip(GAIN_DEVIATIONS.iter().chain(deviations)).enumerate() {
            if width > 0 {
                steps[index] = STEPS[width as usize - 1] * deviation;
                centres[index] = (1 << (width - 1)) as f32 - 0.5;
            }
        }
        Self { bands: count.div_ceil(3).min(12), block_lengths, scan, steps, centres }
    }

    /// For each of b3, b4, …, where its bits are in the payload, the highest first.
    pub fn positions(&self) -> [List<usize, 10>; MAX_HARMONICS] {
        let mut positions = [List::new(); MAX_HARMONICS];
        for (&owner, position) in self.scan.iter().zip((9..48).chain(50 + self.bands..)) {
            positions[usize::from(owner)].push(position);
        }
        positions
    }

    /// The step of a coefficient's quantiser.
    pub fn step(&self, index: usize) -> f32 {
        self.steps[index]
    }

    /// The values of b3, b4, …: the gain vector's coefficients, then each block's, all without their means.
    #[inline(always)]
    pub fn coefficients(&self, payload: Payload) -> Harmonics {
        let mut codes = [0_i32; MAX_HARMONICS];
        // The voicing and two bits of the gain interrupt the scan, at the start of the first Hamming word.
        let (early, late) = self.scan.split_at(39);
        for (owners, start) in [(early, 9), (late, 50 + self.bands)] {
            let mut bits = payload.bits_from(start);
            for &owner in owners {
                let code = &mut codes[usize::from(owner)];
                *code = *code << 1 | (bits >> 63) as i32;
                bits <<= 1;
            }
        }
        tabulate(|index| self.steps[index] * (codes[index] as f32 - self.centres[index]))
    }
}
