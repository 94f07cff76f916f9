//! A FutureSDR scheduler with no threads of its own.

use std::{
    collections::HashMap,
    panic::AssertUnwindSafe,
    pin::pin,
    sync::{Arc, Once},
    task::Context,
};

use async_executor::Executor;
use futuresdr::{
    futures::future::poll_fn,
    runtime::{
        BlockMessage, FlowgraphMessage, config,
        dev::prelude::*,
        scheduler::{Scheduler, Task},
    },
};

use super::{CarrierId, Monitor, Reporter, Workings, reporter::panicked, wires::Readers};
use crate::set_port::{self, SET};

/// Runs blocks on whichever thread drives its executor.
#[derive(Clone)]
pub(super) struct OneThread {
    pub(super) executor: Arc<Executor<'static>>,
    /// Blocks that run on other executors.
    pub(super) elsewhere: Arc<HashMap<BlockId, Arc<Executor<'static>>>>,
    monitor: Monitor,
    carrier: Option<Arc<CarrierId>>,
}

impl OneThread {
    pub(super) fn new(monitor: Monitor, carrier: Option<Arc<CarrierId>>) -> Self {
        Self { executor: Arc::default(), elsewhere: Arc::default(), monitor, carrier }
    }

    pub(super) fn runtime(&self) -> Runtime<Self> {
        static QUIETEN: Once = Once::new();
        QUIETEN.call_once(|| {
            // Left alone, FutureSDR opens an unauthenticated control port and logs to standard output.
            config::set("ctrlport_enable", false);
            _ = tracing_subscriber::fmt().with_writer(std::io::stderr).with_max_level(tracing::Level::WARN).try_init();
        });
        Runtime::with_scheduler(self.clone())
    }

    /// Runs a block, and sees to it that the runtime hears of its end even if it panics.
    async fn supervise(
        self,
        mut block: Box<dyn Block>,
        runtime: mpsc::Sender<FlowgraphMessage>,
    ) -> (BlockId, Box<dyn Block>) {
        let block_id = block.id();
        let name = block.instance_name().unwrap_or(block.type_name()).to_owned();

        // Our blocks report for themselves, and any other is reported on from here.
        let reporter = Reporter::default();
        match Workings::behind(block.stream_input(&Workings::port())) {
            Some(workings) => workings.attach(&self.monitor, &name, self.carrier.as_ref()),
            None => reporter.attach(&self.monitor, &name, self.carrier.as_ref()),
        }

        let fail = |cause: &str| self.monitor.fail(&name, cause);
        let set_port = block.message_inputs().contains(&SET).then(|| block.inbox());
        let (sender, messages) = mpsc::channel(2);

        let changes = deliver_changes(&reporter, set_port);
        future::join(run(&mut *block, &reporter, sender, fail), relay(messages, runtime, changes, fail)).await;
        (block_id, block)
    }
}

async fn run(block: &mut dyn Block, reporter: &Reporter, runtime: mpsc::Sender<FlowgraphMessage>, fail: impl Fn(&str)) {
    let block_id = block.id();
    let mut readers = Readers::attach(block, reporter);
    let mut run = pin!(AssertUnwindSafe(block.run(runtime.clone())).catch_unwind());

    let turn = |context: &mut Context| {
        let progress = reporter.timed(|| run.as_mut().poll(context));
        if progress.is_ready() {
            reporter.block_has_ended();
        }
        readers.catch_up(progress.is_ready(), context);
        progress
    };
    let Err(panic) = poll_fn(turn).await else { return };

    fail(&panicked(&*panic));
    _ = runtime.send(FlowgraphMessage::BlockError { block_id }).await;
}

/// Passes a block's `messages` to the runtime, and delivers its `changes`, until the block ends.
async fn relay(
    messages: mpsc::Receiver<FlowgraphMessage>,
    runtime: mpsc::Sender<FlowgraphMessage>,
    changes: impl Future<Output = ()>,
    fail: impl Fn(&str),
) {
    let pass_on = async |message: FlowgraphMessage| {
        if matches!(message, FlowgraphMessage::BlockError { .. }) {
            fail("the block failed; the log gives its error");
        }
        _ = runtime.send(message).await;
    };

    // A block drops what it is sent before its first message, which says that it is ready.
    let Some(first) = messages.recv().await else { return };
    let pass_all = async {
        pass_on(first).await;
        while let Some(message) = messages.recv().await {
            pass_on(message).await;
        }
    };
    future::select(pin!(changes), pin!(pass_all)).await;
}

async fn deliver_changes(reporter: &Reporter, set_port: Option<BlockInbox>) {
    if let Some(inbox) = set_port
        && let Some(block) = reporter.block()
    {
        let mut changes = block.monitor.changes(&block.name);
        while let Some(change) = changes.next().await {
            _ = inbox.send(BlockMessage::Call { port_id: SET.into(), data: set_port::message(&change) }).await;
        }
    }
    future::pending().await
}

impl Scheduler for OneThread {
    fn run_flowgraph(
        &self,
        blocks: Vec<Box<dyn Block>>,
        runtime: &mpsc::Sender<FlowgraphMessage>,
    ) -> Vec<Task<(BlockId, Box<dyn Block>)>> {
        let start = |block: Box<dyn Block>| {
            let is_blocking = block.is_blocking();
            let executor = self.elsewhere.get(&block.id()).unwrap_or(&self.executor);

            let run = self.clone().supervise(block, runtime.clone());
            if is_blocking { self.spawn_blocking(run) } else { executor.spawn(run) }
        };
        blocks.into_iter().map(start).collect()
    }

    fn spawn<T: MaybeSend + 'static>(&self, future: impl Future<Output = T> + MaybeSend + 'static) -> Task<T> {
        self.executor.spawn(future)
    }

    fn spawn_blocking<T: MaybeSend + 'static>(&self, future: impl Future<Output = T> + MaybeSend + 'static) -> Task<T> {
        blocking::unblock(|| Runtime::block_on(future))
    }
}
