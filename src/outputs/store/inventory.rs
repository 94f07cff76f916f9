//! How much the calls take up, and which are the oldest, in a bounded amount of memory.

use std::{
    collections::{BTreeMap, BTreeSet, BinaryHeap},
    ops::Bound,
    path::{Path, PathBuf},
    time::{Duration, Instant, SystemTime},
};

use super::{
    calendar::Now,
    holds::Holds,
    stored::{self, StoredCall},
};

/// A call that was written this lately may not be in the feeds' queues yet.
const SETTLING: Duration = Duration::from_secs(60);
/// No scan takes this long, so a later date than this is wrong, and not that of a call written meanwhile.
const LONGEST_SCAN: Duration = Duration::from_secs(3600);

pub(super) struct Inventory {
    /// Of all our calls, listed or not.
    pub(super) bytes: u64,
    /// Whether every call is listed.
    pub(super) is_complete: bool,
    scanned: Instant,
    oldest: BTreeSet<StoredCall>,
    capacity: usize,
    /// Calls that were found as they were being recorded. They are counted, but not yet listed.
    unsettled: BTreeMap<PathBuf, StoredCall>,
    newest: SystemTime,
}

impl Inventory {
    /// One that can list `capacity` calls.
    pub(super) fn empty(capacity: usize, now: Now) -> Self {
        Self {
            bytes: 0,
            is_complete: true,
            scanned: now.steady,
            oldest: BTreeSet::new(),
            capacity,
            unsettled: BTreeMap::new(),
            newest: SystemTime::UNIX_EPOCH,
        }
    }

    /// Lists the `most` oldest calls that are held, and as many that are not, so that neither crowd out the others.
    /// `found` is shown each call, and whether it is held.
    pub(super) fn scan(
        root: &Path,
        holds: &Holds,
        most: usize,
        now: Now,
        mut found: impl FnMut(&StoredCall, bool),
    ) -> Self {
        let mut inventory = Self::empty(2 * most, now);
        let lately = now.wall - SETTLING..now.wall + LONGEST_SCAN;
        let mut held = BinaryHeap::new();
        let mut free = BinaryHeap::new();

        for call in stored::all(root) {
            let is_held = holds.has(&call);
            found(&call, is_held);

            inventory.bytes += call.bytes;
            inventory.newest = inventory.newest.max(call.written);
            if lately.contains(&call.written) && inventory.unsettled.len() < most {
                inventory.unsettled.insert(call.record.clone(), call);
                continue;
            }

            let heap = if is_held { &mut held } else { &mut free };
            heap.push(call);
            if heap.len() > most {
                heap.pop();
                inventory.is_complete = false;
            }
        }

        inventory.oldest.extend(held.into_iter().chain(free));
        inventory
    }

    /// Adds a call that has just been recorded and queued.
    pub(super) fn add(&mut self, mut call: StoredCall) {
        if let Some(counted) = self.unsettled.remove(&call.record) {
            self.bytes -= counted.bytes;
        }
        self.bytes += call.bytes;

        // It is the newest, also if the clock has been set back.
        self.newest = call.written.max(self.newest + Duration::from_nanos(1));
        call.written = self.newest;
        self.list(call);
    }

    fn list(&mut self, call: StoredCall) {
        self.is_complete &= self.oldest.len() < self.capacity;
        if self.is_complete {
            self.oldest.insert(call);
        }
    }

    pub(super) fn settle_if_due(&mut self, now: Now) {
        if now.steady - self.scanned > SETTLING {
            self.settle();
        }
    }

    /// Lists the calls that were being recorded during the scan.
    pub(super) fn settle(&mut self) {
        for call in std::mem::take(&mut self.unsettled).into_values() {
            self.list(call);
        }
    }

    /// The oldest listed call that is newer than `previous`.
    pub(super) fn next(&self, previous: Option<&StoredCall>) -> Option<StoredCall> {
        let from = previous.map_or(Bound::Unbounded, Bound::Excluded);
        self.oldest.range::<StoredCall, _>((from, Bound::Unbounded)).next().cloned()
    }

    pub(super) fn remove(&mut self, call: &StoredCall) {
        if self.oldest.remove(call) {
            self.bytes -= call.bytes;
        }
    }
}
