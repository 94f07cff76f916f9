//! State for a bounded number of senders.

use crate::stream::Time;

const MOST_ENTRIES: usize = 64;
/// No retry or fragment comes this long after the last.
const LIFE: Time = Time::from_millis(60_000);

/// Forgets an entry that has long been unused, and the least recently used one when it is full.
#[derive(Debug)]
pub(super) struct Table<K, V> {
    /// The most recently used comes last.
    entries: Vec<(K, Time, V)>,
}

impl<K, V> Default for Table<K, V> {
    fn default() -> Self {
        Self { entries: Vec::new() }
    }
}

impl<K: PartialEq, V> Table<K, V> {
    /// Takes out what is known of `key`.
    pub(super) fn take(&mut self, key: &K, now: Time) -> Option<V> {
        self.entries.retain(|(_, used, _)| now <= *used + LIFE);

        let place = self.entries.iter().position(|(other, ..)| other == key)?;
        Some(self.entries.remove(place).2)
    }

    /// Stores `value` for a `key` that has been taken out.
    pub(super) fn put(&mut self, key: K, now: Time, value: V) {
        if self.entries.len() == MOST_ENTRIES {
            self.entries.remove(0);
        }
        self.entries.push((key, now, value));
    }
}
