//! Telling our calls from all else in the folder, and removing them. No symbolic link is followed.

use std::{
    fs::{self, File, Metadata},
    io::{self, Read},
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
    time::SystemTime,
};

use serde::Deserialize;

use crate::outputs::audio_file;

/// Calls lie in the folder itself, or this far below it, in SYSTEM/YEAR/MONTH/DAY.
const DEPTH: usize = 4;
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

/// The field that trunk-recorder's records lack.
#[derive(Deserialize)]
struct Mark {
    p25flow_record: u32,
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `name` is TALKGROUP-START_FREQUENCY[.SLOT]-call_N.json. A call that the user has renamed is the user's.
fn is_record_name(name: &str) -> bool {
    let parts = name.strip_suffix(".json").and_then(|stem| stem.split_once("-call_"));
    parts.is_some_and(|(place, count)| place.split(['-', '_', '.']).all(is_number) && is_number(count))
}

fn plain_file(path: &Path) -> Option<Metadata> {
    path.symlink_metadata().ok().filter(Metadata::is_file)
}

fn bytes_on_disk(file: &Metadata) -> u64 {
    file.len().max(file.blocks() * 512)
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
        record.file_name()?.to_str().filter(|name| is_record_name(name))?;
        let path = root.join(record);
        let file = plain_file(&path)?;

        let mut text = Vec::new();
        File::open(&path).ok()?.take(LARGEST_RECORD).read_to_end(&mut text).ok()?;
        serde_json::from_slice::<Mark>(&text).ok().filter(|mark| mark.p25flow_record > 0)?;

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

        for folder in folders_of(&self.record).take(DEPTH - 1) {
            if fs::remove_dir(root.join(folder)).is_err() {
                break;
            }
        }
        Ok(())
    }
}

/// Gives each of our calls under `root` to `found`, in no order.
pub(super) fn for_each(root: &Path, found: &mut impl FnMut(StoredCall)) {
    visit(root, Path::new(""), 0, found);
}

fn visit(root: &Path, folder: &Path, depth: usize, found: &mut impl FnMut(StoredCall)) {
    for entry in root.join(folder).read_dir().into_iter().flatten().flatten() {
        let (Ok(kind), Ok(name)) = (entry.file_type(), entry.file_name().into_string()) else { continue };
        let may_lead_to_calls = if depth == 0 { !name.starts_with('.') } else { depth < DEPTH && is_number(&name) };

        if kind.is_dir() && may_lead_to_calls {
            visit(root, &folder.join(name), depth + 1, found);
        } else if (depth == 0 || depth == DEPTH)
            && let Some(call) = StoredCall::read_in_plain_folder(root, &folder.join(name))
        {
            found(call);
        }
    }
}
