//! The queue on disk: a folder for each destination, with a small file for each call that waits.

use std::{
    fs::{self, File, TryLockError},
    io::{self, Read, Write},
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::Failure;

/// The version of this format.
const VERSION: u32 = 1;
const QUEUES: &str = ".uploads";
const REFUSED: &str = "refused";
/// Not `json`, which tools that search the recordings would take for a call's record.
const EXTENSION: &str = "upload";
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
        let record = record.strip_prefix(&self.out).map(Path::to_owned).or_else(|_| std::path::absolute(record))?;
        fs::create_dir_all(&self.folder)?;
        let prefix = format!("{:016}-", chrono::Utc::now().timestamp_micros());
        let mut file = tempfile::Builder::new().prefix(&prefix).suffix(".tmp").tempfile_in(&self.folder)?;
        file.write_all(&serde_json::to_vec(&Entry { p25flow_upload: VERSION, record })?)?;
        let path = file.path().with_extension(EXTENSION);
        file.persist_noclobber(path)?;
        Ok(())
    }

    fn entries(&self) -> impl Iterator<Item = PathBuf> {
        listing(&self.folder).filter(|path| path.extension().is_some_and(|extension| extension == EXTENSION))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.entries().next().is_none()
    }

    /// The entries, oldest first.
    pub(super) fn waiting(&self) -> Vec<PathBuf> {
        let mut entries: Vec<PathBuf> = self.entries().collect();
        entries.sort();
        entries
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
    /// The path of the call's record.
    pub(super) fn record(&self) -> Result<PathBuf, Failure> {
        match serde_json::from_reader(io::BufReader::new((&self.locked).take(LARGEST_ENTRY))) {
            Ok(Entry { p25flow_upload: VERSION, record }) => Ok(self.queue.out.join(record)),
            _ => Err(Failure::Lasting("the entry is damaged, or from a newer p25flow".to_owned())),
        }
    }

    pub(super) fn remove(self) -> io::Result<()> {
        fs::remove_file(self.path)
    }

    /// Moves the entry to a folder from which the user can put it back. Returns that folder.
    pub(super) fn set_aside(self) -> io::Result<PathBuf> {
        let folder = self.queue.folder.join(REFUSED);
        fs::create_dir_all(&folder)?;
        fs::rename(self.path, folder.join(self.path.file_name().unwrap_or_default()))?;
        Ok(folder)
    }
}
