//! Uploading calls to Rdio Scanner, OpenMHz and Broadcastify Calls.

mod broadcastify;
mod client;
mod destination;
mod openmhz;
mod rdio;
mod recording;

use std::{
    path::Path,
    sync::{Arc, mpsc},
};

use client::{Client, Failure};
use destination::Destination;
pub(super) use destination::destinations;
use p25flow_blocks::runtime::{Fault, Health, Part, PartKind};
use p25flow_core::stream::Call;
use recording::Recording;

use super::{Feed, back_off::BackOff};
use crate::outputs::queue::{Queue, RESCAN};

/// Attempts at one call before the next gets its turn, in case the trouble is with the call.
const ATTEMPTS: usize = 3;
const OUTAGE_REMEDY: &str = "check the server and the network, while the calls wait on disk";

/// A queue and a thread for each destination, so that none delays another.
pub(super) struct Uploads {
    lanes: Vec<Lane>,
    /// Whether a command runs on the calls, and so may move or delete one before it is sent.
    needs_spares: bool,
}

struct Lane {
    destination: Arc<Destination>,
    queue: Queue,
    wake: mpsc::SyncSender<()>,
    part: Part,
}

impl Uploads {
    /// Starts with what earlier runs have left under the folder `out`.
    pub(super) fn start(destinations: Vec<Destination>, out: &Path, needs_spares: bool, health: &Health) -> Self {
        let start = |destination: Destination| {
            let queue = Queue::new(out, &destination.queue_name());
            let part = health.add(PartKind::Feed, &destination.to_string());
            let destination = Arc::new(destination);
            let (wake, woken) = mpsc::sync_channel(1);

            let lane = Lane { destination: destination.clone(), queue: queue.clone(), wake, part: part.clone() };
            std::thread::spawn(move || work(&destination, &queue, &woken, &part));
            lane
        };
        Self { lanes: destinations.into_iter().map(start).collect(), needs_spares }
    }
}

/// Sends the queue's calls, oldest first, until the lane is dropped.
fn work(destination: &Destination, queue: &Queue, woken: &mpsc::Receiver<()>, part: &Part) {
    let client = Client::new();
    let mut back_off = BackOff::new(part.clone());

    loop {
        let mut failed = false;
        for entry in queue.waiting() {
            for _ in 0..ATTEMPTS {
                let Err(cause) = attempt(destination, &client, queue, &entry, &mut back_off, part) else { break };
                failed = true;
                std::thread::sleep(back_off.fail(&destination.quote(&cause), OUTAGE_REMEDY));
            }
        }
        if !failed && woken.recv_timeout(RESCAN) == Err(mpsc::RecvTimeoutError::Disconnected) {
            return;
        }
    }
}

/// Tries one entry, unless another run has it. An error gives the reason why it is still in the queue.
fn attempt(
    destination: &Destination,
    client: &Client,
    queue: &Queue,
    entry: &Path,
    back_off: &mut BackOff,
    part: &Part,
) -> Result<(), String> {
    let trouble = |error: std::io::Error| format!("cannot update {}: {error}", queue.folder().display());
    let Some(claim) = queue.claim(entry).map_err(trouble)? else { return Ok(()) };
    let record = claim.record();
    let name = record.as_deref().unwrap_or(entry).display().to_string();
    let recording = match (claim.spares(), record) {
        (Some((record, wav)), _) => Recording::read(&record, Some(wav)),
        (None, Some(record)) => Recording::read(&record, None),
        (None, None) => Err(Failure::Lasting("the entry is damaged, or from a newer p25flow".to_owned())),
    };

    match recording.and_then(|recording| destination.send(client, &recording)) {
        Ok(()) => {
            claim.remove().map_err(trouble)?;
            back_off.succeed();
            part.mend("refusal");
            Ok(())
        }
        Err(Failure::Passing(cause)) => Err(cause),
        Err(Failure::Lasting(cause)) => {
            let cause = destination.quote(&cause);
            let folder = claim.set_aside().map_err(trouble)?;
            tracing::warn!("{destination} did not take {name}: {cause}; it is set aside in {}", folder.display());

            let remedy = "mend that, then move the entries in its `refused` folder back to its queue";
            part.fault("refusal", Fault::degraded("it refused the last call, for a reason that the log gives", remedy));
            Ok(())
        }
    }
}

impl Feed for Uploads {
    /// The entry is written here and now, so that a kill cannot lose it.
    fn queue(&mut self, system: Option<u8>, call: &Call, record: &Path) {
        let Some(system) = system.filter(|_| call.has_audio && !call.encrypted) else { return };

        for lane in self.lanes.iter().filter(|lane| lane.destination.wants(system, call)) {
            let outcome = if self.needs_spares { lane.queue.push_with_spares(record) } else { lane.queue.push(record) };
            match outcome {
                Ok(_) => lane.part.mend("queue"),
                Err(error) => {
                    let folder = lane.queue.folder().display();
                    tracing::warn!(
                        "{} will not be uploaded, because {folder} cannot be written: {error}",
                        record.display()
                    );
                    lane.part
                        .fault("queue", Fault::failed("calls cannot be queued", format!("make {folder} writable")));
                }
            }
            _ = lane.wake.try_send(());
        }
    }

    fn queues(&self) -> Vec<&Queue> {
        self.lanes.iter().map(|lane| &lane.queue).collect()
    }

    fn is_busy(&self) -> bool {
        self.lanes.iter().any(|lane| !lane.queue.is_empty())
    }

    fn close(self: Box<Self>) {
        for Lane { destination, queue, .. } in self.lanes {
            if let left @ 1.. = queue.entries().count() {
                tracing::warn!("calls still queued for {destination}: {left}; the next run on this folder sends them");
            }
        }
    }
}
