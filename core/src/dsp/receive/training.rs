//! The known symbols that a demodulator locks to.

use crate::stream::{Mapping, Phase, SyncWord};

/// The sync words that a demodulator looks for, and how their dibits are sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Training {
    frame_sync: SyncWord,
    slot_sync: SyncWord,
    pub(super) mapping: Mapping,
}

impl Training {
    /// The sync words of Phase 1 and Phase 2, and the phase step of each dibit.
    pub fn new(frame_sync: SyncWord, slot_sync: SyncWord, mapping: Mapping) -> Self {
        Self { frame_sync, slot_sync, mapping }
    }

    pub(super) fn sync(&self, phase: Phase) -> SyncWord {
        if phase == Phase::One { self.frame_sync } else { self.slot_sync }
    }

    /// The phase steps of a sync word, in radians.
    pub(super) fn steps(&self, phase: Phase) -> Vec<f32> {
        self.sync(phase).dibits().map(|dibit| self.mapping.radians(dibit)).collect()
    }

    /// Under another mapping, an inverted sync word may be a mistuned upright one.
    pub(super) fn may_be_inverted(&self) -> bool {
        self.mapping == Mapping::STANDARD
    }
}

impl Default for Training {
    fn default() -> Self {
        Self::new(SyncWord::FRAME, SyncWord::SLOT, Mapping::STANDARD)
    }
}
