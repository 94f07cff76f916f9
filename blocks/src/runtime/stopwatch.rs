//! The CPU time that a block takes.

use std::{
    cell::Cell,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::Duration,
};

use rustix::time::{ClockId, clock_gettime};

thread_local! {
    /// This thread's time that has been counted already. One block can run inside another, as a site's carriers do.
    static COUNTED: Cell<Duration> = const { Cell::new(Duration::ZERO) };
}

/// Does `work`, and adds to `nanoseconds` its CPU time, less any that is timed within it.
pub(super) fn time<T>(nanoseconds: &AtomicU64, work: impl FnOnce() -> T) -> T {
    let uncounted = || read(ClockId::ThreadCPUTime).saturating_sub(COUNTED.get());

    let before = uncounted();
    let result = work();
    let spent = uncounted().saturating_sub(before);

    COUNTED.set(COUNTED.get() + spent);
    nanoseconds.fetch_add(spent.as_nanos() as u64, Relaxed);
    result
}

/// The CPU time of all the threads of this process so far.
pub(super) fn of_process() -> Duration {
    read(ClockId::ProcessCPUTime)
}

fn read(clock: ClockId) -> Duration {
    clock_gettime(clock).try_into().unwrap_or_default()
}
