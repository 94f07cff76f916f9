//! What the user has told of one system's talkgroups and units.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use p25flow_core::stream::Call;

use crate::text::{ListedChannel, Talkgroup, Talkgroups, UnitNames};

/// The names in one system, and which of its calls are wanted.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Catalogue {
    /// The system's short name. With one, calls go in `NAME/YEAR/MONTH/DAY/` under the folder; without, straight in it.
    pub name: Option<String>,
    /// Talkgroup names. A priority below zero keeps a talkgroup from being recorded.
    pub talkgroups: Arc<Talkgroups>,
    /// Conventional channels by their frequencies. What they say of a call goes before what its talkgroup does.
    pub channels: Arc<BTreeMap<u64, ListedChannel>>,
    /// Unit names.
    pub units: Arc<UnitNames>,
    /// If not empty, only these talkgroups are recorded.
    pub allow: BTreeSet<u32>,
    /// These talkgroups are not recorded.
    pub deny: BTreeSet<u32>,
    /// Whether calls to one radio are recorded. If this does not say, they are unless `allow` lists talkgroups.
    pub private_calls: Option<bool>,
}

impl Catalogue {
    /// Adds conventional channels. Of two on one frequency, the first stands.
    pub fn add_channels(&mut self, channels: impl IntoIterator<Item = ListedChannel>) {
        for listed in channels {
            Arc::make_mut(&mut self.channels).entry(listed.channel.frequency).or_insert(listed);
        }
    }

    /// Files a group call on `frequency` under its channel's talkgroup, if that has one.
    pub(super) fn renumber(&self, call: &mut Call, frequency: Option<u64>) {
        let own = frequency.and_then(|frequency| self.channels.get(&frequency)?.talkgroup);
        if own.is_some() && !call.unit_to_unit {
            call.talkgroup = own;
        }
    }

    /// The names of a call on `frequency`: its channel's, or else its talkgroup's.
    pub fn names(&self, call: &Call, frequency: Option<u64>) -> Option<&Talkgroup> {
        let own = frequency.and_then(|frequency| self.channels.get(&frequency)?.names.as_ref());
        own.or_else(|| self.talkgroup(call))
    }

    /// The list's entry for a call's talkgroup, or failing that for one patched under it.
    pub fn talkgroup(&self, call: &Call) -> Option<&Talkgroup> {
        talkgroups(call).filter(|_| !call.unit_to_unit).find_map(|id| self.talkgroups.get(id))
    }

    /// Whether a call is wanted: for its own talkgroup, for any that is patched under it, or as a private call.
    pub fn allows(&self, call: &Call) -> bool {
        if call.unit_to_unit {
            return self.private_calls.unwrap_or(self.allow.is_empty());
        }

        let denied =
            |id: u32| self.deny.contains(&id) || self.talkgroups.get(id).is_some_and(|entry| entry.priority < 0);
        let wanted = |id: u32| !denied(id) && (self.allow.is_empty() || self.allow.contains(&id));
        let members = || call.patched.iter().map(|&id| u32::from(id));
        match call.talkgroup {
            None => self.allow.is_empty(),
            // A supergroup that no list names is no more than its members.
            Some(id) if !call.patched.is_empty() && !self.allow.contains(&id) => !denied(id) && members().any(wanted),
            Some(id) => wanted(id),
        }
    }
}

fn talkgroups(call: &Call) -> impl Iterator<Item = u32> {
    call.talkgroup.into_iter().chain(call.patched.iter().map(|&id| id.into()))
}
