//! Telling our calls from all else in the folder, and removing them. No symbolic link is followed.

use std::{
    fs::{self, File, Metadata},
    io::{self, Read},
    path::{Path, PathBuf},
    time::SystemTime,
};

use p25flow_blocks::{
    platform::{bytes_on_disk, fold_case},
    recorder::CallRecord,
};

use super::walk;
use crate::outputs::audio_file;

/// Calls lie in the folder itself, or in SYSTEM/YEAR/MONTH/DAY. So many of those are dates.
const DATED_FOLDERS: usize = 3;
const LARGEST_RECORD: u64 = 64 << 20;
/// What a build without the half-rate vocoder stores in place of audio.
const FRAMES_EXTENSION: &str = "amb";

/// A call that we recorded. The older compares as less.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct StoredCall {
    /// When its record was written.
    pub(super) written: SystemTime,
    /// From the folder of recordings.
    pub(super) record: PathBuf,
    /// What its files take up on disk.
    pub(super) bytes: u64,
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `name` is TALKGROUP-START_FREQUENCY[.SLOT]-call_N.json. A call that the user has renamed is the user's.
fn is_record_name(name: &str) -> bool {
    let parts = name.strip_suffix(".json").and_then(|stem| stem.split_once("-call_"));
    parts.is_some_and(|(place, count)| place.split(['-', '_', '.']).all(is_number) && is_number(count))
}

/// Whether the recorder gives a record such a path, from the folder of recordings.
pub(super) fn is_our_place(record: &Path) -> bool {
    let parts: Option<Vec<&str>> = record.iter().map(|part| part.to_str()).collect();
    match parts.as_deref() {
        Some([name]) => is_record_name(name),
        Some([system, year, month, day, name]) => {
            !system.starts_with(['.', '/'])
                && [year, month, day].iter().all(|part| is_number(part))
                && is_record_name(name)
        }
        _ => false,
    }
}

fn plain_file(path: &Path) -> Option<Metadata> {
    path.symlink_metadata().ok().filter(Metadata::is_file)
}

/// A call has one audio file at most. Any other beside it was made by someone else.
fn audio_beside(record: &Path) -> Option<(PathBuf, Metadata)> {
    let extensions = [FRAMES_EXTENSION].into_iter().chain(audio_file::EXTENSIONS);
    let mut paths = extensions.map(|extension| record.with_extension(extension));
    paths.find_map(|path| plain_file(&path).map(|file| (path, file)))
}

/// The folders between the folder of recordings and `record`, innermost first.
fn folders_of(record: &Path) -> impl Iterator<Item = &Path> {
    record.ancestors().skip(1).filter(|folder| !folder.as_os_str().is_empty())
}

impl StoredCall {
    /// The call whose record is at `record` under `root`, if it is ours.
    pub(super) fn read(root: &Path, record: &Path) -> Option<Self> {
        let is_plain = |folder: &Path| root.join(folder).symlink_metadata().is_ok_and(|found| found.is_dir());
        if folders_of(record).all(is_plain) { Self::read_in_plain_folder(root, record) } else { None }
    }

    fn read_in_plain_folder(root: &Path, record: &Path) -> Option<Self> {
        let path = root.join(record);
        let file = Some(&path).filter(|_| is_our_place(record)).and_then(|path| plain_file(path))?;

        let mut text = Vec::new();
        File::open(&path).ok()?.take(LARGEST_RECORD).read_to_end(&mut text).ok()?;
        let content: CallRecord = serde_json::from_slice(&text).ok()?;

        // trunk-recorder's records lack the version, and a copy lies under another name than its system's.
        let system = folders_of(record).last().unwrap_or(Path::new(""));
        if content.p25flow_record == 0 || fold_case(system) != fold_case(content.system_folder().as_ref()) {
            return None;
        }

        let audio_bytes = audio_beside(&path).map_or(0, |(_, audio)| bytes_on_disk(&audio));
        let bytes = bytes_on_disk(&file) + audio_bytes;
        Some(Self { written: file.modified().ok()?, record: record.to_owned(), bytes })
    }

    /// Removes its files, and the folders of its day, month and year if that empties them.
    pub(super) fn delete(&self, root: &Path) -> io::Result<()> {
        // It may have been moved or replaced since it was found.
        if Self::read(root, &self.record).is_none() {
            return Ok(());
        }

        // The record goes last, so that a kill leaves no audio that cannot be told as ours.
        let record = root.join(&self.record);
        if let Some((audio, _)) = audio_beside(&record) {
            fs::remove_file(audio)?;
        }
        fs::remove_file(record)?;

        for folder in folders_of(&self.record).take(DATED_FOLDERS) {
            if fs::remove_dir(root.join(folder)).is_err() {
                break;
            }
        }
        Ok(())
    }
}

/// Each of our calls under `root`, in no order.
pub(super) fn all(root: &Path) -> impl Iterator<Item = StoredCall> {
    walk::records(root).filter_map(move |path| StoredCall::read_in_plain_folder(root, path.strip_prefix(root).ok()?))
}
