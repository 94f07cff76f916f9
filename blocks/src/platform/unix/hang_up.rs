//! Telling the SIGHUP of a terminal that closes from one that a user sends.

use std::{
    fs::File,
    io::{self, IsTerminal},
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::{Duration, Instant},
};

use signal_hook::{
    consts::{SIGHUP, SIGTERM},
    iterator::Signals,
    low_level::raise,
};

const GLANCE: Duration = Duration::from_millis(200);
/// A terminal may send its signal a little before or after it goes.
const TOGETHER: Duration = Duration::from_secs(3);

static IS_WATCHED: AtomicBool = AtomicBool::new(false);

/// Keeps SIGHUP from killing the process, and turns one that comes as the terminal goes into SIGTERM.
pub fn watch_hang_ups() -> io::Result<()> {
    if IS_WATCHED.swap(true, Ordering::SeqCst) {
        return Ok(());
    }

    // This has to be asked before there is a handler.
    let outlives_terminal = is_under_nohup();
    let signals = Signals::new([SIGHUP])?;

    let terminal = Terminal::look();
    if outlives_terminal || terminal == Terminal::default() {
        // The signal stays caught once its handler is dropped.
        return Ok(());
    }
    thread::spawn(move || stop_when_closed(terminal, signals));
    Ok(())
}

/// The ways in which the process has a terminal.
#[derive(Clone, Copy, Default, PartialEq)]
struct Terminal {
    shows_the_log: bool,
    is_controlling: bool,
}

impl Terminal {
    fn look() -> Self {
        Self { shows_the_log: io::stderr().is_terminal(), is_controlling: File::open("/dev/tty").is_ok() }
    }
}

/// A job that has been disowned loses its terminal without a signal, and goes on.
fn stop_when_closed(terminal: Terminal, mut signals: Signals) {
    let mut signalled = None;
    let mut last_seen = Instant::now();

    while last_seen.elapsed() < TOGETHER {
        thread::sleep(GLANCE);
        if signals.pending().next().is_some() {
            signalled = Some(Instant::now());
        }

        if Terminal::look() == terminal {
            last_seen = Instant::now();
        } else if signalled.is_some_and(|when| when.elapsed() < TOGETHER) {
            _ = raise(SIGTERM);
            return;
        }
    }
}

/// Whether SIGHUP is being ignored.
fn is_under_nohup() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    match ignored {
        Some(mask) => mask & (1 << (SIGHUP - 1)) != 0,
        // Where the system does not say, there is this sign: nohup takes the log off the terminal.
        None => !io::stderr().is_terminal(),
    }
}
