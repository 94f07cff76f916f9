//! Where a stretch of the band has carriers just now: the squelch that all channels share.

use std::ops::Range;

use crate::dsp::SpectrumHistory;

/// Hertz in a cell, roughly. A spur fills one or two.
const CELL: f64 = 750.0;
/// A level is the median of the cells this far to either side, so a spur has none.
const HALF_WIDTH: usize = 4;
/// A carrier's level over the noise. Noise alone stays below, and the weakest signal that decodes is at twice this.
const PROMINENCE: f32 = 1.9;
/// Cells that share a noise floor.
const BLOCK: usize = 64;
/// The share of a block that is taken to be free of carriers.
const QUIET_SHARE: f32 = 0.15;
/// How the loudest of those cells compares with the mean, in noise.
const QUIET_LEVEL: f32 = 0.75;
/// Cells from a carrier's centre within which its power has fallen away.
const VALLEY: Range<usize> = 7..13;
/// Cells to either side over which a carrier's centre is found.
const SPREAD: usize = 6;
/// Hertz within which two peaks are one carrier.
const SAME_CARRIER: f64 = 4_000.0;

/// The power in part of a band over its last tenth of a second. Offsets are in hertz from the band's centre.
pub(super) struct Profile {
    /// The offset of the middle of the first cell.
    lowest: f64,
    cell_width: f64,
    cells: Vec<f32>,
    /// The noise in a cell, for each block.
    floors: Vec<f32>,
}

impl Profile {
    /// Hertz to measure on either side of a place, so that the noise around it is seen.
    pub(super) const MARGIN: f64 = 40_000.0;

    pub(super) fn measure(history: &SpectrumHistory, offsets: Range<f64>) -> Self {
        let spacing = history.bin_spacing();
        let (first_bin, powers) = history.recent_powers(offsets);

        let bins = (CELL / spacing).round().max(1.0) as usize;
        let cells: Vec<f32> = powers.chunks_exact(bins).map(|cell| cell.iter().sum()).collect();
        let lowest = first_bin + spacing * (bins - 1) as f64 / 2.0;
        Self { lowest, cell_width: spacing * bins as f64, floors: floors(&cells), cells }
    }

    /// Whether there is more than noise and spurs at `offset`, if only the skirt of a neighbour.
    pub(super) fn is_loud(&self, offset: f64) -> bool {
        let cell = ((offset - self.lowest) / self.cell_width).round() as usize;
        cell < self.cells.len() && self.is_loud_cell(cell)
    }

    /// The offsets of the carriers, strongest first.
    pub(super) fn carriers(&self) -> Vec<f64> {
        let loud_level = |cell: usize| if self.is_loud_cell(cell) { self.level(cell) } else { 0.0 };
        let levels: Vec<f32> = (0..self.cells.len()).map(loud_level).collect();

        let is_highest = |cell: usize| levels[self.around(cell, HALF_WIDTH)].iter().all(|&near| near <= levels[cell]);
        let is_peak = |&cell: &usize| levels[cell] > 0.0 && is_highest(cell) && self.has_valley(cell);
        let mut peaks: Vec<usize> = (0..levels.len()).filter(is_peak).collect();
        peaks.sort_by(|&a, &b| levels[b].total_cmp(&levels[a]));

        let mut carriers: Vec<f64> = Vec::new();
        for peak in peaks {
            let offset = self.lowest + self.centre(peak) * self.cell_width;
            if carriers.iter().all(|stronger| (stronger - offset).abs() > SAME_CARRIER) {
                carriers.push(offset);
            }
        }
        carriers
    }

    fn around(&self, cell: usize, reach: usize) -> Range<usize> {
        cell.saturating_sub(reach)..self.cells.len().min(cell + reach + 1)
    }

    /// Whether the level passes the bar, which is told more cheaply than the level itself.
    fn is_loud_cell(&self, cell: usize) -> bool {
        let bar = PROMINENCE * self.floors[cell / BLOCK];
        let near = &self.cells[self.around(cell, HALF_WIDTH)];
        near.iter().filter(|&&power| power > bar).count() > HALF_WIDTH
    }

    fn level(&self, cell: usize) -> f32 {
        let near = &self.cells[self.around(cell, HALF_WIDTH)];
        let mut sorted = [0.0; 2 * HALF_WIDTH + 1];
        sorted[..near.len()].copy_from_slice(near);
        *sorted.select_nth_unstable_by(HALF_WIDTH, f32::total_cmp).1
    }

    /// Whether the power falls away on one side at least, as it does not in a wide signal or on a sloping floor.
    fn has_valley(&self, peak: usize) -> bool {
        let bar = self.level(peak) / PROMINENCE;
        let sides = VALLEY.flat_map(|distance| [peak.checked_sub(distance), Some(peak + distance)]).flatten();
        sides.filter(|&cell| cell < self.cells.len()).any(|cell| self.level(cell) < bar)
    }

    /// The middle of the carrier at `peak`, in cells. Powers are capped, so that a spur or a neighbour pulls little.
    fn centre(&self, peak: usize) -> f64 {
        let floor = self.floors[peak / BLOCK];
        let cap = self.level(peak);

        let mut centre = peak as f64;
        for _ in 0..3 {
            let mut total = 0.0;
            let mut moment = 0.0;
            for cell in self.around(centre.round() as usize, SPREAD) {
                let weight = f64::from((self.cells[cell].min(cap) - floor).max(0.0));
                total += weight;
                moment += weight * cell as f64;
            }
            if total.is_normal() {
                centre = moment / total;
            }
        }
        centre
    }
}

/// Each block takes the quietest of itself and its two neighbours, since carriers may fill it.
fn floors(cells: &[f32]) -> Vec<f32> {
    let mut own = Vec::new();
    for start in (0..cells.len()).step_by(BLOCK) {
        let end = cells.len().min(start + BLOCK);
        let mut block = cells[end.saturating_sub(BLOCK)..end].to_vec();
        let quiet = (block.len() as f32 * QUIET_SHARE) as usize;
        own.push(*block.select_nth_unstable_by(quiet, f32::total_cmp).1 / QUIET_LEVEL);
    }

    let near = |block: usize| &own[block.saturating_sub(1)..own.len().min(block + 2)];
    (0..own.len()).map(|block| near(block).iter().copied().fold(f32::INFINITY, f32::min)).collect()
}
