//! What counts, shows and paces the items of one exposed output.

use std::{
    any::Any,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    task::Context,
};

use super::{CarrierId, Line, pace::Pacer};
use crate::runtime::{Monitor, Reporter, health::lock};

pub(in crate::runtime) struct Gauge {
    monitor: Monitor,
    carrier: Option<Arc<CarrierId>>,
    line: Arc<Line>,
    /// On all carriers together.
    total: Arc<AtomicU64>,
    pacer: Option<Pacer>,
}

impl Gauge {
    /// The gauge of a block's output, if that is exposed.
    pub(in crate::runtime) fn open(reporter: &Reporter, port: &str) -> Option<Self> {
        let block = reporter.block()?;
        let wires = block.monitor.wires();
        let output = wires.outputs_of(block).remove(port)?;
        wires.change(block.site(), &block.name, port, |output| output.is_read = true);

        Some(Self {
            monitor: block.monitor.clone(),
            carrier: block.carrier.clone(),
            line: wires.line(block.carrier.as_deref(), &block.name, port),
            total: output.items,
            pacer: output.pace.map(Pacer::new),
        })
    }

    /// Takes note of those of the `waiting` items that may pass now, and returns how many. All may, if they are the
    /// `last` in a buffer.
    pub(in crate::runtime) fn admit<T: Any + Copy + Send>(
        &mut self,
        waiting: &[T],
        last: bool,
        context: &mut Context,
    ) -> usize {
        let wires = self.monitor.wires();
        let is_stopping = self.monitor.is_stopping();

        let count = match &mut self.pacer {
            Some(pacer) if !is_stopping && !last => pacer.admit(waiting, context),
            _ => waiting.len(),
        };
        if count == 0 {
            return 0;
        }

        let is_ending = is_stopping || wires.ending.load(Relaxed);
        if is_ending && !self.line.is_last.swap(true, Relaxed) {
            lock(&wires.last_lines).push((self.carrier.as_deref().cloned(), self.line.clone()));
        }
        if is_ending || self.line.is_watched() {
            self.line.keep(&waiting[..count]);
        }

        self.line.items.fetch_add(count as u64, Relaxed);
        self.total.fetch_add(count as u64, Relaxed);
        count
    }
}
