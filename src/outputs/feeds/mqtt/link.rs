//! The connection to a broker, made again whenever it breaks.

use std::{
    cell::RefCell,
    collections::VecDeque,
    hash::{BuildHasher, RandomState},
    time::Duration,
};

use p25flow_blocks::runtime::{Health, Part};
use rumqttc::{AsyncClient, ConnectionError, Event, LastWill, Outgoing, Packet, QoS, TlsError};
use tokio::sync::mpsc;

use super::Broker;
use crate::outputs::feeds::{back_off::BackOff, tls};

/// Messages handed to the client ahead of the network.
const WINDOW: usize = 16;
/// Bytes; far more than any event.
const LARGEST_PACKET: usize = 1 << 20;
const KEEP_ALIVE: Duration = Duration::from_secs(30);
/// How often the health is looked at for a change.
const HEALTH_PERIOD: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub(super) struct Message {
    pub(super) topic: String,
    pub(super) payload: String,
    pub(super) retained: bool,
}

pub(super) struct Link {
    broker: Broker,
    /// The start of this receiver's topics.
    root: String,
    health: Health,
    /// Brokers throw out a client when another comes with its name.
    client: String,
    waiting: mpsc::Receiver<Message>,
    /// Kept here because the client forgets them when a broker restarts. Brokers acknowledge in order.
    unacknowledged: RefCell<VecDeque<Message>>,
    back_off: BackOff,
}

impl Link {
    pub(super) fn new(
        broker: Broker,
        root: String,
        waiting: mpsc::Receiver<Message>,
        health: Health,
        part: Part,
    ) -> Self {
        let client = format!("p25flow{:016x}", RandomState::new().hash_one(0));
        let back_off = BackOff::new(part);
        Self { broker, root, health, client, waiting, unacknowledged: RefCell::default(), back_off }
    }

    /// Publishes until the messages end. Returns whether the broker took them all.
    pub(super) async fn run(mut self) -> bool {
        while let Err(error) = self.connection().await {
            self.unacknowledged.get_mut().retain(|message| !message.retained);

            let refused = matches!(error, ConnectionError::ConnectionRefused(_));
            let cause = match error {
                ConnectionError::ConnectionRefused(code) => format!("it refuses us ({code:?})"),
                ConnectionError::Io(error) | ConnectionError::Tls(TlsError::Io(error)) => tls::explain(&error),
                error => error.to_string(),
            };
            let remedy = if refused { "check the user and the password" } else { "check the broker and the network" };
            let pause = self.back_off.fail(&cause, remedy);

            let delivered = self.waiting.is_empty() && self.unacknowledged.get_mut().is_empty();
            if self.waiting.is_closed() && (refused || delivered) {
                return delivered;
            }
            tokio::time::sleep(pause).await;
        }
        true
    }

    /// One connection, until it breaks or has delivered the last message.
    async fn connection(&mut self) -> Result<(), ConnectionError> {
        let status_topic = format!("{}/status", self.root);
        let health_topic = format!("{}/health", self.root);

        let mut options = self.broker.options(&self.client);
        options.set_keep_alive(KEEP_ALIVE).set_max_packet_size(LARGEST_PACKET, LARGEST_PACKET);
        options.set_last_will(LastWill::new(&status_topic, "offline", QoS::AtLeastOnce, true));
        let (client, mut network) = AsyncClient::new(options, WINDOW);
        network.poll().await?;
        self.back_off.succeed();

        let status = |state: &str| Message { topic: status_topic.clone(), payload: state.into(), retained: true };
        self.unacknowledged.get_mut().push_front(status("online"));
        let unacknowledged = &self.unacknowledged;
        let waiting = &mut self.waiting;
        let health = &self.health;
        let acknowledged = tokio::sync::Notify::new();
        let publish =
            |message: Message| client.publish(message.topic, QoS::AtLeastOnce, message.retained, message.payload);
        let publish_new = |message: Message| {
            unacknowledged.borrow_mut().push_back(message.clone());
            publish(message)
        };
        let send = async {
            let again = unacknowledged.borrow().clone();
            for message in again {
                publish(message).await?;
            }

            let mut told = None;
            let mut health_checks = tokio::time::interval(HEALTH_PERIOD);
            loop {
                tokio::select! {
                    biased;
                    _ = health_checks.tick() => {
                        let payload = serde_json::json!(health.report()).to_string();
                        if told.as_ref() != Some(&payload) {
                            told = Some(payload.clone());
                            publish_new(Message { topic: health_topic.clone(), payload, retained: true }).await?;
                        }
                    }
                    message = waiting.recv() => match message {
                        Some(message) => publish_new(message).await?,
                        None => break,
                    },
                }
            }

            publish_new(status("offline")).await?;
            while !unacknowledged.borrow().is_empty() {
                acknowledged.notified().await;
            }
            client.disconnect().await?;
            std::future::pending::<Result<(), rumqttc::ClientError>>().await
        };
        let drive = async {
            loop {
                match network.poll().await? {
                    Event::Incoming(Packet::PubAck(_)) => {
                        unacknowledged.borrow_mut().pop_front();
                        acknowledged.notify_one();
                    }
                    Event::Outgoing(Outgoing::Disconnect) => return Ok(()),
                    _ => {}
                }
            }
        };
        tokio::select! {
            outcome = drive => outcome,
            _ = send => Err(ConnectionError::RequestsDone),
        }
    }
}
