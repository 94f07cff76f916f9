//! Feeding other programs: uploads of calls, events over MQTT, and a command after each call.

mod back_off;
mod exec;
mod mqtt;
mod program;
mod secret;
mod upload;

use std::{
    path::PathBuf,
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
pub use exec::CommandLine;
use p25flow::{blocks::runtime::Monitor, core::stream::Event};
pub use secret::{Secret, WEB_TOKEN};
pub use upload::Account;

use crate::session::{Output, Session};

/// How long the end of the input waits for the feeds, unless the user says.
const USUAL_WAIT: Duration = Duration::from_secs(30);
/// The wait of a run that was interrupted: enough for the calls which that closed.
const SHORT_WAIT: Duration = Duration::from_secs(2);
/// A shorter wait is not worth a note.
const NOTICEABLE: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(20);

/// Passes events to another program, on a thread of its own. Its troubles are warnings, and never end the run.
trait Feed: Send {
    /// Takes an event, without waiting.
    fn hear(&mut self, event: &Event);

    /// No more events will come.
    fn end_input(&mut self) {}

    /// Whether it still has something to pass on.
    fn is_busy(&self) -> bool;

    /// Says what is left undone, as the process is about to end.
    fn close(self: Box<Self>);
}

/// All the feeds of a run, which share one wait at its end.
struct Feeds {
    feeds: Vec<Box<dyn Feed>>,
    wait: Duration,
    monitor: Monitor,
}

/// Starts the feeds that `session` asks for.
pub fn output(session: &Session, monitor: &Monitor) -> Result<Box<dyn Output>> {
    let destinations = upload::destinations(session)?;
    let mut feeds: Vec<Box<dyn Feed>> = Vec::new();
    if let Some(command) = &session.output.exec {
        recordings(session)?;
        feeds.push(Box::new(exec::Runner::start(command.clone(), monitor.health())?));
    }
    if let Some(url) = &session.output.mqtt {
        feeds.push(Box::new(mqtt::Publisher::start(url, session, monitor.health())?));
    }
    if !destinations.is_empty() {
        feeds.push(Box::new(upload::Uploads::start(destinations, &recordings(session)?, monitor.health())));
    }
    let wait = session.output.feed_wait.map_or(USUAL_WAIT, |seconds| Duration::from_secs(seconds.into()));
    Ok(Box::new(Feeds { feeds, wait, monitor: monitor.clone() }))
}

/// The folder of the session's first recorder.
fn recordings(session: &Session) -> Result<PathBuf> {
    session.recordings().context("uploads and --exec need recordings; add a `recorder` block to the flowgraph")
}

impl Output for Feeds {
    fn hear(&mut self, events: &[Event]) -> Result<()> {
        for feed in &mut self.feeds {
            events.iter().for_each(|event| feed.hear(event));
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        self.feeds.iter_mut().for_each(|feed| feed.end_input());
        let (started, interrupted) = (Instant::now(), self.monitor.is_stopping());
        let wait = if interrupted { self.wait.min(SHORT_WAIT) } else { self.wait };
        let mut announced = interrupted;
        while started.elapsed() < wait
            && self.monitor.is_stopping() == interrupted
            && self.feeds.iter().any(|feed| feed.is_busy())
        {
            if !announced && started.elapsed() > NOTICEABLE {
                announced = true;
                tracing::info!("waiting up to {} s for the feeds to finish; Ctrl-C ends the wait", wait.as_secs());
            }
            std::thread::sleep(POLL);
        }
        self.feeds.into_iter().for_each(Feed::close);
        Ok(())
    }
}
