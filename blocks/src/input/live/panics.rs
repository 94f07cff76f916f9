//! Turns a driver's panic into an error.

use std::{
    cell::Cell,
    panic::{self, AssertUnwindSafe},
    sync::Once,
};

thread_local! {
    static IN_DRIVER: Cell<bool> = const { Cell::new(false) };
}

/// Runs `driver`. If it panics, nothing is printed, and the error tells what it said.
pub(super) fn contain<T>(driver: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IN_DRIVER.get() {
                earlier(panic);
            }
        }));
    });

    let outer = IN_DRIVER.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(driver));
    IN_DRIVER.set(outer);

    outcome.unwrap_or_else(|payload| {
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        let words = formatted.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no reason given");
        Err(format!("the radio's driver failed ({words}); plug the radio in again"))
    })
}
