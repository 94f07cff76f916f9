//! The names that the user has given in one system.

use std::{
    collections::BTreeMap,
    sync::{Arc, LazyLock},
};

use p25flow_blocks::{
    recorder::Catalogue,
    text::{ListedChannel, Talkgroup, Talkgroups, UnitNames},
};

/// The lists of one system of this run.
#[derive(Clone)]
pub struct SystemLists {
    /// Its number in events.
    pub(super) number: u8,
    /// Its name in records.
    pub(super) name: String,
    talkgroups: Arc<Talkgroups>,
    channels: Arc<BTreeMap<u64, ListedChannel>>,
    units: Arc<UnitNames>,
}

impl SystemLists {
    pub fn new(number: u8, name: &str, catalogue: Option<&Catalogue>) -> Self {
        // Always the same, so that it does not count as read again.
        static EMPTY: LazyLock<Catalogue> = LazyLock::new(Catalogue::default);
        let catalogue = catalogue.unwrap_or(&EMPTY);

        Self {
            number,
            name: name.to_owned(),
            talkgroups: catalogue.talkgroups.clone(),
            channels: catalogue.channels.clone(),
            units: catalogue.units.clone(),
        }
    }

    /// The names of a talkgroup: those of a channel that is filed under it, or else its own.
    pub(super) fn talkgroup(&self, number: u32) -> Option<&Talkgroup> {
        let mut channels = self.channels.values().filter(|channel| channel.talkgroup == Some(number));
        channels.find_map(|channel| channel.names.as_ref()).or_else(|| self.talkgroups.get(number))
    }

    pub(super) fn unit(&self, number: u32) -> Option<String> {
        self.units.name(number)
    }
}

/// Lists that have been read again count as different.
impl PartialEq for SystemLists {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
            && Arc::ptr_eq(&self.talkgroups, &other.talkgroups)
            && Arc::ptr_eq(&self.channels, &other.channels)
            && Arc::ptr_eq(&self.units, &other.units)
    }
}
