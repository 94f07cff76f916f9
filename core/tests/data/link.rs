//! Sending blocks to a reader, and what tests ask of its events.

use std::net::{Ipv4Addr, SocketAddrV4};

use p25flow_core::{
    data::{Content, Data, PacketReader, Sndcp, udp_datagram},
    phase1::PacketHeader,
    stream::{Heard, Time},
};

pub const UNIT: u32 = 7001;

/// The blocks of one packet.
pub type Blocks = Vec<Vec<u8>>;

pub fn octets(hex: &str) -> Vec<u8> {
    let digits: Vec<u8> = hex.chars().filter_map(|digit| digit.to_digit(16)).map(|digit| digit as u8).collect();
    digits.chunks(2).map(|pair| pair[0] << 4 | pair[1]).collect()
}

pub fn hear_at(reader: &mut PacketReader, time: Time, packets: &[Blocks]) -> Vec<Heard> {
    let mut heard = Vec::new();
    for packet in packets {
        for (index, block) in (0..=u8::MAX).zip(packet) {
            reader.push(time, index, block, &mut |it| heard.push(it));
        }
    }
    heard
}

pub fn hear(packets: &[Blocks]) -> Vec<Heard> {
    hear_at(&mut PacketReader::default(), Time(0), packets)
}

pub fn messages(heard: &[Heard]) -> Vec<Data> {
    heard.iter().filter_map(|it| if let Heard::Data(data) = it { Some(*data) } else { None }).collect()
}

/// The one message in `packets`.
pub fn message(packets: &[Blocks]) -> Data {
    let messages = messages(&hear(packets));
    assert_eq!(messages.len(), 1, "{messages:?}");
    messages[0]
}

/// What an inbound unconfirmed packet of this `service` is read as.
pub fn content(service: u8, octets: &[u8]) -> Content {
    message(&[PacketHeader::new(false, service, UNIT, 0).split(octets)]).content
}

/// The user octets of all packets, end to end.
pub fn raw(heard: &[Heard]) -> Vec<u8> {
    heard.iter().flat_map(|it| if let Heard::Packet(part) = it { part.data.to_vec() } else { Vec::new() }).collect()
}

/// All datagrams, end to end.
pub fn captured(heard: &[Heard]) -> Vec<u8> {
    heard.iter().flat_map(|it| if let Heard::Datagram(part) = it { part.data.to_vec() } else { Vec::new() }).collect()
}

pub fn datagram(port: u16, payload: &[u8]) -> Vec<u8> {
    let radio = SocketAddrV4::new(Ipv4Addr::new(10, 0, 0, 7), 50_000);
    let server = SocketAddrV4::new(Ipv4Addr::new(10, 0, 0, 1), port);
    udp_datagram(radio, server, payload).unwrap()
}

pub fn with_sndcp(datagram: &[u8]) -> Vec<u8> {
    [&Sndcp::data_header(true, 1), datagram].concat()
}

/// The header of an inbound SNDCP packet.
pub fn header() -> PacketHeader {
    PacketHeader::new(false, 0, UNIT, 2)
}

/// `datagram` in confirmed fragments of `size` octets, the first of which has this `sequence`.
pub fn fragments(datagram: &[u8], size: usize, sequence: u8) -> Vec<Blocks> {
    let message = with_sndcp(datagram);
    let count = message.len().div_ceil(size);
    let fragment = |(index, part): (usize, &[u8])| {
        header().confirmed(sequence + (index % 8) as u8, index, index + 1 == count).split(part)
    };
    message.chunks(size).enumerate().map(fragment).collect()
}

/// The Internet checksum.
pub fn checksum(octets: &[u8]) -> [u8; 2] {
    let word = |pair: &[u8]| u32::from(pair[0]) << 8 | u32::from(pair.get(1).copied().unwrap_or(0));
    let mut sum: u32 = octets.chunks(2).map(word).sum();
    while sum > 0xFFFF {
        sum = (sum & 0xFFFF) + (sum >> 16);
    }
    (!(sum as u16)).to_be_bytes()
}

/// A datagram between the ends of [`datagram`]. `place` is the word of flags and fragment offset.
pub fn ip(protocol: u8, place: u16, payload: &[u8]) -> Vec<u8> {
    let mut header = datagram(0, &[])[..20].to_vec();
    header[2..4].copy_from_slice(&(20 + payload.len() as u16).to_be_bytes());
    header[6..8].copy_from_slice(&place.to_be_bytes());
    header[9] = protocol;

    header[10..12].fill(0);
    let sum = checksum(&header);
    header[10..12].copy_from_slice(&sum);
    [&header, payload].concat()
}

/// A UDP `datagram` as IP fragments of `size` octets, each in a packet of its own.
pub fn ip_fragments(datagram: &[u8], size: usize) -> Vec<Blocks> {
    let payload = &datagram[20..];
    let fragment = |(index, piece): (usize, &[u8])| {
        let more = if (index + 1) * size < payload.len() { 0x2000 } else { 0 };
        header().split(&with_sndcp(&ip(17, more | (index * size / 8) as u16, piece)))
    };
    payload.chunks(size).enumerate().map(fragment).collect()
}
