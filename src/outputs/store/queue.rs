//! The queue on disk: a folder for each feed, with a small file for each call that waits.
//!
//! An entry's own name says which call it is for, so an empty one is sent too. It gets its content once the call is in
//! all its queues. Only then does its delivery show that no feed has been left out.

use std::{
    collections::BinaryHeap,
    fs::{self, File},
    io::{self, Read, Write},
    path::{Path, PathBuf, is_separator},
    time::{Duration, SystemTime},
};

use p25flow_blocks::platform::{self, patiently};
use serde::{Deserialize, Serialize};

use super::stored;

/// Entries that are listed at a time.
pub(in crate::outputs) const MOST_LISTED: usize = 10_000;

/// The version of this format.
const VERSION: u32 = 1;
const QUEUES: &str = ".uploads";
const REFUSED: &str = "refused";
/// Not `json`, which tools that search the recordings would take for a call's record.
const EXTENSION: &str = "upload";
const SPARE_RECORD: &str = "record";
const SPARE_AUDIO: &str = "audio";
const LARGEST_ENTRY: u64 = 64 << 10;
/// What stands for a slash in an entry's name. The recorder puts none in a path.
const SLASH: &str = "+";

#[derive(Serialize, Deserialize)]
struct Content {
    p25flow_upload: u32,
    /// From the folder of recordings, so that the whole may be moved.
    record: PathBuf,
}

/// What can be told of an entry.
pub(super) struct Entry {
    /// Its call's record, from the folder of recordings.
    pub(super) record: Option<PathBuf>,
    /// One from a newer release is not.
    pub(super) is_sendable: bool,
    pub(super) is_confirmed: bool,
}

#[derive(Clone, PartialEq)]
pub(super) struct Queue {
    out: PathBuf,
    folder: PathBuf,
}

fn listing(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path())
}

fn entries_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    listing(folder).filter(|path| path.extension().is_some_and(|extension| extension == EXTENSION))
}

/// Gives `entry` links of its own to a call's files, or copies where the file system has no links.
fn make_spares(entry: &Path, record: &Path) -> io::Result<()> {
    for (original, extension) in [(&*record.with_extension("wav"), SPARE_AUDIO), (record, SPARE_RECORD)] {
        let spare = entry.with_extension(extension);
        fs::hard_link(original, &spare).or_else(|_| fs::copy(original, &spare).map(drop))?;
    }
    Ok(())
}

/// An entry's own record and WAV file, if it has them.
pub(super) fn spares(entry: &Path) -> Option<(PathBuf, PathBuf)> {
    let record = entry.with_extension(SPARE_RECORD);
    record.exists().then(|| (record, entry.with_extension(SPARE_AUDIO)))
}

fn remove_spares(entry: &Path) {
    for extension in [SPARE_RECORD, SPARE_AUDIO] {
        _ = patiently(|| fs::remove_file(entry.with_extension(extension)));
    }
}

/// Moves `entry` into `folder`, with any spares, which may be all that is left of its call.
fn move_into(folder: &Path, entry: &Path) -> io::Result<()> {
    let moved = folder.join(entry.file_name().unwrap_or_default());
    for extension in [SPARE_AUDIO, SPARE_RECORD] {
        _ = patiently(|| fs::rename(entry.with_extension(extension), moved.with_extension(extension)));
    }
    patiently(|| fs::rename(entry, &moved))
}

pub(super) fn remove(entry: &Path) -> io::Result<()> {
    remove_spares(entry);
    match patiently(|| fs::remove_file(entry)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        outcome => outcome,
    }
}

/// The two parts of an entry's name: microseconds of Unix time, and its call.
fn name_parts(entry: &Path) -> Option<(&str, &str)> {
    entry.file_stem()?.to_str()?.split_once('-')
}

/// When `entry` was made, as its name has it.
pub(super) fn time_of(entry: &Path) -> Option<SystemTime> {
    SystemTime::UNIX_EPOCH.checked_add(Duration::from_micros(name_parts(entry)?.0.parse().ok()?))
}

impl Entry {
    pub(super) fn read(path: &Path) -> Self {
        Self::read_open(path, File::open(path).ok().as_ref())
    }

    /// The entry at `path`, which is open as `file` if it can be.
    pub(super) fn read_open(path: &Path, file: Option<&File>) -> Self {
        let parse = |file: &File| serde_json::from_reader(io::BufReader::new(file.take(LARGEST_ENTRY))).ok();
        if let Some(Content { p25flow_upload, record }) = file.and_then(parse) {
            return Self { record: Some(record), is_sendable: p25flow_upload == VERSION, is_confirmed: true };
        }

        let named = name_parts(path).map(|(_, call)| PathBuf::from(call.replace(SLASH, "/") + ".json"));
        Self { record: named.filter(|record| stored::is_our_place(record)), is_sendable: true, is_confirmed: false }
    }
}

impl Queue {
    /// The queue called `name` for the recordings in `out`.
    pub(super) fn new(out: &Path, name: &str) -> Self {
        Self { out: out.to_owned(), folder: out.join(QUEUES).join(platform::legal_name(name)) }
    }

    pub(super) fn all(out: &Path) -> impl Iterator<Item = Self> {
        listing(&out.join(QUEUES)).map(|folder| Self { out: out.to_owned(), folder })
    }

    pub(super) fn folder(&self) -> &Path {
        &self.folder
    }

    /// Adds the call whose record is at `record`, and returns its entry. With spares, the call can still be read from
    /// the queue after its files have been moved or deleted.
    pub(super) fn push(&self, record: &Path, with_spares: bool) -> io::Result<PathBuf> {
        let named = self.within(record)?;
        let short = if named.is_absolute() { Path::new(named.file_name().unwrap_or_default()) } else { &named };
        let call = short.with_extension(EXTENSION).to_string_lossy().replace(is_separator, SLASH);
        let entry = self.folder.join(format!("{:016}-{call}", chrono::Utc::now().timestamp_micros()));

        fs::create_dir_all(&self.folder)?;
        if with_spares && make_spares(&entry, record).is_err() {
            remove_spares(&entry);
        }
        File::create_new(&entry).inspect_err(|_| remove_spares(&entry))?;

        // Not every file system can sync a folder.
        _ = File::open(&self.folder).and_then(|folder| folder.sync_all());
        Ok(entry)
    }

    /// Gives `entry` its content.
    pub(super) fn confirm(&self, entry: &Path, record: &Path) -> io::Result<()> {
        let record = self.within(record)?;
        let record = platform::with_slashes(&record).map_or(record, PathBuf::from);
        let content = serde_json::to_vec(&Content { p25flow_upload: VERSION, record })?;

        let mut file = File::options().write(true).open(entry)?;
        file.write_all(&content)?;
        file.sync_data()
    }

    fn within(&self, record: &Path) -> io::Result<PathBuf> {
        record.strip_prefix(&self.out).map(Path::to_owned).or_else(|_| std::path::absolute(record))
    }

    /// The entries that wait, in no order.
    pub(super) fn entries(&self) -> impl Iterator<Item = PathBuf> + use<> {
        entries_in(&self.folder)
    }

    /// The entries that have been set aside.
    pub(super) fn refused(&self) -> impl Iterator<Item = PathBuf> + use<> {
        entries_in(&self.folder.join(REFUSED))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.entries().next().is_none()
    }

    /// The oldest entries, in order; [`MOST_LISTED`] at most.
    pub(super) fn waiting(&self) -> Vec<PathBuf> {
        let mut oldest = BinaryHeap::new();
        for entry in self.entries() {
            oldest.push(entry);
            if oldest.len() > MOST_LISTED {
                oldest.pop();
            }
        }
        oldest.into_sorted_vec()
    }

    /// Returns the folder that `entry` is now in.
    pub(super) fn set_aside(&self, entry: &Path) -> io::Result<PathBuf> {
        let folder = self.folder.join(REFUSED);
        fs::create_dir_all(&folder)?;

        // Its call is held for a while from now, however long it has waited.
        _ = File::options().write(true).open(entry).and_then(|file| file.set_modified(SystemTime::now()));
        move_into(&folder, entry)?;
        Ok(folder)
    }

    /// Undoes the setting aside of `entry`.
    pub(super) fn put_back(&self, entry: &Path) -> io::Result<()> {
        move_into(&self.folder, &self.folder.join(REFUSED).join(entry.file_name().unwrap_or_default()))
    }
}
