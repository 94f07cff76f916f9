//! The page and the API. docs/api.md describes them.

use std::sync::Arc;

use axum::{
    Json, Router,
    extract::{Query, Request, State, WebSocketUpgrade, ws::rejection::WebSocketUpgradeRejection},
    http::{HeaderValue, StatusCode, header},
    middleware::{self, Next},
    response::{Html, IntoResponse, Response},
    routing::get,
};
use serde_json::json;

use super::{
    archive_routes,
    files::{DASHBOARD_PAGE, FILES},
    guard::Guard,
    metrics, plots,
    query::{Keys, Refusal},
    shared::Shared,
    socket, wires,
};
use crate::lock::lock;

/// On each of the two sockets.
pub(super) const MOST_CLIENTS: usize = 64;
const LONGEST_REQUEST: usize = 1024;
/// Nothing but the page's own files may run or load, whatever a name off the air holds.
const POLICY: &str =
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
/// They go with every answer.
pub const SAFE_HEADERS: [(header::HeaderName, &str); 4] = [
    (header::CONTENT_SECURITY_POLICY, POLICY),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::CACHE_CONTROL, "no-cache"),
    (header::HeaderName::from_static("cross-origin-resource-policy"), "same-origin"),
];

type Context = State<Arc<Shared>>;

pub(super) fn router(shared: Arc<Shared>, guard: Guard) -> Router {
    page(DASHBOARD_PAGE).merge(api(shared)).layer(middleware::from_fn_with_state(Arc::new(guard), guarded))
}

/// `html` at the root, and every script and stylesheet beside it.
pub fn page(html: &'static str) -> Router {
    let mut router = Router::new().route("/", get(async move || Html(html)));
    for &(name, text) in FILES {
        let kind = if name.ends_with(".css") { "text/css; charset=utf-8" } else { "text/javascript; charset=utf-8" };
        router = router.route(&format!("/{name}"), get(async move || ([(header::CONTENT_TYPE, kind)], text)));
    }
    router
}

pub(super) fn api(shared: Arc<Shared>) -> Router {
    Router::new()
        .route("/api/status", get(async |State(shared): Context| Json(shared.status())))
        .merge(archive_routes::router(shared.archive.clone()))
        .route("/api/control", get(control))
        .route("/api/spectrum", get(spectrum))
        .route("/api/live", get(live))
        .route("/api/graph", get(async |State(shared): Context| Json(&shared.outline).into_response()))
        .route("/api/wires", get(wires))
        .route("/metrics", get(async |State(shared): Context| metrics::render(&shared.status())))
        .with_state(shared)
}

async fn guarded(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    let mut response = match guard.intercept(request.uri(), request.headers()) {
        Some(answer) => answer,
        None => next.run(request).await,
    };
    response.headers_mut().extend(SAFE_HEADERS.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

async fn control(State(shared): Context) -> Response {
    // A copy, so that the receiver does not wait for the report.
    let rates = lock(&shared.board).rates().clone();
    let name = |system| lock(&shared.board).systems().name(system).map(str::to_owned);

    Json(rates.report(name)).into_response()
}

async fn spectrum(State(shared): Context, Query(keys): Query<Keys>) -> Result<Response, Refusal> {
    let radio: usize = keys.get("radio")?.unwrap_or(0);
    let samples = lock(&shared.latest_samples).get(radio).cloned();

    let levels = samples.filter(|samples| !samples.is_empty()).map(|samples| plots::fine_spectrum(&samples));
    Ok(Json(json!({ "levels": levels })).into_response())
}

async fn live(State(shared): Context, upgrade: WebSocketUpgrade) -> Response {
    if shared.clients.receiver_count() >= MOST_CLIENTS {
        return StatusCode::SERVICE_UNAVAILABLE.into_response();
    }
    upgrade.max_message_size(LONGEST_REQUEST).on_upgrade(|client| socket::serve(shared, client))
}

async fn wires(State(shared): Context, upgrade: Result<WebSocketUpgrade, WebSocketUpgradeRejection>) -> Response {
    let Ok(upgrade) = upgrade else { return Json(wires::report(&shared)).into_response() };
    let Ok(permit) = shared.wire_clients.clone().try_acquire_owned() else {
        return StatusCode::SERVICE_UNAVAILABLE.into_response();
    };

    upgrade.max_message_size(LONGEST_REQUEST).on_upgrade(async move |client| {
        wires::serve(shared, client).await;
        drop(permit);
    })
}
