//! SNDCP, by which a trunked network gives a radio its IP address and carries its datagrams.

use std::{fmt, net::Ipv4Addr};

use serde::{Deserialize, Serialize};

use super::octets::Octets;

const ACTIVATION: u8 = 0;
const DEACTIVATION: u8 = 2;
const REJECT: u8 = 3;
const UNCONFIRMED_DATA: u8 = 4;
const CONFIRMED_DATA: u8 = 5;

const DYNAMIC_ADDRESS: u8 = 1;
const NO_ADDRESS: u8 = 15;
/// The timers' code for no end.
const FOR_EVER: u8 = 15;

// What the codes from 1 up stand for.
const READY_SECONDS: [u32; 14] = [1, 2, 4, 6, 8, 10, 15, 20, 25, 30, 60, 120, 180, 300];
const STANDBY_SECONDS: [u32; 14] =
    [10, 30, 60, 300, 600, 1800, 3600, 7200, 14_400, 28_800, 43_200, 86_400, 172_800, 259_200];
const MTU_OCTETS: [u32; 4] = [296, 510, 1020, 1500];

const REASONS: [&str; 13] = [
    "no reason is given",
    "the radio is not provisioned",
    "its type is not supported",
    "it has too many contexts",
    "its version is not supported",
    "the network has no data service",
    "this system has no data service",
    "its static address is wrong",
    "a static address is not allowed",
    "its static address is in use",
    "IPv4 is not supported",
    "no address is left",
    "there are no dynamic addresses",
];

/// An SNDCP message other than a plain datagram. `nsapi` names one of a radio's contexts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "message", rename_all = "snake_case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's doc gives its fields")]
pub enum Sndcp {
    /// A radio asks for a context, with any `address` that it has. `unit_type` is odd if it also has voice.
    ActivationRequest { version: u8, nsapi: u8, address: Option<Ipv4Addr>, unit_type: u8 },
    /// The network gives the link ID its `address`. The timers are in seconds, and `None` for ever.
    ActivationAccept {
        nsapi: u8,
        priority: u8,
        ready: Option<u32>,
        standby: Option<u32>,
        address: Option<Ipv4Addr>,
        mtu: Option<u32>,
    },
    /// The network refuses a context.
    ActivationReject { nsapi: u8, reason: u8 },
    /// Either side ends this context, or `all` of the radio's.
    Deactivation { nsapi: u8, all: bool },
    /// A datagram whose `header` or `data` is compressed by the method of that number, and which is not read.
    Compressed { nsapi: u8, header: u8, data: u8 },
    /// A message with another type `code`.
    Other { code: u8, nsapi: u8 },
}

fn value_of(code: u8, values: &[u32]) -> Option<u32> {
    values.get(usize::from(code).checked_sub(1)?).copied()
}

fn code_of(value: Option<u32>, values: &[u32]) -> Option<u8> {
    values.iter().position(|&known| Some(known) == value).map(|place| place as u8 + 1)
}

fn read_address(octets: &mut Octets, address_type: u8) -> Option<Option<Ipv4Addr>> {
    let address = octets.address()?;
    Some((address_type != NO_ADDRESS && !address.is_unspecified()).then_some(address))
}

impl Sndcp {
    /// The two octets that lead an uncompressed datagram in context `nsapi`.
    pub fn data_header(confirmed: bool, nsapi: u8) -> [u8; 2] {
        let code = if confirmed { CONFIRMED_DATA } else { UNCONFIRMED_DATA };
        [code << 4 | nsapi & 15, 0]
    }

    /// What a data header says, if its datagram is compressed.
    pub(super) fn compression(octets: &[u8]) -> Option<Self> {
        let mut octets = Octets(octets);
        let (_, nsapi) = octets.halves()?;
        let (header, data) = octets.halves()?;
        (header != 0 || data != 0).then_some(Self::Compressed { nsapi, header, data })
    }

    /// Reads the user octets of service 06.
    pub fn read(octets: &[u8], outbound: bool) -> Option<Self> {
        let mut octets = Octets(octets);
        let (code, nsapi) = octets.halves()?;
        match code {
            ACTIVATION if outbound => Self::read_accept(nsapi, octets),
            // A request has its version where the others have their NSAPI.
            ACTIVATION => Self::read_request(nsapi, octets),
            DEACTIVATION => Some(Self::Deactivation { nsapi, all: octets.octet()? == 0 }),
            REJECT => Some(Self::ActivationReject { nsapi, reason: octets.octet()? }),
            _ => Some(Self::Other { code, nsapi }),
        }
    }

    fn read_request(version: u8, mut octets: Octets) -> Option<Self> {
        let (nsapi, address_type) = octets.halves()?;
        if version > 2 {
            // The address may be left out, and nothing known says when.
            return Some(Self::Other { code: ACTIVATION, nsapi });
        }

        let address = read_address(&mut octets, address_type)?;
        let (unit_type, _) = octets.halves()?;
        Some(Self::ActivationRequest { version, nsapi, address, unit_type })
    }

    fn read_accept(nsapi: u8, mut octets: Octets) -> Option<Self> {
        let (priority, ready) = octets.halves()?;
        let (standby, address_type) = octets.halves()?;
        let address = read_address(&mut octets, address_type)?;
        let _compression = octets.take(2)?;
        let (mtu, _) = octets.halves()?;

        Some(Self::ActivationAccept {
            nsapi,
            priority,
            ready: value_of(ready, &READY_SECONDS),
            standby: value_of(standby, &STANDBY_SECONDS),
            address,
            mtu: value_of(mtu, &MTU_OCTETS),
        })
    }

    /// The inverse of [`read`](Self::read). It offers no compression.
    pub fn to_octets(&self) -> Vec<u8> {
        let halves = |high: u8, low: u8| high << 4 | low & 15;
        let octets_of = |address: Option<Ipv4Addr>| address.map_or([0; 4], |address| address.octets());

        match *self {
            Self::ActivationRequest { version, nsapi, address, unit_type } => {
                let start = [halves(ACTIVATION, version), halves(nsapi, address.map_or(DYNAMIC_ADDRESS, |_| 0))];
                [&start[..], &octets_of(address), &[halves(unit_type, 0), 0, 0, 0]].concat()
            }
            Self::ActivationAccept { nsapi, priority, ready, standby, address, mtu } => {
                let ready = code_of(ready, &READY_SECONDS).unwrap_or(FOR_EVER);
                let standby = code_of(standby, &STANDBY_SECONDS).unwrap_or(FOR_EVER);
                let address_type = address.map_or(NO_ADDRESS, |_| DYNAMIC_ADDRESS);
                let mtu = code_of(mtu, &MTU_OCTETS).unwrap_or(0);

                let start = [halves(ACTIVATION, nsapi), halves(priority, ready), halves(standby, address_type)];
                [&start[..], &octets_of(address), &[0, 0, halves(mtu, 0), 0, 0xFF, 0xFF]].concat()
            }
            Self::ActivationReject { nsapi, reason } => vec![halves(REJECT, nsapi), reason],
            Self::Deactivation { nsapi, all } => vec![halves(DEACTIVATION, nsapi), u8::from(!all)],
            Self::Compressed { nsapi, header, data } => vec![halves(CONFIRMED_DATA, nsapi), halves(header, data)],
            Self::Other { code, nsapi } => vec![halves(code, nsapi)],
        }
    }
}

impl fmt::Display for Sndcp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let with = |address: Option<Ipv4Addr>| address.map(|it| format!(", with address {it}")).unwrap_or_default();
        match *self {
            Self::ActivationRequest { nsapi, address, .. } => {
                write!(f, "SNDCP context {nsapi} is asked for{}", with(address))
            }
            Self::ActivationAccept { nsapi, address, .. } => {
                write!(f, "SNDCP context {nsapi} is accepted{}", with(address))
            }
            Self::ActivationReject { nsapi, reason } => match REASONS.get(usize::from(reason)) {
                Some(reason) => write!(f, "SNDCP context {nsapi} is refused: {reason}"),
                None => write!(f, "SNDCP context {nsapi} is refused, for reason {reason}"),
            },
            Self::Deactivation { all: true, .. } => f.write_str("all SNDCP contexts end"),
            Self::Deactivation { nsapi, .. } => write!(f, "SNDCP context {nsapi} ends"),
            Self::Compressed { nsapi, .. } => write!(f, "compressed datagram in SNDCP context {nsapi}"),
            Self::Other { code, nsapi } => write!(f, "SNDCP message {code} for context {nsapi}"),
        }
    }
}
