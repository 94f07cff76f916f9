//! The page and the API. docs/api.md describes them.

use std::sync::Arc;

use axum::{
    Json, Router,
    extract::{Path, Query, Request, State, WebSocketUpgrade},
    http::{HeaderValue, StatusCode, header},
    middleware::{self, Next},
    response::{IntoResponse, Response},
    routing::get,
};
use serde::Deserialize;
use tower_http::services::ServeFile;

use super::{files::FILES, metrics, shared::Shared, socket};
use crate::lock::lock;

const MOST_CLIENTS: usize = 64;
const MOST_CALLS: u32 = 500;
/// Nothing but the page's own files may run or load, whatever a name off the air holds.
const POLICY: &str =
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

type Context = State<Arc<Shared>>;

pub(super) fn router(shared: Arc<Shared>) -> Router {
    let mut router = Router::new();
    for &(name, text) in FILES {
        let (path, kind) = match name.rsplit('.').next() {
            Some("html") => ("/".to_owned(), "text/html; charset=utf-8"),
            Some("css") => (format!("/{name}"), "text/css; charset=utf-8"),
            _ => (format!("/{name}"), "text/javascript; charset=utf-8"),
        };
        router = router.route(&path, get(async move || ([(header::CONTENT_TYPE, kind)], text)));
    }
    router
        .route("/api/status", get(async |State(shared): Context| Json(shared.status())))
        .route("/api/calls", get(calls))
        .route("/api/calls/{id}/audio", get(audio))
        .route("/api/live", get(live))
        .route("/metrics", get(async |State(shared): Context| metrics::render(&shared.status())))
        .layer(middleware::from_fn_with_state(shared.clone(), guarded))
        .with_state(shared)
}

async fn guarded(State(shared): Context, request: Request, next: Next) -> Response {
    let mut response = match shared.guard.intercept(request.uri(), request.headers()) {
        Some(answer) => answer,
        None => next.run(request).await,
    };
    let headers = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-cache"),
        (header::HeaderName::from_static("cross-origin-resource-policy"), "same-origin"),
    ];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

#[derive(Deserialize)]
struct Search {
    #[serde(default)]
    q: String,
    before: Option<i64>,
    limit: Option<u32>,
}

async fn calls(State(shared): Context, Query(search): Query<Search>) -> Response {
    let find =
        move || lock(&shared.history).search(&search.q, search.before, search.limit.unwrap_or(50).min(MOST_CALLS));
    match tokio::task::spawn_blocking(find).await.map_err(Into::into).flatten() {
        Ok(calls) => Json(calls).into_response(),
        Err(error) => (
            StatusCode::INTERNAL_SERVER_ERROR,
            format!("the index cannot be read; delete it to have it made again: {error}\n"),
        )
            .into_response(),
    }
}

async fn audio(State(shared): Context, Path(id): Path<i64>, request: Request) -> Response {
    match tokio::task::spawn_blocking(move || lock(&shared.history).audio(id)).await {
        Ok(Some(file)) => {
            ServeFile::new(file).try_call(request).await.map_err(|_| StatusCode::NOT_FOUND).into_response()
        }
        _ => StatusCode::NOT_FOUND.into_response(),
    }
}

async fn live(State(shared): Context, upgrade: WebSocketUpgrade) -> Response {
    if shared.clients.receiver_count() >= MOST_CLIENTS {
        return StatusCode::SERVICE_UNAVAILABLE.into_response();
    }
    upgrade.max_message_size(1024).on_upgrade(|client| socket::serve(shared, client))
}
