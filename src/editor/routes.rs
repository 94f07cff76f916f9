//! The editor's own routes. docs/editor-api.md describes them.

use std::sync::{Arc, Mutex};

use anyhow::{Context, anyhow};
use axum::{
    Json, Router,
    extract::{DefaultBodyLimit, State, rejection::JsonRejection},
    routing::{MethodRouter, get, post},
};
use p25flow_flowgraphs::{Registry, receivers};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json};

use super::{document::Document, edits::Edit, player::Player, refusal::Refusal};
use crate::lock::lock;

/// Room for the largest file, as JSON writes it.
const LARGEST_BODY: usize = 3 << 20;

/// All that requests change. They take turns.
pub(super) struct Desk {
    pub(super) document: Document,
    pub(super) player: Player,
}

type Shared = Arc<Mutex<Desk>>;
type Answer = Result<Value, Refusal>;

#[derive(Deserialize)]
struct Nothing {}

#[derive(Deserialize)]
struct Edits {
    revision: u64,
    edits: Vec<Edit>,
}

#[derive(Deserialize)]
struct Run {
    repeat: Option<bool>,
}

#[derive(Deserialize)]
struct LiveChange {
    block: String,
    parameter: String,
    value: Value,
}

pub(super) fn router(desk: Shared, registry: &Registry) -> Router {
    let types = types(registry);
    Router::new()
        .route("/api/types", get(async move || Json(types)))
        .route("/api/document", reading(|desk| desk.document.to_json()))
        .route("/api/edit", acting(edit))
        .route("/api/undo", acting(undo))
        .route("/api/redo", acting(redo))
        .route("/api/save", acting(save))
        .route("/api/reload", acting(reload))
        .route("/api/run", reading(|desk| desk.player.to_json()).merge(acting(run)))
        .route("/api/stop", acting(stop))
        .route("/api/live", acting(change_live))
        .layer(DefaultBodyLimit::max(LARGEST_BODY))
        .with_state(desk)
}

fn reading(read: fn(&Desk) -> Value) -> MethodRouter<Shared> {
    get(async move |State(desk): State<Shared>| in_turn(desk, move |desk| Ok(read(desk))).await)
}

fn acting<T: DeserializeOwned + Send + 'static>(act: fn(&mut Desk, T) -> Answer) -> MethodRouter<Shared> {
    post(move |State(desk): State<Shared>, body: Result<Json<T>, JsonRejection>| async move {
        let Json(body) = body.map_err(|rejection| Refusal(rejection.status(), rejection.body_text()))?;
        in_turn(desk, move |desk| act(desk, body)).await
    })
}

/// Does `work` on another thread, so that plots and speech go on meanwhile.
async fn in_turn(
    desk: Shared,
    work: impl FnOnce(&mut Desk) -> Answer + Send + 'static,
) -> Result<Json<Value>, Refusal> {
    let done = tokio::task::spawn_blocking(move || work(&mut lock(&desk))).await;
    done.map_err(|error| anyhow!("the editor could not do that: {error}"))?.map(Json)
}

fn types(registry: &Registry) -> Value {
    let mut files = Vec::new();
    for (name, text) in receivers::files() {
        let has_ports = text.parse().is_ok_and(|file: toml::Table| file.contains_key("inputs"));
        if let Some(graph) = receivers::shipped(name).filter(|_| has_ports) {
            files.push(json!({ "type": format!("shipped:{name}"), "about": graph.description() }));
        }
    }
    json!({ "types": registry.forms(), "files": files })
}

/// The document after a change, which the run follows as far as it can.
fn changed(desk: &mut Desk) -> Value {
    desk.player.follow(desk.document.draft());
    desk.document.to_json()
}

fn edit(desk: &mut Desk, request: Edits) -> Answer {
    let added = desk.document.edit(request.revision, request.edits)?;
    let mut document = changed(desk);
    document["added"] = json!(added);
    Ok(document)
}

fn undo(desk: &mut Desk, _: Nothing) -> Answer {
    desk.document.undo();
    Ok(changed(desk))
}

fn redo(desk: &mut Desk, _: Nothing) -> Answer {
    desk.document.redo();
    Ok(changed(desk))
}

fn save(desk: &mut Desk, _: Nothing) -> Answer {
    desk.document.save()?;
    Ok(desk.document.to_json())
}

fn reload(desk: &mut Desk, _: Nothing) -> Answer {
    desk.document.reload()?;
    Ok(changed(desk))
}

fn run(desk: &mut Desk, request: Run) -> Answer {
    desk.player.start(desk.document.permitted()?, request.repeat.unwrap_or(true))?;
    Ok(desk.player.to_json())
}

fn stop(desk: &mut Desk, _: Nothing) -> Answer {
    desk.player.stop();
    Ok(desk.player.to_json())
}

fn change_live(desk: &mut Desk, change: LiveChange) -> Answer {
    let value = toml::Value::try_from(change.value).context("TOML has no such value")?;
    desk.player.set(&change.block, &change.parameter, value)?;
    Ok(json!({}))
}
