//! Running flowgraphs on the calling thread, and watching them run.
//!
//! One thread spares the wake-ups that make block frameworks slow, and is enough for a whole site many times over.
//! The blocks also run under FutureSDR's own runtime, without the counts and the orderly stop of a [`Monitor`].

mod changes;
mod health;
mod monitor;
pub(crate) mod report;
mod scheduler;
mod stepped;

use anyhow::Result;
use futuresdr::{prelude::*, runtime::dev::CpuSample};
pub use health::{Condition, Fault, Health, HealthReport, Part, PartKind, State};
pub use monitor::{BlockCounts, Monitor, Probe};
use p25flow_core::stream::Stage;
pub(crate) use stepped::Stepped;

use crate::{ItemSink, ItemSource, StageBlock};

/// Runs `flowgraph` to its end. A block that fails or panics ends the run with an error that names it.
pub fn run(flowgraph: Flowgraph, monitor: &Monitor) -> Result<Flowgraph> {
    let scheduler = scheduler::OneThread::new(monitor.clone(), None);
    let outcome = Runtime::block_on(scheduler.executor.run(scheduler.runtime().run_async(flowgraph)));
    monitor.verdict(outcome)
}

/// Runs one block over `input` in a flowgraph of its own. See [`StageBlock`] for an example.
pub fn run_block<S>(block: StageBlock<S>, input: Vec<S::Input>) -> Result<Vec<S::Output>>
where
    S: Stage<Input: CpuSample, Output: CpuSample> + Send + 'static,
{
    let mut flowgraph = Flowgraph::new();
    let (source, (sink, collected)) = (ItemSource::from_items(input), ItemSink::<S::Output>::collect());
    connect!(flowgraph, source > block > sink);
    run(flowgraph, &Monitor::default())?;
    Ok(collected.take())
}
