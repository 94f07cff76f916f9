//! A command that is run after each call.

use std::{
    path::Path,
    str::FromStr,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
        mpsc,
    },
    time::Duration,
};

use anyhow::{Result, ensure};
use p25flow::{
    blocks::runtime::{Fault, Health, Part, PartKind},
    core::stream::{Event, Heard},
};
use serde::{Deserialize, Serialize};

use super::{Feed, program};

/// Calls that may wait for a slow command.
const MOST_WAITING: usize = 10_000;
const LONGEST_RUN: Duration = Duration::from_secs(120);

/// A program and its first arguments. Quotes group words as in a shell, and nothing is expanded.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct CommandLine {
    program: String,
    arguments: Vec<String>,
}

impl CommandLine {
    /// Takes a program that is named by a relative path from `folder`.
    pub fn start_from(&mut self, folder: &Path) {
        if self.program.contains('/') {
            self.program = folder.join(&self.program).display().to_string();
        }
    }
}

impl FromStr for CommandLine {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut words = shlex::split(text).ok_or("a quote is left open in the command")?.into_iter();
        Ok(Self { program: words.next().ok_or("the command is empty; name a program")?, arguments: words.collect() })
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
        shlex::Quoter::new().allow_nul(true).join(words).unwrap_or_default()
    }
}

/// Runs the command for one call at a time, in order.
pub(super) struct Runner {
    /// Each call's audio and record.
    calls: mpsc::Sender<[String; 2]>,
    unfinished: Arc<AtomicUsize>,
    skipped: usize,
    part: Part,
}

impl Runner {
    pub(super) fn start(CommandLine { program: name, arguments }: CommandLine, health: &Health) -> Result<Self> {
        ensure!(
            program::exists(&name),
            "--exec: {name} is not a program; check its path (./NAME for one in this folder), make it executable, \
             and put quotes around a path with spaces"
        );
        let (calls, waiting) = mpsc::channel::<[String; 2]>();
        let unfinished = Arc::new(AtomicUsize::new(0));
        let count = unfinished.clone();
        let part = health.add(PartKind::Feed, &format!("--exec {name}"));
        let runs = part.clone();

        std::thread::spawn(move || {
            for paths in waiting {
                let mut command = program::command(&name);
                command.args(&arguments).args(&paths).stdout(std::io::stderr());
                match program::run(&mut command, LONGEST_RUN) {
                    Ok(_) => runs.mend("run"),
                    Err(error) => {
                        tracing::warn!("{name} failed for {}: {error}", paths[1]);
                        runs.fault("run", Fault::failed("its last run failed", "try it by hand on a recording"));
                    }
                }
                count.fetch_sub(1, Relaxed);
            }
        });
        Ok(Self { calls, unfinished, skipped: 0, part })
    }
}

/// `path` in a form that no program takes for an option.
fn operand(path: &str) -> String {
    if path.starts_with('-') { format!("./{path}") } else { path.to_owned() }
}

impl Feed for Runner {
    fn hear(&mut self, event: &Event) {
        let Heard::Call(call) = &event.heard else { return };
        let Some(record) = &call.record else { return };

        let waiting = self.unfinished.load(Relaxed);
        if waiting < MOST_WAITING / 2 {
            self.part.mend("queue");
        }

        if waiting < MOST_WAITING {
            self.unfinished.fetch_add(1, Relaxed);
            _ = self.calls.send([operand(&call.audio().unwrap_or_default()), operand(record)]);
        } else {
            self.skipped += 1;
            let cause = format!("it is too slow for this many calls; skipped so far: {}", self.skipped);
            self.part.fault("queue", Fault::degraded(cause, "make it quicker, or have it work in the background"));
        }
    }

    fn is_busy(&self) -> bool {
        self.unfinished.load(Relaxed) > 0
    }

    fn close(self: Box<Self>) {
        let missed = self.unfinished.load(Relaxed) + self.skipped;
        if missed > 0 {
            tracing::warn!("--exec has not finished for {missed} of the calls; a larger --feed-wait gives it longer");
        }
    }
}
