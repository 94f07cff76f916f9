//! Replacing WAV files with smaller ones, away from the receiver's thread.

use std::{
    fs::{self, File},
    io::Write,
    path::{Path, PathBuf},
    sync::mpsc,
    thread::JoinHandle,
    time::{Duration, Instant},
};

use anyhow::Result;
use p25flow_blocks::{
    platform,
    runtime::{Fault, Monitor, Part, PartKind},
};

use crate::{
    outputs::{audio_file, program},
    settings::Compression,
};

const LONGEST_ENCODING: Duration = Duration::from_secs(30);
/// A call of a live or interrupted run that has waited this long for its turn stays as it is.
const LONGEST_WAIT: Duration = Duration::from_secs(10);
/// Jobs that may wait: for a live input, more than come during the longest encoding. A file can be held up.
const LIVE_BACKLOG: usize = 1 << 16;
const FILE_BACKLOG: usize = 64;

struct Job {
    records: Vec<PathBuf>,
    then: Box<dyn FnOnce() + Send>,
    given: Instant,
}

/// A thread that does its jobs in order.
pub(super) struct Compressor {
    jobs: mpsc::SyncSender<Job>,
    thread: JoinHandle<()>,
}

impl Compressor {
    pub(super) fn start(mut format: Compression, live: bool, monitor: &Monitor) -> Self {
        if format == Compression::M4a && !program::exists("ffmpeg") {
            tracing::warn!("--compress m4a needs ffmpeg, which is not on PATH; calls are stored as FLAC");
            format = Compression::Flac;
        }

        let part = monitor.health().add(PartKind::Disk, "--compress");
        let monitor = monitor.clone();
        let (jobs, waiting) = mpsc::sync_channel::<Job>(if live { LIVE_BACKLOG } else { FILE_BACKLOG });

        let thread = std::thread::spawn(move || {
            for job in waiting {
                for record in &job.records {
                    let is_late = (live || monitor.is_stopping()) && job.given.elapsed() > LONGEST_WAIT;
                    attempt(record, format, is_late, &part);
                }
                (job.then)();
            }
        });
        Self { jobs, thread }
    }

    /// Compresses the audio beside each of `records`, and calls `then`, whether that worked or not.
    pub(super) fn compress(&self, records: Vec<PathBuf>, then: impl FnOnce() + Send + 'static) {
        _ = self.jobs.send(Job { records, then: Box::new(then), given: Instant::now() });
    }

    /// Waits for the jobs that are left.
    pub(super) fn finish(self) {
        drop(self.jobs);
        _ = self.thread.join();
    }
}

fn attempt(record: &Path, format: Compression, is_late: bool, part: &Part) {
    // An encrypted call has no audio.
    let Ok(wav) = File::open(record.with_extension("wav")) else { return };

    let outcome = if is_late { Err(anyhow::anyhow!("the encoder is too slow")) } else { replace(wav, record, format) };
    match outcome {
        Ok(()) => part.mend("encoding"),
        Err(error) => {
            let cause = format!("calls stay as WAV: {error:#}");
            part.fault("encoding", Fault::degraded(cause, "check the disk, and ffmpeg if the format is m4a"));
        }
    }
}

/// The WAV file goes only once its replacement is whole on disk.
fn replace(wav: File, record: &Path, format: Compression) -> Result<()> {
    let permissions = wav.metadata()?.permissions();
    let (extension, octets) = match format {
        Compression::Flac => ("flac", audio_file::wav_to_flac(wav)?),
        Compression::M4a => ("m4a", audio_file::wav_to_m4a(wav, LONGEST_ENCODING)?),
    };

    let folder = std::path::absolute(record)?.with_file_name("");
    let mut file =
        tempfile::Builder::new().prefix(".p25flow-").suffix(".tmp").permissions(permissions).tempfile_in(folder)?;
    file.write_all(&octets)?;
    file.as_file().sync_data()?;
    let replacement = record.with_extension(extension);
    platform::publish(file, &replacement)?;

    let removal = platform::patiently(|| fs::remove_file(record.with_extension("wav")));
    if removal.as_ref().is_err_and(platform::is_in_use) {
        // A player has it. Only one audio file counts as a call's, so the other would never be deleted.
        _ = platform::patiently(|| fs::remove_file(&replacement));
    }
    Ok(removal?)
}
