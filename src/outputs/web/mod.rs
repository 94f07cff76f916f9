//! The dashboard: one page, and the API under it.
//!
//! The receiver only updates the [`Board`] and hands things to queues that never fill; all else is on other threads.

mod archive;
mod archive_routes;
mod blocks;
mod board;
mod directory;
mod files;
mod guard;
mod history;
mod metrics;
mod plots;
mod query;
mod rates;
mod routes;
mod shared;
mod socket;
mod systems;
mod words;

use std::{
    net::{SocketAddr, TcpListener, ToSocketAddrs},
    path::Path,
    sync::{Arc, Mutex, OnceLock},
    time::Duration,
};

use anyhow::{Context, Result};
use archive::Archive;
use axum::{Router, extract::ws::Message};
use blocks::Diagram;
use board::Board;
use guard::Guard;
use history::History;
pub use history::HistoryNotices;
use p25flow_blocks::{
    recorder::{Catalogue, RadioRegister},
    runtime::Monitor,
};
use p25flow_core::stream::{Event, Heard, Speech};
use p25flow_flowgraphs::{Graph, StreamInfo};
use plots::{Band, Plots};
use serde_json::json;
use shared::Shared;
use tokio::sync::broadcast;

use super::Output;
use crate::{
    lock::lock,
    settings::{OutputSettings, WEB_ADDRESS},
};

/// Messages that a client may fall behind by before it misses some: about a second of a busy site.
const BACKLOG: usize = 2048;
/// Requests that read the disk at once. More wait their turn, rather than take cores and memory from the receiver.
const MOST_READERS: usize = 4;

fn resolve(address: &str) -> Result<SocketAddr> {
    let whole = if address.parse::<u16>().is_ok() { format!("127.0.0.1:{address}") } else { address.to_owned() };
    let resolved = whole.to_socket_addrs().ok().and_then(|mut addresses| addresses.next());
    resolved.with_context(|| format!("{address:?} is no address for --web; write a port, or one such as {WEB_ADDRESS}"))
}

/// The receiver's end of the dashboard.
pub struct Dashboard {
    shared: Arc<Shared>,
}

impl Dashboard {
    /// Starts the server, if `settings` ask for one. `folder` is where `graph` records calls, if it does.
    pub fn start(
        settings: &OutputSettings,
        graph: &Graph,
        catalogues: Vec<Catalogue>,
        folder: Option<&Path>,
        monitor: &Monitor,
    ) -> Result<Option<Self>> {
        let Some(address) = &settings.web else { return Ok(None) };
        let address = resolve(address)?;
        let guard = Guard::new(address, settings.web_token.as_ref())?;

        let listener = TcpListener::bind(address)
            .with_context(|| format!("cannot serve on {address}; choose another address for --web"))?;
        let address = listener.local_addr()?;

        let diagram = Diagram::new(graph)?;
        let (history, indexer) = History::open(folder)?;
        let shared = Arc::new(Shared {
            board: Mutex::new(Board::new(catalogues)),
            plots: Arc::new(Mutex::new(Plots::new(&diagram))),
            latest_samples: Mutex::default(),
            archive: Arc::new(Archive::new(history)),
            clients: broadcast::channel(BACKLOG).0,
            monitor: monitor.clone(),
            diagram,
            guard,
        });

        if let Some(indexer) = indexer {
            let shared = shared.clone();
            std::thread::spawn(move || indexer.run(|| shared.tell_clients(&json!({ "type": "history" }))));
        }
        serve(listener, routes::router(shared.clone()), socket::publish(shared.clone()))?;

        let query = if shared.guard.has_token() { "?token=… (add your token)" } else { "" };
        tracing::info!("dashboard at http://{address}/{query}");
        Ok(Some(Self { shared }))
    }

    /// What is to be told of calls that are saved or deleted with no event to say so.
    pub fn history_notices(&self) -> HistoryNotices {
        self.shared.archive.history.notices().clone()
    }

    /// Starts to keep the lists of talkgroups and radios, with the `register` that the recorder will put there.
    pub fn keep_directory(&self, register: Arc<OnceLock<RadioRegister>>) {
        let shared = self.shared.clone();
        std::thread::spawn(move || shared.archive.keep(|| lock(&shared.board).systems().lists(), &register));
    }

    /// What is to be told of each block's stream as the block is made.
    pub fn on_built(&self) -> impl FnMut(&str, StreamInfo) + Send + use<> {
        let plots = self.shared.plots.clone();
        move |block, stream| lock(&plots).describe(block, stream)
    }

    fn send_speech(&self, speech: Speech, call: u32, talkgroup: u32) {
        let mut octets = Vec::new();
        octets.extend(call.to_le_bytes());
        octets.extend(talkgroup.to_le_bytes());
        octets.extend(speech.samples.iter().flat_map(|sample| sample.to_le_bytes()));
        _ = self.shared.clients.send(Message::binary(octets));
    }
}

/// Answers requests on a thread of its own, where `publish` also runs.
fn serve(listener: TcpListener, router: Router, publish: impl Future<Output = ()> + Send + 'static) -> Result<()> {
    listener.set_nonblocking(true)?;
    let runtime =
        tokio::runtime::Builder::new_current_thread().max_blocking_threads(MOST_READERS).enable_all().build()?;

    let server = async {
        tokio::spawn(publish);
        axum::serve(tokio::net::TcpListener::from_std(listener)?, router).await
    };
    std::thread::spawn(move || {
        if let Err(error) = runtime.block_on(server) {
            tracing::warn!("the dashboard has stopped: {error}");
        }
    });
    Ok(())
}

impl Output for Dashboard {
    fn hear(&mut self, events: &[Event]) -> Result<()> {
        let mut board = lock(&self.shared.board);
        let has_clients = self.shared.clients.receiver_count() > 0;

        for event in events {
            board.hear(event);
            match &event.heard {
                Heard::Call(call) => {
                    if let Some(record) = call.record {
                        self.shared.archive.history.notices().saved(&*record);
                    }
                }
                &Heard::Radio { radio, center, rate, ppm } => {
                    let band = Band { rate, center: Some(center as f64) };
                    lock(&self.shared.plots).tune(radio.into(), band, ppm);
                }
                Heard::Voice(frame) if has_clients => {
                    if let (Some(speech), Some((call, talkgroup))) = (frame.speech, board.call_on(event.channel())) {
                        self.send_speech(speech, call, talkgroup);
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<()> {
        lock(&self.shared.board).end();
        if !self.shared.monitor.is_stopping() {
            tracing::info!("the input has ended; the dashboard stays until Ctrl-C");
        }
        while !self.shared.monitor.is_stopping() {
            std::thread::sleep(Duration::from_millis(50));
        }
        Ok(())
    }
}
