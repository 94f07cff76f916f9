//! The kinds of burst, and where their bits lie.

use std::ops::Range;

use super::superframe::{BURST_DIBITS, is_slow};
use crate::{
    fec::bits::{dibits_of, soft_bits, to_dibits},
    stream::{Dibit, SignallingField, SignallingWord, SoftDibit, SyncWord, Timeslot},
};

/// Where the (8,4,4) word that names the burst lies.
const DUID_PLACES: [usize; 4] = [0, 37, 122, 159];
const FACCH_SYNC: SyncWord = SyncWord { bits: 0x3FD_55DD_F5F5, length: 21 };
const FACCH_SYNC_PLACES: Range<usize> = 69..90;

/// Where each voice frame lies among a burst's coded bits; a short burst has the first two.
pub(super) const VOICE_FRAMES: [Range<usize>; 4] = [0..72, 72..144, 168..240, 240..312];
/// Where a long voice burst has its quarter of the encryption sync's data.
pub(super) const ESS_DATA: Range<usize> = 144..168;
/// Where a short voice burst has the encryption sync's parity.
pub(super) const ESS_PARITY: Range<usize> = 144..312;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Burst {
    /// Four voice frames (4V).
    LongVoice,
    /// Two voice frames (2V).
    ShortVoice,
    Signalling {
        field: SignallingField,
        scrambled: bool,
    },
    /// Motorola's data burst, whose format is not known.
    Data,
}

const fn signalling(field: SignallingField, scrambled: bool) -> Burst {
    Burst::Signalling { field, scrambled }
}

const DUIDS: [(Burst, u8); 9] = [
    (Burst::LongVoice, 0x00),
    (Burst::ShortVoice, 0x65),
    (signalling(SignallingField::Sacch, true), 0x39),
    (signalling(SignallingField::Sacch, false), 0xC6),
    (signalling(SignallingField::Facch, true), 0x9A),
    (signalling(SignallingField::Facch, false), 0xFF),
    (signalling(SignallingField::Lcch, true), 0x4B),
    (signalling(SignallingField::Lcch, false), 0xD1),
    (Burst::Data, 0xA3),
];

impl Burst {
    /// The likeliest kind of `burst`, weighing its DUID with its place, its FACCH sync, and the voice burst `due`.
    pub(super) fn identify(burst: &[SoftDibit], slot: Timeslot, due: Option<Self>) -> Self {
        const UNLIKELY: f32 = 10.0 * SoftDibit::PER_NAT;
        let facch_sync = FACCH_SYNC.match_with(&burst[FACCH_SYNC_PLACES]);
        let prior = |kind: Self| match kind {
            Self::Signalling { field: SignallingField::Lcch, .. } => UNLIKELY * f32::from(!slot.control),
            Self::Signalling { field: SignallingField::Sacch, .. } if is_slow(slot.number) => 0.0,
            Self::Signalling { field: SignallingField::Sacch, .. } => 2.0 * UNLIKELY,
            _ if is_slow(slot.number) => f32::INFINITY,
            Self::Signalling { .. } => 3.0 * UNLIKELY * (0.45 - facch_sync),
            Self::Data => UNLIKELY,
            _ if slot.control => 2.0 * UNLIKELY,
            _ => due.map_or(0.2, |due| if due == kind { 0.0 } else { 0.6 }) * UNLIKELY,
        };
        let cost = |&(kind, duid): &(Self, u8)| {
            let dibits = dibits_of(duid.into(), 4).zip(DUID_PLACES);
            prior(kind) + dibits.map(|(dibit, place)| f32::from(burst[place].0[usize::from(dibit)])).sum::<f32>()
        };
        DUIDS
            .iter()
            .map(|entry| (cost(entry), entry.0))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(Self::Data, |best| best.1)
    }

    pub(super) fn is_scrambled(self) -> bool {
        !matches!(self, Self::Signalling { scrambled: false, .. })
    }

    fn is_facch(self) -> bool {
        matches!(self, Self::Signalling { field: SignallingField::Facch, .. })
    }

    /// The dibits that carry coded bits: all that the scrambler touches.
    pub(super) fn places(self) -> impl Iterator<Item = usize> {
        self.stretches().into_iter().flatten()
    }

    /// The same, as unbroken stretches.
    pub(super) fn stretches(self) -> [Range<usize>; 4] {
        let gap = if self.is_facch() { FACCH_SYNC_PLACES } else { 69..69 };
        [1..37, 38..gap.start, gap.end..122, 123..159]
    }

    /// The burst that carries `coded`, not yet scrambled.
    pub(super) fn assemble(self, coded: Vec<bool>) -> [Dibit; BURST_DIBITS] {
        let duid = DUIDS.iter().find(|(kind, _)| *kind == self).map_or(0, |&(_, duid)| duid);
        let sync = FACCH_SYNC_PLACES.zip(FACCH_SYNC.dibits()).filter(|_| self.is_facch());
        let mut burst = [0; BURST_DIBITS];
        for (place, dibit) in self
            .places()
            .zip(to_dibits(coded))
            .chain(sync)
            .chain(DUID_PLACES.into_iter().zip(dibits_of(duid.into(), 4)))
        {
            burst[place] = dibit;
        }
        burst
    }

    /// The coded bits of `burst`, followed by zeros if it is a FACCH.
    pub(super) fn coded_bits(self, burst: &[SoftDibit]) -> [i8; 312] {
        let mut all = [0; 2 * BURST_DIBITS];
        soft_bits(burst, &mut all);

        let mut bits = [0; 312];
        let mut filled = 0;
        for stretch in self.stretches() {
            let coded = &all[2 * stretch.start..2 * stretch.end];
            bits[filled..][..coded.len()].copy_from_slice(coded);
            filled += coded.len();
        }
        bits
    }

    /// The code word in `burst`, if this is signalling.
    pub(super) fn signalling_word(self, burst: &[SoftDibit]) -> Option<SignallingWord> {
        let Self::Signalling { field, .. } = self else { return None };
        Some(SignallingWord::from_slice(field, &self.coded_bits(burst)[..6 * field.outer().length()]))
    }
}
