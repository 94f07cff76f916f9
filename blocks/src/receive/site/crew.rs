//! The threads on which a step runs, while the block goes on gathering the next.

use std::{
    panic::{self, AssertUnwindSafe},
    task::{Context, Poll},
    thread,
    time::{Duration, Instant},
};

use anyhow::Result;
use futuresdr::futures::{FutureExt, channel::oneshot};
use p25flow_core::stream::Event;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::systems::Systems;
use crate::runtime::Reporter;

/// Steps that take less than this are cheaper on the block's own thread, where their spectra are still in the cache.
const WORTH_A_THREAD: Duration = Duration::from_millis(15);

/// What a step gives back.
pub(super) struct Finished {
    pub(super) systems: Box<Systems>,
    /// Also those that came before a failure.
    pub(super) events: Vec<Event>,
    pub(super) outcome: Result<()>,
    took: Duration,
}

/// Runs one step at a time. By default it has no threads, and runs each step as it is started.
#[derive(Default)]
pub(super) struct Crew {
    pool: Option<ThreadPool>,
    running: Option<oneshot::Receiver<thread::Result<Finished>>>,
    /// Whether small steps stay off the pool.
    pub(super) is_sparing: bool,
    /// How long recent steps would have taken on one thread, at the most.
    usual: Duration,
}

impl Crew {
    pub(super) fn new(threads: usize) -> Result<Self> {
        if threads <= 1 {
            return Ok(Self::default());
        }

        // The block's own thread is one of them. More than there are cores would only hold that one up.
        let pool = ThreadPoolBuilder::new().num_threads(threads - 1).thread_name(|_| "carriers".to_owned()).build()?;
        Ok(Self { pool: Some(pool), ..Self::default() })
    }

    /// Starts a step of `band`, which appends to `events`.
    pub(super) fn start(&mut self, mut systems: Box<Systems>, band: usize, mut events: Vec<Event>, site: &Reporter) {
        let (result, running) = oneshot::channel();
        self.running = Some(running);

        let step = move |threads: usize| {
            let began = Instant::now();
            let outcome = systems.step(band, &mut events);
            Finished { systems, events, outcome, took: began.elapsed() * threads as u32 }
        };
        let Some(pool) = self.pool.as_ref().filter(|_| !self.is_sparing || self.usual > WORTH_A_THREAD) else {
            _ = result.send(Ok(step(1)));
            return;
        };

        let (site, threads) = (site.clone(), pool.current_num_threads());
        pool.spawn(move || _ = result.send(panic::catch_unwind(AssertUnwindSafe(|| site.timed(|| step(threads))))));
    }

    /// The step that was started, once it is over. Its end wakes `context`.
    pub(super) fn collect(&mut self, context: &mut Context) -> Option<Finished> {
        let Poll::Ready(Ok(outcome)) = self.running.as_mut()?.poll_unpin(context) else { return None };
        self.running = None;

        let finished = outcome.unwrap_or_else(|panic| panic::resume_unwind(panic));
        self.usual = (7 * self.usual + finished.took) / 8;
        Some(finished)
    }
}
