//! TMS, Motorola's text messaging service.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::octets::{MORE, Octets, with_length};
use crate::{
    messages::{hex, truncated},
    stream::{List, Text},
};

const WANTS_ACKNOWLEDGEMENT: u8 = 0x40;
/// Radios set it in a text.
const RESERVED: u8 = 0x20;

// The control bit and the type.
const TEXT: u8 = 0x00;
const AVAILABLE: u8 = 0x10;
const ACKNOWLEDGEMENT: u8 = 0x1F;

const UTF_16: u8 = 4;

/// A TMS message. `sequence` numbers a sender's texts from 0 to 127.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "message", rename_all = "snake_case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's doc gives its fields")]
#[allow(clippy::large_enum_variant, reason = "stream items are Copy, so nothing can be boxed")]
pub enum Tms {
    /// The first 600 bytes of a `text`, with the first octets of any `address` that it is for or from.
    Text { sequence: u8, wants_acknowledgement: bool, address: List<u8, 64>, text: Text<600> },
    /// The first `octets` of a text that is not in UTF-16.
    Unreadable { sequence: u8, octets: List<u8, 512> },
    /// A text has arrived.
    Acknowledgement { sequence: u8 },
    /// The sender can take texts.
    Available { capability: u8 },
}

fn read_text(octets: &[u8]) -> Option<Text<600>> {
    let (pairs, []) = octets.as_chunks() else { return None };
    let units: Vec<u16> = pairs.iter().copied().map(u16::from_le_bytes).collect();
    let text = String::from_utf16(&units).ok()?;
    Some(Text::new(text.trim_matches(char::is_control)))
}

/// The second and third header octets.
fn numbering(sequence: u8, coding: u8) -> [u8; 2] {
    [MORE | sequence & 0x1F, sequence & 0x60 | coding]
}

impl Tms {
    /// Its UDP port.
    pub const PORT: u16 = 4007;

    /// Reads a UDP payload.
    pub fn read(payload: &[u8]) -> Option<Self> {
        let mut octets = Octets(payload).message()?;
        let first = octets.octet()?;
        let address = truncated(octets.counted()?);
        let [second, third] = octets.further_headers(first)?;

        let second = second.unwrap_or(0);
        let sequence = second & 0x1F | third.unwrap_or(0) & 0x60;
        let is_utf_16 = third.is_none_or(|third| third & 0x1F == UTF_16);
        let wants_acknowledgement = first & WANTS_ACKNOWLEDGEMENT != 0;

        match first & 0x1F {
            TEXT => Some(match read_text(octets.0).filter(|_| is_utf_16) {
                Some(text) => Self::Text { sequence, wants_acknowledgement, address, text },
                None => Self::Unreadable { sequence, octets: truncated(octets.0) },
            }),
            ACKNOWLEDGEMENT => Some(Self::Acknowledgement { sequence }),
            AVAILABLE => Some(Self::Available { capability: second & 3 }),
            _ => None,
        }
    }

    /// The inverse of [`read`](Self::read).
    pub fn to_octets(&self) -> Vec<u8> {
        let message = match *self {
            Self::Text { sequence, wants_acknowledgement, address, text } => {
                let asks = if wants_acknowledgement { WANTS_ACKNOWLEDGEMENT } else { 0 };

                let mut message = vec![MORE | asks | RESERVED | TEXT, address.len() as u8];
                message.extend(address);
                message.extend(numbering(sequence, UTF_16));
                message.extend(text.encode_utf16().flat_map(u16::to_le_bytes));
                message
            }
            Self::Unreadable { sequence, octets } => {
                [&[MORE | RESERVED | TEXT, 0][..], &numbering(sequence, 0), &octets].concat()
            }
            Self::Acknowledgement { sequence } => [[MORE | ACKNOWLEDGEMENT, 0], numbering(sequence, 0)].concat(),
            Self::Available { capability } => vec![MORE | AVAILABLE, 0, capability & 3],
        };
        with_length(&message)
    }
}

impl fmt::Display for Tms {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text { sequence, text, .. } => write!(f, "text {sequence}: \"{text}\""),
            Self::Unreadable { sequence, octets } => write!(f, "text {sequence} in another coding: {}", hex(octets)),
            Self::Acknowledgement { sequence } => write!(f, "text {sequence} is acknowledged"),
            Self::Available { .. } => f.write_str("text messaging is available"),
        }
    }
}
