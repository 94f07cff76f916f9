//! The calls that a feed still waits for, as the queues on disk have them, whichever run those belong to.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    path::Path,
    time::{Duration, SystemTime},
};

use crate::outputs::queue::Queue;

/// How long a refused call is held, for the user to mend the cause and send it again.
const REFUSAL_HOLD: Duration = Duration::from_secs(7 * 86_400);

/// A set of calls, at eight bytes each, since an outage may last for weeks.
pub(super) struct Holds(Vec<u64>);

pub(super) fn fingerprint(record: &Path) -> u64 {
    let mut hasher = DefaultHasher::new();
    record.hash(&mut hasher);
    hasher.finish()
}

impl Holds {
    pub(super) fn new(mut fingerprints: Vec<u64>) -> Self {
        fingerprints.sort_unstable();
        Self(fingerprints)
    }

    /// What the queues under `root` hold on `date`. Refusals whose calls are gone are cleared away meanwhile.
    pub(super) fn read(root: &Path, date: SystemTime) -> Self {
        let mut held = Vec::new();
        for queue in Queue::all(root) {
            // In this order, an entry that is being set aside is seen at least once.
            held.extend(
                queue.entries().filter_map(|entry| Queue::record_of(&entry)).map(|record| fingerprint(&record)),
            );

            for entry in queue.refused() {
                let Some(record) = Queue::record_of(&entry) else { continue };
                let queued = entry.metadata().and_then(|file| file.modified()).unwrap_or(date);

                if !root.join(&record).exists() {
                    _ = Queue::remove(&entry);
                } else if date.duration_since(queued).unwrap_or_default() < REFUSAL_HOLD {
                    held.push(fingerprint(&record));
                }
            }
        }
        Self::new(held)
    }

    /// `record` is from the folder of recordings.
    pub(super) fn has(&self, record: &Path) -> bool {
        self.0.binary_search(&fingerprint(record)).is_ok()
    }

    /// Takes these calls out of the queues under `root`.
    pub(super) fn give_up(&self, root: &Path) {
        for queue in Queue::all(root) {
            for entry in queue.entries() {
                if Queue::record_of(&entry).is_some_and(|record| self.has(&record)) {
                    _ = Queue::remove(&entry);
                }
            }
        }
    }
}
