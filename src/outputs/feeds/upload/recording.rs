//! A recorded call, read back for uploading.

use std::{
    fs::File,
    io::{self, Seek, Write},
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::Result;
use p25flow_blocks::recorder::{CallRecord, SourceEntry};
use serde_json::{Value, json};

use super::Failure;
use crate::outputs::audio_file;

const LONGEST_ENCODING: Duration = Duration::from_secs(120);

pub(super) struct Recording {
    pub(super) record: CallRecord,
    wav: PathBuf,
}

enum Audio {
    Wav(File),
    Flac(File),
    M4a(File),
}

fn passing(error: anyhow::Error) -> Failure {
    Failure::Passing(format!("{error:#}"))
}

fn decode_flac(file: File) -> Result<Vec<u8>, Failure> {
    audio_file::flac_to_wav(file).map_err(|error| Failure::Lasting(format!("its audio is damaged: {error}")))
}

fn unnamed_file(content: &[u8]) -> Result<File> {
    let mut file = tempfile::tempfile()?;
    file.write_all(content)?;
    file.rewind()?;
    Ok(file)
}

fn unreadable(path: &Path, error: &io::Error) -> Failure {
    match error.kind() {
        io::ErrorKind::NotFound => Failure::Lasting("its files have been moved or deleted".to_owned()),
        _ => Failure::Passing(format!("cannot read {}: {error}", path.display())),
    }
}

impl Recording {
    /// Reads the record at `path`. Its audio is the file `wav`, unless that has been compressed.
    pub(super) fn read(path: &Path, wav: PathBuf) -> Result<Self, Failure> {
        let text = std::fs::read(path).map_err(|error| unreadable(path, &error))?;

        let record = serde_json::from_slice(&text).map_err(|_| Failure::Lasting("its record is damaged".to_owned()))?;
        Ok(Self { record, wav })
    }

    /// The WAV file is tried first, since it may be compressed at any moment.
    fn open(&self) -> Result<Audio, Failure> {
        let compressed = |extension: &str| File::open(self.wav.with_extension(extension));
        File::open(&self.wav).map(Audio::Wav).or_else(|error| {
            let other = compressed("flac").map(Audio::Flac).or_else(|_| compressed("m4a").map(Audio::M4a));
            other.map_err(|_| unreadable(&self.wav, &error))
        })
    }

    pub(super) fn wav(&self) -> Result<Vec<u8>, Failure> {
        match self.open()? {
            Audio::Wav(file) => audio_file::content(file).map_err(|error| unreadable(&self.wav, &error)),
            Audio::Flac(file) => decode_flac(file),
            Audio::M4a(file) => audio_file::m4a_to_wav(file, LONGEST_ENCODING).map_err(passing),
        }
    }

    /// The audio as AAC in an M4A file.
    pub(super) fn m4a(&self) -> Result<Vec<u8>, Failure> {
        let wav = match self.open()? {
            Audio::Wav(file) => file,
            Audio::Flac(file) => unnamed_file(&decode_flac(file)?).map_err(passing)?,
            Audio::M4a(file) => return audio_file::content(file).map_err(|error| unreadable(&self.wav, &error)),
        };
        audio_file::wav_to_m4a(wav, LONGEST_ENCODING).map_err(passing)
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
