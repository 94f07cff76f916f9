//! What the process as a whole needs before and while a flowgraph runs.

use std::{
    sync::{
        Arc, LazyLock,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use anyhow::Result;
use p25flow_blocks::runtime::Monitor;
use signal_hook::{
    consts::{SIGINT, SIGTERM},
    iterator::Signals,
};

use crate::{hang_up, outputs::program, terminal};

/// The signals that end a run in good order, which is what switches a bias tee off.
const STOPPING: [i32; 2] = [SIGINT, SIGTERM];
/// Signals this close together are one order. `timeout`, for one, signals both the process and its group.
const ONE_ORDER: Duration = Duration::from_secs(1);

static SIGNALLED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Keeps FutureSDR from surprises. Call it before any thread is started.
pub fn prepare() -> Result<()> {
    // FutureSDR reads any config.toml in the working folder, once, and panics on values that it does not expect.
    if let Ok(folder) = std::env::current_dir()
        && std::env::set_current_dir("/").is_ok()
    {
        futuresdr::runtime::config::config();
        std::env::set_current_dir(folder)?;
    }
    Ok(())
}

/// Leaves no program running and no line unwritten, as the process ends.
pub fn wind_up() {
    program::kill_all();
    terminal::unspool();
}

/// Keeps a Ctrl-C or SIGTERM that comes before the run for [`stop_on_signals`], so that open radios get closed.
pub fn note_signals() -> Result<()> {
    hang_up::watch()?;
    for signal in STOPPING {
        signal_hook::flag::register(signal, Arc::clone(&SIGNALLED))?;
    }
    Ok(())
}

/// Whether one has come since [`note_signals`].
pub fn is_signalled() -> bool {
    SIGNALLED.load(Ordering::SeqCst)
}

/// Makes Ctrl-C, SIGTERM and a closed terminal end the run in good order. Another signal, a moment later, ends the
/// process at once.
pub fn stop_on_signals(monitor: Monitor) -> Result<()> {
    hang_up::watch()?;
    let mut signals = Signals::new(STOPPING)?;
    if is_signalled() {
        monitor.stop();
    }
    std::thread::spawn(move || {
        let mut signals = signals.forever();
        signals.next();
        monitor.stop();

        let first = Instant::now();
        if let Some(signal) = signals.find(|_| first.elapsed() > ONE_ORDER) {
            program::kill_all();
            std::process::exit(128 + signal);
        }
    });
    Ok(())
}
