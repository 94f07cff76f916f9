//! The queue on disk: a folder for each feed, with a small file for each call that waits.

use std::{
    collections::BinaryHeap,
    fs::{self, File, TryLockError},
    io::{self, Read, Write},
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    time::Duration,
};

use serde::{Deserialize, Serialize};

/// How often an idle queue is checked for calls that another run has left, or that the user has put back.
pub(super) const RESCAN: Duration = Duration::from_secs(5);
/// Entries that are held in memory at a time.
pub(super) const MOST_LISTED: usize = 10_000;

/// The version of this format.
const VERSION: u32 = 1;
const QUEUES: &str = ".uploads";
const REFUSED: &str = "refused";
/// Not `json`, which tools that search the recordings would take for a call's record.
const EXTENSION: &str = "upload";
const SPARE_RECORD: &str = "record";
const SPARE_AUDIO: &str = "audio";
const LARGEST_ENTRY: u64 = 64 << 10;

#[derive(Serialize, Deserialize)]
struct Entry {
    p25flow_upload: u32,
    /// From the folder of recordings, so that the whole may be moved.
    record: PathBuf,
}

#[derive(Clone, PartialEq)]
pub(super) struct Queue {
    out: PathBuf,
    folder: PathBuf,
}

/// An entry that no other run will send while this lives. A kill releases it.
pub(super) struct Claim<'a> {
    queue: &'a Queue,
    path: &'a Path,
    locked: File,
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

fn remove_spares(entry: &Path) {
    for extension in [SPARE_RECORD, SPARE_AUDIO] {
        _ = fs::remove_file(entry.with_extension(extension));
    }
}

/// The record that an entry names, unless it is damaged or from a newer release.
fn parse(entry: &File) -> Option<PathBuf> {
    match serde_json::from_reader(io::BufReader::new(entry.take(LARGEST_ENTRY))) {
        Ok(Entry { p25flow_upload: VERSION, record }) => Some(record),
        _ => None,
    }
}

impl Queue {
    /// The queue called `name` for the recordings in `out`. Its folder is made when it is first needed.
    pub(super) fn new(out: &Path, name: &str) -> Self {
        Self { out: out.to_owned(), folder: out.join(QUEUES).join(name) }
    }

    pub(super) fn all(out: &Path) -> impl Iterator<Item = Self> {
        listing(&out.join(QUEUES)).map(|folder| Self { out: out.to_owned(), folder })
    }

    pub(super) fn folder(&self) -> &Path {
        &self.folder
    }

    /// Adds the call whose record is at `record`. The entry appears whole or not at all.
    pub(super) fn push(&self, record: &Path) -> io::Result<()> {
        self.add(record, false)
    }

    /// Adds a call so that it can still be read from the queue after its files have been moved or deleted.
    pub(super) fn push_with_spares(&self, record: &Path) -> io::Result<()> {
        self.add(record, true)
    }

    fn add(&self, record: &Path, with_spares: bool) -> io::Result<()> {
        let named = record.strip_prefix(&self.out).map(Path::to_owned).or_else(|_| std::path::absolute(record))?;
        fs::create_dir_all(&self.folder)?;
        let prefix = format!("{:016}-", chrono::Utc::now().timestamp_micros());

        // Another user's run must be able to read the entry, or it would delete the call.
        let as_the_umask_allows = fs::Permissions::from_mode(0o666);
        let mut builder = tempfile::Builder::new();
        builder.prefix(&prefix).suffix(".tmp").permissions(as_the_umask_allows);
        let mut file = builder.tempfile_in(&self.folder)?;
        file.write_all(&serde_json::to_vec(&Entry { p25flow_upload: VERSION, record: named })?)?;

        let path = file.path().with_extension(EXTENSION);
        if with_spares && make_spares(&path, record).is_err() {
            remove_spares(&path);
        }
        file.persist_noclobber(path)?;
        Ok(())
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

    /// The record that `entry` names, from the folder of recordings.
    pub(super) fn record_of(entry: &Path) -> Option<PathBuf> {
        parse(&File::open(entry).ok()?)
    }

    pub(super) fn remove(entry: &Path) -> io::Result<()> {
        remove_spares(entry);
        match fs::remove_file(entry) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            outcome => outcome,
        }
    }

    /// Returns `None` if another run is sending this entry, or has sent it.
    pub(super) fn claim<'a>(&'a self, path: &'a Path) -> io::Result<Option<Claim<'a>>> {
        // Network file systems lock only what is open for writing.
        let locked = match File::options().read(true).write(true).open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            opened => opened?,
        };
        // Where there are no locks at all, sending twice is better than never.
        let taken = matches!(locked.try_lock(), Err(TryLockError::WouldBlock));
        Ok((!taken && path.exists()).then_some(Claim { queue: self, path, locked }))
    }
}

impl Claim<'_> {
    /// The path of the call's record, unless the entry is damaged or from a newer release.
    pub(super) fn record(&self) -> Option<PathBuf> {
        parse(&self.locked).map(|record| self.queue.out.join(record))
    }

    /// The entry's own record and WAV file, if it has them.
    pub(super) fn spares(&self) -> Option<(PathBuf, PathBuf)> {
        let record = self.path.with_extension(SPARE_RECORD);
        record.exists().then(|| (record, self.path.with_extension(SPARE_AUDIO)))
    }

    pub(super) fn remove(self) -> io::Result<()> {
        Queue::remove(self.path)
    }

    /// Moves the entry to a folder from which the user can put it back. Returns that folder.
    pub(super) fn set_aside(self) -> io::Result<PathBuf> {
        let folder = self.queue.folder.join(REFUSED);
        fs::create_dir_all(&folder)?;
        fs::rename(self.path, folder.join(self.path.file_name().unwrap_or_default()))?;
        remove_spares(self.path);
        Ok(folder)
    }
}
