//! Writing to standard output and standard error around a progress bar or a status line.

use std::{
    fmt,
    io::{self, IsTerminal, Write},
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering},
    },
};

use anyhow::{Context, Result};
use chrono::{Local, NaiveDate};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use p25flow_blocks::runtime::{Fault, Monitor};
use p25flow_core::stream::printable;
use tracing::{Level, Subscriber, field::Field};
use tracing_subscriber::{Layer, filter::Targets, layer, prelude::*};

use crate::{lock::lock, spool::Spool, wording};

/// Bytes that may wait for the reader of either stream.
const SPOOLED: usize = 16 << 20;
const CLOSED: &str = "cannot write to standard output";

static BAR: Mutex<Option<indicatif::WeakProgressBar>> = Mutex::new(None);
/// For each [`Stream`], during a run.
static SPOOLS: Mutex<[Option<Arc<Spool>>; 2]> = Mutex::new([None, None]);
static SHOWS_TIME: AtomicBool = AtomicBool::new(false);
/// The date that a terminal was last told.
static DATE: Mutex<Option<NaiveDate>> = Mutex::new(None);

/// A bar on standard error, shown only on a terminal and cleared when it is dropped.
pub fn progress_bar(length: u64) -> ProgressBar {
    show(ProgressBar::new(length), "{wide_bar} {percent:>3}%  {eta} left")
}

/// A line that stays below all others and shows its message, if standard error is a terminal.
pub fn status_line() -> Option<ProgressBar> {
    Some(show(ProgressBar::no_length(), "{wide_msg:.reverse}")).filter(|line| !line.is_hidden())
}

fn show(bar: ProgressBar, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
    *lock(&BAR) = Some(bar.downgrade());
    bar
}

/// Where a run's lines go.
#[derive(Clone, Copy)]
pub enum Stream {
    /// Standard output, where a closed pipe stops the reading of a file.
    Output,
    /// Standard error, if anything still reads it.
    Error,
}

impl Write for Stream {
    /// The stream is locked last, since a thread that draws the bar takes the bar first, and then the stream.
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        let write = || match self {
            Self::Output => io::stdout().write_all(text).and_then(|()| io::stdout().flush()),
            Self::Error => io::stderr().write_all(text),
        };

        // A pipe that no one reads must not keep the bar from the other stream.
        let bar = lock(&BAR).as_ref().and_then(|shown| shown.upgrade());
        match bar.filter(|_| self.is_terminal()) {
            Some(bar) => bar.suspend(write)?,
            None => write()?,
        }
        Ok(text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream {
    pub const BOTH: [Self; 2] = [Self::Output, Self::Error];

    pub fn name(self) -> &'static str {
        match self {
            Self::Output => "standard output",
            Self::Error => "standard error",
        }
    }

    fn is_terminal(self) -> bool {
        match self {
            Self::Output => io::stdout().is_terminal(),
            Self::Error => io::stderr().is_terminal(),
        }
    }

    fn spool(self) -> Option<Arc<Spool>> {
        lock(&SPOOLS)[self as usize].clone()
    }

    fn send(mut self, text: &[u8]) -> io::Result<()> {
        match self.spool() {
            Some(spool) => spool.write(text.to_vec()),
            None => self.write_all(text),
        }
    }

    /// What is wrong with its reader, if a live run is going on without that.
    pub fn fault(self) -> Option<Fault> {
        self.spool()?.fault()
    }

    pub fn write_lines(self, lines: &[String]) -> Result<()> {
        if lines.is_empty() {
            return Ok(());
        }

        let text = lines.join("\n") + "\n";
        match self {
            Self::Output => write(text.as_bytes())?,
            Self::Error => write_aside(text.as_bytes()),
        }
        Ok(())
    }

    /// Writes each line under the local time. A terminal is told the date when it changes; a log has it in every line.
    pub fn write_timed(self, lines: &[String]) -> Result<()> {
        if lines.is_empty() {
            return Ok(());
        }

        let now = Local::now();
        let is_terminal = self.is_terminal();

        let mut timed = Vec::new();
        if is_terminal && lock(&DATE).replace(now.date_naive()) != Some(now.date_naive()) {
            timed.push(now.format("%A %F").to_string());
        }

        let stamp = now.format(if is_terminal { "%T" } else { "%F %T" });
        timed.extend(lines.iter().map(|line| format!("{stamp}  {line}")));
        self.write_lines(&timed)
    }
}

/// From now on, a reader that stalls holds up neither a `live` input, nor a run that is interrupted.
pub fn spool(live: bool, monitor: &Monitor) {
    unspool();
    *lock(&SPOOLS) =
        Stream::BOTH.map(|stream| Some(Arc::new(Spool::start(move || Ok(stream), SPOOLED, live, monitor))));
}

/// Waits for the reader of standard output, unless the run is interrupted.
pub fn flush() -> Result<()> {
    Stream::Output.spool().map_or(Ok(()), |spool| spool.flush(true)).context(CLOSED)
}

/// Writes what still waits.
pub fn unspool() {
    let spools = std::mem::take(&mut *lock(&SPOOLS));
    for spool in spools.into_iter().flatten() {
        _ = spool.close(true);
    }
}

/// From now on, notes and warnings carry the time, as those of a live run do.
pub fn show_the_time() {
    SHOWS_TIME.store(true, Ordering::Relaxed);
}

/// Writes to standard output, where a closed pipe is an error.
pub fn write(text: &[u8]) -> Result<()> {
    Stream::Output.send(text).with_context(|| format!("{CLOSED}, so the run has stopped"))
}

/// Writes a listing to standard output. Its reader is free to stop early.
pub fn print(text: impl AsRef<[u8]>) -> Result<()> {
    match Stream::Output.send(text.as_ref()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error).context(CLOSED),
        _ => Ok(()),
    }
}

/// Writes to standard error, if anything still reads it.
pub fn write_aside(text: &[u8]) {
    _ = Stream::Error.send(text);
}

/// Sends the log to standard error, a line an entry. `P25FLOW_LOG` may hold a filter such as `debug`.
pub fn start_logging() {
    let ours = Targets::new().with_target("p25flow", Level::INFO);
    let filter = std::env::var("P25FLOW_LOG").ok().and_then(|filter| filter.parse().ok()).unwrap_or(ours);
    // The HTTP client's trace shows the bytes on the wire, logins among them.
    let filter = filter.with_target("ureq_proto::util", Level::DEBUG);
    _ = tracing_subscriber::registry().with(Lines.with_filter(filter)).try_init();
}

struct Lines;

impl<S: Subscriber> Layer<S> for Lines {
    fn on_event(&self, event: &tracing::Event<'_>, _: layer::Context<'_, S>) {
        let mut line = match *event.metadata().level() {
            Level::ERROR => "error:",
            Level::WARN => "warning:",
            _ => "note:",
        }
        .to_owned();
        event.record(&mut |_: &Field, value: &dyn fmt::Debug| line += &format!(" {value:?}"));

        let lines = [printable(&wording::apply(&line))];

        // Scripts find the error that ended a run by how its line starts.
        let is_timed = SHOWS_TIME.load(Ordering::Relaxed) && *event.metadata().level() != Level::ERROR;
        _ = match is_timed {
            true => Stream::Error.write_timed(&lines),
            false => Stream::Error.write_lines(&lines),
        };
    }
}
