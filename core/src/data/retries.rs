//! Joining blocks into packets, and confirmed ones across their resends.

use std::collections::BTreeMap;

use super::table::Table;
use crate::{
    fec::crc,
    phase1::{PacketHeader, open_block},
    stream::Time,
};

/// Whether it is outbound, and the link ID.
pub(super) type Link = (bool, u32);

pub(super) fn link_of(header: PacketHeader) -> Link {
    (header.is_outbound(), header.link_id())
}

/// What one more block has made of a packet.
pub(super) enum Progress {
    /// More blocks are to come, or the packet has been heard before.
    Nothing,
    /// Its last block has come, and it is not whole. A resend may yet mend it.
    Damaged,
    Whole(WholePacket),
}

/// A packet whose CRCs hold.
pub(super) struct WholePacket {
    /// That of a full send.
    pub(super) header: PacketHeader,
    /// The data up to the CRC-32.
    pub(super) padded: Vec<u8>,
    check: u32,
}

impl WholePacket {
    fn checked(header: PacketHeader, mut data: Vec<u8>) -> Option<Self> {
        if header.blocks() == 0 {
            return Some(Self { header, padded: Vec::new(), check: 0 });
        }

        let check = u32::from_be_bytes(*data.last_chunk()?);
        data.truncate(data.len() - 4);
        (crc::crc32(&data) == check).then_some(Self { header, padded: data, check })
    }

    /// The data without its padding.
    pub(super) fn user(&self) -> &[u8] {
        &self.padded[..self.padded.len().saturating_sub(self.header.pad())]
    }
}

/// The confirmed packets of one link.
#[derive(Debug, Default)]
struct Resends {
    /// The N(S) of the packet being gathered.
    sequence: u8,
    /// The header of its latest full send.
    full: Option<PacketHeader>,
    /// Its good blocks, by serial number.
    blocks: BTreeMap<u8, [u8; 16]>,
    /// The N(S) and CRC-32 of the last whole packet.
    delivered: Option<(u8, u32)>,
}

impl Resends {
    fn begin(&mut self, header: PacketHeader) {
        let is_resized = !header.is_partial() && self.full.is_some_and(|full| full.blocks() != header.blocks());
        if header.sequence() != self.sequence || is_resized {
            self.full = None;
            self.blocks.clear();
        }
        self.sequence = header.sequence();

        if !header.is_partial() {
            self.full = Some(header);
            self.delivered = self.delivered.filter(|_| !header.resynchronises());
        }
    }

    /// Takes block number `index` of the send that has `header`.
    fn add(&mut self, header: PacketHeader, index: u8, block: &[u8]) {
        if let Some((serial, data)) = open_block(block) {
            // A bad block can pass so short a CRC, and must then not displace a good one.
            let place = if header.is_partial() { serial } else { index - 1 };
            self.blocks.insert(place, data);
        }
    }

    fn end(&mut self) -> Progress {
        let Some(packet) = self.joined() else {
            let was_delivered = self.full.is_none() && self.delivered.is_some_and(|last| last.0 == self.sequence);
            return if was_delivered { Progress::Nothing } else { Progress::Damaged };
        };
        self.full = None;
        self.blocks.clear();

        let mark = Some((self.sequence, packet.check));
        if self.delivered == mark {
            return Progress::Nothing;
        }
        self.delivered = mark;
        Progress::Whole(packet)
    }

    fn joined(&self) -> Option<WholePacket> {
        let header = self.full?;
        let mut data = Vec::new();
        for serial in 0..header.blocks() {
            data.extend(self.blocks.get(&serial)?);
        }
        WholePacket::checked(header, data)
    }
}

/// Joins decoded blocks into packets.
#[derive(Debug, Default)]
pub(super) struct Assembler {
    /// That of the packet on the air.
    header: Option<PacketHeader>,
    /// Its blocks, unless it is confirmed.
    data: Vec<u8>,
    links: Table<Link, Resends>,
}

impl Assembler {
    /// Takes block number `index` of a packet; the header is number 0.
    pub(super) fn push(&mut self, time: Time, index: u8, block: &[u8]) -> Progress {
        if index == 0 {
            self.data.clear();
            self.header = crc::unseal(block).map(|&octets| PacketHeader(octets));
        }
        let Some(header) = self.header else {
            return if index == 0 { Progress::Damaged } else { Progress::Nothing };
        };

        let is_last = index >= header.blocks();
        if is_last {
            self.header = None;
        }
        if header.is_confirmed() {
            return self.push_confirmed(time, header, index, block);
        }

        if index > 0 && self.data.len() < 12 * usize::from(header.blocks()) {
            self.data.extend(block);
        }
        if !is_last {
            return Progress::Nothing;
        }
        WholePacket::checked(header, std::mem::take(&mut self.data)).map_or(Progress::Damaged, Progress::Whole)
    }

    fn push_confirmed(&mut self, time: Time, header: PacketHeader, index: u8, block: &[u8]) -> Progress {
        let link = link_of(header);
        let mut resends = self.links.take(&link, time).unwrap_or_default();
        match index {
            0 => resends.begin(header),
            _ => resends.add(header, index, block),
        }

        let progress = if index < header.blocks() { Progress::Nothing } else { resends.end() };
        self.links.put(link, time, resends);
        progress
    }
}
