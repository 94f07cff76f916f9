//! The dashboard: one page, and the API under it.
//!
//! The receiver only updates the [`Board`] and hands things to queues that never fill; all else is on other threads.

mod blocks;
mod board;
mod guard;
mod history;
mod metrics;
mod plots;
mod routes;
mod socket;

use std::{
    net::{SocketAddr, TcpListener, ToSocketAddrs},
    path::Path,
    sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc},
    time::Duration,
};

use anyhow::{Context, Result};
use axum::extract::ws::Message;
use blocks::Diagram;
use board::Board;
use guard::Guard;
use history::History;
use p25flow::{
    blocks::runtime::Monitor,
    core::stream::{Event, Heard},
};
use plots::Plots;
use serde_json::{Value, json};
use tokio::sync::broadcast;

use crate::session::{Output, Session};

pub const DEFAULT_ADDRESS: &str = "127.0.0.1:8025";
/// Messages that a client may fall behind by before it misses some: about a second of a busy site.
const BACKLOG: usize = 2048;

/// What the receiver and the server share.
struct Shared {
    board: Mutex<Board>,
    plots: Arc<Mutex<Plots>>,
    history: Mutex<History>,
    diagram: Diagram,
    monitor: Monitor,
    guard: Guard,
    clients: broadcast::Sender<Message>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Shared {
    fn status(&self) -> Value {
        let mut status = lock(&self.board).status();
        status["band"] = json!(lock(&self.plots).band);
        status["blocks"] = self.diagram.with_counts(&self.monitor.counts());
        status["health"] = json!(self.monitor.health().report());
        status
    }

    fn tell_clients(&self, message: &Value) {
        _ = self.clients.send(Message::text(message.to_string()));
    }
}

fn resolve(address: &str) -> Result<SocketAddr> {
    let whole = if address.parse::<u16>().is_ok() { format!("127.0.0.1:{address}") } else { address.to_owned() };
    let resolved = whole.to_socket_addrs().ok().and_then(|mut addresses| addresses.next());
    resolved
        .with_context(|| format!("{address:?} is no address for --web; write a port, or one such as {DEFAULT_ADDRESS}"))
}

/// Starts the server, if the session asks for one.
pub fn output(session: &mut Session, monitor: &Monitor) -> Result<Option<Box<dyn Output>>> {
    let Some(address) = session.output.web.as_deref().map(resolve).transpose()? else { return Ok(None) };
    let guard = Guard::new(address, session.output.web_token.as_ref())?;
    let listener = TcpListener::bind(address)
        .with_context(|| format!("cannot serve on {address}; choose another address for --web"))?;
    listener.set_nonblocking(true)?;
    let address = listener.local_addr()?;

    let diagram = Diagram::new(&session.graph)?;
    let plots = Arc::new(Mutex::new(Plots::new(&diagram)));
    let told = plots.clone();
    session.context.on_built = Some(Box::new(move |block, stream| lock(&told).describe(block, stream)));
    let folder = session.recordings();
    let shared = Arc::new(Shared {
        board: Mutex::new(Board::new(session.context.catalogues.clone().unwrap_or_default())),
        history: Mutex::new(History::open(folder.as_deref())?),
        clients: broadcast::channel(BACKLOG).0,
        monitor: monitor.clone(),
        plots,
        diagram,
        guard,
    });

    let (records, unindexed) = mpsc::channel();
    let indexer = shared.clone();
    std::thread::spawn(move || index(&indexer, &unindexed));
    let (runtime, server) = (tokio::runtime::Builder::new_current_thread().enable_all().build()?, shared.clone());
    std::thread::spawn(move || {
        let serve = async {
            tokio::spawn(socket::publish(server.clone()));
            axum::serve(tokio::net::TcpListener::from_std(listener)?, routes::router(server)).await
        };
        runtime.block_on(serve).unwrap_or_else(|error| tracing::warn!("the dashboard has stopped: {error}"));
    });
    tracing::info!(
        "dashboard at http://{address}/{}",
        if shared.guard.has_token() { "?token=… (add your token)" } else { "" }
    );
    Ok(Some(Box::new(Dashboard { shared, records })))
}

/// Brings the index up to date with the folder, then adds each call as it is saved.
fn index(shared: &Shared, records: &mpsc::Receiver<String>) {
    let warn = |error: anyhow::Error| tracing::warn!("the dashboard's history is incomplete: {error:#}");
    history::catch_up(&shared.history).unwrap_or_else(warn);
    shared.tell_clients(&json!({ "type": "history" }));
    for record in records {
        lock(&shared.history).add(&[Path::new(&record).to_owned()]).unwrap_or_else(warn);
        shared.tell_clients(&json!({ "type": "history" }));
    }
}

struct Dashboard {
    shared: Arc<Shared>,
    records: mpsc::Sender<String>,
}

impl Output for Dashboard {
    fn hear(&mut self, events: &[Event]) -> Result<()> {
        let (mut board, heard) = (lock(&self.shared.board), self.shared.clients.receiver_count() > 0);
        for event in events {
            board.hear(event);
            match &event.heard {
                Heard::Call(call) => call.record.iter().for_each(|record| _ = self.records.send(record.to_string())),
                Heard::Voice(frame) if heard => {
                    if let Some((speech, (id, talkgroup))) = frame.speech.zip(board.call_on(event.channel())) {
                        let samples = speech.samples.iter().flat_map(|sample| sample.to_le_bytes());
                        let octets: Vec<u8> =
                            [id, talkgroup].iter().flat_map(|number| number.to_le_bytes()).chain(samples).collect();
                        _ = self.shared.clients.send(Message::binary(octets));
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
