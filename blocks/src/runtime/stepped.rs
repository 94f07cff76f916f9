//! A carrier's receiver, which runs inside a block, one batch at a time.

use std::sync::{Arc, Mutex};

use anyhow::ensure;
use futuresdr::{
    futures::channel::mpsc::{UnboundedSender, unbounded},
    runtime::{dev::prelude::*, scheduler::Task},
};
use p25flow_core::stream::Event;

use super::{Assembly, CarrierId, Monitor, Queue, Reporter, lock, merged::Merged, scheduler::OneThread};

/// Adds a receiver's blocks. Returns those that have an open `input`, and the one with the open `output`.
type Build<'a> = &'a dyn Fn(&mut Assembly) -> Result<(Vec<BlockId>, BlockId)>;

/// Runs a chain from samples to events until it has nothing left to do. What comes out of each batch therefore depends
/// on the samples alone, and not on how threads happened to run.
pub(crate) struct Stepped {
    chain: Chain,
    inlets: Vec<UnboundedSender<Queue<Complex32>>>,
    events: Arc<Mutex<Queue<Event>>>,
}

enum Chain {
    /// All its blocks are ours, so they are simply called.
    Merged(Merged),
    /// It holds another kernel, which needs FutureSDR's runtime.
    Flowgraph { scheduler: OneThread, run: Task<Result<Flowgraph, Error>> },
}

impl Stepped {
    /// Starts a chain on a carrier of the site follower that has `site` for its reporter.
    pub(crate) fn start(site: &Reporter, system: u8, frequency: u64, build: Build) -> Result<Self> {
        let name = site.block().map(|block| block.name.clone()).unwrap_or_default();
        let carrier = CarrierId { site: name, system, frequency };
        Self::start_in(&site.monitor(), Some(carrier), build)
    }

    /// Starts a chain that is no part of the run: it is not counted, probed or stopped with it.
    pub(crate) fn unwatched(build: Build) -> Result<Self> {
        Self::start_in(&Monitor::default(), None, build)
    }

    fn start_in(monitor: &Monitor, carrier: Option<CarrierId>, build: Build) -> Result<Self> {
        let mut assembly = Assembly::merged();
        let (firsts, last) = build(&mut assembly)?;

        let mut inlets = Vec::new();
        for first in firsts {
            let (samples, batches) = unbounded();
            inlets.push(samples);

            let inlet = assembly.add_batches(batches)?;
            assembly.connect(inlet, "output", first, "input")?;
        }

        let events = Arc::<Mutex<Queue<Event>>>::default();
        let sink = assembly.add_keeper(events.clone())?;
        assembly.connect(last, "output", sink, "input")?;

        let carrier = carrier.map(|carrier| monitor.wires().open_carrier(carrier));
        let chain = if assembly.is_self_contained() {
            let merged = assembly.into_merged()?;
            merged.attach(monitor, "", carrier.as_ref());
            Chain::Merged(merged)
        } else {
            let (flowgraph, _) = assembly.finish(&[])?;
            let scheduler = OneThread::new(monitor.clone(), carrier);
            let runtime = scheduler.runtime();
            let run = scheduler.executor.spawn(async move { runtime.run_async(flowgraph).await });
            Chain::Flowgraph { scheduler, run }
        };
        Ok(Self { chain, inlets, events })
    }

    fn settle(&mut self) -> Result<()> {
        match &mut self.chain {
            Chain::Merged(merged) => merged.settle()?,
            Chain::Flowgraph { scheduler, .. } => while scheduler.executor.try_tick() {},
        }
        Ok(())
    }

    /// The events that the next `batches` of samples complete, one for each open input.
    pub(crate) fn step(&mut self, batches: Vec<Queue<Complex32>>) -> Result<Queue<Event>> {
        let has_stopped = matches!(&self.chain, Chain::Flowgraph { run, .. } if run.is_finished());
        for (inlet, batch) in self.inlets.iter().zip(batches) {
            ensure!(!has_stopped && inlet.unbounded_send(batch).is_ok(), "a carrier's receiver has stopped");
        }

        self.settle()?;
        Ok(std::mem::take(&mut lock(&self.events)))
    }

    /// Ends the input, and returns the events that were still held. A block that fails now has told the monitor.
    pub(crate) fn finish(self) -> Queue<Event> {
        let events = self.events.clone();
        drop(self);
        std::mem::take(&mut lock(&events))
    }
}

/// Blocks finish their files as they end, and those of a flowgraph hold their executor until then.
impl Drop for Stepped {
    fn drop(&mut self) {
        self.inlets.clear();
        _ = self.settle();
    }
}
