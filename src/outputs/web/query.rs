//! A request's query, and the answers that refuse a request.

use std::{collections::HashMap, fmt::Display, str::FromStr};

use axum::{
    http::StatusCode,
    response::{IntoResponse, Response},
};
use serde::Deserialize;

pub(super) enum Refusal {
    BadQuery(String),
    NotFound,
    Unreadable(anyhow::Error),
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        match self {
            Self::BadQuery(reason) => (StatusCode::BAD_REQUEST, format!("{reason}\n")).into_response(),
            Self::NotFound => StatusCode::NOT_FOUND.into_response(),
            Self::Unreadable(error) => {
                let reason = format!("the index cannot be read; delete it to have it made again: {error}\n");
                (StatusCode::INTERNAL_SERVER_ERROR, reason).into_response()
            }
        }
    }
}

/// The keys of a query. One that is empty, as a form sends it, counts as left out.
#[derive(Deserialize)]
#[serde(transparent)]
pub(super) struct Keys(HashMap<String, String>);

impl Keys {
    pub(super) fn text(&self, key: &str) -> Option<String> {
        self.0.get(key).filter(|text| !text.is_empty()).cloned()
    }

    pub(super) fn get<T: FromStr<Err: Display>>(&self, key: &str) -> Result<Option<T>, Refusal> {
        let refuse = |error| Refusal::BadQuery(format!("bad value for {key}: {error}"));
        self.text(key).map(|text| text.trim().parse().map_err(refuse)).transpose()
    }

    /// Whether the value is `yes` rather than `no`.
    pub(super) fn either(&self, key: &str, yes: &str, no: &str) -> Result<Option<bool>, Refusal> {
        match self.text(key) {
            None => Ok(None),
            Some(text) if text == yes || text == no => Ok(Some(text == yes)),
            Some(_) => Err(Refusal::BadQuery(format!("bad value for {key}: use {yes} or {no}"))),
        }
    }

    pub(super) fn flag(&self, key: &str) -> Result<bool, Refusal> {
        Ok(self.either(key, "1", "0")?.unwrap_or(false))
    }
}
