//! What the receiver and the server share.

use std::sync::{Arc, Mutex};

use axum::extract::ws::Message;
use futuresdr::num_complex::Complex32;
use p25flow_blocks::runtime::Monitor;
use serde_json::{Value, json};
use tokio::sync::broadcast;

use super::{archive::Archive, blocks::Diagram, board::Board, guard::Guard, plots::Plots};
use crate::lock::lock;

pub(super) struct Shared {
    pub(super) board: Mutex<Board>,
    pub(super) plots: Arc<Mutex<Plots>>,
    /// By radio, what its last spectrum was made from, while a client watches.
    pub(super) latest_samples: Mutex<Vec<Vec<Complex32>>>,
    pub(super) archive: Arc<Archive>,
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
