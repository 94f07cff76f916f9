//! The answer to a confirmed packet.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{phase1::PacketHeader, stream::List};

/// The top five bits of the header's second octet, and the wording.
const ANSWERS: [(u8, Answer, &str); 9] = [
    (0x08, Answer::Acknowledged, "is acknowledged"),
    (0x40, Answer::BadFormat, "has a bad format"),
    (0x48, Answer::BadCrc, "failed its CRC"),
    (0x50, Answer::MemoryFull, "found the memory full"),
    (0x58, Answer::FragmentOutOfOrder, "is a fragment out of order"),
    (0x60, Answer::Undeliverable, "cannot be delivered"),
    (0x68, Answer::OutOfOrder, "is out of order"),
    (0x70, Answer::NotAllowed, "is from a user who is not allowed"),
    (0x80, Answer::SelectiveRetry, "needs blocks resent"),
];

const BLOCK: usize = 12;
/// Only the first eight octets of a block hold flags.
const FLAGS_IN_BLOCK: u8 = 64;

/// What became of a confirmed packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Answer {
    /// It arrived.
    Acknowledged,
    /// Its format is not allowed.
    BadFormat,
    /// Its CRC-32 failed.
    BadCrc,
    /// There was no room for it.
    MemoryFull,
    /// It was not the fragment that was due.
    FragmentOutOfOrder,
    /// It cannot be passed on.
    Undeliverable,
    /// Its N(S) was not the one that was due.
    OutOfOrder,
    /// Its sender may not send data.
    NotAllowed,
    /// Some of its blocks failed.
    SelectiveRetry,
    /// Another class and type, as the top five bits of an octet.
    Other(u8),
}

/// A response packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Response {
    /// What it says.
    pub answer: Answer,
    /// Normally the N(S) of the packet that it answers.
    pub status: u8,
    /// In a selective retry, the serial numbers of the blocks that are wanted again.
    pub resend: List<u8, 128>,
}

/// The octet and the bit of the flag for block `serial`.
fn flag(serial: u8) -> (usize, u8) {
    let block = usize::from(serial / FLAGS_IN_BLOCK);
    (block * BLOCK + usize::from(serial % FLAGS_IN_BLOCK / 8), 1 << (serial % 8))
}

impl Response {
    pub(super) fn read(header: PacketHeader, flags: &[u8]) -> Self {
        let code = header.0[1] & 0xF8;
        let answer = ANSWERS.iter().find(|known| known.0 == code).map_or(Answer::Other(code), |known| known.1);

        let is_wanted = |&serial: &u8| {
            let (octet, bit) = flag(serial);
            answer == Answer::SelectiveRetry && flags.get(octet).is_some_and(|flags| flags & bit == 0)
        };
        Self { answer, status: header.0[1] & 7, resend: (0..2 * FLAGS_IN_BLOCK).filter(is_wanted).collect() }
    }

    /// The blocks that send it, as [`PacketHeader::split`] gives them.
    pub fn to_blocks(&self, outbound: bool, link_id: u32) -> Vec<Vec<u8>> {
        let code = match self.answer {
            Answer::Other(code) => code,
            answer => ANSWERS.iter().find(|known| known.1 == answer).map_or(0, |known| known.0),
        };

        let mut flags = Vec::new();
        for &serial in self.resend.iter().filter(|&&serial| serial < 2 * FLAGS_IN_BLOCK) {
            let (octet, bit) = flag(serial);
            let end_of_block = octet / BLOCK * BLOCK + 8;
            flags.resize(flags.len().max(end_of_block), 0xFF);
            flags[octet] &= !bit;
        }
        PacketHeader::response(outbound, link_id, code | self.status & 7).split(&flags)
    }
}

impl fmt::Display for Response {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let known = ANSWERS.iter().find(|known| known.1 == self.answer);
        write!(f, "packet {} {}", self.status, known.map_or("has an unknown answer", |known| known.2))?;

        for (index, serial) in self.resend.iter().enumerate() {
            write!(f, "{} {serial}", if index == 0 { ":" } else { "," })?;
        }
        Ok(())
    }
}
