//! The fixed patterns that mark frames.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use super::{Dibit, SoftDibit};
use crate::fec::bits::{dibits_of, similarity, soft_bits};

/// A sync pattern of 16 to 32 dibits, written as 8 to 16 hex digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct SyncWord {
    pub(crate) bits: u64,
    pub(crate) length: usize,
}

impl SyncWord {
    /// The Phase 1 frame sync.
    pub const FRAME: Self = Self { bits: 0x5575_F5FF_77FF, length: 24 };
    /// The Phase 2 S-ISCH.
    pub const SLOT: Self = Self { bits: 0x57_5D57_F7FF, length: 20 };
    /// The most dibits in a pattern.
    pub(crate) const LONGEST: usize = 32;

    /// Its dibits in sending order.
    pub fn dibits(self) -> impl Iterator<Item = Dibit> {
        dibits_of(self.bits, self.length)
    }

    /// Ones in the place of each of its bits.
    pub(crate) fn mask(self) -> u64 {
        u64::MAX >> (64 - 2 * self.length)
    }

    /// The pattern as an inverted spectrum shows it, if `inverted`.
    pub(crate) fn seen(self, inverted: bool) -> Self {
        Self { bits: self.bits ^ if inverted { 0xAAAA_AAAA_AAAA_AAAA & self.mask() } else { 0 }, ..self }
    }

    /// How well the start of `dibits` matches: 1 for the pattern itself, near 0 for anything unrelated.
    pub(crate) fn match_with(self, dibits: &[SoftDibit]) -> f32 {
        let soft = &mut [0; 2 * Self::LONGEST][..2 * self.length];
        soft_bits(dibits, soft);
        similarity(soft, self.bits)
    }
}

impl FromStr for SyncWord {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let digits = text.trim().trim_start_matches("0x");
        let bits = u64::from_str_radix(digits, 16).ok().filter(|_| (8..=16).contains(&digits.len()));
        bits.map(|bits| Self { bits, length: 2 * digits.len() }).ok_or("write 8 to 16 hex digits, as in 5575F5FF77FF")
    }
}

impl fmt::Display for SyncWord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:01$X}", self.bits, self.length / 2)
    }
}

impl TryFrom<String> for SyncWord {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<SyncWord> for String {
    fn from(word: SyncWord) -> Self {
        word.to_string()
    }
}
