//! A handle on a run, for other threads.

use std::{
    any::Any,
    collections::BTreeMap,
    sync::{
        Arc, Mutex, OnceLock,
        atomic::{
            AtomicBool, AtomicU64,
            Ordering::{Acquire, Relaxed, Release},
        },
    },
    time::Duration,
};

use anyhow::{Result, anyhow};
use futuresdr::{futures::channel::mpsc::UnboundedReceiver, runtime::__private::KernelInterface};
use p25flow_core::stream::{Change, Time};

use super::{
    Wires, Workings,
    changes::Changes,
    health::{Health, lock},
    load::Load,
};

/// Stops a run, changes its parameters, counts what its blocks do, and lets a [`Probe`] see their output. Clones share all of that.
#[derive(Clone, Default)]
pub struct Monitor(Arc<Shared>);

#[derive(Default)]
struct Shared {
    stopping: AtomicBool,
    failure: Mutex<Option<String>>,
    counters: Mutex<BTreeMap<String, Arc<Counters>>>,
    changes: Mutex<BTreeMap<String, Changes>>,
    changes_made: AtomicU64,
    health: Health,
    load: Load,
    /// The process's CPU time when the timing of blocks began.
    timed_since: OnceLock<Duration>,
    reads: AtomicU64,
    probed: AtomicBool,
    probe: Mutex<Option<Box<dyn Probe>>>,
    wires: Wires,
    repeats: AtomicBool,
    /// When the input first began again.
    second_pass: OnceLock<Time>,
}

#[derive(Default)]
pub(super) struct Counters {
    pub(super) items: AtomicU64,
    pub(super) corrected_bits: AtomicU64,
    pub(super) nanoseconds: AtomicU64,
}

/// What all the blocks of one name have done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlockCounts {
    /// Items given out; for a sink, items taken.
    pub items: u64,
    /// Bits corrected.
    pub corrected_bits: u64,
    /// CPU time since [`Monitor::time_blocks`]. A site follower's is without that of its carriers' blocks.
    pub cpu: Duration,
}

/// Sees items as blocks give them out. It runs on the receiver's thread, so it must be quick.
pub trait Probe: Send {
    /// `item` is the latest from the block named `block`; `frequency` is its carrier's, within a trunked site.
    /// Complex samples go to [`samples`](Self::samples) instead.
    fn item(&mut self, block: &str, frequency: Option<u64>, item: &dyn Any);

    /// The next complex samples from a block.
    fn samples(&mut self, block: &str, frequency: Option<u64>, samples: &[futuresdr::num_complex::Complex32]);
}

impl Monitor {
    /// Has `block` report here under `name`, so that it is counted, watched, adjusted and stopped on any runtime.
    /// [`run`](super::run) does this for every block. It has no effect on a block that is not of this crate.
    ///
    /// ```
    /// use futuresdr::prelude::*;
    /// use p25flow_blocks::{ItemSink, ItemSource, runtime::Monitor};
    ///
    /// let monitor = Monitor::default();
    /// let mut endless = ItemSource::from_items(std::iter::repeat(0u8));
    /// monitor.attach("source", &mut endless);
    /// let sink = ItemSink::new(move |_: &[u8]| Ok(monitor.stop()));
    ///
    /// let mut fg = Flowgraph::new();
    /// connect!(fg, endless > sink);
    /// futuresdr::runtime::config::set("ctrlport_enable", false);
    /// Runtime::new().run(fg)?;
    /// # Ok::<(), anyhow::Error>(())
    /// ```
    pub fn attach(&self, name: &str, block: &mut impl KernelInterface) {
        if let Some(workings) = Workings::within(block) {
            workings.attach(self, name, None);
        }
    }

    /// Makes every source end its stream, so that calls are closed and files finished as at the end of a file.
    pub fn stop(&self) {
        self.0.stopping.store(true, Relaxed);
    }

    /// Whether the run has been told to stop.
    pub fn is_stopping(&self) -> bool {
        self.0.stopping.load(Relaxed)
    }

    /// Makes files and generated signals begin again at their end, until the run is stopped. Time runs on, and a
    /// [`Recorder`](crate::Recorder) stores only the first pass.
    pub fn repeat(&self) {
        self.0.repeats.store(true, Relaxed);
    }

    pub(super) fn repeats(&self) -> bool {
        self.0.repeats.load(Relaxed)
    }

    pub(super) fn second_pass(&self) -> &OnceLock<Time> {
        &self.0.second_pass
    }

    /// The run's wires, to count, watch or pace.
    pub fn wires(&self) -> &Wires {
        &self.0.wires
    }

    /// Sends `change` to the message port `set` of every block named `block`, also those that start later.
    ///
    /// It does not wait, so any thread may call it. A block that refuses the change says so in the log.
    pub fn adjust(&self, block: &str, change: Change) {
        lock(&self.0.changes).entry(block.to_owned()).or_default().send(change);
        self.0.changes_made.fetch_add(1, Release);
    }

    /// How many changes there have been, to any block.
    pub(super) fn changes_made(&self) -> u64 {
        self.0.changes_made.load(Acquire)
    }

    pub(super) fn changes(&self, block: &str) -> UnboundedReceiver<Change> {
        lock(&self.0.changes).entry(block.to_owned()).or_default().subscribe()
    }

    /// The health of the run's radios, control channels, disk and feeds.
    pub fn health(&self) -> &Health {
        &self.0.health
    }

    pub(crate) fn load(&self) -> &Load {
        &self.0.load
    }

    /// From now on, [`counts`](Self::counts) has each block's CPU time. Measuring it costs a few percent.
    pub fn time_blocks(&self) {
        self.0.timed_since.get_or_init(crate::platform::process_time);
    }

    pub(super) fn is_timed(&self) -> bool {
        self.0.timed_since.get().is_some()
    }

    /// The CPU time of the whole process since [`time_blocks`](Self::time_blocks), if that has been called.
    pub fn cpu(&self) -> Option<Duration> {
        self.0.timed_since.get().map(|&start| crate::platform::process_time().saturating_sub(start))
    }

    /// How often the sources have read their inputs, also to no avail. It stands still only if the run does.
    pub fn reads(&self) -> u64 {
        self.0.reads.load(Relaxed)
    }

    pub(super) fn count_read(&self) {
        self.0.reads.fetch_add(1, Relaxed);
    }

    /// The counts so far, by block name. The chains of all carriers add up under the same names.
    pub fn counts(&self) -> BTreeMap<String, BlockCounts> {
        let read = |counters: &Counters| BlockCounts {
            items: counters.items.load(Relaxed),
            corrected_bits: counters.corrected_bits.load(Relaxed),
            cpu: Duration::from_nanos(counters.nanoseconds.load(Relaxed)),
        };
        lock(&self.0.counters).iter().map(|(name, counters)| (name.clone(), read(counters))).collect()
    }

    /// Sets or removes the probe. Without one, watching costs nothing.
    pub fn set_probe(&self, probe: Option<Box<dyn Probe>>) {
        let mut slot = lock(&self.0.probe);
        self.0.probed.store(probe.is_some(), Relaxed);
        *slot = probe;
    }

    pub(super) fn with_probe(&self, show: impl FnOnce(&mut dyn Probe)) {
        if self.0.probed.load(Relaxed)
            && let Some(probe) = lock(&self.0.probe).as_mut()
        {
            show(probe.as_mut());
        }
    }

    pub(super) fn counters(&self, block: &str) -> Arc<Counters> {
        lock(&self.0.counters).entry(block.to_owned()).or_default().clone()
    }

    /// Keeps the first failure, which the others usually follow from.
    pub(super) fn fail(&self, block: &str, cause: &str) {
        lock(&self.0.failure).get_or_insert_with(|| format!("{block}: {cause}"));
    }

    /// The outcome of a run, with a block's own account of a failure in place of the runtime's.
    pub(super) fn verdict<T>(&self, outcome: Result<T, futuresdr::runtime::Error>) -> Result<T> {
        lock(&self.0.failure).take().map_or_else(|| Ok(outcome?), |failure| Err(anyhow!(failure)))
    }
}
