//! What this run knows of its calls, and the queues on disk do not say.

use std::{
    path::{Path, PathBuf},
    sync::{Condvar, Mutex, OnceLock, atomic::AtomicBool, mpsc},
    time::SystemTime,
};

use crate::lock::lock;

/// How a call has come to this run's notice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    /// This run has recorded it.
    Recorded,
    /// A run that was killed has left it unfinished.
    Recovered,
    /// A feed has had it, whichever run recorded it. If this run queued it, it was offered to every feed there is.
    Delivered { is_ours: bool },
}

/// A call's record, for the deleter.
pub(super) type Arrival = (PathBuf, Origin);

type OnChange = Box<dyn Fn(&Path) + Send + Sync>;

pub(super) struct Ledger {
    pub(super) root: PathBuf,
    opened: SystemTime,
    /// The calls whose audio may yet change its format.
    unsettled: Mutex<Vec<PathBuf>>,
    settled: Condvar,
    /// A call is here once for each feed whose queue could not take it yet.
    unqueued: Mutex<Vec<PathBuf>>,
    arrivals: mpsc::Sender<Arrival>,
    on_change: OnceLock<OnChange>,
    /// Whether one of the feeds has had no call of an earlier run, since it had no queue here.
    pub(super) has_new_feed: AtomicBool,
}

fn remove_one(records: &Mutex<Vec<PathBuf>>, record: &Path) {
    let mut records = lock(records);
    if let Some(place) = records.iter().position(|listed| listed == record) {
        records.remove(place);
    }
}

impl Ledger {
    /// The ledger of the calls in `root`, and the news that it has for a deleter.
    pub(super) fn new(root: &Path) -> (Self, mpsc::Receiver<Arrival>) {
        let (arrivals, news) = mpsc::channel();
        let ledger = Self {
            root: root.to_owned(),
            opened: SystemTime::now(),
            unsettled: Mutex::default(),
            settled: Condvar::new(),
            unqueued: Mutex::default(),
            arrivals,
            on_change: OnceLock::new(),
            has_new_feed: AtomicBool::new(false),
        };
        (ledger, news)
    }

    /// Has `on_change` told of each call that comes or goes.
    pub(super) fn tell(&self, on_change: impl Fn(&Path) + Send + Sync + 'static) {
        _ = self.on_change.set(Box::new(on_change));
    }

    pub(super) fn changed(&self, record: &Path) {
        if let Some(on_change) = self.on_change.get() {
            on_change(record);
        }
    }

    pub(super) fn unsettle(&self, record: &Path) {
        lock(&self.unsettled).push(record.to_owned());
    }

    pub(super) fn settle(&self, record: &Path, origin: Origin) {
        self.changed(record);
        remove_one(&self.unsettled, record);
        self.settled.notify_all();

        _ = self.arrivals.send((record.to_owned(), origin));
    }

    pub(super) fn wait_until_settled(&self, record: &Path) {
        drop(self.settled.wait_while(lock(&self.unsettled), |records| records.iter().any(|listed| listed == record)));
    }

    pub(super) fn hold(&self, record: &Path) {
        lock(&self.unqueued).push(record.to_owned());
    }

    pub(super) fn release(&self, record: &Path) {
        remove_one(&self.unqueued, record);
    }

    pub(super) fn delivered(&self, record: &Path, queued: Option<SystemTime>) {
        let is_ours = queued.is_some_and(|queued| queued >= self.opened);
        _ = self.arrivals.send((record.to_owned(), Origin::Delivered { is_ours }));
    }

    /// The calls that must stay although no queue may say so. A call moves on in the order in which these are read.
    pub(super) fn held(&self) -> Vec<PathBuf> {
        let mut held = lock(&self.unsettled).clone();
        held.extend_from_slice(&lock(&self.unqueued));
        held
    }
}
