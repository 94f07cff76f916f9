//! The WebSocket: status, plots and live audio for every client.

use std::{
    sync::{Arc, Weak},
    time::Duration,
};

use axum::extract::ws::{Message, WebSocket};
use rustfft::Fft;
use serde_json::Value;
use tokio::sync::broadcast::error::RecvError;

use super::{gatherer::Gatherer, plots::BINS, shared::Shared};
use crate::lock::lock;

const PLOT_PERIOD: Duration = Duration::from_millis(125);
const PLOTS_PER_STATUS: u64 = 3;
/// A client that takes nothing for this long is dropped.
const PATIENCE: Duration = Duration::from_secs(10);

/// Sends what all clients get, for as long as there is a dashboard. With no client, it watches nothing.
pub(super) fn publish(shared: &Weak<Shared>) {
    let fft = p25flow_core::dsp::forward_fft(BINS);
    let mut gatherer = None;
    let mut last_plots = None;

    for round in 0u64.. {
        std::thread::sleep(PLOT_PERIOD);
        let Some(shared) = shared.upgrade() else { return };

        if shared.clients.receiver_count() == 0 {
            gatherer = None;
            lock(&shared.latest_samples).clear();
            continue;
        }

        let has_ended = shared.has_ended();
        let fresh = gatherer.get_or_insert_with(|| Gatherer::new(&shared)).take(&shared);
        if let Some(plots) = fresh.to_json(&*fft) {
            shared.tell_clients(&plots);
        }
        fresh.update(&mut lock(&shared.latest_samples));

        if round.is_multiple_of(PLOTS_PER_STATUS) {
            shared.tell_clients(&shared.status());
            if has_ended && let Some(plots) = last_plots.get_or_insert_with(|| plots_at_the_end(&shared, &*fft)) {
                shared.tell_clients(plots);
            }
        }
    }
}

/// These are sent again and again, since a page draws only those that come while its Live view is in sight.
fn plots_at_the_end(shared: &Shared, fft: &dyn Fft<f32>) -> Option<Value> {
    let mut plots = Gatherer::new(shared).take(shared).to_json(fft)?;
    plots["last"] = true.into();
    Some(plots)
}

/// Returns whether the client took `message`.
pub(super) async fn send(socket: &mut WebSocket, message: Message) -> bool {
    matches!(tokio::time::timeout(PATIENCE, socket.send(message)).await, Ok(Ok(())))
}

/// Serves one client until it goes. One that falls behind misses messages, and holds up nothing.
pub(super) async fn serve(shared: Arc<Shared>, mut socket: WebSocket) {
    let (mut messages, mut next) = (shared.clients.subscribe(), Some(Message::text(shared.status().to_string())));
    loop {
        if let Some(message) = next.take()
            && !send(&mut socket, message).await
        {
            return;
        }
        tokio::select! {
            message = messages.recv() => match message {
                Ok(message) => next = Some(message),
                Err(RecvError::Lagged(_)) => messages = messages.resubscribe(),
                Err(RecvError::Closed) => return,
            },
            heard = socket.recv() => if !matches!(heard, Some(Ok(_))) { return },
        }
    }
}
