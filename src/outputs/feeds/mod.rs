//! Feeding other programs: uploads of calls, events over MQTT, and a command after each call.

mod back_off;
mod exec;
mod feed;
mod mqtt;
mod program;
mod upload;

use std::{
    path::Path,
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use feed::Feed;
use p25flow_blocks::runtime::Monitor;
use p25flow_core::stream::Event;

use super::Output;
use crate::settings::{OutputSettings, SystemSettings};

/// How long the end of the input waits for the feeds, unless the user says.
const USUAL_WAIT: Duration = Duration::from_secs(30);
/// The wait of a run that was interrupted: enough for the calls which that closed.
const SHORT_WAIT: Duration = Duration::from_secs(2);
/// A shorter wait is not worth a note.
const NOTICEABLE: Duration = Duration::from_secs(1);

/// All the feeds of a run, which share one wait at its end.
struct Feeds {
    feeds: Vec<Box<dyn Feed>>,
    wait: Duration,
    monitor: Monitor,
}

/// Starts the feeds that `settings` and `systems` ask for. `folder` is where calls are recorded, if they are.
pub fn output(
    settings: &OutputSettings,
    systems: &[SystemSettings],
    folder: Option<&Path>,
    monitor: &Monitor,
) -> Result<Box<dyn Output>> {
    let destinations = upload::destinations(settings, systems)?;
    let recordings = || folder.context("uploads and --exec need recordings; add a `recorder` block to the flowgraph");
    let health = monitor.health();

    let mut feeds: Vec<Box<dyn Feed>> = Vec::new();
    if let Some(command) = &settings.exec {
        recordings()?;
        feeds.push(Box::new(exec::Runner::start(command.clone(), health)?));
    }
    if let Some(url) = &settings.mqtt {
        feeds.push(Box::new(mqtt::Publisher::start(url, settings, systems, health)?));
    }
    if !destinations.is_empty() {
        feeds.push(Box::new(upload::Uploads::start(destinations, recordings()?, health)));
    }

    let wait = settings.feed_wait.map_or(USUAL_WAIT, |seconds| Duration::from_secs(seconds.into()));
    Ok(Box::new(Feeds { feeds, wait, monitor: monitor.clone() }))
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

        let started = Instant::now();
        let interrupted = self.monitor.is_stopping();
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
            std::thread::sleep(program::POLL);
        }
        self.feeds.into_iter().for_each(Feed::close);
        Ok(())
    }
}
