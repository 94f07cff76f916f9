//! A system that was found in the band, as opposed to named by the user.

use serde::{Deserialize, Serialize};

use super::Text;

/// A system that was found in the band.
///
/// The event that carries it gives its number, and the frequency of its control channel or its only channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FoundSystem {
    /// Made from its identity, so it is the same in every run.
    pub name: Text<48>,
    /// What it is.
    pub kind: SystemKind,
    /// The network access code with which it was first heard.
    pub nac: u16,
}

/// The kinds of system, each with what tells one from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SystemKind {
    /// One site of a trunked system.
    Trunked {
        /// The wide area communications network.
        wacn: u32,
        /// The system within the network.
        system: u16,
        /// The RF subsystem within the system.
        rfss: u8,
        /// The site within the subsystem.
        site: u8,
    },
    /// A channel with no control channel.
    Conventional {
        /// Its nominal frequency in hertz.
        frequency: u64,
    },
}

impl FoundSystem {
    /// A system under the name that its `kind` gives, such as `BEE00-3A7-1-4` or `conventional-851487500`.
    pub fn new(kind: SystemKind, nac: u16) -> Self {
        let name = match kind {
            SystemKind::Trunked { wacn, system, rfss, site } => format!("{wacn:05X}-{system:03X}-{rfss}-{site}"),
            SystemKind::Conventional { frequency } => format!("conventional-{frequency}"),
        };
        Self { name: Text::new(&name), kind, nac }
    }
}
