//! Soft dibits, cut where frames begin.

use serde::{Deserialize, Serialize};

use super::{Identity, IdentityOrigin, List, Signal, SoftDibit, Time};

/// A piece of the dibit stream, as the sync correlator cuts it. An inverted spectrum is already undone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
// A stream's buffer is a whole number both of pages and of items, so a round size keeps it small.
#[repr(align(256))]
pub struct Segment {
    /// When the first dibit was sent.
    pub time: Time,
    /// What begins here.
    pub mark: Mark,
    /// The dibits; none unless the mark says so.
    pub dibits: List<SoftDibit, { Segment::CAPACITY }>,
}

impl Segment {
    /// The most dibits in a segment: one Phase 2 timeslot.
    pub const CAPACITY: usize = 180;

    /// A segment with no dibits.
    pub fn empty(time: Time, mark: Mark) -> Self {
        Self { time, mark, dibits: List::new() }
    }

    /// A segment of `dibits` that were received through a spectrum which may be `inverted`.
    pub(crate) fn upright(time: Time, mark: Mark, dibits: &[SoftDibit], inverted: bool) -> Self {
        let mut segment = Self::empty(time, mark);
        segment.dibits.set_len(dibits.len());
        for (upright, dibit) in segment.dibits.iter_mut().zip(dibits) {
            *upright = if inverted { dibit.xor(2) } else { *dibit };
        }
        segment
    }
}

/// What begins at the start of a [`Segment`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Mark {
    /// Time has passed. Comes about ten times a second, signal or not; every stage passes each one on at once.
    Tick(Signal),
    /// The signal was lost or found anew: later dibits do not follow on from earlier ones.
    #[default]
    Break,
    /// Phase 1 dibits that start with a frame sync. They follow on from the previous Phase 1 dibits.
    Sync,
    /// Phase 1 dibits that follow on from the previous ones. They may hide a sync too damaged to be marked.
    Continuation,
    /// A Phase 2 timeslot: 20 dibits of ISCH, then the 160 of the burst.
    Timeslot(Timeslot),
    /// The descrambler has confirmed its seed.
    Identity(Identity, IdentityOrigin),
    /// Samples may have been lost. The Phase 1 dibits that follow start in the past: they go over the time since the
    /// last sync again, with the timing of the next.
    Rewind,
}

/// Where a Phase 2 burst stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Timeslot {
    /// Its place in the superframe, 0 to 11.
    pub number: u8,
    /// How well its ISCH matched what was due, −1 to 1. Near 0 in a fade or after the carrier has gone.
    pub isch_match: f32,
    /// Whether the I-ISCH calls its logical channel a control channel.
    pub control: bool,
    /// Whether the descrambler has dealt with it. If not, only bursts sent in the clear can be read.
    pub descrambled: bool,
}
