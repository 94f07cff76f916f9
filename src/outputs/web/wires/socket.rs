//! The WebSocket on which one client watches wires.

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use anyhow::{Result, ensure};
use axum::extract::ws::{Message, WebSocket};
use p25flow_blocks::runtime::CarrierId;
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::time::MissedTickBehavior;

use super::{rates, view::View};
use crate::outputs::web::{shared::Shared, socket::send};

const VIEW_PERIOD: Duration = Duration::from_millis(100);
const VIEWS_PER_RATES: u64 = 5;
const MOST_VIEWS: usize = 16;

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Request {
    Watch { id: u32, block: String, port: Option<String>, carrier: Option<CarrierId> },
    Unwatch { id: u32 },
}

struct Client {
    shared: Arc<Shared>,
    views: BTreeMap<u32, View>,
    rounds: u64,
}

/// Serves one client until it goes. Nothing is queued for it, so a slow one just sees less.
pub(in crate::outputs::web) async fn serve(shared: Arc<Shared>, mut socket: WebSocket) {
    let mut client = Client { shared, views: BTreeMap::new(), rounds: 0 };
    let mut rounds = tokio::time::interval(VIEW_PERIOD);
    rounds.set_missed_tick_behavior(MissedTickBehavior::Delay);

    while !client.shared.is_dismissed() {
        let messages = tokio::select! {
            _ = rounds.tick() => client.news(),
            heard = socket.recv() => match heard {
                Some(Ok(Message::Text(request))) => Vec::from_iter(client.obey(&request)),
                Some(Ok(_)) => continue,
                _ => return,
            },
        };

        for message in messages {
            if !send(&mut socket, Message::text(message.to_string())).await {
                return;
            }
        }
    }
    send(&mut socket, Message::Close(None)).await;
}

impl Client {
    fn news(&mut self) -> Vec<Value> {
        let mut news = Vec::new();
        if self.rounds.is_multiple_of(VIEWS_PER_RATES) {
            news.push(rates::report(&self.shared));
        }
        self.rounds += 1;

        for (id, view) in &mut self.views {
            if let Some(mut message) = view.update(&self.shared) {
                message["type"] = json!("wire");
                message["id"] = json!(id);
                news.push(message);
            }
        }
        news
    }

    /// Returns the error to answer with, if any.
    fn obey(&mut self, request: &str) -> Option<Value> {
        let (id, error) = match serde_json::from_str(request) {
            Ok(Request::Watch { id, block, port, carrier }) => {
                (Some(id), self.watch(id, &block, port.as_deref().unwrap_or("output"), carrier).err()?.to_string())
            }
            Ok(Request::Unwatch { id }) => {
                self.views.remove(&id);
                return None;
            }
            Err(error) => (None, format!("this is no `watch` or `unwatch`: {error}")),
        };
        Some(json!({ "type": "error", "id": id, "message": error }))
    }

    fn watch(&mut self, id: u32, block: &str, port: &str, carrier: Option<CarrierId>) -> Result<()> {
        self.views.remove(&id);
        ensure!(self.views.len() < MOST_VIEWS, "at most {MOST_VIEWS} views can be open; close one");

        let output = self.shared.outputs.find(block, port, carrier.as_ref())?;
        self.views.insert(id, View::open(output, carrier, &self.shared.monitor));
        Ok(())
    }
}
