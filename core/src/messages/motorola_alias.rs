//! Motorola talker aliases: a header and numbered blocks, which hold a radio's SUID, its name in disguise, and a CRC.

use super::{Message, SystemId, UnitId, alias_disguise};
use crate::{
    fec::{bits::regroup, crc::crc16},
    stream::{List, Phase, Text, shown},
};

/// UTF-16, the only format that has been heard.
const FORMAT: u8 = 1;
const SUID_OCTETS: usize = 7;
/// Enough for 39 characters in Phase 1.
const MOST_BLOCKS: usize = 16;

/// Payloads are measured in half octets.
const PHASE_1_BLOCK: usize = 11;
const PHASE_2_HEADER: usize = 16;
const PHASE_2_BLOCK: usize = 25;

type Payload = List<u8, 13>;

/// A radio's name, as a Motorola system sends it. The radio need not be the one that is talking.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MotorolaAlias {
    /// Whose name it is.
    pub id: UnitId,
    /// The name, as far as it fits, and without characters that would steer a display.
    pub text: Text<32>,
}

impl MotorolaAlias {
    /// The alias `text` of the radio `id`.
    pub fn new(id: UnitId, text: &str) -> Self {
        Self { id, text: Text::new(text) }
    }

    /// The header and the blocks that send it during a call on `talkgroup`. `sequence` has four bits.
    pub fn messages(&self, phase: Phase, talkgroup: u16, sequence: u8) -> Vec<Message> {
        let (in_header, in_block, check) = match phase {
            Phase::One => (0, PHASE_1_BLOCK, Some(0)),
            Phase::Two => (PHASE_2_HEADER, PHASE_2_BLOCK, None),
        };
        let sequence = sequence & 0xF;

        let mut halves: Vec<u8> = regroup(self.octets(), 8, 4).collect();
        let blocks = (halves.len() - in_header).div_ceil(in_block);
        halves.resize(in_header + blocks * in_block, 0);

        let (first, rest) = halves.split_at(in_header);
        let mut messages = vec![Message::ObfuscatedAliasHeader {
            talkgroup,
            blocks: blocks as u8,
            format: FORMAT,
            sequence,
            check,
            payload: payload_of(first),
        }];
        for (number, block) in (1..).zip(rest.chunks(in_block)) {
            messages.push(Message::ObfuscatedAliasBlock { number, sequence, payload: payload_of(block) });
        }
        messages
    }

    fn octets(&self) -> Vec<u8> {
        let home = self.id.home.wacn << 12 | u32::from(self.id.home.system & 0xFFF);
        let plain: Vec<u8> = self.text.encode_utf16().flat_map(u16::to_be_bytes).collect();

        let mut octets = home.to_be_bytes().to_vec();
        octets.extend(&self.id.unit.to_be_bytes()[1..]);
        octets.extend(alias_disguise::apply(&plain));
        octets.extend(crc16(&octets).to_be_bytes());
        octets
    }

    /// Nothing gives the name's length, so it is the shortest that its CRC and only zeros follow.
    fn from_octets(octets: &[u8]) -> Option<Self> {
        let ends_at = |&end: &usize| {
            let (covered, rest) = octets.split_at(end);
            let padding = rest.strip_prefix(&crc16(covered).to_be_bytes());
            padding.is_some_and(|padding| padding.iter().all(|&octet| octet == 0))
        };
        let end = (SUID_OCTETS..octets.len()).step_by(2).find(ends_at)?;

        let home = u32::from_be_bytes([octets[0], octets[1], octets[2], octets[3]]);
        let id = UnitId {
            home: SystemId { wacn: home >> 12, system: home as u16 & 0xFFF },
            unit: u32::from_be_bytes([0, octets[4], octets[5], octets[6]]),
        };

        let text = readable(&alias_disguise::remove(&octets[SUID_OCTETS..end]));
        (!text.is_empty()).then(|| Self::new(id, &text))
    }
}

/// Joins the messages of Motorola aliases. Keep one for each logical channel, also between its calls.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct MotorolaAliasAssembler {
    sequence: u8,
    /// The number of blocks, and the header's own payload.
    header: Option<(usize, Payload)>,
    blocks: [Option<Payload>; MOST_BLOCKS],
}

impl MotorolaAliasAssembler {
    /// Takes any message, and gives an alias when that message completes one whose CRC holds.
    pub fn push(&mut self, message: &Message) -> Option<MotorolaAlias> {
        match *message {
            Message::ObfuscatedAliasHeader { blocks, format, sequence, payload, .. } => {
                self.follow(sequence);
                self.header = (format == FORMAT).then_some((blocks.into(), payload));
            }
            Message::ObfuscatedAliasBlock { number, sequence, payload } => {
                self.follow(sequence);
                let index = usize::from(number).checked_sub(1)?;
                *self.blocks.get_mut(index)? = Some(payload);
            }
            _ => return None,
        }

        // After a failed CRC the parts stay, since a repeat may replace the one that is wrong.
        let alias = MotorolaAlias::from_octets(&self.joined()?)?;
        *self = Self::default();
        Some(alias)
    }

    fn follow(&mut self, sequence: u8) {
        if sequence != self.sequence {
            *self = Self { sequence, ..Self::default() };
        }
    }

    /// All the payloads, once none is missing.
    fn joined(&self) -> Option<Vec<u8>> {
        let (count, first) = self.header?;
        let in_block = if first.is_empty() { PHASE_1_BLOCK } else { PHASE_2_BLOCK };

        let mut halves: Vec<u8> = regroup(first, 8, 4).collect();
        for &block in self.blocks.get(..count)? {
            halves.extend(regroup(block?, 8, 4).take(in_block));
        }
        Some(regroup(halves, 4, 8).collect())
    }
}

fn payload_of(halves: &[u8]) -> Payload {
    regroup(halves.iter().copied(), 4, 8).collect()
}

/// Big-endian UTF-16 as text that is safe to show.
fn readable(octets: &[u8]) -> String {
    let (pairs, _) = octets.as_chunks();
    let units = pairs.iter().map(|&pair| u16::from_be_bytes(pair));
    let characters = char::decode_utf16(units).map(|decoded| decoded.unwrap_or(char::REPLACEMENT_CHARACTER));

    let text: String = characters.filter(|&character| shown(character) == Some(character)).collect();
    text.trim().to_owned()
}
