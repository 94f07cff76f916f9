//! A feed's end of the store: the calls that it is owed.

use std::{
    fs::{File, TryLockError},
    io,
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use p25flow_blocks::runtime::{Fault, Part};

use super::{
    ledger::Ledger,
    queue::{self, Entry, Queue},
};
use crate::lock::lock;

const QUEUEING: &str = "queue";

pub(in crate::outputs) struct Inbox {
    queue: Queue,
    ledger: Arc<Ledger>,
    /// The records of calls that the queue could not take yet, each with whether it needs spares.
    unqueued: Mutex<Vec<(PathBuf, bool)>>,
    /// Held by the thread that offers those again.
    offering: Mutex<()>,
    part: Part,
}

/// An entry that no one else will send while this lives. A kill releases it.
pub(in crate::outputs) struct Parcel<'a> {
    inbox: &'a Inbox,
    entry: &'a Path,
    /// The call's record, unless the entry is damaged or from a newer release.
    record: Option<PathBuf>,
    is_confirmed: bool,
    _locked: File,
}

impl Inbox {
    pub(super) fn new(queue: Queue, ledger: Arc<Ledger>, part: Part) -> Self {
        Self { queue, ledger, unqueued: Mutex::default(), offering: Mutex::default(), part }
    }

    pub(super) fn queue(&self) -> &Queue {
        &self.queue
    }

    /// Returns the call's entry. If that cannot be written, the call is held until it can.
    pub(super) fn push(&self, record: &Path, with_spares: bool) -> Option<PathBuf> {
        let outcome = self.queue.push(record, with_spares);
        if let Err(error) = &outcome {
            self.ledger.hold(record);
            lock(&self.unqueued).push((record.to_owned(), with_spares));

            let cause = format!("calls cannot be queued, and wait in memory: {error}");
            let remedy = format!("make {} writable", self.queue.folder().display());
            self.part.fault(QUEUEING, Fault::failed(cause, remedy));
        }
        outcome.ok()
    }

    /// The oldest entries, in order, once the calls that wait in memory have been offered to the queue again.
    pub(in crate::outputs) fn waiting(&self) -> Vec<PathBuf> {
        let _offering = lock(&self.offering);

        // The receiver adds to the end of the list, and must not wait for the disk meanwhile.
        let first = || lock(&self.unqueued).first().cloned();
        while let Some((record, _)) = first().filter(|(record, spares)| self.queue.push(record, *spares).is_ok()) {
            lock(&self.unqueued).remove(0);
            self.ledger.release(&record);
        }

        if first().is_none() {
            self.part.mend(QUEUEING);
        }
        self.queue.waiting()
    }

    pub(in crate::outputs) fn is_empty(&self) -> bool {
        lock(&self.unqueued).is_empty() && self.queue.is_empty()
    }

    /// Says what is left, as the run ends.
    pub(in crate::outputs) fn close(&self) {
        self.waiting();
        let feed = &self.part;

        for (record, _) in lock(&self.unqueued).iter() {
            tracing::warn!("{feed}: {} could not be queued, so it is kept but will not be sent", record.display());
        }
        if let left @ 1.. = self.queue.entries().count() {
            tracing::warn!(
                "calls still queued for {feed}: {left}; the next run on this folder takes them up, \
                 and a larger --feed-wait gives them longer"
            );
        }
    }

    /// Returns `None` if someone else is sending this entry, or has sent it.
    pub(in crate::outputs) fn claim<'a>(&'a self, entry: &'a Path) -> io::Result<Option<Parcel<'a>>> {
        // Network file systems lock only what is open for writing.
        let locked = match File::options().read(true).write(true).open(entry) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            opened => opened?,
        };

        // Where there are no locks at all, sending twice is better than never.
        if matches!(locked.try_lock(), Err(TryLockError::WouldBlock)) || !entry.exists() {
            return Ok(None);
        }

        let Entry { record, is_sendable, is_confirmed } = Entry::read_open(entry, Some(&locked));
        let record = record.filter(|_| is_sendable).map(|record| self.ledger.root.join(record));
        Ok(Some(Parcel { inbox: self, entry, record, is_confirmed, _locked: locked }))
    }

    /// Takes back an `entry` that was set aside.
    pub(in crate::outputs) fn put_back(&self, entry: &Path) -> io::Result<()> {
        self.queue.put_back(entry)
    }
}

impl Parcel<'_> {
    /// What to call it in the log.
    pub(in crate::outputs) fn name(&self) -> &Path {
        self.record.as_deref().unwrap_or(self.entry)
    }

    /// The call's record, once its audio has its final format.
    pub(in crate::outputs) fn settled_record(&self) -> Option<&Path> {
        self.record.as_deref().inspect(|record| self.inbox.ledger.wait_until_settled(record))
    }

    /// The record and the WAV file to read at once: the entry's own, if it has them.
    pub(in crate::outputs) fn files(&self) -> Option<(PathBuf, PathBuf)> {
        let record = self.record.as_ref()?;
        Some(queue::spares(self.entry).unwrap_or_else(|| (record.clone(), record.with_extension("wav"))))
    }

    /// The feed has had the call.
    pub(in crate::outputs) fn delivered(self) -> io::Result<()> {
        queue::remove(self.entry)?;
        if let Some(record) = self.record.as_ref().filter(|_| self.is_confirmed) {
            self.inbox.ledger.delivered(record, queue::time_of(self.entry));
        }
        Ok(())
    }

    /// Moves the entry to a folder from which it can be put back. Returns that folder.
    pub(in crate::outputs) fn set_aside(self) -> io::Result<PathBuf> {
        self.inbox.queue.set_aside(self.entry)
    }
}
