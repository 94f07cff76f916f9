//! ARS, Motorola's automatic registration service. Its passwords are never read.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::octets::{MORE, Octets, with_length};
use crate::stream::Text;

/// In an answer, this bit means failure.
const ACKNOWLEDGE: u8 = 0x40;
const PRIORITY_AND_CONTROL: u8 = 0x30;

const DEVICE_REGISTERS: u8 = 0x0;
const DEVICE_DEREGISTERS: u8 = 0x1;
const QUERY: u8 = 0x4;
const USER_REGISTERS: u8 = 0x5;
const USER_DEREGISTERS: u8 = 0x6;
const USER_ANSWER: u8 = 0x7;
const DEVICE_ANSWER: u8 = 0xF;

const FIRST: u8 = 1;
const REFRESH: u8 = 2;
const TIME_FOLLOWS: u8 = 4;
const REFRESH_MINUTES: u16 = 30;

/// An ARS message. Each is about the radio itself, or about its user if `of_user`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "message", rename_all = "snake_case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's doc gives its fields")]
pub enum Ars {
    /// A radio gives the names of its `device` and `user`, for the first time or as a `refresh`.
    Register { of_user: bool, refresh: bool, device: Text<64>, user: Text<64> },
    /// A radio or its user leaves.
    Deregister { of_user: bool },
    /// The server asks a radio to register.
    Query,
    /// The server agrees, wants a refresh in so many minutes or never, and may give the Unix `time`.
    Accepted { of_user: bool, refresh_minutes: Option<u16>, time: Option<u32> },
    /// The server refuses. The `reason` is 0 for a device that is not allowed, 1 for an invalid user, 2 for a timeout.
    Refused { of_user: bool, reason: u8 },
}

/// How many octets at the start of `payload`, which may be cut short, are known to be no part of a password.
pub(super) fn public_length(payload: &[u8]) -> usize {
    let mut octets = Octets(payload);
    let Some(length) = octets.word() else { return payload.len() };
    let end = payload.len().min(2 + usize::from(length));

    let mut octets = Octets(&payload[2..end]);
    let Some(first) = octets.octet() else { return end };
    let names = match first & 15 {
        DEVICE_ANSWER | USER_ANSWER => return end,
        DEVICE_REGISTERS | USER_REGISTERS => 2,
        _ => 0,
    };

    octets.further_headers(first);
    for _ in 0..names {
        // A name that runs past the end has only its length shown.
        if octets.counted().is_none() {
            break;
        }
    }
    end - octets.0.len()
}

fn read_name(octets: &mut Octets) -> Option<Text<64>> {
    octets.counted().map(|name| Text::new(&String::from_utf8_lossy(name)))
}

impl Ars {
    /// Its UDP port.
    pub const PORT: u16 = 4005;

    /// Reads a UDP payload.
    pub fn read(payload: &[u8]) -> Option<Self> {
        let mut octets = Octets(payload).message()?;
        let first = octets.octet()?;
        let [second, _] = octets.further_headers(first)?;
        let value = second.unwrap_or(0);

        let code = first & 15;
        let of_user = matches!(code, USER_REGISTERS | USER_DEREGISTERS | USER_ANSWER);
        Some(match code {
            DEVICE_REGISTERS | USER_REGISTERS => {
                let device = read_name(&mut octets)?;
                let user = read_name(&mut octets).unwrap_or_default();
                Self::Register { of_user, refresh: value >> 5 == REFRESH, device, user }
            }
            DEVICE_DEREGISTERS | USER_DEREGISTERS => Self::Deregister { of_user },
            QUERY => Self::Query,
            DEVICE_ANSWER | USER_ANSWER if first & ACKNOWLEDGE != 0 => Self::Refused { of_user, reason: value },
            DEVICE_ANSWER | USER_ANSWER => {
                let has_time = octets.octet() == Some(TIME_FOLLOWS);
                let time = octets.array().filter(|_| has_time).map(u32::from_be_bytes);
                let refresh_minutes = (value != 0).then_some(REFRESH_MINUTES * u16::from(value));
                Self::Accepted { of_user, refresh_minutes, time }
            }
            _ => return None,
        })
    }

    /// The inverse of [`read`](Self::read). A registration has an empty password.
    pub fn to_octets(&self) -> Vec<u8> {
        let answer = |of_user| MORE | if of_user { USER_ANSWER } else { DEVICE_ANSWER };

        let mut message = match *self {
            Self::Register { of_user, refresh, device, user } => {
                let code = if of_user { USER_REGISTERS } else { DEVICE_REGISTERS };
                let event = if refresh { REFRESH } else { FIRST };

                let mut message = vec![MORE | ACKNOWLEDGE | code, event << 5];
                for field in [&*device, &*user, ""] {
                    message.push(field.len() as u8);
                    message.extend(field.bytes());
                }
                message
            }
            Self::Deregister { of_user } => vec![if of_user { USER_DEREGISTERS } else { DEVICE_DEREGISTERS }],
            Self::Query => vec![ACKNOWLEDGE | QUERY],
            Self::Accepted { of_user, refresh_minutes, time } => {
                let half_hours = refresh_minutes.unwrap_or(0).div_ceil(REFRESH_MINUTES).min(127);

                let mut message = vec![answer(of_user), half_hours as u8];
                if let Some(time) = time {
                    message.push(TIME_FOLLOWS);
                    message.extend(time.to_be_bytes());
                }
                message
            }
            Self::Refused { of_user, reason } => vec![ACKNOWLEDGE | answer(of_user), reason & !MORE],
        };
        message[0] |= PRIORITY_AND_CONTROL;
        with_length(&message)
    }
}

impl fmt::Display for Ars {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let who = |of_user| if of_user { "user" } else { "device" };
        match *self {
            Self::Register { refresh, device, user, .. } => {
                write!(f, "ARS: device \"{device}\" registers{}", if refresh { " again" } else { "" })?;
                if user.is_empty() { Ok(()) } else { write!(f, ", with user \"{user}\"") }
            }
            Self::Deregister { of_user } => write!(f, "ARS: the {} deregisters", who(of_user)),
            Self::Query => f.write_str("ARS: the device is asked to register"),
            Self::Accepted { of_user, refresh_minutes, .. } => {
                write!(f, "ARS: the {} is registered", who(of_user))?;
                refresh_minutes.map_or(Ok(()), |minutes| write!(f, ", to refresh in {minutes} minutes"))
            }
            Self::Refused { of_user, reason } => {
                write!(f, "ARS: the {} is refused: ", who(of_user))?;
                match reason {
                    0 => f.write_str("device not allowed"),
                    1 => f.write_str("user invalid"),
                    2 => f.write_str("timed out"),
                    _ => write!(f, "reason {reason}"),
                }
            }
        }
    }
}
