//! The store with its couriers, through kills, power cuts, full disks and server errors in any order.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, mpsc},
    time::Duration,
};

use p25flow_blocks::runtime::{Health, PartKind};
use p25flow_core::stream::Call;
use proptest::{prelude::*, test_runner::RngSeed};

use super::{
    Origin, Parcel, Store, Subscriber,
    calendar::Now,
    deleter::{Deleter, LISTED},
    ledger::Arrival,
    queue::Queue,
    tests::Site,
};
use crate::{
    lock::lock,
    outputs::feeds::{
        courier::{Carrier, Failure, Round},
        schedule::Order,
    },
    settings::Limit,
};

const FEEDS: [&str; 2] = ["north", "south"];

#[derive(Clone, Debug)]
enum Mishap {
    Record,
    /// A call is saved, and the run dies before the store hears of it.
    RecordAndDie,
    /// The calls that have been taken get their final format.
    Settle,
    /// A feed's server gives this answer to whatever is due.
    Answer(usize, Result<(), Failure>),
    /// So many bytes are lacking.
    Sweep(u64),
    /// Whether a feed's queue can be written from now on.
    Writable(usize, bool),
    Kill,
    PowerCut,
    Wait(u64),
}

fn mishap() -> impl Strategy<Value = Mishap> {
    let failures = [Failure::Passing, Failure::Refused, Failure::Lasting].map(|failure| Err(failure(String::new())));
    let answer = prop::sample::select([&failures[..], &[Ok(()), Ok(())]].concat());

    prop_oneof![
        6 => Just(Mishap::Record),
        1 => Just(Mishap::RecordAndDie),
        4 => Just(Mishap::Settle),
        8 => (0..2_usize, answer).prop_map(|(feed, answer)| Mishap::Answer(feed, answer)),
        6 => prop::sample::select(vec![0, 1, u64::MAX]).prop_map(Mishap::Sweep),
        3 => (0..2_usize, any::<bool>()).prop_map(|(feed, is)| Mishap::Writable(feed, is)),
        1 => Just(Mishap::Kill),
        1 => Just(Mishap::PowerCut),
        3 => (1..4000_u64).prop_map(Mishap::Wait),
    ]
}

struct Server<'a>(Result<(), Failure>, &'a Mutex<BTreeSet<PathBuf>>);

impl Carrier for Server<'_> {
    fn carry(&self, parcel: &Parcel) -> Result<(), Failure> {
        let (record, wav) = parcel.files().unwrap();
        assert!(record.exists() && wav.exists(), "{} was deleted while it was queued", record.display());
        self.0.clone().inspect(|()| _ = lock(self.1).insert(record))
    }
}

/// A run with `--keep 0` and two feeds, whose threads are played by the test.
struct Run {
    store: Store,
    rounds: Vec<Round>,
    deleter: Deleter,
    arrivals: mpsc::Receiver<Arrival>,
    unsettled: Vec<PathBuf>,
}

impl Run {
    fn start(root: &Path, now: Now) -> Self {
        let part = Health::default().add(PartKind::Feed, "server");
        let mut store = Store::new(root);
        let subscribe = |name: &str| {
            let (wants, on_queued) = (Box::new(|_, _: &Call| true), Box::new(drop));
            let subscriber = Subscriber { name: name.into(), wants, takes_files: false, on_queued, part: part.clone() };
            Round::new(store.subscribe(subscriber), Order::NewFirst, part.clone())
        };
        let rounds = FEEDS.map(subscribe).into();

        let deleter = Deleter::new(Arc::clone(&store.ledger), &[Limit::NOTHING], LISTED, now, 0, part);
        let arrivals = store.arrivals.take().unwrap();
        Self { store, rounds, deleter, arrivals, unsettled: Vec::new() }
    }
}

struct World {
    site: Site,
    run: Run,
    recorded: Vec<PathBuf>,
    delivered: [Mutex<BTreeSet<PathBuf>>; 2],
    is_writable: [bool; 2],
}

impl World {
    fn new() -> Self {
        let site = Site::new();
        let run = Run::start(site.root(), site.now);
        Self { site, run, recorded: Vec::new(), delivered: Default::default(), is_writable: [true; 2] }
    }

    fn suffer(&mut self, mishap: Mishap) {
        match mishap {
            Mishap::Record => self.record(),
            Mishap::RecordAndDie => {
                self.recorded.push(self.site.record("city/2026/1/1"));
                self.suffer(Mishap::Kill);
            }
            Mishap::Settle => self.run.store.settle(std::mem::take(&mut self.run.unsettled), Origin::Recorded, || ()),
            Mishap::Answer(feed, answer) => self.answer(feed, answer),
            Mishap::Sweep(shortfall) => {
                self.run.arrivals.try_iter().for_each(|(record, origin)| self.run.deleter.add(&record, origin));
                self.run.deleter.sweep(self.site.now, shortfall);
            }
            Mishap::Writable(feed, is) => self.is_writable[feed] = is,
            Mishap::Kill => self.run = Run::start(self.site.root(), self.site.now),
            Mishap::PowerCut => {
                let entries = Queue::all(self.site.root()).flat_map(|queue| queue.entries().chain(queue.refused()));
                entries.for_each(|entry| fs::write(entry, "").unwrap());
                self.suffer(Mishap::Kill);
            }
            Mishap::Wait(seconds) => self.site.pass(Duration::from_secs(seconds)),
        }
    }

    /// Does `action` while a file stands in for each queue that cannot be written. That stops root too.
    fn with_the_disk(&mut self, action: impl FnOnce(&mut Self)) {
        let blocked = FEEDS.iter().zip(self.is_writable).filter(|(_, is_writable)| !is_writable);
        let folders: Vec<PathBuf> =
            blocked.map(|(name, _)| Queue::new(self.site.root(), name).folder().into()).collect();
        for folder in &folders {
            fs::create_dir_all(folder).unwrap();
            fs::rename(folder, folder.with_extension("away")).unwrap();
            fs::write(folder, "").unwrap();
        }

        action(self);
        for folder in &folders {
            fs::remove_file(folder).unwrap();
            fs::rename(folder.with_extension("away"), folder).unwrap();
        }
    }

    fn record(&mut self) {
        let record = self.site.record("city/2026/1/1");
        self.with_the_disk(|world| world.run.store.take(Some(0), &Call::default(), &record));
        self.run.unsettled.push(record.clone());
        self.recorded.push(record);
    }

    fn answer(&mut self, feed: usize, answer: Result<(), Failure>) {
        self.site.pass(Duration::from_secs(61));
        self.with_the_disk(|world| {
            let (round, now) = (&mut world.run.rounds[feed], world.site.now.steady);
            while let Some(attempt) = round.next(now) {
                let (entry, outcome) = attempt.make(&Server(answer.clone(), &world.delivered[feed]));
                round.learn(entry, &outcome, now);
            }
        });
    }

    fn is_delivered(&self, record: &Path) -> bool {
        self.delivered.iter().all(|calls| lock(calls).contains(record))
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(25), failure_persistence: None, ..Default::default() })]

    #[test]
    fn each_call_is_kept_or_delivered(mishaps in prop::collection::vec(mishap(), 0..60)) {
        let mut world = World::new();
        for mishap in mishaps {
            world.suffer(mishap);
            for record in &world.recorded {
                let is_kept = record.exists() && record.with_extension("wav").exists();
                prop_assert!(is_kept || world.is_delivered(record), "{} is lost", record.display());
            }
        }

        // Once all is well, the queues empty, and a new call is delivered and goes.
        world.is_writable = [true; 2];
        let answers = [0, 1].map(|feed| Mishap::Answer(feed, Ok(())));
        for mishap in [Mishap::Record, Mishap::Settle].into_iter().chain(answers).chain([Mishap::Sweep(0)]) {
            world.suffer(mishap);
        }

        let last = world.recorded.last().unwrap();
        prop_assert!(world.is_delivered(last) && !last.exists());
        prop_assert!(Queue::all(world.site.root()).all(|queue| queue.is_empty()));
    }
}
