//! Events for an MQTT broker.

mod broker;
mod link;

use std::thread::JoinHandle;

use anyhow::Result;
use broker::Broker;
use link::{Link, Message};
use p25flow_blocks::runtime::{Fault, Health, Part, PartKind};
use p25flow_core::stream::Event;
use tokio::sync::mpsc;

use super::Feed;
use crate::{
    outputs::report::{Names, News, SystemNames, TalkerNames},
    settings::{OutputSettings, Secret, SystemSettings, UNNAMED_SYSTEM, secret},
};

/// Events that may wait for the broker.
const MOST_WAITING: usize = 10_000;
/// Characters in a receiver's or a system's part of a topic.
const LONGEST_LEVEL: usize = 64;

/// Publishes what `--json` would print, on `PREFIX/RECEIVER/SYSTEM/TYPE`.
pub(super) struct Publisher {
    part: Part,
    receiver: String,
    /// The start of every topic.
    root: String,
    names: SystemNames,
    talkers: TalkerNames,
    news: News,
    messages: Option<mpsc::Sender<Message>>,
    link: JoinHandle<bool>,
    dropped: usize,
}

/// `name` as one level of a topic.
fn level(name: &str) -> String {
    name.chars().take(LONGEST_LEVEL).map(|c| if c.is_alphanumeric() || "-_.".contains(c) { c } else { '_' }).collect()
}

impl Publisher {
    pub(super) fn start(
        url: &Secret,
        settings: &OutputSettings,
        systems: &[SystemSettings],
        health: &Health,
    ) -> Result<Self> {
        let password = Secret::from_environment(secret::MQTT_PASSWORD).or(settings.mqtt_password.clone());
        let broker = Broker::new(url, password)?;

        let host_name = || gethostname::gethostname().to_string_lossy().into_owned();
        let receiver = settings.mqtt_name.clone().unwrap_or_else(host_name);
        let root = format!("{}/{}", broker.prefix, level(&receiver));
        let names = SystemNames::new(systems);

        let (messages, waiting) = mpsc::channel(MOST_WAITING);
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let part = health.add(PartKind::Feed, &broker.to_string());
        let link = Link::new(broker, root.clone(), waiting, health.clone(), part.clone());
        let link = std::thread::spawn(move || runtime.block_on(link.run()));
        Ok(Self {
            part,
            receiver,
            root,
            names,
            talkers: TalkerNames::default(),
            news: News::default(),
            messages: Some(messages),
            link,
            dropped: 0,
        })
    }

    fn message(&self, event: &Event, talkers: &Names) -> Option<Message> {
        let mut object = self.names.json(event, talkers)?;
        let system = level(self.names.get(event.system).unwrap_or(UNNAMED_SYSTEM));
        let topic = format!("{}/{system}/{}", self.root, object["type"].as_str()?);
        object["receiver"] = self.receiver.as_str().into();
        object["unix_time"] = (chrono::Utc::now().timestamp_millis() as f64 / 1000.0).into();
        Some(Message { topic, payload: object.to_string(), retained: false })
    }
}

impl Feed for Publisher {
    fn hear(&mut self, event: &Event) {
        self.names.hear(event);
        let talkers = self.talkers.hear(event);
        if !self.news.is_news(event) {
            return;
        }
        let (Some(message), Some(messages)) = (self.message(event, &talkers), &self.messages) else { return };

        if messages.try_send(message).is_err() {
            self.dropped += 1;
            let cause = format!("{MOST_WAITING} events are waiting; dropped so far: {}", self.dropped);
            self.part.fault("queue", Fault::degraded(cause, "check the broker and the network"));
        } else if messages.capacity() > MOST_WAITING / 2 {
            self.part.mend("queue");
        }
    }

    fn end_input(&mut self) {
        self.messages = None;
    }

    fn is_busy(&self) -> bool {
        !self.link.is_finished()
    }

    fn close(self: Box<Self>) {
        if self.dropped > 0 {
            tracing::warn!("{} has not taken every event ({} were dropped)", self.part, self.dropped);
        } else if self.is_busy() || !self.link.join().unwrap_or(false) {
            tracing::warn!("{} has not taken every event", self.part);
        }
    }
}
