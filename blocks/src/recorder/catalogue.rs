//! What the user has told of one system's talkgroups and units.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicU64, Ordering},
    },
};

use p25flow_core::stream::Call;

use crate::text::{ListedChannel, Talkgroup, Talkgroups, UnitNames};

/// The names in one system, and which of its calls are wanted.
///
/// Its lists can be replaced during a run. Keep a clone, change that, and [publish](Self::publish) it:
///
/// ```
/// let mut kept = p25flow_blocks::recorder::Catalogue::default();
/// let mut in_use = kept.clone();
///
/// kept.deny.insert(101);
/// kept.publish();
/// in_use.refresh();
/// assert!(in_use.deny.contains(&101));
/// ```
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
    /// Shared with its clones.
    published: Arc<Published>,
    /// Which of the published editions it has.
    edition: u64,
}

#[derive(Debug, Default)]
struct Published {
    edition: AtomicU64,
    latest: Mutex<Option<Catalogue>>,
}

impl Catalogue {
    /// Offers all that it has but its name to its clones. Those in a recorder and a site follower take it up.
    pub fn publish(&self) {
        // A copy that shared `published` would keep it alive for ever.
        let copy = Self { published: Arc::default(), ..self.clone() };
        *self.published.latest.lock().unwrap_or_else(PoisonError::into_inner) = Some(copy);
        self.published.edition.fetch_add(1, Ordering::Release);
    }

    /// Takes up what a clone has last [published](Self::publish). With nothing new, it costs one atomic load.
    pub fn refresh(&mut self) {
        let edition = self.published.edition.load(Ordering::Acquire);
        if edition == self.edition {
            return;
        }

        let latest = self.published.latest.lock().unwrap_or_else(PoisonError::into_inner).clone();
        if let Some(latest) = latest {
            *self = Self { name: self.name.take(), published: self.published.clone(), edition, ..latest };
        }
    }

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
