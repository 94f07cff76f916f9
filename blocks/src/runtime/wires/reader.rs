//! The further reader that each exposed output gets.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    task::Context,
};

use futuresdr::runtime::dev::prelude::*;
use p25flow_core::stream::{Codeword, Dibit, Event, Segment, SoftBit, Symbols};

use super::{Line, Output, pace::Pacer};
use crate::{
    Wire,
    runtime::{health::lock, report::RunningBlock},
};

/// The readers of one block's outputs.
pub(in crate::runtime) struct Readers(Vec<Box<dyn CatchUp>>);

type Attach = fn(&mut dyn Block, &RunningBlock, &str, &Output) -> Option<Box<dyn CatchUp>>;

/// A port does not tell its type, but it refuses a reader of any other.
const OF_EACH_TYPE: [Attach; 9] = [
    attach::<Codeword>,
    attach::<Complex32>,
    attach::<Symbols>,
    attach::<Segment>,
    attach::<Event>,
    attach::<Dibit>,
    attach::<bool>,
    attach::<SoftBit>,
    attach::<f32>,
];

impl Readers {
    /// Connects to the exposed outputs of `block`, before it runs.
    pub(in crate::runtime) fn attach(block: &mut dyn Block, running: &RunningBlock) -> Self {
        let wires = running.monitor.wires();
        let site = running.carrier.as_ref().map(|carrier| carrier.site.as_str());

        let mut readers = Vec::new();
        for (port, output) in wires.outputs_of(site, &running.name) {
            if let Some(reader) = OF_EACH_TYPE.iter().find_map(|attach| attach(block, running, &port, &output)) {
                wires.change(site, &running.name, &port, |output| output.is_read = true);
                readers.push(reader);
            }
        }
        Self(readers)
    }

    /// Reads what the block has written since it last paused.
    pub(in crate::runtime) fn catch_up(&mut self, running: &RunningBlock, has_ended: bool, context: &mut Context) {
        for reader in &mut self.0 {
            reader.catch_up(running, has_ended, context);
        }
    }
}

trait CatchUp: Send {
    fn catch_up(&mut self, running: &RunningBlock, has_ended: bool, context: &mut Context);
}

struct Reader<T: Wire> {
    buffer: DefaultCpuReader<T>,
    line: Arc<Line>,
    total: Arc<AtomicU64>,
    pacer: Option<Pacer>,
}

fn attach<T: Wire>(
    block: &mut dyn Block,
    running: &RunningBlock,
    port: &str,
    output: &Output,
) -> Option<Box<dyn CatchUp>> {
    let mut buffer = DefaultCpuReader::<T>::default();
    buffer.init(block.id(), port.into(), BlockInbox::disconnected());
    block.connect_stream_output(&port.into(), &mut buffer).ok()?;

    let line = running.monitor.wires().line(running.carrier.as_deref(), &running.name, port);
    Some(Box::new(Reader { buffer, line, total: output.items.clone(), pacer: output.pace.map(Pacer::new) }))
}

impl<T: Wire> CatchUp for Reader<T> {
    fn catch_up(&mut self, running: &RunningBlock, has_ended: bool, context: &mut Context) {
        let wires = running.monitor.wires();
        let is_stopping = running.monitor.is_stopping();

        let waiting = self.buffer.slice();
        let count = match &mut self.pacer {
            Some(pacer) if !is_stopping && !has_ended => pacer.admit(waiting, context),
            _ => waiting.len(),
        };
        if count == 0 {
            return;
        }

        let is_ending = is_stopping || wires.ending.load(Relaxed);
        if is_ending && !self.line.is_last.swap(true, Relaxed) {
            lock(&wires.last_lines).push((running.carrier.as_deref().cloned(), self.line.clone()));
        }
        if is_ending || self.line.is_watched() {
            self.line.keep(&waiting[..count]);
        }

        self.line.items.fetch_add(count as u64, Relaxed);
        self.total.fetch_add(count as u64, Relaxed);
        self.buffer.consume(count);
    }
}
