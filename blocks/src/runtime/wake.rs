//! Waking another thread only once the block that asks for it has paused.
//!
//! FutureSDR's buffers wake their other end while they hold a spin lock. A thread that is woken then takes the core, and
//! spins on that lock for the rest of its time slice.

use std::{
    cell::RefCell,
    future::poll_fn,
    pin::pin,
    sync::Arc,
    task::{Context, Wake, Waker},
};

use futuresdr::runtime::Runtime;

thread_local! {
    /// The threads to wake later, while a block is running on this one.
    static OWED: RefCell<Option<Vec<Waker>>> = const { RefCell::new(None) };
}

struct Deferred(Waker);

impl Wake for Deferred {
    fn wake(self: Arc<Self>) {
        OWED.with_borrow_mut(|owed| match owed {
            Some(owed) => owed.push(self.0.clone()),
            None => self.0.wake_by_ref(),
        });
    }
}

/// Runs `future` on this thread, which blocks on others wake only after [`deferring`].
pub(super) fn block_on<T>(future: impl Future<Output = T>) -> T {
    let mut future = pin!(future);
    Runtime::block_on(poll_fn(|context| {
        let waker = Waker::from(Arc::new(Deferred(context.waker().clone())));
        future.as_mut().poll(&mut Context::from_waker(&waker))
    }))
}

/// Runs `poll`, and only then wakes the threads that it has asked for. It must not unwind.
pub(super) fn deferring<T>(poll: impl FnOnce() -> T) -> T {
    let outer = OWED.replace(Some(Vec::new()));
    let result = poll();

    OWED.replace(outer).into_iter().flatten().for_each(Waker::wake);
    result
}
