//! The words that say whether voice is encrypted: the header, and encryption sync in either phase.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::layout::{Layout, joined, word};
use super::{Message, wording};

/// How voice is encrypted, if it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Encryption {
    /// The ALGID. Only 0x80 is clear: 0 is a cipher.
    pub algorithm: u8,
    /// The number of the key.
    pub key: u16,
    /// The message indicator.
    pub indicator: [u8; 9],
}

impl Encryption {
    /// No encryption.
    pub const CLEAR: Self = Self { algorithm: 0x80, key: 0, indicator: [0; 9] };

    /// Whether the voice can be listened to.
    pub const fn is_clear(&self) -> bool {
        self.algorithm == Self::CLEAR.algorithm
    }

    /// Whether every field is zero. Some radios send that, and it says nothing of their voice.
    pub(crate) fn is_blank(&self) -> bool {
        *self == Self { algorithm: 0, key: 0, indicator: [0; 9] }
    }

    /// Reads Phase 1 encryption sync: indicator, algorithm, key.
    pub fn from_ldu2(octets: &[u8; 12]) -> Self {
        let [indicator @ .., algorithm, high, low] = *octets;
        Self { algorithm, key: u16::from_be_bytes([high, low]), indicator }
    }

    /// Writes Phase 1 encryption sync.
    pub fn to_ldu2(&self) -> [u8; 12] {
        let mut octets = [self.algorithm; 12];
        octets[..9].copy_from_slice(&self.indicator);
        octets[10..].copy_from_slice(&self.key.to_be_bytes());
        octets
    }

    /// Reads Phase 2 encryption sync, which has the indicator last.
    pub fn from_ess(octets: &[u8; 12]) -> Self {
        let mut octets = *octets;
        octets.rotate_left(3);
        Self::from_ldu2(&octets)
    }

    /// Writes Phase 2 encryption sync.
    pub fn to_ess(&self) -> [u8; 12] {
        let mut octets = self.to_ldu2();
        octets.rotate_right(3);
        octets
    }
}

impl Default for Encryption {
    fn default() -> Self {
        Self::CLEAR
    }
}

impl fmt::Display for Encryption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_clear() {
            return f.write_str("clear");
        }
        if self.is_blank() {
            return f.write_str("blank");
        }
        write!(f, "encrypted with {}, key {}", wording::algorithm(self.algorithm), self.key)
    }
}

const HEADER: Layout =
    word! { Header [encryption.indicator:72 manufacturer:8 encryption.algorithm:8 encryption.key:16 talkgroup:16] };

impl Message {
    /// Reads the word of a Phase 1 header data unit.
    pub fn from_header(octets: &[u8; 15]) -> Self {
        HEADER.read(octets).expect("any 120 bits are a header")
    }

    /// Writes a [`Message::Header`].
    pub fn to_header(&self) -> Option<[u8; 15]> {
        joined(&[&HEADER.write_exactly(self)?])
    }
}
