//! Which calls are deleted, and when. It is told the time and the disk's space, and has no thread.

use std::{
    path::{Path, PathBuf},
    time::{Duration, Instant, SystemTime},
};

use p25flow_blocks::runtime::{Fault, Part};

use super::{
    calendar::{Calendar, Now},
    holds::{Holds, fingerprint},
    inventory::Inventory,
    stored::StoredCall,
};
use crate::settings::Limit;

/// Calls that are listed at a time. When they have been deleted, the folder is scanned for the next.
pub(super) const LISTED: usize = 20_000;
/// The folder is also scanned for what others have added or removed: a thousandth of the time, within these bounds.
const SOONEST_SCAN: Duration = Duration::from_secs(3600);
const LATEST_SCAN: Duration = Duration::from_secs(86_400);
/// A full disk stays in the health for this long after the last call that it cost.
const FULL_DISK_NOTICE: Duration = Duration::from_secs(3600);

/// What is told the record of each call that has been deleted.
pub(super) type OnDeleted = Box<dyn Fn(&Path) + Send>;

pub(super) struct Deleter {
    root: PathBuf,
    limits: Vec<Limit>,
    listed: usize,
    calendar: Calendar,
    inventory: Inventory,
    scan_interval: Duration,
    /// Until a call is added or deleted, another scan would list the same ones.
    has_changed: bool,
    /// Whether a call could not be deleted in this sweep.
    has_failed: bool,
    last_full: Option<Instant>,
    part: Part,
    on_deleted: OnDeleted,
}

/// One round of deleting.
struct Sweep {
    now: Now,
    date: SystemTime,
    /// Bytes that the disk still lacks.
    shortfall: u64,
}

impl Deleter {
    /// Scans `root`, to list `listed` calls at a time.
    pub(super) fn new(root: &Path, limits: &[Limit], listed: usize, now: Now, part: Part, told: OnDeleted) -> Self {
        let (inventory, scan_interval) = scan(root, listed, now, now.wall);
        Self {
            root: root.to_owned(),
            limits: limits.to_vec(),
            listed,
            calendar: Calendar::new(now),
            inventory,
            scan_interval,
            has_changed: false,
            has_failed: false,
            last_full: None,
            part,
            on_deleted: told,
        }
    }

    /// Takes note of a new call, which the feeds have queued.
    pub(super) fn add(&mut self, record: &Path) {
        let call = record.strip_prefix(&self.root).ok().and_then(|record| StoredCall::read(&self.root, record));
        if let Some(call) = call {
            self.inventory.add(call);
            self.has_changed = true;
        }
    }

    /// No call is being recorded any more.
    pub(super) fn settle(&mut self) {
        self.inventory.settle();
    }

    /// Deletes what is beyond the limits, and frees `shortfall` bytes of a disk that is full.
    pub(super) fn sweep(&mut self, now: Now, shortfall: u64) {
        let mut sweep = Sweep { now, date: self.calendar.date(now), shortfall };
        self.inventory.settle_if_due(now);
        if now.steady - self.inventory.scanned > self.scan_interval {
            self.rescan(&sweep);
        }

        while self.delete_unheld(&mut sweep) && !self.inventory.is_complete && self.has_changed {
            self.rescan(&sweep);
        }
        if sweep.shortfall > 0 {
            self.delete_held(&mut sweep);
        }
        self.report(now);
    }

    fn rescan(&mut self, sweep: &Sweep) {
        (self.inventory, self.scan_interval) = scan(&self.root, self.listed, sweep.now, sweep.date);
        self.has_changed = false;
    }

    fn is_beyond_limits(&self, call: &StoredCall, date: SystemTime) -> bool {
        self.limits.iter().any(|limit| match *limit {
            Limit::Age(age) => date.duration_since(call.written).is_ok_and(|elapsed| elapsed > age),
            Limit::Size(bytes) => self.inventory.bytes > bytes,
        })
    }

    /// Returns whether it came to the end of the list, and so might have deleted more.
    fn delete_unheld(&mut self, sweep: &mut Sweep) -> bool {
        let mut holds = None;
        let mut previous = None;

        while let Some(call) = self.inventory.next(previous.as_ref()) {
            let is_due = self.is_beyond_limits(&call, sweep.date);
            if !is_due && sweep.shortfall == 0 {
                return false;
            }

            let is_held = holds.get_or_insert_with(|| Holds::read(&self.root, sweep.date)).has(&call.record);
            if !is_held && self.delete(&call, sweep) && !is_due {
                self.report_full_disk("full", "the oldest calls are being deleted early", sweep.now);
            }
            previous = Some(call);
        }
        true
    }

    /// The last resort, without which new calls would be lost instead.
    fn delete_held(&mut self, sweep: &mut Sweep) {
        let mut lost = Vec::new();
        let mut previous = None;

        while let Some(call) = self.inventory.next(previous.as_ref()).filter(|_| sweep.shortfall > 0) {
            if self.delete(&call, sweep) {
                lost.push(fingerprint(&call.record));
            }
            previous = Some(call);
        }

        if !lost.is_empty() {
            self.report_full_disk("lost", "calls that a feed still waited for are being deleted", sweep.now);
            Holds::new(lost).give_up(&self.root);
        }
    }

    /// Returns whether the call is gone.
    fn delete(&mut self, call: &StoredCall, sweep: &mut Sweep) -> bool {
        if let Err(error) = call.delete(&self.root) {
            let cause = format!("{} cannot be deleted: {error}", self.root.join(&call.record).display());
            self.part.fault("deleting", Fault::degraded(cause, "make its folder writable"));
            self.has_failed = true;
            return false;
        }

        self.inventory.remove(call);
        self.has_changed = true;
        sweep.shortfall = sweep.shortfall.saturating_sub(call.bytes);
        (self.on_deleted)(&self.root.join(&call.record));
        true
    }

    fn report_full_disk(&mut self, topic: &'static str, cost: &str, now: Now) {
        let remedy = "free some space, lower --keep, or mend any feed that has stalled";
        self.part.fault(topic, Fault::degraded(format!("the disk is full, so {cost}"), remedy));
        self.last_full = Some(now.steady);
    }

    fn report(&mut self, now: Now) {
        if self.last_full.take_if(|last| now.steady - *last > FULL_DISK_NOTICE).is_some() {
            self.part.mend("full");
            self.part.mend("lost");
        }

        // With a limit of nothing, some call is usually on its way to a feed.
        let is_exceeded = |limit: &Limit| matches!(*limit, Limit::Size(bytes @ 1..) if self.inventory.bytes > bytes);
        let oldest = self.inventory.next(None);
        if oldest.is_some() && self.limits.iter().any(is_exceeded) {
            let cause = format!("calls that cannot be deleted yet take up {} MB", self.inventory.bytes / 1_000_000);
            self.part.fault("size", Fault::degraded(cause, "mend the feed that they wait for, or empty its queue"));
        } else {
            self.part.mend("size");
        }

        if !std::mem::take(&mut self.has_failed) {
            self.part.mend("deleting");
        }
    }
}

/// Returns what is under `root`, and how soon to look again.
fn scan(root: &Path, listed: usize, now: Now, date: SystemTime) -> (Inventory, Duration) {
    let started = Instant::now();
    let inventory = Inventory::scan(root, &Holds::read(root, date), listed, now);
    (inventory, (1000 * started.elapsed()).clamp(SOONEST_SCAN, LATEST_SCAN))
}
