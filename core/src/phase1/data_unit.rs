//! The seven kinds of data unit, and the layout that they share.

use serde::{Deserialize, Serialize};

use crate::fec::trellis::BLOCK_DIBITS;

/// One status dibit ends each run of this many dibits, and every unit is a whole number of runs.
pub(super) const STATUS_PERIOD: usize = 36;
/// Dibits of sync and network identifier, not counting the status dibit among them.
pub(super) const PREAMBLE: usize = 24 + 32;

/// Where a voice unit's nine frames start in its body, in dibits.
pub(super) const VOICE_FRAMES: [usize; 9] = [0, 72, 164, 256, 348, 440, 532, 624, 712];
/// Where its six pieces of link control or encryption sync start.
pub(super) const SIGNALLING_PIECES: [usize; 6] = [144, 236, 328, 420, 512, 604];
/// Dibits in each of those pieces.
pub(super) const PIECE_DIBITS: usize = 20;
/// Where its low-speed data starts.
pub(super) const LOW_SPEED_DATA: usize = 696;

/// The kinds of Phase 1 frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DataUnit {
    /// Header.
    Hdu,
    /// Nine voice frames with link control.
    Ldu1,
    /// Nine voice frames with encryption sync.
    Ldu2,
    /// Terminator.
    Tdu,
    /// Terminator with link control.
    Tdulc,
    /// One to three trunking blocks.
    Tsdu,
    /// A packet: a header block and up to 127 data blocks.
    Pdu,
}

impl DataUnit {
    pub(super) const ALL: [Self; 7] =
        [Self::Hdu, Self::Ldu1, Self::Ldu2, Self::Tdu, Self::Tdulc, Self::Tsdu, Self::Pdu];

    /// Its four bits in the network identifier.
    pub(super) const fn id(self) -> u16 {
        match self {
            Self::Hdu => 0x0,
            Self::Ldu1 => 0x5,
            Self::Ldu2 => 0xA,
            Self::Tdu => 0x3,
            Self::Tdulc => 0xF,
            Self::Tsdu => 0x7,
            Self::Pdu => 0xC,
        }
    }

    /// Dibits in its longest body.
    pub(super) const fn body(self) -> usize {
        match self {
            Self::Hdu => 324,
            Self::Ldu1 | Self::Ldu2 => 784,
            Self::Tdu => 0,
            Self::Tdulc => 144,
            Self::Tsdu => 3 * BLOCK_DIBITS,
            Self::Pdu => 128 * BLOCK_DIBITS,
        }
    }

    /// Dibits on the air, at the most.
    pub(super) const fn length(self) -> usize {
        padded_length(self.body())
    }

    pub(super) const fn is_voice(self) -> bool {
        matches!(self, Self::Ldu1 | Self::Ldu2)
    }

    /// The voice unit that follows this one while a transmission lasts.
    pub(super) const fn next_voice(self) -> Option<Self> {
        match self {
            Self::Hdu | Self::Ldu2 => Some(Self::Ldu1),
            Self::Ldu1 => Some(Self::Ldu2),
            _ => None,
        }
    }
}

/// Dibits on the air for a unit with `body` dibits.
pub(super) const fn padded_length(body: usize) -> usize {
    (PREAMBLE + body).div_ceil(STATUS_PERIOD - 1) * STATUS_PERIOD
}

/// Dibits on the air up to the end of the first `body` dibits of a unit's body.
pub(super) const fn span(body: usize) -> usize {
    PREAMBLE + body + (PREAMBLE + body - 1) / (STATUS_PERIOD - 1)
}

/// A unit's dibits without its status dibits.
pub(super) fn without_status<T: Copy>(unit: &[T]) -> impl Iterator<Item = T> {
    between_statuses(unit).flatten().copied()
}

/// The runs of a unit's dibits that its status dibits part.
pub(super) fn between_statuses<T>(unit: &[T]) -> impl Iterator<Item = &[T]> {
    unit.chunks(STATUS_PERIOD).map(|run| &run[..run.len().min(STATUS_PERIOD - 1)])
}
