//! Feeding other programs: uploads of calls, events over MQTT, and a command after each call.

mod back_off;
pub(super) mod courier;
mod exec;
mod feed;
mod mqtt;
pub(super) mod schedule;
mod tls;
mod upload;

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use feed::Feed;
use p25flow_blocks::runtime::Monitor;
use p25flow_core::stream::Event;

use super::{program, store::Store};
use crate::settings::{OutputSettings, SystemSettings};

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
    /// Starts the feeds that `settings` and `systems` ask for. There is a `store` if calls are recorded.
    pub fn start(
        settings: &OutputSettings,
        systems: &[SystemSettings],
        store: Option<&mut Store>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let destinations = upload::destinations(settings, systems)?;
        ensure!(
            store.is_some() || destinations.is_empty() && settings.exec.is_none(),
            "uploads and --exec need recordings; add a `recorder` block to the flowgraph"
        );
        let health = monitor.health();

        let mut feeds: Vec<Box<dyn Feed>> = Vec::new();
        if let Some(url) = &settings.mqtt {
            feeds.push(Box::new(mqtt::Publisher::start(url, settings, systems, health)?));
        }
        if let Some(store) = store {
            if let Some(command) = &settings.exec {
                let sets_aside = !settings.keep.is_empty();
                feeds.push(Box::new(exec::start(command.clone(), store, sets_aside, health)?));
            }
            for destination in destinations {
                feeds.push(Box::new(upload::start(destination, store, health)));
            }
        }

        let wait = settings.feed_wait.map_or(USUAL_WAIT, |seconds| Duration::from_secs(seconds.into()));
        Ok(Self { feeds, wait, monitor: monitor.clone() })
    }

    pub fn hear(&mut self, events: &[Event]) {
        for feed in &mut self.feeds {
            events.iter().for_each(|event| feed.hear(event));
        }
    }

    /// Waits a while for what is still to be passed on.
    pub fn finish(&mut self) {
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
        self.feeds.drain(..).for_each(Feed::close);
    }
}
