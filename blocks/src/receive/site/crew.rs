//! The threads on which a step runs, while the block goes on gathering the next.

use std::{
    panic::{self, AssertUnwindSafe},
    thread,
};

use anyhow::Result;
use futuresdr::{futures::channel::oneshot, runtime::dev::WorkIo};
use p25flow_core::stream::Event;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::systems::Systems;
use crate::runtime::report;

/// What a step gives back.
pub(super) struct Finished {
    pub(super) systems: Box<Systems>,
    /// Also those that came before a failure.
    pub(super) events: Vec<Event>,
    pub(super) outcome: Result<()>,
}

/// Runs one step at a time. By default it has no threads, and runs each step as it is started.
#[derive(Default)]
pub(super) struct Crew {
    pool: Option<ThreadPool>,
    running: Option<oneshot::Receiver<thread::Result<Finished>>>,
}

impl Crew {
    pub(super) fn new(threads: usize) -> Result<Self> {
        if threads <= 1 {
            return Ok(Self::default());
        }

        // The block's own thread is one of them. More than there are cores would only hold that one up.
        let pool = ThreadPoolBuilder::new().num_threads(threads - 1).thread_name(|_| "carriers".to_owned()).build()?;
        Ok(Self { pool: Some(pool), running: None })
    }

    /// Starts a step of `band`, whose end wakes the block that has `io`.
    pub(super) fn start(&mut self, mut systems: Box<Systems>, band: usize, mut events: Vec<Event>, io: &mut WorkIo) {
        let (result, running) = oneshot::channel();
        self.running = Some(running);

        let step = move || {
            let outcome = systems.step(band, &mut events);
            Finished { systems, events, outcome }
        };
        let Some(pool) = &self.pool else {
            _ = result.send(Ok(step()));
            return;
        };

        let (done, woken) = oneshot::channel::<()>();
        io.block_on(async { _ = woken.await });
        pool.spawn(report::on_behalf(move || {
            _ = result.send(panic::catch_unwind(AssertUnwindSafe(step)));
            drop(done);
        }));
    }

    /// The step that was started, once it is over.
    pub(super) fn collect(&mut self) -> Option<Finished> {
        let outcome = self.running.as_mut()?.try_recv().ok().flatten()?;
        self.running = None;
        Some(outcome.unwrap_or_else(|panic| panic::resume_unwind(panic)))
    }
}
