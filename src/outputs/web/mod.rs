//! The dashboard: one page, and the API under it.
//!
//! The receiver only updates the [`Board`] and hands things to queues that never fill; all else is on other threads.

mod archive;
mod archive_routes;
mod blocks;
mod board;
mod connections;
mod directory;
mod files;
mod gatherer;
mod guard;
mod history;
mod metrics;
mod plots;
mod query;
mod rates;
mod routes;
mod runs;
mod shared;
mod socket;
mod systems;
mod wires;
mod words;

use std::{
    net::{SocketAddr, TcpListener, ToSocketAddrs},
    sync::{Arc, Mutex, OnceLock},
    time::Duration,
};

use anyhow::{Context as _, Result};
use archive::Archive;
use axum::{Router, extract::ws::Message};
use blocks::Diagram;
use board::Board;
use connections::Doorman;
pub use files::EDITOR_PAGE;
use guard::Guard;
pub use guard::{is_loopback, is_same_token};
use history::History;
pub use history::HistoryNotices;
use p25flow_blocks::{recorder::RadioRegister, runtime::Monitor};
use p25flow_core::stream::{Event, Heard, Speech};
use p25flow_flowgraphs::{Context, Graph, Outline};
use plots::{Band, Plots};
pub use routes::{SAFE_HEADERS, page};
pub use runs::{RunState, Runs};
use serde_json::json;
use shared::Shared;
use tokio::sync::{Semaphore, broadcast};
use wires::Outputs;

use super::Output;
use crate::{
    graphs::{on_built, recordings},
    lock::lock,
    playback::Playback,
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

/// The run that a dashboard shows.
pub struct Subject<'a> {
    pub graph: &'a Graph,
    pub outline: Outline,
    pub playback: Playback,
    pub monitor: &'a Monitor,
}

/// The receiver's end of the dashboard.
#[derive(Clone)]
pub struct Dashboard {
    shared: Arc<Shared>,
}

impl Dashboard {
    /// Starts the server, if `settings` ask for one, for the run that is given `context`.
    pub fn start(settings: &OutputSettings, subject: Subject, context: &mut Context) -> Result<Option<Self>> {
        let Some(address) = &settings.web else { return Ok(None) };
        let address = resolve(address)?;
        let guard = Guard::new(address, settings.web_token.as_ref())?;
        let query = if guard.has_token() { "?token=… (add your token)" } else { "" };

        let listener = TcpListener::bind(address)
            .with_context(|| format!("cannot serve on {address}; choose another address for --web"))?;
        let address = listener.local_addr()?;

        let dashboard = Self::new(subject, context)?;
        dashboard.keep_directory(context.radios.clone());
        serve(listener, routes::router(dashboard.shared.clone(), guard))?;

        tracing::info!("dashboard at http://{address}/{query}");
        Ok(Some(dashboard))
    }

    /// A dashboard with no server. Its threads end when it is dropped.
    fn new(Subject { graph, outline, playback, monitor }: Subject, context: &mut Context) -> Result<Self> {
        let diagram = Diagram::new(graph)?;
        let (history, indexer) = History::open(recordings(graph).as_deref(), monitor.health())?;
        let shared = Arc::new(Shared {
            board: Mutex::new(Board::new(context.catalogues.clone().unwrap_or_default())),
            plots: Mutex::new(Plots::new(&diagram)),
            latest_samples: Mutex::default(),
            archive: Arc::new(Archive::new(history)),
            outputs: Outputs::expose(&outline, monitor),
            clients: broadcast::channel(BACKLOG).0,
            wire_clients: Arc::new(Semaphore::new(routes::MOST_CLIENTS)),
            dismissed: false.into(),
            monitor: monitor.clone(),
            diagram,
            outline: without_commands(outline),
            playback,
        });

        if let Some(indexer) = indexer {
            let clients = shared.clients.clone();
            let news = Message::text(json!({ "type": "history" }).to_string());
            std::thread::spawn(move || indexer.run(|| _ = clients.send(news.clone())));
        }
        let published = Arc::downgrade(&shared);
        std::thread::spawn(move || socket::publish(&published));

        let dashboard = Self { shared };
        dashboard.learn_streams(context);
        Ok(dashboard)
    }

    /// What is to be told of calls that are saved or deleted with no event to say so.
    pub fn history_notices(&self) -> HistoryNotices {
        self.shared.archive.history.notices().clone()
    }

    /// Starts to keep the lists of talkgroups and radios, with the `register` that the recorder will put there.
    fn keep_directory(&self, register: Arc<OnceLock<RadioRegister>>) {
        let shared = self.shared.clone();
        std::thread::spawn(move || shared.archive.keep(|| lock(&shared.board).systems().lists(), &register));
    }

    /// Has `context` tell of each block's stream as the block is made.
    fn learn_streams(&self, context: &mut Context) {
        let shared = self.shared.clone();
        on_built(context, move |block, stream| {
            lock(&shared.plots).describe(block, stream);
            shared.outputs.describe(block, stream);
        });
    }

    fn end(&self) {
        lock(&self.shared.board).end();
    }

    fn show(&self, events: &[Event]) {
        let mut board = lock(&self.shared.board);
        // What a stopped run still holds comes all at once.
        let is_heard = self.shared.clients.receiver_count() > 0 && !self.shared.monitor.is_stopping();

        for event in events {
            board.hear(event);
            match &event.heard {
                Heard::Call(call) => {
                    if let Some(record) = call.record {
                        self.shared.archive.history.notices().changed(&*record);
                    }
                }
                &Heard::Radio { radio, center, rate, ppm } => {
                    let band = Band { rate, center: Some(center as f64) };
                    lock(&self.shared.plots).tune(radio.into(), band, ppm);
                }
                Heard::Voice(frame) if is_heard => {
                    if let (Some(speech), Some((call, talkgroup))) = (frame.speech, board.call_on(event.channel())) {
                        self.send_speech(speech, call, talkgroup);
                    }
                }
                _ => {}
            }
        }
    }

    fn send_speech(&self, speech: Speech, call: u32, talkgroup: u32) {
        let mut octets = Vec::new();
        octets.extend(call.to_le_bytes());
        octets.extend(talkgroup.to_le_bytes());
        octets.extend(speech.samples.iter().flat_map(|sample| sample.to_le_bytes()));
        _ = self.shared.clients.send(Message::binary(octets));
    }
}

/// A command line may hold a key, which is not for those who may only look.
fn without_commands(mut outline: Outline) -> Outline {
    for block in outline.blocks.iter_mut().filter(|block| block.kind == "command") {
        block.parameters.clear();
    }
    outline
}

/// Answers requests on a thread of its own.
pub fn serve(listener: TcpListener, router: Router) -> Result<()> {
    listener.set_nonblocking(true)?;
    let runtime =
        tokio::runtime::Builder::new_current_thread().max_blocking_threads(MOST_READERS).enable_all().build()?;

    let server = async { axum::serve(Doorman::new(tokio::net::TcpListener::from_std(listener)?), router).await };
    std::thread::spawn(move || {
        if let Err(error) = runtime.block_on(server) {
            tracing::warn!("the dashboard has stopped: {error}");
        }
    });
    Ok(())
}

impl Output for Dashboard {
    fn hear(&mut self, events: &[Event]) -> Result<()> {
        self.show(events);
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.end();
        if !self.shared.monitor.is_stopping() {
            tracing::info!("the input has ended; the dashboard stays until Ctrl-C");
        }
        while !self.shared.monitor.is_stopping() {
            std::thread::sleep(Duration::from_millis(50));
        }
        Ok(())
    }
}
