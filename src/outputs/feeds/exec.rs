//! A command that is run after each call.

use std::{
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
        mpsc,
    },
    time::Duration,
};

use anyhow::{Result, ensure};
use p25flow_blocks::runtime::{Fault, Health, Part, PartKind};
use p25flow_core::stream::{Event, Heard};

use super::{Feed, program};
use crate::settings::CommandLine;

/// Calls that may wait for a slow command.
const MOST_WAITING: usize = 10_000;
const LONGEST_RUN: Duration = Duration::from_secs(120);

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
