//! Telling from a run's own likelihoods whether a code word in it may be lost.

use super::likelihoods::doubt;
use crate::stream::{Effort, SoftDibit};

/// Dibits in half a stretch. A whole one is about as long as a voice frame or a trunking block.
const HALF_STRETCH: usize = 32;
/// The codes all but always mend a stretch with fewer wrong dibits than this.
const HARMLESS: f32 = 1.0;
/// With more than this they often fail.
const GRAVE: f32 = 5.0;
/// The share of the danger that lingers to the next run. A search that has paused tracks worse for a while, so it
/// goes on through short lulls.
const MEMORY: f32 = 0.7;

#[derive(Debug, Default)]
pub(super) struct Danger {
    lingering: f32,
}

impl Danger {
    /// Takes the next run's `dibits`, and says whether they are worth a search at this `effort`.
    pub(super) fn judge(&mut self, dibits: &[SoftDibit], effort: Effort) -> bool {
        let present = worst_stretch(dibits);
        self.lingering = present.max(self.lingering * MEMORY);

        if effort == Effort::Full { self.lingering > HARMLESS } else { present > GRAVE }
    }
}

/// How many dibits are wrong, by their own account, in the stretch that has most.
fn worst_stretch(dibits: &[SoftDibit]) -> f32 {
    let mut worst = 0.0f32;
    let mut before = 0.0;
    for half in dibits.chunks(HALF_STRETCH).map(doubt) {
        worst = worst.max(before + half);
        before = half;
    }
    worst
}
