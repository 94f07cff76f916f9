//! Running flowgraphs on the calling thread, and watching them run.
//!
//! One thread spares the wake-ups that make block frameworks slow, so only large pieces of work go to others.
//! The blocks also run under FutureSDR's own runtime, where [`Monitor::attach`] gives them counts and an orderly stop.

mod buffers;
mod changes;
mod health;
mod load;
mod merged;
mod monitor;
mod reporter;
mod scheduler;
mod stepped;
mod stopwatch;
mod wires;

use std::{collections::HashMap, sync::Arc, thread};

use anyhow::Result;
use async_executor::Executor;
use futuresdr::{futures::channel::oneshot, prelude::*, runtime::dev::CpuSample};
pub(crate) use health::lock;
pub use health::{Condition, Fault, Health, HealthReport, Part, PartKind, State};
pub use merged::Assembly;
pub(crate) use merged::{Item, Progress, Queue, Turn, Work, Workings, readers};
pub use monitor::{BlockCounts, Monitor, Probe};
use p25flow_core::stream::Stage;
pub(crate) use reporter::Reporter;
pub(crate) use stepped::Stepped;
pub use wires::{CarrierId, Recent, Watch, Wires};

use crate::{ItemSink, ItemSource, StageBlock};

/// Runs `flowgraph` to its end. A block that fails or panics ends the run with an error that names it.
pub fn run(flowgraph: Flowgraph, monitor: &Monitor) -> Result<Flowgraph> {
    run_spread(flowgraph, monitor, &[])
}

/// The same, with each group of blocks in `apart` on a thread of its own.
pub fn run_spread(flowgraph: Flowgraph, monitor: &Monitor, apart: &[Vec<BlockId>]) -> Result<Flowgraph> {
    let outcome = thread::scope(|scope| {
        let mut elsewhere = HashMap::new();
        // Each thread ends when its sender is dropped.
        let mut senders = Vec::new();

        for blocks in apart {
            let executor = Arc::new(Executor::new());
            elsewhere.extend(blocks.iter().map(|&block| (block, executor.clone())));

            let (sender, ended) = oneshot::channel::<()>();
            senders.push(sender);
            scope.spawn(move || _ = Runtime::block_on(executor.run(ended)));
        }

        let mut scheduler = scheduler::OneThread::new(monitor.clone(), None);
        scheduler.elsewhere = Arc::new(elsewhere);
        Runtime::block_on(scheduler.executor.run(scheduler.runtime().run_async(flowgraph)))
    });
    monitor.verdict(outcome)
}

/// Runs one block over `input` in a flowgraph of its own. See [`StageBlock`] for an example.
pub fn run_block<S>(block: StageBlock<S>, input: Vec<S::Input>) -> Result<Vec<S::Output>>
where
    S: Stage<Input: CpuSample, Output: CpuSample> + Send + 'static,
{
    let mut assembly = Assembly::merged();
    let (sink, collected) = ItemSink::<S::Output>::collect();

    let source = assembly.add_ours("source", ItemSource::from_items(input))?;
    let block = assembly.add_ours("block", block)?;
    let sink = assembly.add_ours("sink", sink)?;
    assembly.connect(source, "output", block, "input")?;
    assembly.connect(block, "output", sink, "input")?;

    assembly.run(&Monitor::default(), &[])?;
    Ok(collected.take())
}
