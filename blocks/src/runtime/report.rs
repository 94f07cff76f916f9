//! How a block reaches the [`Monitor`] of its run.
//!
//! FutureSDR gives a block no handle on its run, so the scheduler notes in the thread which block it is polling.

use std::{
    any::Any,
    cell::RefCell,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use futuresdr::num_complex::Complex32;
use p25flow_core::stream::Time;

use super::{CarrierId, Monitor, monitor::Counters};

/// One block of one run.
pub(super) struct RunningBlock {
    pub(super) name: String,
    pub(super) monitor: Monitor,
    pub(super) carrier: Option<Arc<CarrierId>>,
    pub(super) counters: Arc<Counters>,
}

impl RunningBlock {
    fn frequency(&self) -> Option<u64> {
        self.carrier.as_ref().map(|carrier| carrier.frequency)
    }
}

thread_local! {
    static CURRENT: RefCell<Option<Arc<RunningBlock>>> = const { RefCell::new(None) };
}

/// Runs `poll` as `block`. It must not unwind.
pub(super) fn as_block<T>(block: &Arc<RunningBlock>, poll: impl FnOnce() -> T) -> T {
    let outer = CURRENT.replace(Some(block.clone()));
    let result = poll();
    CURRENT.set(outer);
    result
}

/// Lets `work` report as the current block on another thread. It must not unwind.
pub(crate) fn on_behalf(work: impl FnOnce() + Send) -> impl FnOnce() + Send {
    let block = CURRENT.with_borrow(Clone::clone);
    move || match block {
        Some(block) => as_block(&block, work),
        None => work(),
    }
}

fn with_block<T>(act: impl FnOnce(&RunningBlock) -> T) -> Option<T> {
    CURRENT.with_borrow(|block| block.as_deref().map(act))
}

/// The monitor of the current run.
pub(crate) fn monitor() -> Monitor {
    with_block(|block| block.monitor.clone()).unwrap_or_default()
}

pub(crate) fn is_stopping() -> bool {
    with_block(|block| block.monitor.is_stopping()).unwrap_or(false)
}

/// The name of the current block.
pub(super) fn name() -> String {
    with_block(|block| block.name.clone()).unwrap_or_default()
}

/// Whether sources are to begin again at their end.
pub(crate) fn repeats() -> bool {
    with_block(|block| block.monitor.repeats()).unwrap_or(false)
}

/// Tells that from `time` on the input has been heard before.
pub(crate) fn repeating_from(time: Time) {
    with_block(|block| block.monitor.second_pass().set(time));
}

/// Whether what comes at `time` has been heard before.
pub(crate) fn is_repeat(time: Time) -> bool {
    with_block(|block| block.monitor.second_pass().get().is_some_and(|&start| time >= start)).unwrap_or(false)
}

/// Tells that the input is about to end.
pub(crate) fn expect_the_end() {
    with_block(|block| block.monitor.wires().expect_the_end());
}

/// Counts one read of an input.
pub(crate) fn read() {
    with_block(|block| block.monitor.count_read());
}

/// Counts a block's output, and shows it to any probe.
pub(crate) fn output<T: Any>(items: &[T], corrected_bits: u64) {
    with_block(|block| {
        block.counters.items.fetch_add(items.len() as u64, Relaxed);
        block.counters.corrected_bits.fetch_add(corrected_bits, Relaxed);
        block.monitor.with_probe(|probe| match items.last().map(|item| item as &dyn Any) {
            Some(latest) if latest.is::<Complex32>() => {
                let samples: Vec<Complex32> =
                    items.iter().filter_map(|item| (item as &dyn Any).downcast_ref()).copied().collect();
                probe.samples(&block.name, block.frequency(), &samples);
            }
            Some(latest) => probe.item(&block.name, block.frequency(), latest),
            None => {}
        });
    });
}

/// Makes the run end with `error`, once it has ended by itself.
pub(crate) fn failure(error: &anyhow::Error) {
    with_block(|block| block.monitor.fail(&block.name, &format!("{error:#}")))
        .unwrap_or_else(|| tracing::error!("{error:#}"));
}

/// Stops the run in good order, to end with `error`. Returns false under a runtime that cannot do that.
pub(crate) fn stop_with(error: &anyhow::Error) -> bool {
    failure(error);
    with_block(|block| block.monitor.stop()).is_some()
}
