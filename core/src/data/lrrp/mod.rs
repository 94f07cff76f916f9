//! LRRP, the location request and response protocol.

mod numbers;
mod report;
mod request;

use std::fmt;

pub use report::LrrpReport;
pub use request::LrrpRequest;
use serde::{Deserialize, Serialize};

use super::octets::Octets;
use crate::{
    messages::{hex, truncated},
    stream::List,
};

const REQUEST_ID: u8 = 0x22;
const SHORT_REQUEST_ID: u8 = 0x23;

/// The types of LRRP message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LrrpKind {
    /// One position is wanted now.
    ImmediateRequest = 0x05,
    /// That position.
    ImmediateReport = 0x07,
    /// Reports are wanted from now on.
    StartRequest = 0x09,
    /// Whether they will come.
    StartAnswer = 0x0B,
    /// One of those reports.
    TriggeredReport = 0x0D,
    /// They are no longer wanted.
    StopRequest = 0x0F,
    /// Whether they will stop.
    StopAnswer = 0x11,
    /// A position that nobody asked for.
    UnsolicitedReport = 0x13,
    /// The protocol's version is wanted.
    VersionRequest = 0x14,
    /// That version.
    VersionReport = 0x15,
}

const KINDS: [(LrrpKind, &str); 10] = [
    (LrrpKind::ImmediateRequest, "request for a position"),
    (LrrpKind::ImmediateReport, "report"),
    (LrrpKind::StartRequest, "request to start reports"),
    (LrrpKind::StartAnswer, "answer to a start"),
    (LrrpKind::TriggeredReport, "report"),
    (LrrpKind::StopRequest, "request to stop reports"),
    (LrrpKind::StopAnswer, "answer to a stop"),
    (LrrpKind::UnsolicitedReport, "unsolicited report"),
    (LrrpKind::VersionRequest, "request for the version"),
    (LrrpKind::VersionReport, "version report"),
];

impl LrrpKind {
    fn is_request(self) -> bool {
        matches!(self, Self::ImmediateRequest | Self::StartRequest | Self::StopRequest | Self::VersionRequest)
    }
}

/// An LRRP message. It has either a `request` or a `report`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Lrrp {
    /// Its type.
    pub message: LrrpKind,
    /// The first octets of the ID that ties reports to their request.
    pub id: List<u8, 16>,
    /// What the network asks for.
    pub request: Option<LrrpRequest>,
    /// What the radio says.
    pub report: Option<LrrpReport>,
    /// The octets from the first token that could not be sized.
    pub unread: u16,
}

impl Lrrp {
    /// Its UDP port.
    pub const PORT: u16 = 4001;

    /// A message of this type with no tokens.
    pub fn new(message: LrrpKind) -> Self {
        let request = message.is_request().then(LrrpRequest::default);
        let report = request.is_none().then(LrrpReport::default);
        Self { message, id: List::new(), request, report, unread: 0 }
    }

    /// Reads a UDP payload, up to the first token that cannot be sized.
    pub fn read(payload: &[u8]) -> Option<Self> {
        let mut octets = Octets(payload);
        let code = octets.octet()?;
        let mut octets = Octets(numbers::opaque(&mut octets)?);

        let has_string_table = (0x04..=0x12).contains(&code) && code % 2 == 0;
        if has_string_table {
            numbers::opaque(&mut octets)?;
        }
        let code = match code {
            // It has been seen with the body of a start request.
            0x69 => LrrpKind::StartRequest as u8,
            _ => code + u8::from(has_string_table),
        };

        let mut lrrp = Self::new(KINDS.into_iter().find(|kind| kind.0 as u8 == code)?.0);
        while !octets.0.is_empty() {
            let left = octets.0.len();
            if lrrp.take_token(&mut octets).is_none() {
                lrrp.unread = left as u16;
                break;
            }
        }
        Some(lrrp)
    }

    fn take_token(&mut self, octets: &mut Octets) -> Option<()> {
        match (octets.octet()?, &mut self.request) {
            (REQUEST_ID, _) => self.id = truncated(numbers::opaque(octets)?),
            (SHORT_REQUEST_ID, _) => self.id = truncated(octets.take(1)?),
            (token, Some(request)) => request.take(token, octets)?,
            (token, None) => self.report.as_mut()?.take(token, octets)?,
        }
        Some(())
    }

    /// The inverse of [`read`](Self::read).
    pub fn to_octets(&self) -> Vec<u8> {
        let mut tokens = Vec::new();
        if !self.id.is_empty() {
            tokens.push(REQUEST_ID);
            tokens.extend(numbers::write_opaque(&self.id));
        }
        if let Some(request) = &self.request {
            request.write(&mut tokens);
        }
        if let Some(report) = &self.report {
            report.write(&mut tokens);
        }
        [vec![self.message as u8], numbers::write_opaque(&tokens)].concat()
    }
}

impl fmt::Display for Lrrp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = KINDS.into_iter().find(|kind| kind.0 == self.message).map_or("", |kind| kind.1);
        write!(f, "LRRP {name}")?;

        if !self.id.is_empty() {
            write!(f, ", ID {}", hex(&self.id))?;
        }
        if let Some(request) = &self.request {
            request.fmt(f)?;
        }
        if let Some(report) = &self.report {
            report.fmt(f)?;
        }
        if self.unread == 0 { Ok(()) } else { write!(f, ", and {} octets unread", self.unread) }
    }
}
