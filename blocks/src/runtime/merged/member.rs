//! One block among those that are merged, with its queues and its part in the run.

use std::{
    any::Any,
    panic::{AssertUnwindSafe, catch_unwind},
    task::Context,
};

use anyhow::{Result, anyhow};
use futuresdr::futures::channel::mpsc::UnboundedReceiver;
use p25flow_core::stream::{Change, ChangeError, Effort};

use super::{AnyQueue, Progress, Queue, Turn, Work, kind::ItemKind, kind::Of};
use crate::{
    runtime::{Reporter, reporter::panicked, wires::Gauge},
    set_port,
};

pub(crate) struct Member {
    /// Its name in a graph that is being assembled.
    pub(super) name: Option<String>,
    /// False for one that only carries items, and so has no part in the run's counts.
    pub(super) is_block: bool,
    pub(super) input_names: Vec<String>,
    pub(super) output_names: Vec<String>,
    pub(super) body: Box<dyn Body>,
    pub(super) reporter: Reporter,
    /// What it has said of its next call. New input makes an idle one busy.
    pub(super) progress: Progress,
    /// Whether its outputs are empty.
    pub(super) is_drained: bool,
    pub(super) is_closed: bool,
    /// For each output that is exposed. They are opened at its first call, by when the run's wires have been exposed.
    gauges: Option<Vec<Option<Gauge>>>,
    /// Subscribed to once the run has had any.
    changes: Option<UnboundedReceiver<Change>>,
    /// How many the run had had when it last looked.
    changes_seen: u64,
    effort: Effort,
}

impl Member {
    pub(super) fn new<W: Work>(work: W, inputs: usize, outputs: usize) -> Self {
        let inputs = (0..inputs).map(|_| Queue::default()).collect();
        let outputs = (0..outputs).map(|_| Queue::default()).collect();
        Self::of(Box::new(Typed { work, inputs, outputs }))
    }

    fn of(body: Box<dyn Body>) -> Self {
        Self {
            name: None,
            is_block: false,
            input_names: Vec::new(),
            output_names: Vec::new(),
            body,
            reporter: Reporter::default(),
            progress: Progress::Busy,
            is_drained: true,
            is_closed: false,
            gauges: None,
            changes: None,
            changes_seen: 0,
            effort: Effort::Full,
        }
    }

    /// Its work, which must be a `W`.
    pub(super) fn work_as<W: Work>(&mut self) -> &mut W {
        let body: &mut dyn Any = self.body.as_mut();
        &mut body.downcast_mut::<Typed<W>>().expect("a block knows the type of its work").work
    }

    /// Has it called, since one of its inputs has changed.
    pub(super) fn stir(&mut self) {
        if self.progress == Progress::Idle {
            self.progress = Progress::Busy;
        }
    }

    /// Calls its work once. Returns whether that has changed anything.
    pub(super) fn work(&mut self, context: &mut Context) -> Result<bool> {
        let open = |port: &String| Gauge::open(&self.reporter, port);
        self.gauges.get_or_insert_with(|| self.output_names.iter().map(open).collect());

        let before = self.body.waiting();
        let progress = guarded(|| {
            self.take_changes();
            self.reporter.timed(|| self.body.work(context, &self.reporter))
        });
        self.progress = *progress.as_ref().unwrap_or(&Progress::Ended);

        let after = self.body.waiting();
        self.is_drained = after.1 == 0;
        Ok(matches!(progress?, Progress::Busy | Progress::Ended) || after != before)
    }

    pub(super) fn close(&mut self) -> Result<()> {
        self.is_closed = true;
        self.reporter.block_has_ended();
        guarded(|| self.body.close())
    }

    /// How many of the items at `output` may pass now. They are shown to any watcher.
    pub(super) fn admit(&mut self, output: usize, context: &mut Context) -> usize {
        let kind = self.body.output_kind();
        let queue = self.body.output(output);

        match self.gauges.as_mut().and_then(|gauges| gauges.get_mut(output)?.as_mut()) {
            Some(gauge) if queue.len() > 0 => kind.admit(queue, gauge, context),
            _ => queue.len(),
        }
    }

    fn take_changes(&mut self) {
        let Some(block) = self.reporter.block() else { return };

        let count = block.monitor.changes_made();
        if std::mem::replace(&mut self.changes_seen, count) != count {
            let changes = self.changes.get_or_insert_with(|| block.monitor.changes(&block.name));
            while let Ok(change) = changes.try_recv() {
                _ = self.body.adjust(&change).inspect_err(set_port::warn);
            }
        }

        let effort = block.monitor.load().allowance().effort;
        if effort != self.effort {
            self.effort = effort;
            self.body.set_effort(effort);
        }
    }
}

/// Turns a panic into an error, so that it is the block's alone.
fn guarded<T>(call: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|panic| Err(anyhow!(panicked(&*panic))))
}

/// A [`Work`] and its queues, whatever their types.
pub(super) trait Body: Any + Send {
    fn work(&mut self, context: &mut Context, reporter: &Reporter) -> Result<Progress>;
    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError>;
    fn set_effort(&mut self, effort: Effort);
    fn close(&mut self) -> Result<()>;

    /// How many inputs and outputs it has.
    fn ports(&self) -> (usize, usize);
    fn input(&mut self, port: usize) -> &mut dyn AnyQueue;
    fn output(&mut self, port: usize) -> &mut dyn AnyQueue;
    fn input_kind(&self) -> &'static dyn ItemKind;
    fn output_kind(&self) -> &'static dyn ItemKind;

    /// The items at all its inputs, and at all its outputs.
    fn waiting(&self) -> (usize, usize);
}

struct Typed<W: Work> {
    work: W,
    inputs: Vec<Queue<W::Input>>,
    outputs: Vec<Queue<W::Output>>,
}

impl<W: Work> Body for Typed<W> {
    fn work(&mut self, context: &mut Context, reporter: &Reporter) -> Result<Progress> {
        let progress = self.work.work(Turn { inputs: &mut self.inputs, outputs: &mut self.outputs, context, reporter });
        self.outputs.iter_mut().for_each(AnyQueue::tidy);
        progress
    }

    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError> {
        self.work.adjust(change)
    }

    fn set_effort(&mut self, effort: Effort) {
        self.work.set_effort(effort);
    }

    fn close(&mut self) -> Result<()> {
        self.work.close()
    }

    fn ports(&self) -> (usize, usize) {
        (self.inputs.len(), self.outputs.len())
    }

    fn input(&mut self, port: usize) -> &mut dyn AnyQueue {
        &mut self.inputs[port]
    }

    fn output(&mut self, port: usize) -> &mut dyn AnyQueue {
        &mut self.outputs[port]
    }

    fn input_kind(&self) -> &'static dyn ItemKind {
        Of::<W::Input>::KIND
    }

    fn output_kind(&self) -> &'static dyn ItemKind {
        Of::<W::Output>::KIND
    }

    fn waiting(&self) -> (usize, usize) {
        (self.inputs.iter().map(AnyQueue::len).sum(), self.outputs.iter().map(AnyQueue::len).sum())
    }
}
