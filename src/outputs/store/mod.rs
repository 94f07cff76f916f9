//! A call's life on disk, from when the recorder has saved it. docs/recordings.md has the rules.
//!
//! A call is *taken*, which queues it for each feed that wants it, and then *settled*, which gives its audio its final
//! format. Each feed *delivers* it from an [`Inbox`]. It may be deleted only once it is settled and owed to no feed.

mod calendar;
mod compressor;
mod deleter;
mod forecast;
mod full_disk;
mod holds;
mod inbox;
mod inventory;
mod keeper;
mod ledger;
#[cfg(test)]
mod mishaps;
mod queue;
mod stored;
#[cfg(test)]
mod tests;
mod walk;

use std::{
    path::{Path, PathBuf},
    sync::{Arc, atomic::Ordering, mpsc},
};

use compressor::Compressor;
pub(super) use inbox::{Inbox, Parcel};
use keeper::Keeper;
pub use ledger::Origin;
use ledger::{Arrival, Ledger};
use p25flow_blocks::{
    recorder::CallRecord,
    runtime::{Monitor, Part},
};
use p25flow_core::stream::Call;
pub(super) use queue::MOST_LISTED;
use queue::Queue;
pub(super) use walk::records;

use crate::settings::{Limit, OutputSettings};

/// Whether a feed wants a call. That has no system if it is from one that this run does not follow.
pub(super) type Wants = Box<dyn Fn(Option<u8>, &Call) -> bool + Send>;

/// A feed, as the store sees it.
pub(super) struct Subscriber {
    /// Of its queue, which is the same in every run.
    pub(super) name: String,
    pub(super) wants: Wants,
    /// Whether it is given the files themselves, and so may move or delete them before another feed has had them.
    pub(super) takes_files: bool,
    /// It is told each new entry.
    pub(super) on_queued: Box<dyn Fn(PathBuf) + Send>,
    pub(super) part: Part,
}

/// The calls in one folder of recordings.
pub struct Store {
    ledger: Arc<Ledger>,
    subscribers: Vec<(Subscriber, Arc<Inbox>)>,
    /// The keeper takes this as it starts.
    arrivals: Option<mpsc::Receiver<Arrival>>,
    compressor: Option<Compressor>,
    keeper: Option<Keeper>,
}

/// As much of a call as its `record` has, and as decides who wants it.
pub fn call_in(record: &CallRecord) -> Call {
    let members = record.patched_talkgroups.iter().filter(|&&id| id != record.talkgroup);

    let mut call = Call::default();
    call.talkgroup = (record.talkgroup != 0).then_some(record.talkgroup);
    call.patched = members.filter_map(|&id| id.try_into().ok()).collect();
    call.unit_to_unit = record.unit_to_unit != 0;
    call.encrypted = record.encrypted != 0;
    call.has_audio = true;
    call
}

impl Store {
    /// The store in `root`. Nothing is written until it is started.
    pub fn new(root: &Path) -> Self {
        let (ledger, arrivals) = Ledger::new(root);
        let ledger = Arc::new(ledger);
        Self { ledger, subscribers: Vec::new(), arrivals: Some(arrivals), compressor: None, keeper: None }
    }

    /// Owes `subscriber` the calls that it wants from now on, and those that earlier runs have left in its queue.
    pub(super) fn subscribe(&mut self, subscriber: Subscriber) -> Arc<Inbox> {
        let queue = Queue::new(&self.ledger.root, &subscriber.name);
        self.ledger.has_new_feed.fetch_or(!queue.folder().exists(), Ordering::SeqCst);

        let inbox = Arc::new(Inbox::new(queue, self.ledger.clone(), subscriber.part.clone()));
        self.subscribers.push((subscriber, inbox.clone()));
        inbox
    }

    /// Begins `--compress` and `--keep`, once all feeds have subscribed. `on_change` is told the record of each call
    /// that comes or goes.
    pub fn start(
        &mut self,
        settings: &OutputSettings,
        live: bool,
        monitor: &Monitor,
        on_change: impl Fn(&Path) + Send + Sync + 'static,
    ) {
        self.ledger.tell(on_change);
        self.review_queues(&settings.keep);

        self.compressor = settings.compress.map(|format| Compressor::start(format, live, monitor));
        let arrivals = self.arrivals.take().filter(|_| !settings.keep.is_empty());
        self.keeper = arrivals.map(|arrivals| Keeper::start(self.ledger.clone(), arrivals, &settings.keep, monitor));
    }

    /// Makes the feeds' folders while there is room for them, and names the calls that no feed will take.
    fn review_queues(&self, limits: &[Limit]) {
        let fed: Vec<&Queue> = self.subscribers.iter().map(|(_, inbox)| inbox.queue()).collect();
        for queue in &fed {
            _ = std::fs::create_dir_all(queue.folder());
        }

        if fed.is_empty() && limits.contains(&Limit::NOTHING) {
            tracing::warn!("--keep 0 with no upload and no --exec deletes each new call as soon as it has ended");
        }
        if fed.is_empty() && limits.is_empty() {
            return;
        }

        for other in Queue::all(&self.ledger.root).filter(|queue| !fed.contains(&queue) && !queue.is_empty()) {
            let place = other.folder().display();
            tracing::info!("calls wait in {place} for a command or a server that this run does not feed");
        }
    }

    /// Queues a call that has just been saved. That is done here and now, so that a kill cannot keep it from a feed.
    pub fn take(&self, system: Option<u8>, call: &Call, record: &Path) {
        self.ledger.unsettle(record);

        let may_vanish = self.subscribers.iter().any(|(subscriber, _)| subscriber.takes_files);
        let owed: Vec<_> = self.subscribers.iter().filter(|(subscriber, _)| (subscriber.wants)(system, call)).collect();
        let entries: Vec<Option<PathBuf>> =
            owed.iter().map(|(subscriber, inbox)| inbox.push(record, may_vanish && !subscriber.takes_files)).collect();
        let is_in_every_queue = entries.iter().all(Option::is_some);

        for ((subscriber, inbox), entry) in owed.into_iter().zip(entries) {
            let Some(entry) = entry else { continue };
            if is_in_every_queue {
                _ = inbox.queue().confirm(&entry, record);
            }
            (subscriber.on_queued)(entry);
        }
    }

    /// Gives calls that were taken their final format, and then calls `announce`, while their files are sure to be
    /// there. Calls are settled in order, perhaps on another thread.
    pub fn settle(&self, records: Vec<PathBuf>, origin: Origin, announce: impl FnOnce() + Send + 'static) {
        let ledger = self.ledger.clone();
        let settled = records.clone();
        let then = move || {
            announce();
            settled.iter().for_each(|record| ledger.settle(record, origin));
        };

        match &self.compressor {
            Some(compressor) => compressor.compress(records, then),
            None => then(),
        }
    }

    /// Whether calls are settled on another thread.
    pub fn settles_later(&self) -> bool {
        self.compressor.is_some()
    }

    /// Waits until every call is settled.
    pub fn finish_settling(&mut self) {
        if let Some(compressor) = self.compressor.take() {
            compressor.finish();
        }
    }

    /// Deletes once more, now that the feeds have finished.
    pub fn finish(self) {
        if let Some(keeper) = self.keeper {
            keeper.finish();
        }
    }
}
