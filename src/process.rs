//! What the process as a whole needs before and while a flowgraph runs.

use std::{
    sync::Mutex,
    time::{Duration, Instant},
};

use anyhow::Result;
use p25flow_blocks::{platform, runtime::Monitor};

use crate::{lock::lock, outputs::program, terminal};

/// Signals this close together are one order. `timeout`, for one, signals both the process and its group.
const ONE_ORDER: Duration = Duration::from_secs(1);

static ORDERS: Mutex<Orders> = Mutex::new(Orders { are_noted: false, first: None, runs: Vec::new() });

/// The orders to stop. They end a run in good order, which is what switches a bias tee off.
struct Orders {
    are_noted: bool,
    first: Option<Instant>,
    runs: Vec<Monitor>,
}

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
    if !std::mem::replace(&mut lock(&ORDERS).are_noted, true) {
        platform::on_stop(obey)?;
    }
    Ok(())
}

/// Whether one has come since [`note_signals`].
pub fn is_signalled() -> bool {
    lock(&ORDERS).first.is_some()
}

/// Makes Ctrl-C, SIGTERM and a closed terminal end the run in good order. Another signal, a moment later, ends the
/// process at once.
pub fn stop_on_signals(monitor: Monitor) -> Result<()> {
    note_signals()?;

    let mut orders = lock(&ORDERS);
    if orders.first.is_some() {
        monitor.stop();
    }
    orders.runs.push(monitor);
    Ok(())
}

fn obey(exit_code: i32) {
    let mut orders = lock(&ORDERS);
    orders.runs.iter().for_each(Monitor::stop);

    let first = *orders.first.get_or_insert_with(Instant::now);
    if first.elapsed() > ONE_ORDER && !orders.runs.is_empty() {
        program::kill_all();
        std::process::exit(exit_code);
    }
}
