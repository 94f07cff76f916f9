//! Carrying calls from the store to one feed, on threads of its own.

use std::{
    io,
    path::PathBuf,
    sync::{Arc, mpsc},
    time::{Duration, Instant},
};

use p25flow_blocks::runtime::{Fault, Part};

use super::{
    Feed,
    schedule::{Order, Outcome, Schedule},
};
use crate::outputs::store::{Inbox, MOST_LISTED, Parcel, Store, Subscriber, Wants};

/// How often the queue is checked for calls that another run has left, or that the user has put back.
const RESCAN: Duration = Duration::from_secs(5);
/// How soon the schedule is asked again while calls wait.
const GLANCE: Duration = Duration::from_millis(50);

/// Why a call was not delivered.
#[derive(Clone, Debug)]
pub(in crate::outputs) enum Failure {
    /// Another attempt may succeed.
    Passing(String),
    /// The server has said no, perhaps as it would to any call.
    Refused(String),
    /// Another attempt at this call would end the same way.
    Lasting(String),
}

impl Failure {
    pub(super) fn unreadable_entry() -> Self {
        Self::Lasting("the entry is damaged, or from a newer p25flow".to_owned())
    }
}

/// What hands a call to a feed.
pub(in crate::outputs) trait Carrier {
    /// A cause must be fit for the log.
    fn carry(&self, parcel: &Parcel) -> Result<(), Failure>;
}

/// What a feed asks of its courier.
pub(in crate::outputs) struct Route {
    /// The name of its queue.
    pub(in crate::outputs) queue: String,
    pub(in crate::outputs) wants: Wants,
    pub(in crate::outputs) order: Order,
    pub(in crate::outputs) takes_files: bool,
    pub(in crate::outputs) part: Part,
}

enum News {
    Queued(PathBuf),
    Tried(PathBuf, Outcome),
}

/// A feed that is given calls. It starts with what earlier runs have left in its queue.
pub(super) struct Courier(Arc<Inbox>);

impl Courier {
    pub(super) fn start(store: &mut Store, route: Route, carrier: impl Carrier + Send + Sync + 'static) -> Self {
        let Route { queue, wants, order, takes_files, part } = route;
        let (tell, news) = mpsc::channel();

        let tell_queued = tell.clone();
        let on_queued = Box::new(move |entry| _ = tell_queued.send(News::Queued(entry)));
        let inbox = store.subscribe(Subscriber { name: queue, wants, takes_files, on_queued, part: part.clone() });

        let round = Round::new(inbox.clone(), order, part);
        std::thread::spawn(move || round.run(&Arc::new(carrier), &tell, &news));
        Self(inbox)
    }
}

impl Feed for Courier {
    fn is_busy(&self) -> bool {
        !self.0.is_empty()
    }

    fn close(self: Box<Self>) {
        self.0.close();
    }
}

/// A feed's queue with its schedule.
pub(in crate::outputs) struct Round {
    inbox: Arc<Inbox>,
    schedule: Schedule,
    next_listing: Instant,
    /// Whether the queue is known to have more than the schedule does.
    has_more: bool,
    part: Part,
}

/// One try at a call, which any thread may make.
pub(in crate::outputs) struct Attempt {
    inbox: Arc<Inbox>,
    entry: PathBuf,
    heeds_refusal: bool,
    part: Part,
}

impl Round {
    pub(in crate::outputs) fn new(inbox: Arc<Inbox>, order: Order, part: Part) -> Self {
        let now = Instant::now();
        Self { inbox, schedule: Schedule::new(order, now), next_listing: now, has_more: false, part }
    }

    fn run(
        mut self,
        carrier: &Arc<impl Carrier + Send + Sync + 'static>,
        tell: &mpsc::Sender<News>,
        news: &mpsc::Receiver<News>,
    ) {
        loop {
            while let Some(attempt) = self.next(Instant::now()) {
                let (carrier, tell) = (carrier.clone(), tell.clone());
                std::thread::spawn(move || {
                    let (entry, outcome) = attempt.make(&*carrier);
                    _ = tell.send(News::Tried(entry, outcome));
                });
            }

            match news.recv_timeout(if self.schedule.is_empty() { RESCAN } else { GLANCE }) {
                Ok(News::Queued(entry)) => self.has_more |= !self.schedule.add_new(entry, Instant::now()),
                Ok(News::Tried(entry, outcome)) => self.learn(entry, &outcome, Instant::now()),
                Err(_) => {}
            }
        }
    }

    /// The attempt that is due `now`, if any is.
    pub(in crate::outputs) fn next(&mut self, now: Instant) -> Option<Attempt> {
        if now >= self.next_listing || self.has_more && self.schedule.is_empty() {
            self.list(now);
        }

        let entry = self.schedule.next(now)?;
        let heeds_refusal = self.schedule.heeds_refusal_of(&entry);
        Some(Attempt { inbox: self.inbox.clone(), entry, heeds_refusal, part: self.part.clone() })
    }

    fn list(&mut self, now: Instant) {
        let waiting = self.inbox.waiting();
        self.has_more = waiting.len() >= MOST_LISTED;
        self.next_listing = now + RESCAN;

        if self.has_more {
            let cause = format!("it is too slow for this many calls; {MOST_LISTED} or more wait on disk");
            self.part.fault("backlog", Fault::degraded(cause, "make it quicker, or give it fewer calls"));
        } else if waiting.len() < MOST_LISTED / 2 {
            self.part.mend("backlog");
        }
        self.schedule.add_listed(waiting);
    }

    pub(in crate::outputs) fn learn(&mut self, entry: PathBuf, outcome: &Outcome, now: Instant) {
        let is_alone = self.schedule.fails_alone(&entry);
        for wronged in self.schedule.learn(entry, outcome, now) {
            _ = self.inbox.put_back(&wronged);
        }

        match outcome {
            Outcome::Delivered => ["outage", "refusal"].into_iter().for_each(|topic| self.part.mend(topic)),
            Outcome::Failed(cause) | Outcome::Refused { cause, is_heeded: false } if is_alone => {
                let cause = format!("it takes other calls, but keeps failing on some: {cause}");
                self.part
                    .fault("calls", Fault::degraded(cause, "look in its log, or delete their entries in its queue"));
            }
            Outcome::Failed(cause) | Outcome::Refused { cause, is_heeded: false } => {
                let remedy = "check the server, the key and the network, while the calls wait on disk";
                self.part.mend("refusal");
                self.part.fault("outage", Fault::failed(format!("{cause}; trying again"), remedy));
            }
            Outcome::Refused { .. } | Outcome::SetAside => {
                let remedy = "mend the cause, then move what is in its `refused` folder back to its queue";
                self.part.fault("refusal", Fault::degraded("it did not take the last call, as the log says", remedy));
            }
            Outcome::Absent => {}
        }
        if !self.schedule.has_failures() {
            self.part.mend("calls");
        }
    }
}

impl Attempt {
    pub(in crate::outputs) fn make(self, carrier: &impl Carrier) -> (PathBuf, Outcome) {
        let outcome = self.try_to_make(carrier);
        (self.entry, outcome.unwrap_or_else(|error| Outcome::Failed(format!("its queue cannot be updated: {error}"))))
    }

    fn try_to_make(&self, carrier: &impl Carrier) -> io::Result<Outcome> {
        let Some(parcel) = self.inbox.claim(&self.entry)? else { return Ok(Outcome::Absent) };

        match carrier.carry(&parcel) {
            Ok(()) => parcel.delivered().map(|()| Outcome::Delivered),
            Err(Failure::Passing(cause)) => Ok(Outcome::Failed(cause)),
            Err(Failure::Lasting(cause)) => self.set_aside(parcel, &cause).map(|()| Outcome::SetAside),
            Err(Failure::Refused(cause)) => {
                if self.heeds_refusal {
                    self.set_aside(parcel, &cause)?;
                }
                Ok(Outcome::Refused { cause, is_heeded: self.heeds_refusal })
            }
        }
    }

    fn set_aside(&self, parcel: Parcel, cause: &str) -> io::Result<()> {
        let name = parcel.name().display().to_string();
        let folder = parcel.set_aside()?;
        tracing::warn!("{} did not take {name}: {cause}; it is set aside in {}", self.part, folder.display());
        Ok(())
    }
}
