//! The value of `--exec`.

use std::{path::Path, str::FromStr};

use p25flow_blocks::platform;
use serde::{Deserialize, Serialize};

/// A program and its first arguments. Quotes group words as in a shell, and nothing is expanded.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct CommandLine {
    pub program: String,
    pub arguments: Vec<String>,
}

impl CommandLine {
    /// Takes a program that is named by a relative path from `folder`.
    pub fn start_from(&mut self, folder: &Path) {
        if self.program.contains(std::path::is_separator) {
            self.program = folder.join(&self.program).display().to_string();
        }
    }
}

impl FromStr for CommandLine {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut words = platform::split_command(text).ok_or("a quote is left open in the command")?.into_iter();
        let program = words.next().ok_or("the command is empty; name a program")?;
        Ok(Self { program, arguments: words.collect() })
    }
}

impl TryFrom<String> for CommandLine {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<CommandLine> for String {
    fn from(command: CommandLine) -> Self {
        let words = [&command.program].into_iter().chain(&command.arguments).map(String::as_str);
        platform::join_command(&words.collect::<Vec<_>>())
    }
}
