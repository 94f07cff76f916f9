//! A block's handle on the [`Monitor`] of its run.

use std::{
    any::Any,
    sync::{Arc, OnceLock, atomic::Ordering::Relaxed},
};

use futuresdr::num_complex::Complex32;
use p25flow_core::stream::Time;

use super::{CarrierId, Monitor, monitor::Counters, stopwatch};

/// A block is made before its run, so this does nothing until it is attached. Clones are attached together.
#[derive(Clone, Default)]
pub(crate) struct Reporter(Arc<OnceLock<RunningBlock>>);

/// One block of one run.
pub(super) struct RunningBlock {
    pub(super) name: String,
    pub(super) monitor: Monitor,
    pub(super) carrier: Option<Arc<CarrierId>>,
    counters: Arc<Counters>,
}

impl RunningBlock {
    /// The site follower on whose carrier it runs.
    pub(super) fn site(&self) -> Option<&str> {
        self.carrier.as_ref().map(|carrier| carrier.site.as_str())
    }
}

impl Reporter {
    /// Has it report to `monitor`, unless it has one.
    pub(super) fn attach(&self, monitor: &Monitor, name: &str, carrier: Option<&Arc<CarrierId>>) {
        self.0.get_or_init(|| RunningBlock {
            name: name.to_owned(),
            monitor: monitor.clone(),
            carrier: carrier.cloned(),
            counters: monitor.counters(name),
        });
    }

    pub(super) fn block(&self) -> Option<&RunningBlock> {
        self.0.get()
    }

    /// The monitor of its run, or one that nobody watches.
    pub(crate) fn monitor(&self) -> Monitor {
        self.block().map(|block| block.monitor.clone()).unwrap_or_default()
    }

    pub(crate) fn is_stopping(&self) -> bool {
        self.block().is_some_and(|block| block.monitor.is_stopping())
    }

    /// Whether sources are to begin again at their end.
    pub(crate) fn repeats(&self) -> bool {
        self.block().is_some_and(|block| block.monitor.repeats())
    }

    /// Tells that from `time` on the input has been heard before.
    pub(crate) fn repeating_from(&self, time: Time) {
        _ = self.monitor().second_pass().set(time);
    }

    /// Whether what comes at `time` has been heard before.
    pub(crate) fn is_repeat(&self, time: Time) -> bool {
        self.block().and_then(|block| block.monitor.second_pass().get()).is_some_and(|&start| time >= start)
    }

    /// Tells that the input is about to end.
    pub(crate) fn expect_the_end(&self) {
        self.block().inspect(|block| block.monitor.wires().expect_the_end());
    }

    /// A carrier's blocks come and go, but any other ends only as the run does.
    pub(super) fn block_has_ended(&self) {
        if self.block().is_some_and(|block| block.carrier.is_none()) {
            self.expect_the_end();
        }
    }

    /// Counts one read of an input.
    pub(crate) fn read(&self) {
        self.block().inspect(|block| block.monitor.count_read());
    }

    /// Tells how far a source is [behind](crate::input::ReadItems::backlog) its radio.
    pub(crate) fn backlog(&self, backlog: f64) {
        self.block().inspect(|block| block.monitor.load().observe(&block.name, backlog, block.monitor.health()));
    }

    /// Does `work`, and counts its CPU time as the block's if the run is being timed.
    pub(crate) fn timed<T>(&self, work: impl FnOnce() -> T) -> T {
        match self.block().filter(|block| block.monitor.is_timed()) {
            Some(block) => stopwatch::time(&block.counters.nanoseconds, work),
            None => work(),
        }
    }

    /// Counts the block's output, and shows it to any probe.
    pub(crate) fn output<T: Any>(&self, items: &[T], corrected_bits: u64) {
        let Some(block) = self.block() else { return };
        block.counters.items.fetch_add(items.len() as u64, Relaxed);
        if corrected_bits > 0 {
            block.counters.corrected_bits.fetch_add(corrected_bits, Relaxed);
        }

        let frequency = block.carrier.as_ref().map(|carrier| carrier.frequency);
        block.monitor.with_probe(|probe| match items.last().map(|item| item as &dyn Any) {
            Some(latest) if latest.is::<Complex32>() => {
                let samples: Vec<Complex32> =
                    items.iter().filter_map(|item| (item as &dyn Any).downcast_ref()).copied().collect();
                probe.samples(&block.name, frequency, &samples);
            }
            Some(latest) => probe.item(&block.name, frequency, latest),
            None => {}
        });
    }

    /// Makes the run end with `error`, once it has ended by itself.
    pub(crate) fn failure(&self, error: &anyhow::Error) {
        match self.block() {
            Some(block) => block.monitor.fail(&block.name, &format!("{error:#}")),
            None => tracing::error!("{error:#}"),
        }
    }

    /// Stops the run in good order, to end with `error`. With no monitor to do that, it returns the error.
    pub(crate) fn stop_with(&self, error: anyhow::Error) -> anyhow::Result<()> {
        let Some(block) = self.block() else { return Err(error) };
        self.failure(&error);
        block.monitor.stop();
        Ok(())
    }
}

/// What is said of a block whose `panic` has been caught.
pub(super) fn panicked(panic: &(dyn Any + Send)) -> String {
    let cause = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
    format!("the block panicked: {}", cause.unwrap_or("no message"))
}
