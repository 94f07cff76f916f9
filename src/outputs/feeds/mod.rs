//! Feeding other programs: uploads of calls, events over MQTT, and a command after each call.

mod back_off;
mod exec;
mod feed;
mod mqtt;
mod tls;
mod upload;

use std::{
    path::Path,
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use feed::Feed;
use p25flow_blocks::runtime::Monitor;
use p25flow_core::stream::{Call, Event};

use super::{program, queue::Queue};
use crate::settings::{Limit, OutputSettings, SystemSettings};

/// How long the end of the input waits for the feeds, unless the user says.
const USUAL_WAIT: Duration = Duration::from_secs(30);
/// The wait of a run that was interrupted: enough for the calls which that closed.
const SHORT_WAIT: Duration = Duration::from_secs(2);
/// A shorter wait is not worth a note.
const NOTICEABLE: Duration = Duration::from_secs(1);

/// All the feeds of a run, which share one wait at its end.
pub struct Feeds {
    feeds: Vec<Box<dyn Feed>>,
    wait: Duration,
    monitor: Monitor,
}

impl Feeds {
    /// Starts the feeds that `settings` and `systems` ask for. `folder` is where calls are recorded, if they are.
    pub fn start(
        settings: &OutputSettings,
        systems: &[SystemSettings],
        folder: Option<&Path>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let destinations = upload::destinations(settings, systems)?;
        let recordings =
            || folder.context("uploads and --exec need recordings; add a `recorder` block to the flowgraph");
        let health = monitor.health();

        let mut feeds: Vec<Box<dyn Feed>> = Vec::new();
        if let Some(command) = &settings.exec {
            let sets_aside = !settings.keep.is_empty();
            feeds.push(Box::new(exec::Runner::start(command.clone(), recordings()?, sets_aside, health)?));
        }
        if let Some(url) = &settings.mqtt {
            feeds.push(Box::new(mqtt::Publisher::start(url, settings, systems, health)?));
        }
        if !destinations.is_empty() {
            let needs_spares = settings.exec.is_some();
            feeds.push(Box::new(upload::Uploads::start(destinations, recordings()?, needs_spares, health)));
        }

        if let Some(folder) = folder {
            review_queues(&feeds, settings, folder);
        }
        let wait = settings.feed_wait.map_or(USUAL_WAIT, |seconds| Duration::from_secs(seconds.into()));
        Ok(Self { feeds, wait, monitor: monitor.clone() })
    }

    /// Takes a call that has just been saved. It has no `system` if it is from one that this run does not follow.
    pub fn queue(&mut self, system: Option<u8>, call: &Call, record: &Path) {
        self.feeds.iter_mut().for_each(|feed| feed.queue(system, call, record));
    }

    /// The audio of a queued call is in its final format.
    pub fn stored(&mut self, record: &Path) {
        self.feeds.iter_mut().for_each(|feed| feed.stored(record));
    }

    pub fn hear(&mut self, events: &[Event]) {
        for feed in &mut self.feeds {
            events.iter().for_each(|event| feed.hear(event));
        }
    }

    /// Waits a while for what is still to be passed on.
    pub fn finish(mut self) {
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
    }
}

/// Names the calls in `folder` that none of `feeds` will take.
fn review_queues(feeds: &[Box<dyn Feed>], settings: &OutputSettings, folder: &Path) {
    let fed: Vec<&Queue> = feeds.iter().flat_map(|feed| feed.queues()).collect();
    if fed.is_empty() && settings.keep.contains(&Limit::NOTHING) {
        tracing::warn!("--keep 0 with no upload and no --exec deletes each call as soon as it has ended");
    }
    if fed.is_empty() && settings.keep.is_empty() {
        return;
    }

    for other in Queue::all(folder).filter(|queue| !fed.contains(&queue) && !queue.is_empty()) {
        let place = other.folder().display();
        tracing::info!("calls wait in {place} for a command or a server that this run does not feed");
    }
}
