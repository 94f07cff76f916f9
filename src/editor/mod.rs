//! The server behind `p25flow edit`.
//!
//! The document is its text. Edits change the text, a fence judges what results, and only what it permits is run or
//! saved.

mod chains;
mod disk;
mod document;
mod edits;
mod encoding;
mod fixes;
mod guard;
mod player;
mod refusal;
mod routes;
mod source;
mod tables;
mod written;

use std::{
    net::{Ipv4Addr, TcpListener},
    path::Path,
    sync::{Arc, Mutex},
    time::Duration,
};

use anyhow::{Context, Result};
use axum::{Router, middleware};
use document::Document;
use p25flow_blocks::runtime::Monitor;
use p25flow_flowgraphs::Registry;
use player::Player;
use routes::Desk;

use crate::{
    lock::lock,
    outputs::web::{self, Runs},
    process,
};

/// How often the wait for Ctrl-C looks up.
const GLANCE: Duration = Duration::from_millis(50);

/// Serves the editor of the file at `path` until Ctrl-C. If there is no such file, the text starts as `template`.
pub fn serve(path: &Path, template: &str, port: u16, registry: &Registry) -> Result<()> {
    let runs = Runs::default();
    let document = Document::open(path, template, registry)?;
    let desk = Arc::new(Mutex::new(Desk { document, player: Player::new(runs.clone(), registry) }));

    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))
        .with_context(|| format!("cannot serve on port {port}; choose another with --port"))?;
    let address = listener.local_addr()?;
    let token: Arc<str> = guard::new_token()?.into();

    let interrupt = Monitor::default();
    process::stop_on_signals(interrupt.clone())?;

    // The guard changes the path, so the routes are chosen after it.
    let routes = routes::router(desk.clone(), registry).merge(runs.router()).merge(web::page(web::EDITOR_PAGE));
    let guard = middleware::from_fn_with_state(token.clone(), guard::guarded);
    web::serve(listener, Router::new().fallback_service(routes).layer(guard))?;

    tracing::info!("saves to {}", path.display());
    tracing::info!("editor at http://{address}/{token}/");
    while !interrupt.is_stopping() {
        std::thread::sleep(GLANCE);
    }

    let desk = lock(&desk);
    desk.player.stop();
    if desk.document.has_unsaved_changes() {
        tracing::warn!("there were unsaved changes, which are not in {}", path.display());
    }

    // The lock is kept, so that no save or run begins as the process ends.
    std::mem::forget(desk);
    Ok(())
}
