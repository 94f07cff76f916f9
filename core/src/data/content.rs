//! What a whole message says.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Arp, Ars, Lrrp, Nmea, Position, Registration, Response, Route, Sndcp, Tms};
use crate::{phase1::PacketHeader, stream::Packet};

// Events are sized for a part of a packet, and must not grow.
const _: () = assert!(size_of::<Data>() <= size_of::<Packet>());

/// One message of packet data. It displays as one line.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Data {
    /// The unit that it goes to if `outbound`, or else comes from.
    pub link_id: u32,
    /// Whether it goes from the network to a radio.
    pub outbound: bool,
    /// The sender, if it is named besides the link ID, which is then the receiver.
    pub source: Option<u32>,
    /// Its addresses, if it came by IP.
    pub route: Option<Route>,
    /// What it says.
    pub content: Content,
}

/// The kinds of [`Data`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "stream items are Copy, so nothing can be boxed")]
pub enum Content {
    /// The answer to a confirmed packet.
    Response(Response),
    /// Setting up or ending a radio's use of IP.
    Sndcp(Sndcp),
    /// Asking which radio has an IP address.
    Arp(Arp),
    /// A radio joins or leaves a conventional channel's data service.
    Registration(Registration),
    /// A request for positions, or a report of one.
    Lrrp(Lrrp),
    /// A radio tells the network's applications that it is there.
    Ars(Ars),
    /// Text messaging.
    Tms(Tms),
    /// A position in a satellite receiver's own words.
    Nmea(Nmea),
    /// An IP datagram that is none of those.
    Datagram {
        /// Its octets, with the header.
        length: u16,
        /// Whether its checksums hold.
        sound: bool,
    },
    /// Part of an IP datagram that is not yet whole.
    IpFragment {
        /// Its octets, with the header.
        length: u16,
    },
    /// Encrypted data, or key management.
    Encrypted {
        /// The service access point.
        service: u8,
        /// Its octets.
        length: u16,
    },
    /// Anything else.
    Unread {
        /// The service access point, if its format has one.
        service: Option<u8>,
        /// Its octets.
        length: u16,
    },
}

impl Data {
    pub(super) fn new(header: PacketHeader, content: Content) -> Self {
        Self { link_id: header.link_id(), outbound: header.is_outbound(), source: None, route: None, content }
    }

    /// The unit that sent it, if that is known.
    pub fn sender(&self) -> Option<u32> {
        self.source.or((!self.outbound).then_some(self.link_id))
    }

    /// The position that it reports, by LRRP or NMEA.
    pub fn position(&self) -> Option<Position> {
        let position = match &self.content {
            Content::Lrrp(lrrp) => lrrp.report?.position()?,
            Content::Nmea(nmea) => nmea.fix?,
            _ => return None,
        };
        Some(Position { unit: self.sender().or(position.unit), ..position })
    }
}

impl fmt::Display for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.source {
            Some(source) => write!(f, "data from unit {source} to unit {}: ", self.link_id)?,
            None if self.outbound => write!(f, "data to unit {}: ", self.link_id)?,
            None => write!(f, "data from unit {}: ", self.link_id)?,
        }

        let route = || self.route.map(|route| route.describe()).unwrap_or_default();
        match &self.content {
            Content::Response(response) => response.fmt(f),
            Content::Sndcp(sndcp) => sndcp.fmt(f),
            Content::Arp(arp) => arp.fmt(f),
            Content::Registration(registration) => registration.fmt(f),
            Content::Lrrp(lrrp) => lrrp.fmt(f),
            Content::Ars(ars) => ars.fmt(f),
            Content::Tms(tms) => tms.fmt(f),
            Content::Nmea(nmea) => nmea.fmt(f),
            Content::Datagram { length, sound: true } => write!(f, "{}, {length} octets", route()),
            Content::Datagram { length, .. } => write!(f, "{}, {length} octets with a bad checksum", route()),
            Content::IpFragment { length } => write!(f, "fragment of {}, {length} octets", route()),
            Content::Encrypted { service: 0x01, length } => write!(f, "encrypted, {length} octets"),
            Content::Encrypted { length, .. } => write!(f, "key management, {length} octets"),
            Content::Unread { service: Some(service), length } => write!(f, "service {service:02X}, {length} octets"),
            Content::Unread { length, .. } => write!(f, "unknown format, {length} octets"),
        }
    }
}
