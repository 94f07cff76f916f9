//! A bounded table of what has been announced.

use std::collections::BTreeMap;

use crate::stream::Time;

/// At most `LIMIT` entries, in the order of their keys. When it is full, the one longest unheard makes room.
#[derive(Clone, Debug, Default)]
pub(super) struct Recent<K, V, const LIMIT: usize>(BTreeMap<K, (V, Time)>);

impl<K: Copy + Ord, V: Copy + PartialEq, const LIMIT: usize> Recent<K, V, LIMIT> {
    /// Returns whether this is news.
    pub(super) fn hear(&mut self, time: Time, key: K, value: V) -> bool {
        if self.0.len() == LIMIT
            && !self.0.contains_key(&key)
            && let Some((&stalest, _)) = self.0.iter().min_by_key(|(_, (_, heard))| *heard)
        {
            self.0.remove(&stalest);
        }
        self.0.insert(key, (value, time)).is_none_or(|(earlier, _)| earlier != value)
    }

    /// Removes the entries that `unwanted` picks by key, value and time last heard. Returns whether there were any.
    pub(super) fn remove(&mut self, unwanted: impl Fn(K, V, Time) -> bool) -> bool {
        let before = self.0.len();
        self.0.retain(|key, (value, heard)| !unwanted(*key, *value, *heard));
        self.0.len() < before
    }

    pub(super) fn contains(&self, key: K) -> bool {
        self.0.contains_key(&key)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (K, V)> {
        self.0.iter().map(|(key, (value, _))| (*key, *value))
    }
}
