//! Who may ask.

use std::net::{IpAddr, SocketAddr};

use anyhow::{Result, ensure};
use axum::{
    http::{HeaderMap, HeaderName, StatusCode, Uri, header, uri::Authority},
    response::{IntoResponse, Redirect, Response},
};

use crate::settings::{Secret, secret::WEB_TOKEN};

const COOKIE: &str = "p25flow_token=";

/// Without a token, only pages that were themselves loaded from a loopback name get answers. That keeps out a site
/// whose name has been pointed at this machine. With one, the token does.
pub struct Guard {
    token: Option<String>,
}

/// Compares in a time that does not tell how much was right.
pub fn is_same_token(a: &str, b: &str) -> bool {
    a.len() == b.len() && a.bytes().zip(b.bytes()).fold(0, |difference, (a, b)| difference | a ^ b) == 0
}

/// Whether a Host header names this machine.
pub fn is_loopback(host: &str) -> bool {
    let is_local = |name: &str| {
        name.eq_ignore_ascii_case("localhost")
            || name.trim_matches(['[', ']']).parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
    };
    host.parse().is_ok_and(|authority: Authority| is_local(authority.host()))
}

impl Guard {
    /// A guard for a server on `address`, with the token from the environment or else from the settings.
    pub fn new(address: SocketAddr, setting: Option<&Secret>) -> Result<Self> {
        let token = Secret::from_environment(WEB_TOKEN)
            .or(setting.cloned())
            .map(|secret| secret.reveal().to_owned())
            .filter(|token| !token.is_empty());
        ensure!(
            token.is_some() || address.ip().is_loopback(),
            "--web on {address} is open to other machines and needs a token: set {WEB_TOKEN}"
        );
        let plain =
            token.iter().flat_map(|token| token.chars()).all(|c| c.is_ascii_alphanumeric() || "-._~".contains(c));
        ensure!(plain, "the dashboard's token may have only letters, digits and - . _ ~");
        Ok(Self { token })
    }

    pub fn has_token(&self) -> bool {
        self.token.is_some()
    }

    /// The answer to a request that is not to reach its route.
    pub fn intercept(&self, uri: &Uri, headers: &HeaderMap) -> Option<Response> {
        let text = |name: HeaderName| headers.get(name).map(|value| value.to_str().unwrap_or_default());
        let host = text(header::HOST).unwrap_or_default();
        let foreign =
            text(header::ORIGIN).is_some_and(|origin| origin.split_once("://").is_none_or(|(_, from)| from != host));
        if foreign || !self.has_token() && !is_loopback(host) {
            return Some((StatusCode::FORBIDDEN, "this Host or Origin is not the dashboard's own\n").into_response());
        }
        let token = self.token.as_deref()?;
        let in_query = uri
            .query()
            .into_iter()
            .flat_map(|query| query.split('&'))
            .filter_map(|pair| pair.strip_prefix("token="))
            .any(|given| is_same_token(given, token));
        if in_query && uri.path() == "/" {
            // The token leaves the address bar, and comes with the page's own requests from now on.
            let cookie = format!("{COOKIE}{token}; Path=/; HttpOnly; SameSite=Lax; Max-Age=31536000");
            return Some(([(header::SET_COOKIE, cookie)], Redirect::to("/")).into_response());
        }
        let cookies = text(header::COOKIE)
            .into_iter()
            .flat_map(|cookies| cookies.split(';'))
            .filter_map(|cookie| cookie.trim().strip_prefix(COOKIE));
        let bearer = text(header::AUTHORIZATION).and_then(|value| value.strip_prefix("Bearer "));
        let refusal = "open /?token=TOKEN, or send Authorization: Bearer TOKEN\n";
        (!in_query && !cookies.chain(bearer).any(|given| is_same_token(given, token)))
            .then(|| (StatusCode::UNAUTHORIZED, refusal).into_response())
    }
}
