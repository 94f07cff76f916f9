//! What sets one demodulator apart from another.

use num_complex::Complex32;

use super::lock::{Carrier, Settled, Sighting};
use crate::stream::Symbols;

/// Samples searched at a time.
pub(super) const HOP: usize = 600;
/// Samples that a search or a run may read on either side of its own.
pub(super) const REACH: usize = 240;

/// How a demodulator finds sync words and decides symbols. Positions count from the start of `samples`.
pub(super) trait Detector {
    /// Appends the sync words that start in the [`HOP`] samples after the first [`REACH`].
    /// With a `settled` lock, only its carrier is searched.
    fn search(&mut self, samples: &[Complex32], settled: Option<&Settled>, found: &mut Vec<Sighting>);

    /// Fills in `run` with `count` symbols, the first at `position`, which is at least [`REACH`] from the start.
    fn detect(&mut self, samples: &[Complex32], position: f64, count: usize, carrier: Carrier, run: &mut Symbols);
}
