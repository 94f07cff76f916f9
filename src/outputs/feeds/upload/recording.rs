//! A recorded call, read back for uploading.

use std::{
    fs::File,
    io::{self, Read, Seek},
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Context, Result};
use p25flow_blocks::recorder::{CallRecord, SourceEntry};
use serde_json::{Value, json};

use super::Failure;
use crate::outputs::feeds::program;

const LONGEST_ENCODING: Duration = Duration::from_secs(120);
const TO_AAC: &str = "-v error -f wav -i pipe:0 -c:a aac -b:a 32k -movflags +faststart -f mp4 -y /dev/fd/1";

pub(super) struct Recording {
    pub(super) record: CallRecord,
    audio: PathBuf,
}

fn unreadable(path: &Path, error: &io::Error) -> Failure {
    match error.kind() {
        io::ErrorKind::NotFound => Failure::Lasting("its files have been moved or deleted".to_owned()),
        _ => Failure::Passing(format!("cannot read {}: {error}", path.display())),
    }
}

fn content(mut file: File) -> io::Result<Vec<u8>> {
    let mut octets = Vec::new();
    file.rewind().and_then(|()| file.read_to_end(&mut octets)).map(|_| octets)
}

/// An M4A file cannot be written to a pipe. These files have no names, so that a kill leaves nothing behind.
fn encode(wav: File) -> Result<Vec<u8>> {
    let (encoded, complaints) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let mut ffmpeg = program::command("ffmpeg");
    ffmpeg.args(TO_AAC.split(' ')).stdin(wav).stdout(encoded.try_clone()?).stderr(complaints.try_clone()?);
    program::run(&mut ffmpeg, LONGEST_ENCODING)
        .with_context(|| String::from_utf8_lossy(&content(complaints).unwrap_or_default()).into_owned())?;
    Ok(content(encoded)?)
}

impl Recording {
    /// Reads the record at `path`.
    pub(super) fn read(path: &Path) -> Result<Self, Failure> {
        let text = std::fs::read(path).map_err(|error| unreadable(path, &error))?;
        match serde_json::from_slice::<CallRecord>(&text) {
            Ok(record) if record.encrypted == 0 => Ok(Self { record, audio: path.with_extension("wav") }),
            Ok(_) => Err(Failure::Lasting("encrypted calls are never sent".to_owned())),
            Err(_) => Err(Failure::Lasting("its record is damaged".to_owned())),
        }
    }

    pub(super) fn wav(&self) -> Result<Vec<u8>, Failure> {
        std::fs::read(&self.audio).map_err(|error| unreadable(&self.audio, &error))
    }

    /// The audio as AAC in an M4A file.
    pub(super) fn m4a(&self) -> Result<Vec<u8>, Failure> {
        let wav = File::open(&self.audio).map_err(|error| unreadable(&self.audio, &error))?;
        encode(wav).map_err(|error| Failure::Passing(format!("ffmpeg failed: {error:#}")))
    }

    /// A name for the audio that is made of numbers alone.
    pub(super) fn file_name(&self, extension: &str) -> String {
        format!("{}-{}_{}.{extension}", self.record.talkgroup, self.record.start_time, self.record.freq)
    }

    pub(super) fn seconds(&self) -> f64 {
        self.record.call_length_ms as f64 / 1000.0
    }

    fn known_talkers(&self) -> impl Iterator<Item = &SourceEntry> {
        self.record.sources.iter().filter(|source| source.src >= 0)
    }

    /// Each known talker, with any name, and where the turn begins in the audio.
    pub(super) fn talkers(&self) -> Value {
        let describe = |source: &SourceEntry| match source.name() {
            Some(name) => json!({ "pos": source.pos, "src": source.src, "tag": name }),
            None => json!({ "pos": source.pos, "src": source.src }),
        };
        self.known_talkers().map(describe).collect()
    }

    /// The name of the first known talker.
    pub(super) fn talker_name(&self) -> Option<String> {
        self.known_talkers().next()?.name().map(str::to_owned)
    }
}
