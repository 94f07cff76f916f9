//! What to run as a block, and what to tell it.

use std::{fmt, time::Duration};

use anyhow::{Context, Result, ensure};
use serde_json::{Map, Value};

/// A program that speaks the protocol of a [`CommandBlock`](super::CommandBlock).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Program {
    /// Its name and its arguments; never empty.
    pub(super) words: Vec<String>,
    /// Handed to it as they are.
    pub parameters: Map<String, Value>,
    /// Samples a second at its input.
    pub rate: Option<f64>,
    /// The frequency at the centre of its input, in hertz.
    pub center: Option<f64>,
    /// How long it may take to start, to answer one batch, and to end.
    pub timeout: Duration,
}

impl Program {
    /// The time limit unless another is set.
    pub const TIMEOUT: Duration = Duration::from_secs(10);

    /// The program of a command `line`. Quotes group words as in a shell, and nothing is expanded.
    pub fn parse(line: &str) -> Result<Self> {
        let words = crate::platform::split_command(line).context("a quote is left open in the command")?;
        ensure!(!words.is_empty(), "the command is empty; name a program");
        Ok(Self { words, parameters: Map::new(), rate: None, center: None, timeout: Self::TIMEOUT })
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&crate::text::printable(&self.words.join(" ")))
    }
}
