//! The thread that carries out `--keep`.

use std::{
    path::{Path, PathBuf},
    sync::mpsc::{self, RecvTimeoutError},
    thread::JoinHandle,
    time::{Duration, Instant},
};

use p25flow_blocks::runtime::{Monitor, PartKind};

use super::{
    calendar::Now,
    deleter::{Deleter, LISTED},
    full_disk::{FullDisk, shortfall},
};
use crate::{outputs::program, settings::Limit};

/// Sweeps take a twentieth of the time at most, with pauses within these bounds.
const SHORTEST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
/// How long the end of a run waits for the last sweep, and how long if it was interrupted. The next run does the rest.
const USUAL_WAIT: Duration = Duration::from_secs(60);
const SHORT_WAIT: Duration = Duration::from_secs(2);

/// Keeps a folder of recordings within its limits.
pub struct Keeper {
    records: mpsc::Sender<PathBuf>,
    thread: JoinHandle<()>,
    monitor: Monitor,
}

impl Keeper {
    /// `on_deleted` is told the record of each call that has gone.
    pub fn start(
        root: &Path,
        limits: &[Limit],
        monitor: &Monitor,
        on_deleted: impl Fn(&Path) + Send + 'static,
    ) -> Self {
        let part = monitor.health().add(PartKind::Disk, "--keep");
        let root = root.to_owned();
        let limits = limits.to_vec();
        let (records, new_records) = mpsc::channel();

        let thread = std::thread::spawn(move || {
            let deleter = Deleter::new(&root, &limits, LISTED, Now::read(), part, Box::new(on_deleted));
            work(deleter, &root, &new_records);
        });
        Self { records, thread, monitor: monitor.clone() }
    }

    /// Hands over a new call, once the feeds have queued it. This never waits.
    pub fn add(&self, record: &Path) {
        _ = self.records.send(record.to_owned());
    }

    /// Sweeps once more, now that the feeds have finished.
    pub fn finish(self) {
        drop(self.records);

        let started = Instant::now();
        let wait = || if self.monitor.is_stopping() { SHORT_WAIT } else { USUAL_WAIT };
        while !self.thread.is_finished() && started.elapsed() < wait() {
            std::thread::sleep(program::POLL);
        }
    }
}

fn work(mut deleter: Deleter, root: &Path, records: &mpsc::Receiver<PathBuf>) {
    let mut disk = FullDisk::default();
    let mut next_sweep = Instant::now();
    loop {
        match records.recv_timeout(next_sweep.saturating_duration_since(Instant::now())) {
            Ok(record) => deleter.add(&record),
            Err(RecvTimeoutError::Timeout) => {
                let now = Now::read();
                deleter.sweep(now, disk.bytes_to_free(shortfall(root)));
                next_sweep = Instant::now() + (20 * now.steady.elapsed()).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
            }
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }

    deleter.settle();
    deleter.sweep(Now::read(), disk.bytes_to_free(shortfall(root)));
}
