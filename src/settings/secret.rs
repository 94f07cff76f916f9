//! Text that must stay out of logs.

use std::fmt;

use serde::{Deserialize, Serialize};

pub const RDIO_KEY: &str = "P25FLOW_RDIO_KEY";
pub const MQTT_PASSWORD: &str = "P25FLOW_MQTT_PASSWORD";
pub const WEB_TOKEN: &str = "P25FLOW_WEB_TOKEN";

/// A key, a password, or a URL that may hold one. Any text is one, so that no parser's error quotes it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "String")]
pub struct Secret(String);

impl Secret {
    /// An environment variable's value, unless it is blank.
    pub fn from_environment(variable: &str) -> Option<Self> {
        std::env::var(variable).ok().map(Self::from).filter(|secret| !secret.0.is_empty())
    }

    pub fn reveal(&self) -> &str {
        &self.0
    }

    /// `text` without this secret, for servers that quote a request back.
    pub fn hide_in(&self, text: &str) -> String {
        text.replace(&self.0, "(hidden)")
    }
}

/// Pasting a key often brings a space or a line ending with it.
impl From<String> for Secret {
    fn from(text: String) -> Self {
        Self(text.trim().to_owned())
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("(hidden)")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn debug_output_hides_it() {
        assert_eq!(format!("{:?}", Some(Secret::from("sesame".to_owned()))), "Some((hidden))");
    }
}
