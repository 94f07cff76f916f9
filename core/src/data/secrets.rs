//! Blanking passwords and rekeying in a datagram, or in as much of its start as has come.
//!
//! A checksum tells something of the octets under it. So one that covers a secret is mended, or else zeroed.

use etherparse::{IpFragOffset, IpNumber, Ipv4Header, UdpHeader};

use super::{Ars, ars, ip};

/// The ICMP messages that quote the datagram at fault, after a header of their own.
const ICMP_ERRORS: [u8; 5] = [3, 4, 5, 11, 12];
const ICMP_HEADER: usize = 8;
const ICMP_CHECKSUM: std::ops::Range<usize> = 2..4;
const UDP_CHECKSUM: std::ops::Range<usize> = 6..8;

/// Zeroes the secrets in `datagram`. Octets that do not start as IPv4 does are left alone.
pub(super) fn blank(datagram: &mut [u8]) {
    if let Some((header, payload)) = split_mut(datagram) {
        match header.protocol {
            IpNumber::UDP => blank_udp(&header, payload),
            IpNumber::ICMP => blank_icmp(&header, payload),
            _ => {}
        }
    }
}

fn split_mut(datagram: &mut [u8]) -> Option<(Ipv4Header, &mut [u8])> {
    let (header, _) = Ipv4Header::from_slice(datagram).ok()?;
    let payload = &mut datagram[header.header_len()..];
    Some((header, payload))
}

fn blank_udp(header: &Ipv4Header, segment: &mut [u8]) {
    if segment.len() < UdpHeader::LEN {
        // Half a checksum may be here, and no port has been read.
        return segment.iter_mut().skip(UDP_CHECKSUM.start).for_each(|octet| *octet = 0);
    }
    let Ok((udp, payload)) = UdpHeader::from_slice(segment) else { return };

    let ports = [udp.source_port, udp.destination_port];
    let public = match ports {
        _ if ports.contains(&ip::REKEYING_PORT) => 0,
        _ if ports.contains(&Ars::PORT) => ars::public_length(payload),
        _ => return,
    };
    let sound_length = ip::udp_payload(header, segment).map(<[u8]>::len);

    let payload = &mut segment[UdpHeader::LEN..];
    payload[public..].fill(0);

    let checksum = match sound_length {
        Some(length) if udp.checksum != 0 => udp.calc_checksum_ipv4(header, &payload[..length]).unwrap_or(0),
        _ => 0,
    };
    segment[UDP_CHECKSUM].copy_from_slice(&checksum.to_be_bytes());
}

fn blank_icmp(header: &Ipv4Header, message: &mut [u8]) {
    if !message.first().is_some_and(|kind| ICMP_ERRORS.contains(kind)) {
        return;
    }
    if message.len() < ICMP_HEADER {
        return message[1..].fill(0);
    }
    let length = usize::from(header.payload_len().unwrap_or(0)).max(ICMP_HEADER);
    let was_sound = message.get(..length).is_some_and(|whole| ip::checksum(whole) == [0; 2]);

    blank_quote(&mut message[ICMP_HEADER..]);

    message[ICMP_CHECKSUM].fill(0);
    if was_sound {
        let checksum = ip::checksum(&message[..length]);
        message[ICMP_CHECKSUM].copy_from_slice(&checksum);
    }
}

fn blank_quote(quote: &mut [u8]) {
    let Some((header, payload)) = split_mut(quote) else { return quote.fill(0) };
    match header.protocol {
        // A later fragment does not say what it is part of.
        _ if header.fragment_offset != IpFragOffset::ZERO => payload.fill(0),
        IpNumber::UDP => blank_udp(&header, payload),
        IpNumber::ICMP if payload.first().is_some_and(|kind| ICMP_ERRORS.contains(kind)) => payload.fill(0),
        _ => {}
    }
}
