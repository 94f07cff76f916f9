//! Talkgroups and radios: what the history, the register and the user's lists say of each, put together in memory.

mod entry;
mod export;
mod keeper;
mod lists;
mod page;
mod rows;

use std::collections::BTreeMap;

use anyhow::Result;
use entry::{Entry, Key};
pub use keeper::Keeper;
pub use lists::SystemLists;
use p25flow_blocks::recorder::Radio;
pub use page::{Selection, Sort};

use super::history::{Kind, Reader, Tally};

/// Which of the two lists is meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Talkgroups,
    Radios,
}

#[derive(Default)]
pub struct Directory {
    talkgroups: BTreeMap<Key, Entry>,
    radios: BTreeMap<Key, Entry>,
    lists: Vec<SystemLists>,
    /// How far the index has been followed.
    generation: i64,
    changes: i64,
}

impl Directory {
    fn entries(&self, subject: Subject) -> &BTreeMap<Key, Entry> {
        match subject {
            Subject::Talkgroups => &self.talkgroups,
            Subject::Radios => &self.radios,
        }
    }

    /// Changes one entry, which is there for as long as something is known of it.
    fn update(&mut self, subject: Subject, key: Key, change: impl FnOnce(&mut Entry)) {
        let entries = match subject {
            Subject::Talkgroups => &mut self.talkgroups,
            Subject::Radios => &mut self.radios,
        };

        let mut entry = entries.remove(&key).unwrap_or_default();
        change(&mut entry);

        if !entry.is_empty() {
            entry.sum_up(subject, &key, &self.lists);
            entries.insert(key, entry);
        }
    }

    fn update_all(&mut self, change: impl Fn(&mut Entry)) {
        for subject in [Subject::Talkgroups, Subject::Radios] {
            let keys: Vec<Key> = self.entries(subject).keys().cloned().collect();
            for key in keys {
                self.update(subject, key, &change);
            }
        }
    }

    /// Takes what has changed in the index since the last time.
    pub fn follow(&mut self, reader: &Reader) -> Result<()> {
        let (generation, changes) = reader.state()?;
        if generation != self.generation {
            self.update_all(|entry| entry.tallies.clear());
            self.generation = generation;
            self.changes = 0;
        }

        reader.tallies_since(self.changes, |tally| self.count(tally))?;
        self.changes = changes;
        Ok(())
    }

    fn count(&mut self, tally: Tally) {
        // A record has talkgroup 0 if no signalling named one.
        let Ok(number @ 1..) = u32::try_from(tally.label.number) else { return };
        let subject = if tally.label.kind == Kind::Talker { Subject::Radios } else { Subject::Talkgroups };

        self.update(subject, Key::new(&tally.label.system, number), |entry| {
            entry.tallies.retain(|known| known.id != tally.id);
            if tally.calls > 0 {
                entry.tallies.reserve_exact(1);
                entry.tallies.push(tally);
            }
        });
    }

    /// Takes what the register now says of a radio, which may be nothing.
    fn register(&mut self, key: Key, radio: Option<Radio>) {
        let left = self.radios.get(&key).and_then(Entry::affiliation);
        let joined = radio.as_ref().and_then(|radio| radio.talkgroup).map(u32::from);

        if left != joined {
            if let Some(talkgroup) = left {
                self.update(Subject::Talkgroups, Key::new(&key.system, talkgroup), |entry| entry.affiliated -= 1);
            }
            if let Some(talkgroup) = joined {
                self.update(Subject::Talkgroups, Key::new(&key.system, talkgroup), |entry| entry.affiliated += 1);
            }
        }
        self.update(Subject::Radios, key, |entry| entry.registered = radio);
    }

    fn rename(&mut self, lists: &[SystemLists]) {
        if self.lists != lists {
            self.lists = lists.to_vec();
            self.update_all(|_| {});
        }
    }
}
