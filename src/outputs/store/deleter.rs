//! Which calls are deleted, and when. It is told the time and the disk's space, and has no thread.

use std::{
    path::Path,
    sync::{Arc, atomic::Ordering},
    time::{Duration, Instant, SystemTime},
};

use p25flow_blocks::{
    platform,
    runtime::{Fault, Part},
};

use super::{
    calendar::{Calendar, Now},
    forecast::Forecast,
    holds::Holds,
    inventory::Inventory,
    ledger::{Ledger, Origin},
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

pub(super) struct Deleter {
    ledger: Arc<Ledger>,
    limits: Vec<Limit>,
    listed: usize,
    calendar: Calendar,
    inventory: Inventory,
    /// Limits that spare the calls of earlier runs never scan the folder, and so know of no such call.
    next_scan: Option<Instant>,
    /// Until a call is added or deleted, another scan would list the same ones.
    has_changed: bool,
    /// Whether a call could not be deleted in this sweep.
    has_failed: bool,
    last_full: Option<Instant>,
    part: Part,
}

/// One round of deleting.
struct Sweep {
    now: Now,
    date: SystemTime,
    /// Bytes that the disk still lacks.
    shortfall: u64,
}

impl Deleter {
    /// A deleter that lists `listed` calls at a time. It says what will become of the calls of earlier runs, on a disk
    /// that lacks `shortfall` bytes.
    pub(super) fn new(
        ledger: Arc<Ledger>,
        limits: &[Limit],
        listed: usize,
        now: Now,
        shortfall: u64,
        part: Part,
    ) -> Self {
        let mut deleter = Self {
            ledger,
            limits: limits.to_vec(),
            listed,
            calendar: Calendar::new(now),
            inventory: Inventory::empty(usize::MAX, now),
            next_scan: None,
            has_changed: false,
            has_failed: false,
            last_full: None,
            part,
        };
        deleter.begin(now, shortfall);
        deleter
    }

    fn begin(&mut self, now: Now, shortfall: u64) {
        if let Some(doubt) = self.limits.iter().find_map(Limit::doubt) {
            tracing::warn!("{doubt}. Until then --keep deletes no call of an earlier run");
        } else if self.limits.contains(&Limit::NOTHING) {
            let and_later = match Holds::read(&self.ledger, now.wall).count() {
                owed @ 1.. if self.takes_delivered() => {
                    format!(" but the {owed} that are queued, as they are delivered")
                }
                _ => String::new(),
            };
            tracing::info!("--keep 0 deletes no call of an earlier run{and_later}");
        } else {
            let mut forecast = Forecast::default();
            self.scan(now, now.wall, |call, is_held| forecast.count(call, is_held));
            tracing::info!("{}", forecast.describe(&self.limits, now.wall, shortfall));
        }
    }

    /// Whether a call of an earlier run goes once it has been delivered.
    fn takes_delivered(&self) -> bool {
        self.limits.contains(&Limit::NOTHING) && !self.ledger.has_new_feed.load(Ordering::SeqCst)
    }

    /// Takes note of a call, if the limits apply to it.
    pub(super) fn add(&mut self, record: &Path, origin: Origin) {
        let applies = match origin {
            Origin::Recorded => true,
            Origin::Recovered => self.next_scan.is_some(),
            Origin::Delivered { is_ours: true } => self.limits.contains(&Limit::NOTHING),
            Origin::Delivered { is_ours: false } => self.takes_delivered(),
        };

        let root = &self.ledger.root;
        let record = record.strip_prefix(root).ok().filter(|_| applies);
        if let Some(call) = record.and_then(|record| StoredCall::read(root, record)) {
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
        if self.next_scan.is_some_and(|due| now.steady > due) {
            self.scan(now, sweep.date, |_, _| ());
        }

        while self.delete_unheld(&mut sweep) && !self.inventory.is_complete && self.has_changed {
            self.scan(now, sweep.date, |_, _| ());
        }
        self.report(now);
    }

    /// `found` is shown each call, and whether it is held.
    fn scan(&mut self, now: Now, date: SystemTime, found: impl FnMut(&StoredCall, bool)) {
        let started = Instant::now();
        let holds = Holds::read(&self.ledger, date);
        self.inventory = Inventory::scan(&self.ledger.root, &holds, self.listed, now, found);

        self.next_scan = Some(now.steady + (1000 * started.elapsed()).clamp(SOONEST_SCAN, LATEST_SCAN));
        self.has_changed = false;
    }

    /// Returns whether it came to the end of the list, and so might have deleted more.
    fn delete_unheld(&mut self, sweep: &mut Sweep) -> bool {
        let mut holds = None;
        let mut previous = None;

        while let Some(call) = self.inventory.next(previous.as_ref()) {
            let age = sweep.date.duration_since(call.written).unwrap_or_default();
            let is_due = self.limits.iter().any(|limit| limit.is_exceeded(age, self.inventory.bytes));
            if !is_due && sweep.shortfall == 0 {
                return false;
            }

            let is_held = holds.get_or_insert_with(|| Holds::read(&self.ledger, sweep.date)).has(&call);
            if !is_held && self.delete(&call, sweep) && !is_due {
                let cause = "the disk is full, so the oldest calls are being deleted early";
                let remedy = "free some space, lower --keep, or mend any feed that has stalled";
                self.part.fault("full", Fault::degraded(cause, remedy));
                self.last_full = Some(sweep.now.steady);
            }
            previous = Some(call);
        }
        true
    }

    /// Returns whether the call is gone.
    fn delete(&mut self, call: &StoredCall, sweep: &mut Sweep) -> bool {
        let record = self.ledger.root.join(&call.record);
        if let Err(error) = call.delete(&self.ledger.root) {
            let cause = format!("{} cannot be deleted: {error}", record.display());
            let remedy = if platform::is_in_use(&error) {
                "it goes once no program has it open, if its folder is writable"
            } else {
                "make its folder writable"
            };
            self.part.fault("deleting", Fault::degraded(cause, remedy));
            self.has_failed = true;
            return false;
        }

        self.inventory.remove(call);
        self.has_changed = true;
        sweep.shortfall = sweep.shortfall.saturating_sub(call.bytes);
        self.ledger.changed(&record);
        true
    }

    fn report(&mut self, now: Now) {
        if self.last_full.take_if(|last| now.steady - *last > FULL_DISK_NOTICE).is_some() {
            self.part.mend("full");
        }

        // With a limit of nothing, some call is usually on its way to a feed.
        let bytes = self.inventory.bytes;
        let is_exceeded = |limit: &Limit| *limit != Limit::NOTHING && limit.is_exceeded(Duration::ZERO, bytes);
        if self.inventory.next(None).is_some() && self.limits.iter().any(is_exceeded) {
            let cause = format!("calls that cannot be deleted yet take up {} MB", bytes / 1_000_000);
            self.part.fault("size", Fault::degraded(cause, "mend the feed that they wait for, or empty its queue"));
        } else {
            self.part.mend("size");
        }

        if !std::mem::take(&mut self.has_failed) {
            self.part.mend("deleting");
        }
    }
}
