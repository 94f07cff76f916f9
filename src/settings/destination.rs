//! The value of `--listen`.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// Where audio goes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub enum Destination {
    StandardOutput,
    Udp(String),
    Path(PathBuf),
}

impl From<String> for Destination {
    fn from(text: String) -> Self {
        match text.strip_prefix("udp://") {
            Some(address) => Self::Udp(address.to_owned()),
            None if text == "-" => Self::StandardOutput,
            None => Self::Path(text.into()),
        }
    }
}

impl From<Destination> for String {
    fn from(destination: Destination) -> Self {
        match destination {
            Destination::StandardOutput => "-".to_owned(),
            Destination::Udp(address) => format!("udp://{address}"),
            Destination::Path(path) => path.display().to_string(),
        }
    }
}
