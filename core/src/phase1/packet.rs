//! Data packets: their header, and their blocks.

use crate::{
    fec::{
        bits::bits_of,
        crc::{self, CRC_9},
        trellis::{HALF_RATE, THREE_QUARTER_RATE},
    },
    stream::Dibit,
};

const CONFIRMED: u8 = 0x16;
const UNCONFIRMED: u8 = 0x15;
const RESPONSE: u8 = 0x03;

const WANTS_CONFIRMATION: u8 = 0x40;
const OUTBOUND: u8 = 0x20;
/// In octet 6: not a partial resend, or in a response, no source follows.
const FULL: u8 = 0x80;
const LAST_FRAGMENT: u8 = 0x08;
const MOST_BLOCKS: usize = 127;

/// The first block of a packet, without its CRC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PacketHeader(pub [u8; 10]);

impl PacketHeader {
    /// The header of a whole unconfirmed message, whose first `offset` octets are a data header.
    pub fn new(outbound: bool, service: u8, link_id: u32, offset: u8) -> Self {
        let direction = if outbound { OUTBOUND } else { 0 };
        let [_, high, middle, low] = link_id.to_be_bytes();
        Self([direction | UNCONFIRMED, 0xC0 | service, 0, high, middle, low, FULL, 0, 0, offset & 0x3F])
    }

    /// The same for confirmed packet number `sequence`, which is the message's fragment `index`, counted from 0.
    pub fn confirmed(mut self, sequence: u8, index: usize, is_last: bool) -> Self {
        let number = index.checked_sub(1).map_or(0, |earlier| earlier % 7 + 1) as u8;
        let last = if is_last { LAST_FRAGMENT } else { 0 };

        self.0[0] = self.0[0] & OUTBOUND | WANTS_CONFIRMATION | CONFIRMED;
        self.0[8] = (sequence % 8) << 4 | last | number;
        self
    }

    /// The header of a response that says `answer`.
    pub(crate) fn response(outbound: bool, link_id: u32, answer: u8) -> Self {
        let mut header = Self::new(outbound, 0, link_id, 0);
        header.0[0] = header.0[0] & OUTBOUND | RESPONSE;
        header.0[1] = answer;
        header
    }

    /// 0x15 unconfirmed, 0x16 confirmed, 0x03 a response, 0x17 alternate multi-block trunking.
    pub fn format(self) -> u8 {
        self.0[0] & 0x1F
    }

    /// The service access point: what the data is for. A [response](Self::is_response) has none.
    pub fn service(self) -> u8 {
        self.0[1] & 0x3F
    }

    /// The destination if outbound, the source if inbound.
    pub fn link_id(self) -> u32 {
        u32::from_be_bytes([0, self.0[3], self.0[4], self.0[5]])
    }

    /// Data blocks that follow.
    pub fn blocks(self) -> u8 {
        self.0[6] & 0x7F
    }

    /// Whether each block is at rate 3/4, with a serial number and a CRC of its own.
    pub fn is_confirmed(self) -> bool {
        self.format() == CONFIRMED
    }

    /// Whether it answers a confirmed packet.
    pub fn is_response(self) -> bool {
        self.format() == RESPONSE
    }

    /// Whether it goes from the network to a radio.
    pub fn is_outbound(self) -> bool {
        self.0[0] & OUTBOUND != 0
    }

    /// Whether it holds only a part of its message.
    pub fn is_fragment(self) -> bool {
        self.fragment() != 0 || !self.is_last_fragment()
    }

    /// 0 for the first of a message, then 1 to 7 in turn.
    pub(crate) fn fragment(self) -> u8 {
        if self.is_confirmed() { self.0[8] & 7 } else { 0 }
    }

    pub(crate) fn is_last_fragment(self) -> bool {
        !self.is_confirmed() || self.0[8] & LAST_FRAGMENT != 0
    }

    /// N(S), which counts a link's confirmed packets modulo 8.
    pub(crate) fn sequence(self) -> u8 {
        self.0[8] >> 4 & 7
    }

    /// Whether the sender has started counting afresh.
    pub(crate) fn resynchronises(self) -> bool {
        self.0[8] & 0x80 != 0
    }

    /// The length of the data header that leads the user octets.
    pub(crate) fn data_offset(self) -> usize {
        usize::from(self.0[9] & 0x3F)
    }

    /// Who answers, if a response says.
    pub(crate) fn responder(self) -> Option<u32> {
        let is_named = self.is_response() && self.0[6] & FULL == 0;
        is_named.then(|| u32::from_be_bytes([0, self.0[7], self.0[8], self.0[9]]))
    }

    /// Whether it carries user octets, which are padded to whole blocks.
    pub(crate) fn is_data(self) -> bool {
        matches!(self.format(), CONFIRMED | UNCONFIRMED)
    }

    pub(crate) fn pad(self) -> usize {
        if self.is_data() { usize::from(self.0[7] & 0x1F) } else { 0 }
    }

    /// Whether it resends only some blocks of a packet.
    pub(crate) fn is_partial(self) -> bool {
        self.is_confirmed() && self.0[6] & FULL == 0
    }

    /// The blocks of a packet before trellis coding, header first. The block and pad counts are set to fit `data`, of
    /// which no more is sent than 127 blocks hold.
    pub fn split(mut self, data: &[u8]) -> Vec<Vec<u8>> {
        let size = if self.is_confirmed() { 16 } else { 12 };
        let mut octets = data[..data.len().min(MOST_BLOCKS * size - 4)].to_vec();
        if !octets.is_empty() {
            let padded = (octets.len() + 4).next_multiple_of(size) - 4;
            if self.is_data() {
                self.0[7] = (padded - octets.len()) as u8;
            }
            octets.resize(padded, 0);
            octets.extend(crc::crc32(&octets).to_be_bytes());
        }

        let names_responder = self.responder().is_some_and(|responder| responder != 0);
        let full = if names_responder { 0 } else { FULL };
        self.0[6] = full | (octets.len() / size) as u8;

        let mut blocks = vec![crc::seal(&self.0).to_vec()];
        for (serial, data) in (0..).zip(octets.chunks(size)) {
            let prefix = if self.is_confirmed() { &block_prefix(serial, data)[..] } else { &[] };
            blocks.push([prefix, data].concat());
        }
        blocks
    }

    /// As [`split`](Self::split), for a partial resend of the blocks with these `serials`.
    pub fn split_resend(mut self, data: &[u8], serials: &[u8]) -> Vec<Vec<u8>> {
        let numbered = (0..).zip(self.split(data).into_iter().skip(1));
        let mut blocks: Vec<Vec<u8>> =
            numbered.filter(|(serial, _)| serials.contains(serial)).map(|(_, block)| block).collect();

        self.0[6] = blocks.len() as u8;
        blocks.insert(0, crc::seal(&self.0).to_vec());
        blocks
    }

    /// The coded blocks of a packet, header first.
    pub(super) fn encode(self, data: &[u8]) -> Vec<Dibit> {
        encode_blocks(&self.split(data))
    }
}

/// Codes each block at the rate that its length calls for.
pub(crate) fn encode_blocks(blocks: &[Vec<u8>]) -> Vec<Dibit> {
    let mut dibits = Vec::new();
    for block in blocks {
        match block.len() {
            12 => dibits.extend(HALF_RATE.encode(block)),
            _ => dibits.extend(THREE_QUARTER_RATE.encode(block)),
        }
    }
    dibits
}

/// The serial number and data of a confirmed block, if its CRC holds.
pub(crate) fn open_block(block: &[u8]) -> Option<(u8, [u8; 16])> {
    let (prefix, data) = block.split_first_chunk()?;
    let serial = prefix[0] >> 1;
    let data: [u8; 16] = data.try_into().ok()?;
    (*prefix == block_prefix(serial, &data)).then_some((serial, data))
}

/// The serial number and CRC-9 that lead a confirmed block.
fn block_prefix(serial: u8, data: &[u8]) -> [u8; 2] {
    let bits = bits_of(serial.into(), 7).chain(data.iter().flat_map(|&octet| bits_of(octet.into(), 8)));
    (u16::from(serial) << 9 | CRC_9.of_bits(bits) as u16).to_be_bytes()
}
