//! What the register calls each system of a run. A system's number would not do: it changes with the settings.

use std::collections::BTreeMap;

use p25flow_core::messages::SystemId;

#[derive(Debug, Default)]
struct System {
    identity: Option<SystemId>,
    key: String,
}

/// By the systems' numbers.
#[derive(Debug, Default)]
pub(super) struct Systems(BTreeMap<u8, System>);

impl Systems {
    /// What the radios of `system` are filed under.
    pub(super) fn key(&self, system: u8) -> &str {
        self.0.get(&system).map_or("", |known| &known.key)
    }

    pub(super) fn identity(&self, system: u8) -> Option<SystemId> {
        self.0.get(&system)?.identity
    }

    /// `system` goes by `name` until it announces itself.
    pub(super) fn name(&mut self, system: u8, name: &str) {
        self.0.insert(system, System { identity: None, key: name.to_owned() });
    }

    /// All sites with this `identity` have the same radios.
    pub(super) fn identify(&mut self, system: u8, identity: SystemId) {
        self.0.insert(system, System { identity: Some(identity), key: identity.to_string() });
    }
}
