//! The calls that must not be deleted: those that this run is busy with, and those in any run's queues.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    path::Path,
    time::{Duration, SystemTime},
};

use super::{
    ledger::Ledger,
    queue::{self, Entry, Queue},
    stored::StoredCall,
};

/// How long a refused call is held, for the user to mend the cause and send it again.
const REFUSAL_HOLD: Duration = Duration::from_secs(7 * 86_400);
/// A call is queued within this long of when its record is written.
const QUEUEING: Duration = Duration::from_secs(60);

#[derive(Default)]
pub(super) struct Holds {
    /// Eight bytes for each call, since an outage may last for weeks.
    calls: Vec<u64>,
    /// When the entries that name no call were made. Each holds all that it may have been for.
    nameless: Vec<SystemTime>,
}

fn fingerprint(record: &Path) -> u64 {
    let mut hasher = DefaultHasher::new();
    record.hash(&mut hasher);
    hasher.finish()
}

impl Holds {
    /// What is held on `date`. Refusals that hold nothing any more are cleared away meanwhile.
    pub(super) fn read(ledger: &Ledger, date: SystemTime) -> Self {
        let root = &ledger.root;
        let mut holds = Self::default();
        for record in ledger.held() {
            holds.calls.push(fingerprint(record.strip_prefix(root).unwrap_or(&record)));
        }

        for queue in Queue::all(root) {
            // In this order, an entry that is being set aside or put back is seen at least once.
            queue.entries().for_each(|entry| holds.add(&entry));
            for entry in queue.refused() {
                let refused = entry.metadata().and_then(|file| file.modified()).unwrap_or(date);
                if date.duration_since(refused).unwrap_or_default() < REFUSAL_HOLD {
                    holds.add(&entry);
                } else if Entry::read(&entry).record.is_none_or(|record| !root.join(record).exists()) {
                    _ = queue::remove(&entry);
                }
            }
            queue.entries().for_each(|entry| holds.add(&entry));
        }

        holds.calls.sort_unstable();
        holds.calls.dedup();
        holds
    }

    fn add(&mut self, entry: &Path) {
        match Entry::read(entry).record {
            Some(record) => self.calls.push(fingerprint(&record)),
            None => self.nameless.extend(queue::time_of(entry)),
        }
    }

    pub(super) fn has(&self, call: &StoredCall) -> bool {
        let may_be_for_it = |queued: &SystemTime| {
            queued.duration_since(call.written).unwrap_or_else(|early| early.duration()) < QUEUEING
        };
        self.calls.binary_search(&fingerprint(&call.record)).is_ok() || self.nameless.iter().any(may_be_for_it)
    }

    /// How many calls are known to be held.
    pub(super) fn count(&self) -> usize {
        self.calls.len()
    }
}
