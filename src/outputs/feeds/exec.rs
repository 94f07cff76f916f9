//! A command that is run after each call.

use std::{
    collections::HashSet,
    io,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, mpsc},
    time::Duration,
};

use anyhow::{Result, ensure};
use crc::{CRC_32_ISO_HDLC, Crc};
use p25flow_blocks::runtime::{Fault, Health, Part, PartKind};
use p25flow_core::stream::Call;

use super::{Feed, program};
use crate::{
    lock::lock,
    outputs::{
        audio_file,
        queue::{MOST_LISTED, Queue, RESCAN},
    },
    settings::CommandLine,
};

const LONGEST_RUN: Duration = Duration::from_secs(120);

/// Runs the command for one call at a time, in order. The calls wait on disk, so none is skipped or lost in a restart.
pub(super) struct Runner {
    worker: Arc<Worker>,
    wake: mpsc::SyncSender<()>,
}

struct Worker {
    command: CommandLine,
    queue: Queue,
    /// The records of queued calls whose audio may yet change its format.
    unready: Mutex<HashSet<PathBuf>>,
    /// Whether a call for which the command fails is set aside, which keeps it from being deleted.
    sets_aside: bool,
    part: Part,
}

impl Runner {
    /// Starts with what earlier runs of the same command have left under the folder `out`.
    pub(super) fn start(command: CommandLine, out: &Path, sets_aside: bool, health: &Health) -> Result<Self> {
        let name = &command.program;
        ensure!(
            program::exists(name),
            "--exec: {name} is not a program; check its path (./NAME for one in this folder), make it executable, \
             and put quotes around a path with spaces"
        );

        let part = health.add(PartKind::Feed, &format!("--exec {name}"));
        let digest = Crc::<u32>::new(&CRC_32_ISO_HDLC).checksum(String::from(command.clone()).as_bytes());
        let queue = Queue::new(out, &format!("exec-{digest:08x}"));
        let worker = Arc::new(Worker { command, queue, unready: Mutex::default(), sets_aside, part });

        let (wake, woken) = mpsc::sync_channel(1);
        let working = worker.clone();
        std::thread::spawn(move || working.work(&woken));
        Ok(Self { worker, wake })
    }
}

/// `path` in a form that no program takes for an option.
fn operand(path: &Path) -> PathBuf {
    if path.as_os_str().as_encoded_bytes().starts_with(b"-") { Path::new(".").join(path) } else { path.to_owned() }
}

impl Worker {
    fn work(&self, woken: &mpsc::Receiver<()>) {
        loop {
            let waiting = self.queue.waiting();
            self.report_backlog(waiting.len());

            match self.run_all(&waiting) {
                Ok(true) => continue,
                Ok(false) => {}
                Err(error) => self.report_queue(&error),
            }
            if woken.recv_timeout(RESCAN) == Err(mpsc::RecvTimeoutError::Disconnected) {
                return;
            }
        }
    }

    /// Returns whether any of `entries` has left the queue.
    fn run_all(&self, entries: &[PathBuf]) -> io::Result<bool> {
        let mut has_advanced = false;
        for entry in entries {
            let Some(claim) = self.queue.claim(entry)? else { continue };
            let record = claim.record();
            if record.as_ref().is_some_and(|record| lock(&self.unready).contains(record)) {
                break;
            }

            let has_failed = record.filter(|record| record.exists()).is_some_and(|record| !self.run(&record));
            if has_failed && self.sets_aside {
                claim.set_aside()?;
            } else {
                claim.remove()?;
            }
            has_advanced = true;
        }
        Ok(has_advanced)
    }

    /// Returns whether the command succeeded.
    fn run(&self, record: &Path) -> bool {
        let audio = audio_file::beside(record).unwrap_or_default();
        let mut command = program::command(&self.command.program);
        command.args(&self.command.arguments).arg(operand(&audio)).arg(operand(record)).stdout(io::stderr());

        let outcome = program::run(&mut command, LONGEST_RUN);
        match &outcome {
            Ok(()) => self.part.mend("run"),
            Err(error) => {
                tracing::warn!("{} failed for {}: {error}", self.command.program, record.display());
                self.part.fault("run", Fault::failed("its last run failed", "try it by hand on a recording"));
            }
        }
        outcome.is_ok()
    }

    fn report_backlog(&self, waiting: usize) {
        if waiting >= MOST_LISTED {
            let cause = format!("it is too slow for this many calls; {MOST_LISTED} or more wait on disk");
            self.part.fault("backlog", Fault::degraded(cause, "make it quicker, or have it work in the background"));
        } else if waiting < MOST_LISTED / 2 {
            self.part.mend("backlog");
        }
    }

    fn report_queue(&self, error: &io::Error) {
        let remedy = format!("make {} writable", self.queue.folder().display());
        self.part.fault("queue", Fault::failed(format!("its queue cannot be written: {error}"), remedy));
    }
}

impl Feed for Runner {
    fn queue(&mut self, _: Option<u8>, _: &Call, record: &Path) {
        lock(&self.worker.unready).insert(record.to_owned());
        match self.worker.queue.push(record) {
            Ok(()) => self.worker.part.mend("queue"),
            Err(error) => self.worker.report_queue(&error),
        }
    }

    fn stored(&mut self, record: &Path) {
        lock(&self.worker.unready).remove(record);
        _ = self.wake.try_send(());
    }

    fn queues(&self) -> Vec<&Queue> {
        vec![&self.worker.queue]
    }

    fn is_busy(&self) -> bool {
        !self.worker.queue.is_empty()
    }

    fn close(self: Box<Self>) {
        if let left @ 1.. = self.worker.queue.entries().count() {
            tracing::warn!(
                "--exec has not finished for {left} of the calls; the next run with this command takes them up, \
                 and a larger --feed-wait gives it longer"
            );
        }
    }
}
