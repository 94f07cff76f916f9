//! IPv4, UDP, and the applications that their ports stand for.

use std::net::{Ipv4Addr, SocketAddrV4};

use etherparse::{IpNumber, Ipv4Header, UdpHeader, checksum::Sum16BitWords};
use serde::{Deserialize, Serialize};

use super::{Ars, Content, Lrrp, Tms};

pub(super) const REKEYING_PORT: u16 = 64414;
const TIER_2_LOCATION_PORT: u16 = 49198;

const APPLICATIONS: [(u16, &str); 12] = [
    (231, "Cellocator"),
    (Lrrp::PORT, "LRRP"),
    (4004, "XCMP"),
    (Ars::PORT, "ARS"),
    (Tms::PORT, "TMS"),
    (4008, "telemetry"),
    (4009, "programming"),
    (4012, "battery management"),
    (4013, "job tickets"),
    (9361, "Atlas registration"),
    (TIER_2_LOCATION_PORT, "location"),
    (REKEYING_PORT, "rekeying"),
];

/// Where an IPv4 datagram comes from and goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Route {
    /// The sender's address.
    pub source: Ipv4Addr,
    /// The receiver's address.
    pub destination: Ipv4Addr,
    /// 17 for UDP, 1 for ICMP.
    pub protocol: u8,
    /// The sender's UDP port.
    pub source_port: Option<u16>,
    /// The receiver's UDP port.
    pub destination_port: Option<u16>,
}

impl Route {
    pub(super) fn of(header: &Ipv4Header, payload: &[u8]) -> Self {
        let is_udp = header.protocol == IpNumber::UDP && !header.is_fragmenting_payload();
        let udp = UdpHeader::from_slice(payload).ok().filter(|_| is_udp).map(|(udp, _)| udp);
        Self {
            source: header.source.into(),
            destination: header.destination.into(),
            protocol: header.protocol.0,
            source_port: udp.as_ref().map(|udp| udp.source_port),
            destination_port: udp.as_ref().map(|udp| udp.destination_port),
        }
    }

    /// The port that tells the application, and its name. A server may send from any port.
    fn application(&self) -> Option<(u16, &'static str)> {
        let known = |port: Option<u16>| APPLICATIONS.into_iter().find(|&(known, _)| port == Some(known));
        known(self.destination_port).or(known(self.source_port))
    }

    /// What kind of datagram it is, and between whom.
    pub(super) fn describe(&self) -> String {
        let protocol = match IpNumber(self.protocol) {
            IpNumber::UDP => "UDP".to_owned(),
            IpNumber::ICMP => "ICMP".to_owned(),
            IpNumber::TCP => "TCP".to_owned(),
            _ => format!("IP protocol {}", self.protocol),
        };
        let name = self.application().map(|(_, name)| format!(" ({name})")).unwrap_or_default();

        let end =
            |address: Ipv4Addr, port: Option<u16>| port.map_or(address.to_string(), |it| format!("{address}:{it}"));
        let source = end(self.source, self.source_port);
        let destination = end(self.destination, self.destination_port);
        format!("{protocol}{name} from {source} to {destination}")
    }
}

/// An IPv4 datagram that carries `payload` by UDP. `None` if that is too long for one.
pub fn udp_datagram(source: SocketAddrV4, destination: SocketAddrV4, payload: &[u8]) -> Option<Vec<u8>> {
    let header = Ipv4Header::new(0, 64, IpNumber::UDP, source.ip().octets(), destination.ip().octets()).ok()?;
    let udp = UdpHeader::with_ipv4_checksum(source.port(), destination.port(), &header, payload).ok()?;
    datagram(header, &[&udp.to_bytes(), payload].concat())
}

/// `header`, with the right length and checksum, and then `payload`.
pub(super) fn datagram(mut header: Ipv4Header, payload: &[u8]) -> Option<Vec<u8>> {
    header.set_payload_len(payload.len()).ok()?;
    header.header_checksum = header.calc_header_checksum();
    Some([&header.to_bytes(), payload].concat())
}

/// The header and payload of a datagram that is all there. Octets beyond its own length are left out.
pub(super) fn split(datagram: &[u8]) -> Option<(Ipv4Header, &[u8])> {
    let (header, rest) = Ipv4Header::from_slice(datagram).ok()?;
    let payload = rest.get(..header.payload_len().ok()?.into())?;
    Some((header, payload))
}

/// The checksum of IP headers and ICMP, which is zero over octets that hold their own.
pub(super) fn checksum(octets: &[u8]) -> [u8; 2] {
    Sum16BitWords::new().add_slice(octets).ones_complement().to_ne_bytes()
}

/// What a UDP `segment` carries, if it is all there and its checksum holds or is not used.
pub(super) fn udp_payload<'a>(header: &Ipv4Header, segment: &'a [u8]) -> Option<&'a [u8]> {
    let (udp, _) = UdpHeader::from_slice(segment).ok()?;
    let payload = segment.get(UdpHeader::LEN..udp.length.into())?;

    let is_sound = udp.checksum == 0 || udp.calc_checksum_ipv4(header, payload) == Ok(udp.checksum);
    is_sound.then_some(payload)
}

/// Whether the checksums of a whole `datagram` hold.
pub(super) fn is_sound(datagram: &[u8]) -> bool {
    let Some((header, payload)) = split(datagram) else { return false };
    let has_sound_payload = match header.protocol {
        _ if header.is_fragmenting_payload() => true,
        IpNumber::UDP => udp_payload(&header, payload).is_some(),
        IpNumber::ICMP => checksum(payload) == [0; 2],
        _ => true,
    };
    has_sound_payload && checksum(&datagram[..header.header_len()]) == [0; 2]
}

/// What the application says in a sound datagram, if it is one that can be read.
pub(super) fn read(header: &Ipv4Header, segment: &[u8]) -> Option<Content> {
    let (port, _) = Route::of(header, segment).application()?;
    let payload = udp_payload(header, segment)?;
    match port {
        Lrrp::PORT | TIER_2_LOCATION_PORT => Lrrp::read(payload).map(Content::Lrrp),
        Ars::PORT => Ars::read(payload).map(Content::Ars),
        Tms::PORT => Tms::read(payload).map(Content::Tms),
        _ => None,
    }
}
