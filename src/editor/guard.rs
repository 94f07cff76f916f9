//! Who may edit.
//!
//! The token is the first step of every path. A cookie would also go to every other server on this machine.

use std::sync::Arc;

use anyhow::{Result, anyhow};
use axum::{
    extract::{Request, State},
    http::{HeaderName, HeaderValue, StatusCode, Uri, header},
    middleware::Next,
    response::{IntoResponse, Response},
};

use super::refusal::Refusal;
use crate::outputs::web::{SAFE_HEADERS, is_loopback, is_same_token};

const TOKEN_BYTES: usize = 16;

pub(super) fn new_token() -> Result<String> {
    let mut bytes = [0; TOKEN_BYTES];
    getrandom::fill(&mut bytes).map_err(|error| anyhow!("the system gives no random numbers for a token: {error}"))?;
    Ok(bytes.map(|byte| format!("{byte:02x}")).concat())
}

/// Passes on what comes from the editor's own page, with the token taken out of its path.
pub(super) async fn guarded(State(token): State<Arc<str>>, mut request: Request, next: Next) -> Response {
    let mut response = match admit(&request, &token) {
        Ok(uri) => {
            *request.uri_mut() = uri;
            next.run(request).await
        }
        Err(refusal) => refusal.into_response(),
    };

    let private = [(header::REFERRER_POLICY, "same-origin"), (header::CACHE_CONTROL, "no-store")];
    for (name, value) in SAFE_HEADERS.into_iter().chain(private) {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

fn admit(request: &Request, token: &str) -> Result<Uri, Refusal> {
    let text = |name: HeaderName| request.headers().get(name).map(|value| value.to_str().unwrap_or_default());
    let host = text(header::HOST).unwrap_or_default();
    let is_foreign = text(header::ORIGIN).is_some_and(|origin| origin.strip_prefix("http://") != Some(host));
    if is_foreign || !is_loopback(host) {
        return Err(Refusal::forbidden("this Host or Origin is not the editor's own"));
    }

    let unknown = || Refusal(StatusCode::UNAUTHORIZED, "open the whole address that `p25flow edit` printed".to_owned());
    let whole = request.uri().path_and_query().map_or("", |path| path.as_str());
    let steps = whole.strip_prefix('/').and_then(|path| path.split_once('/'));
    let (_, rest) = steps.filter(|(given, _)| is_same_token(given, token)).ok_or_else(unknown)?;
    format!("/{rest}").parse().map_err(|_| unknown())
}
