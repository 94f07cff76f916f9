//! What the receiver and the server share.

use std::sync::{Arc, Mutex};

use axum::extract::ws::Message;
use p25flow_blocks::runtime::Monitor;
use serde_json::{Value, json};
use tokio::sync::broadcast;

use super::{blocks::Diagram, board::Board, guard::Guard, history::History, plots::Plots};
use crate::lock::lock;

pub(super) struct Shared {
    pub(super) board: Mutex<Board>,
    pub(super) plots: Arc<Mutex<Plots>>,
    pub(super) history: Mutex<History>,
    pub(super) diagram: Diagram,
    pub(super) monitor: Monitor,
    pub(super) guard: Guard,
    pub(super) clients: broadcast::Sender<Message>,
}

impl Shared {
    pub(super) fn status(&self) -> Value {
        let mut status = lock(&self.board).status();
        status["band"] = json!(lock(&self.plots).band());
        status["radios"] = lock(&self.plots).radios();
        status["blocks"] = self.diagram.with_counts(&self.monitor.counts());
        status["health"] = json!(self.monitor.health().report());
        status
    }

    pub(super) fn tell_clients(&self, message: &Value) {
        _ = self.clients.send(Message::text(message.to_string()));
    }
}
