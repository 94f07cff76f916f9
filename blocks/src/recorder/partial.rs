//! The audio of a call in progress, on disk in a form that outlives a crash.

use std::{
    fs::File,
    io::{self, Seek, Write},
    path::{Path, PathBuf},
};

use p25flow_core::stream::Speech;
use tempfile::{NamedTempFile, TempPath};

use super::CallRecord;

const PREFIX: &str = ".p25flow-";
const AUDIO_SUFFIX: &str = ".part";
const RECORD_EXTENSION: &str = "call";
const HEADER_BYTES: u64 = 44;

/// A hidden WAV file, locked while its writer lives, with what was first known of its call in a file beside it.
pub(super) struct Partial {
    audio: NamedTempFile,
    record: TempPath,
    /// Octets of audio known to be on disk.
    length: u64,
}

/// A hidden file in `folder`, deleted when dropped, with the permissions of any ordinary file.
pub(super) fn temporary(folder: &Path, suffix: &str) -> io::Result<NamedTempFile> {
    std::fs::create_dir_all(folder)?;
    let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
    tempfile::Builder::new().prefix(PREFIX).suffix(suffix).make_in(crate::platform::unbounded(folder), create)
}

fn header(length: u64) -> io::Result<Vec<u8>> {
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: Speech::RATE,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut header = spec.into_header_for_infinite_file();
    let length = u32::try_from(length + HEADER_BYTES).map_err(io::Error::other)?;
    header[4..8].copy_from_slice(&(length - 8).to_le_bytes());
    header[40..44].copy_from_slice(&(length - HEADER_BYTES as u32).to_le_bytes());
    Ok(header)
}

impl Partial {
    pub(super) fn create(folder: &Path, record: &CallRecord) -> io::Result<Self> {
        let mut audio = temporary(folder, AUDIO_SUFFIX)?;
        // Where locks are not supported, a second run could at worst finish this call early.
        _ = audio.as_file().try_lock();
        audio.write_all(&header(0)?)?;
        let path = TempPath::try_from_path(audio.path().with_extension(RECORD_EXTENSION))?;
        std::fs::write(&path, serde_json::to_vec(record)?)?;
        Ok(Self { audio, record: path, length: 0 })
    }

    /// The calls that a run which is no longer alive left unfinished in `folder`.
    pub(super) fn abandoned(folder: &Path) -> Vec<(Self, CallRecord)> {
        let is_partial = |path: &PathBuf| {
            path.file_name()
                .and_then(|name| name.to_str())
                .is_some_and(|name| name.starts_with(PREFIX) && name.ends_with(AUDIO_SUFFIX))
        };
        let adopt = |path: PathBuf| {
            let file =
                File::options().read(true).write(true).open(&path).ok().filter(|file| file.try_lock().is_ok())?;
            let beside = path.with_extension(RECORD_EXTENSION);
            let record = serde_json::from_slice(&std::fs::read(&beside).ok()?).ok()?;
            let length = file.metadata().ok()?.len().saturating_sub(HEADER_BYTES) & !1;
            let audio = NamedTempFile::from_parts(file, TempPath::try_from_path(path).ok()?);
            let partial = Self { audio, record: TempPath::try_from_path(beside).ok()?, length };
            (length > 0).then_some((partial, record))
        };
        let paths = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        paths.filter(is_partial).filter_map(adopt).collect()
    }

    /// Leaves its files for the next run, should it not get finished.
    pub(super) fn keep(&mut self) {
        self.audio.disable_cleanup(true);
        self.record.disable_cleanup(true);
    }

    /// Samples on disk.
    pub(super) fn samples(&self) -> u64 {
        self.length / 2
    }

    /// Appends samples, as little-endian octets. After a failure the same samples may be given again.
    pub(super) fn append(&mut self, octets: &[u8]) -> io::Result<()> {
        self.audio.seek(io::SeekFrom::Start(HEADER_BYTES + self.length))?;
        self.audio.write_all(octets)?;
        self.length += octets.len() as u64;
        Ok(())
    }

    /// Completes the WAV file and gives it to `publish`, which moves it to its name.
    pub(super) fn finish<T>(
        self,
        folder: &Path,
        publish: impl FnOnce(NamedTempFile) -> io::Result<T>,
    ) -> io::Result<T> {
        let Self { mut audio, mut record, length } = self;
        audio.as_file().set_len(HEADER_BYTES + length)?;
        audio.rewind()?;
        audio.write_all(&header(length)?)?;
        if !audio.path().exists() {
            // The folder was taken away meanwhile, but the open file still has the audio.
            let mut copy = temporary(folder, ".tmp")?;
            audio.rewind()?;
            io::copy(&mut audio, &mut copy)?;
            audio = copy;
        }
        let published = publish(audio)?;
        record.disable_cleanup(false);
        Ok(published)
    }
}
