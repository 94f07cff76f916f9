//! The CPU time that a block takes.

use std::{
    cell::Cell,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::Duration,
};

use crate::platform;

thread_local! {
    /// This thread's time that has been counted already. One block can run inside another, as a site's carriers do.
    static COUNTED: Cell<Duration> = const { Cell::new(Duration::ZERO) };
}

/// Does `work`, and adds to `nanoseconds` its CPU time, less any that is timed within it.
pub(super) fn time<T>(nanoseconds: &AtomicU64, work: impl FnOnce() -> T) -> T {
    let uncounted = || platform::thread_time().saturating_sub(COUNTED.get());

    let before = uncounted();
    let result = work();
    let spent = uncounted().saturating_sub(before);

    COUNTED.set(COUNTED.get() + spent);
    nanoseconds.fetch_add(spent.as_nanos() as u64, Relaxed);
    result
}
