//! The WebSocket: status, plots and live audio for every client.

use std::{sync::Arc, time::Duration};

use axum::extract::ws::{Message, WebSocket};
use tokio::sync::broadcast::error::RecvError;

use super::{
    plots::{BINS, Gatherer},
    shared::Shared,
};
use crate::lock::lock;

const PLOT_PERIOD: Duration = Duration::from_millis(125);
const PLOTS_PER_STATUS: u64 = 3;
/// A client that takes nothing for this long is dropped.
const PATIENCE: Duration = Duration::from_secs(10);

/// Sends what all clients get, and keeps the probe set only while there is one.
pub(super) async fn publish(shared: Arc<Shared>) {
    let (fft, mut watched) = (rustfft::FftPlanner::new().plan_fft_forward(BINS), false);
    for round in 0u64.. {
        tokio::time::sleep(PLOT_PERIOD).await;
        if watched != (shared.clients.receiver_count() > 0) {
            watched = !watched;
            shared.monitor.set_probe(watched.then(|| Box::new(Gatherer(shared.plots.clone())) as _));
            lock(&shared.latest_samples).clear();
        }
        if watched {
            let fresh = lock(&shared.plots).take();
            let status = round.is_multiple_of(PLOTS_PER_STATUS).then(|| shared.status());
            fresh.to_json(&*fft).iter().chain(&status).for_each(|message| shared.tell_clients(message));
            fresh.update(&mut lock(&shared.latest_samples));
        }
    }
}

/// Serves one client until it goes. One that falls behind misses messages, and holds up nothing.
pub(super) async fn serve(shared: Arc<Shared>, mut socket: WebSocket) {
    let (mut messages, mut next) = (shared.clients.subscribe(), Some(Message::text(shared.status().to_string())));
    loop {
        if let Some(message) = next.take()
            && !matches!(tokio::time::timeout(PATIENCE, socket.send(message)).await, Ok(Ok(())))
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
