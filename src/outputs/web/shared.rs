//! What the receiver and the server share.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use axum::extract::ws::Message;
use futuresdr::num_complex::Complex32;
use p25flow_blocks::runtime::Monitor;
use p25flow_flowgraphs::Outline;
use serde_json::{Value, json};
use tokio::sync::{Semaphore, broadcast};

use super::{archive::Archive, blocks::Diagram, board::Board, plots::Plots, wires::Outputs};
use crate::{lock::lock, playback::Playback};

pub(super) struct Shared {
    pub(super) board: Mutex<Board>,
    pub(super) plots: Mutex<Plots>,
    /// By radio, what its last spectrum was made from, while a client watches.
    pub(super) latest_samples: Mutex<Vec<Vec<Complex32>>>,
    pub(super) archive: Arc<Archive>,
    pub(super) diagram: Diagram,
    pub(super) outline: Outline,
    pub(super) outputs: Outputs,
    pub(super) playback: Playback,
    pub(super) monitor: Monitor,
    pub(super) clients: broadcast::Sender<Message>,
    /// A permit for each further client that may watch wires.
    pub(super) wire_clients: Arc<Semaphore>,
    pub(super) dismissed: AtomicBool,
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

    pub(super) fn has_ended(&self) -> bool {
        lock(&self.board).has_ended()
    }

    /// Closes the sockets, since another run has taken this one's place.
    pub(super) fn dismiss_clients(&self) {
        self.dismissed.store(true, Relaxed);
        _ = self.clients.send(Message::Close(None));
    }

    pub(super) fn is_dismissed(&self) -> bool {
        self.dismissed.load(Relaxed)
    }

    pub(super) fn tell_clients(&self, message: &Value) {
        _ = self.clients.send(Message::text(message.to_string()));
    }
}
