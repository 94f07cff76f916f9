//! How radios and IP addresses are paired on a conventional channel: ARP, and registration.

use std::{fmt, net::Ipv4Addr};

use serde::{Deserialize, Serialize};

use super::octets::{Octets, unit_octets};

/// P25's hardware type, IPv4, and the lengths of their addresses.
const ARP_HEADER: [u8; 6] = [0x00, 0x21, 0x08, 0x00, 3, 4];
const ASK: u16 = 1;
const ANSWER: u16 = 2;

/// An address resolution message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Arp {
    /// Whether it answers, as opposed to asks.
    pub answer: bool,
    /// The unit that sends it.
    pub sender: u32,
    /// That unit's address.
    pub sender_address: Ipv4Addr,
    /// The unit that asked, in an answer.
    pub target: u32,
    /// The address that is asked for, or that of the unit that asked.
    pub target_address: Ipv4Addr,
}

impl Arp {
    /// Reads the user octets of service 05.
    pub fn read(octets: &[u8]) -> Option<Self> {
        let mut octets = Octets(octets.strip_prefix(&ARP_HEADER)?);
        let operation = octets.word().filter(|operation| [ASK, ANSWER].contains(operation))?;
        Some(Self {
            answer: operation == ANSWER,
            sender: octets.unit()?,
            sender_address: octets.address()?,
            target: octets.unit()?,
            target_address: octets.address()?,
        })
    }

    /// The inverse of [`read`](Self::read).
    pub fn to_octets(&self) -> Vec<u8> {
        let mut octets = ARP_HEADER.to_vec();
        octets.extend(if self.answer { ANSWER } else { ASK }.to_be_bytes());
        octets.extend(unit_octets(self.sender));
        octets.extend(self.sender_address.octets());
        octets.extend(unit_octets(self.target));
        octets.extend(self.target_address.octets());
        octets
    }
}

impl fmt::Display for Arp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.answer {
            true => write!(f, "ARP: unit {} has {}", self.sender, self.sender_address),
            false => write!(f, "ARP: unit {} asks who has {}", self.sender, self.target_address),
        }
    }
}

/// The steps of a [`Registration`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RegistrationKind {
    /// The radio asks for service.
    Connect = 0,
    /// The radio leaves.
    Disconnect = 1,
    /// The network agrees.
    Accepted = 4,
    /// The network refuses.
    Denied = 5,
}

/// A message of conventional data registration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Registration {
    /// Which step it is.
    pub step: RegistrationKind,
    /// The radio.
    pub unit: u32,
    /// Its address, if it has one.
    pub address: Option<Ipv4Addr>,
}

impl Registration {
    /// Reads the user octets of service 20.
    pub fn read(octets: &[u8]) -> Option<Self> {
        use RegistrationKind::{Accepted, Connect, Denied, Disconnect};

        let mut octets = Octets(octets);
        let (code, _options) = octets.halves()?;
        let step = [Connect, Disconnect, Accepted, Denied].into_iter().find(|&step| step as u8 == code)?;
        let unit = octets.unit()?;

        let address = octets.take(4).and_then(|_reserved| octets.address());
        Some(Self { step, unit, address: address.filter(|address| !address.is_unspecified()) })
    }

    /// The inverse of [`read`](Self::read).
    pub fn to_octets(&self) -> Vec<u8> {
        let mut octets = vec![(self.step as u8) << 4];
        octets.extend(unit_octets(self.unit));
        octets.extend([0; 4]);
        if self.step != RegistrationKind::Disconnect {
            octets.extend(self.address.map_or([0; 4], |address| address.octets()));
        }
        octets
    }
}

impl fmt::Display for Registration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let step = match self.step {
            RegistrationKind::Connect => "connects",
            RegistrationKind::Disconnect => "disconnects",
            RegistrationKind::Accepted => "is accepted",
            RegistrationKind::Denied => "is denied",
        };
        write!(f, "unit {} {step}", self.unit)?;
        self.address.map_or(Ok(()), |address| write!(f, ", with address {address}"))
    }
}
