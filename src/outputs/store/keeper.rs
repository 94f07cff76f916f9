//! The thread that carries out `--keep`.

use std::{
    sync::{
        Arc,
        mpsc::{self, RecvTimeoutError},
    },
    thread::JoinHandle,
    time::{Duration, Instant},
};

use p25flow_blocks::runtime::{Monitor, PartKind};

use super::{
    calendar::Now,
    deleter::{Deleter, LISTED},
    full_disk::{FullDisk, shortfall},
    ledger::{Arrival, Ledger},
};
use crate::{outputs::program, settings::Limit};

/// Sweeps take a twentieth of the time at most, with pauses within these bounds.
const SHORTEST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
/// How long the end of a run waits for the last sweep, and how long if it was interrupted.
const USUAL_WAIT: Duration = Duration::from_secs(60);
const SHORT_WAIT: Duration = Duration::from_secs(2);

/// Keeps a folder of recordings within its limits.
pub(super) struct Keeper {
    /// The thread ends when this is dropped.
    running: mpsc::Sender<()>,
    thread: JoinHandle<()>,
    monitor: Monitor,
}

impl Keeper {
    pub(super) fn start(
        ledger: Arc<Ledger>,
        news: mpsc::Receiver<Arrival>,
        limits: &[Limit],
        monitor: &Monitor,
    ) -> Self {
        let part = monitor.health().add(PartKind::Disk, "--keep");
        let limits = limits.to_vec();
        let (running, ended) = mpsc::channel();

        let thread = std::thread::spawn(move || {
            let mut deleter = Deleter::new(ledger.clone(), &limits, LISTED, Now::read(), shortfall(&ledger.root), part);
            let mut disk = FullDisk::default();
            let mut sweep = |deleter: &mut Deleter| {
                news.try_iter().for_each(|(record, origin)| deleter.add(&record, origin));
                deleter.sweep(Now::read(), disk.bytes_to_free(shortfall(&ledger.root)));
            };

            let mut pause = Duration::ZERO;
            while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                let started = Instant::now();
                sweep(&mut deleter);
                pause = (20 * started.elapsed()).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
            }

            news.try_iter().for_each(|(record, origin)| deleter.add(&record, origin));
            deleter.settle();
            sweep(&mut deleter);
        });
        Self { running, thread, monitor: monitor.clone() }
    }

    /// Sweeps once more.
    pub(super) fn finish(self) {
        drop(self.running);

        let started = Instant::now();
        let wait = || if self.monitor.is_stopping() { SHORT_WAIT } else { USUAL_WAIT };
        while !self.thread.is_finished() && started.elapsed() < wait() {
            std::thread::sleep(program::POLL);
        }
    }
}
