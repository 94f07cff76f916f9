//! A flowgraph that runs inside a block, one batch at a time.

use std::sync::Mutex;

use futuresdr::{
    futures::channel::mpsc as queue,
    runtime::{config, dev::prelude::*},
};
use p25flow_core::stream::Event;

use super::{CarrierId, Monitor, report, scheduler::OneThread};
use crate::{Collected, ItemSink, stage_block::Backlog};

/// Messages that an inbox holds; the flowgraph's own may get one from each of its blocks at once.
const INBOX_SIZE: u64 = 64;
/// Bytes in a stream buffer. A site has hundreds, and small ones stay in the cache.
const BUFFER_SIZE: u64 = 8192;

/// Runs a chain from samples to events until it has nothing left to do. What comes out of each batch therefore depends
/// on the samples alone, and not on how threads happened to run.
pub(crate) struct Stepped {
    scheduler: OneThread,
    run: futuresdr::runtime::scheduler::Task<Result<Flowgraph, Error>>,
    inlets: Vec<queue::UnboundedSender<Vec<Complex32>>>,
    events: Collected<Event>,
}

impl Stepped {
    /// Starts the chain that `build` makes. It returns the blocks that have an open `input`, and the one with the open `output`.
    pub(crate) fn start(
        system: u8,
        frequency: u64,
        build: impl FnOnce(&mut Flowgraph) -> Result<(Vec<BlockId>, BlockId)>,
    ) -> Result<Self> {
        let carrier = CarrierId { site: report::name(), system, frequency };
        Self::start_on(OneThread::new(report::monitor(), Some(carrier)), build)
    }

    /// Starts a chain that is no part of the run: it is not counted, probed or stopped with it.
    pub(crate) fn unwatched(build: impl FnOnce(&mut Flowgraph) -> Result<(Vec<BlockId>, BlockId)>) -> Result<Self> {
        Self::start_on(OneThread::new(Monitor::default(), None), build)
    }

    fn start_on(
        scheduler: OneThread,
        build: impl FnOnce(&mut Flowgraph) -> Result<(Vec<BlockId>, BlockId)>,
    ) -> Result<Self> {
        // Each block's inbox takes most of a megabyte by default, and as carriers come and go those fragment the heap.
        // Their size, like that of the buffers, can only be set for the whole process.
        static SETTING: Mutex<()> = Mutex::new(());
        let _alone = SETTING.lock();
        let usual = config::config();

        config::set("queue_size", INBOX_SIZE);
        config::set("buffer_size", BUFFER_SIZE);
        let chain = Self::assemble(scheduler, build).inspect(|chain| _ = chain.settle());

        config::set("queue_size", usual.queue_size as u64);
        config::set("buffer_size", usual.buffer_size as u64);
        chain
    }

    fn assemble(
        scheduler: OneThread,
        build: impl FnOnce(&mut Flowgraph) -> Result<(Vec<BlockId>, BlockId)>,
    ) -> Result<Self> {
        let mut flowgraph = Flowgraph::new();
        let (firsts, last) = build(&mut flowgraph)?;

        let mut inlets = Vec::new();
        for first in firsts {
            let (samples, batches) = queue::unbounded();
            inlets.push(samples);

            let inlet = flowgraph.add(Inlet { output: Default::default(), batches, backlog: Backlog::default() });
            flowgraph.block_mut(&inlet)?.set_instance_name("carrier samples");
            flowgraph.stream_dyn(inlet, "output", first, "input")?;
        }

        let (sink, events) = ItemSink::<Event>::collect();
        let sink = flowgraph.add(sink);
        flowgraph.block_mut(&sink)?.set_instance_name("carrier events");
        flowgraph.stream_dyn(last, "output", sink, "input")?;

        let runtime = scheduler.runtime();
        let run = scheduler.executor.spawn(async move { runtime.run_async(flowgraph).await });
        Ok(Self { scheduler, run, inlets, events })
    }

    fn settle(&self) -> Vec<Event> {
        while self.scheduler.executor.try_tick() {}
        self.events.take()
    }

    /// The events that the next `batches` of samples complete, one for each open input.
    pub(crate) fn step(&mut self, batches: Vec<Vec<Complex32>>) -> Result<Vec<Event>> {
        for (inlet, samples) in self.inlets.iter().zip(batches) {
            let is_taken = !self.run.is_finished() && inlet.unbounded_send(samples).is_ok();
            anyhow::ensure!(is_taken, "a carrier's receiver has stopped");
        }
        Ok(self.settle())
    }

    /// Ends the input, and returns the events that were still held.
    pub(crate) fn finish(mut self) -> Vec<Event> {
        self.inlets.clear();
        self.settle()
    }
}

/// The blocks hold their executor, so they must be run to their end to be freed.
impl Drop for Stepped {
    fn drop(&mut self) {
        self.inlets.clear();
        self.settle();
    }
}

#[derive(Block)]
struct Inlet {
    #[output]
    output: DefaultCpuWriter<Complex32>,
    batches: queue::UnboundedReceiver<Vec<Complex32>>,
    backlog: Backlog<Complex32>,
}

impl Kernel for Inlet {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        if self.backlog.send(&mut self.output) {
            match self.batches.next().await {
                Some(batch) => (self.backlog.items, io.call_again) = (batch, true),
                None => io.finished = true,
            }
        }
        Ok(())
    }
}
