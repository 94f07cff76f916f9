//! What a message's user octets hold, by its service access point.

use etherparse::Ipv4Header;

use super::{
    Sndcp,
    octets::{Octets, unit_octets},
};
use crate::{fec::crc, phase1::PacketHeader};

const USER_DATA: u8 = 0x00;
const PACKET_DATA: u8 = 0x04;
pub(super) const ARP: u8 = 0x05;
pub(super) const SNDCP_CONTROL: u8 = 0x06;
const EXTENDED_ADDRESS: u8 = 0x1F;
pub(super) const REGISTRATION: u8 = 0x20;
pub(super) const LOCATION: u8 = 0x30;
/// Encrypted user data, and key management both clear and encrypted.
const SECRET: [u8; 3] = [0x01, 0x28, 0x29];

const SECOND_HEADER: usize = 12;
const SNDCP_HEADER: usize = 2;

/// What leads the user octets of service 1F: the real `service`, and the unit that is their `source`.
pub fn second_header(service: u8, source: u32) -> [u8; 12] {
    let [high, middle, low] = unit_octets(source);
    crc::seal(&[0, 0xC0 | service, 0, high, middle, low, 0, 0, 0, 0])
}

/// The headers that lead a message.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub(super) service: u8,
    /// The sender, if a second header names one.
    pub(super) source: Option<u32>,
    /// Where the body starts in the user octets.
    pub(super) start: usize,
    pub(super) body: Body,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Body {
    Encrypted,
    /// Behind a second header that is not sound.
    Unaddressed,
    Compressed(Sndcp),
    /// It should be IPv4.
    Datagram,
    /// The service says what it is.
    Plain,
}

impl Layout {
    /// `octets` are those of a message from its start, whose first fragment has `header`.
    pub(super) fn of(header: PacketHeader, octets: &[u8]) -> Self {
        let mut layout = Self { service: header.service(), source: None, start: 0, body: Body::Plain };

        if layout.service == EXTENDED_ADDRESS {
            let Some(second) = octets.get(..SECOND_HEADER).and_then(crc::unseal) else {
                return Self { body: Body::Unaddressed, ..layout };
            };
            layout.service = PacketHeader(*second).service();
            layout.source = Octets(&second[3..]).unit();
            layout.start = SECOND_HEADER;
        }

        match layout.service {
            service if SECRET.contains(&service) => Self { body: Body::Encrypted, ..layout },
            EXTENDED_ADDRESS => Self { body: Body::Unaddressed, ..layout },
            USER_DATA | PACKET_DATA => layout.of_datagram(header.data_offset(), &octets[layout.start..]),
            _ => layout,
        }
    }

    fn of_datagram(mut self, mut offset: usize, octets: &[u8]) -> Self {
        // No source says whether the offset counts a second header.
        if offset >= self.start {
            offset -= self.start;
        }

        // A datagram that is taken for something else keeps its password, so the offset is not relied on.
        if matches!(octets, [0x40..=0x5F, 0, 0x45..=0x4F, ..]) {
            offset = SNDCP_HEADER;
        }
        self.start += offset.min(octets.len());

        let compressed = Sndcp::compression(octets).filter(|_| offset == SNDCP_HEADER);
        self.body = compressed.map_or(Body::Datagram, Body::Compressed);
        self
    }

    /// Whether the message could hold a secret that cannot be found in it.
    pub(super) fn is_opaque(&self, octets: &[u8]) -> bool {
        match self.body {
            Body::Plain => false,
            Body::Datagram => match Ipv4Header::from_slice(&octets[self.start..]) {
                Ok((header, _)) => header.is_fragmenting_payload(),
                Err(_) => false,
            },
            _ => true,
        }
    }
}
