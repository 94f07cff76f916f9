//! All that differs between Unix and Windows. It is no part of the public interface.
//!
//! The two folders offer the same items. Nothing outside them asks which system it is on.

#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
mod system;
#[cfg(any(windows, test))]
mod windows_text;

use std::{
    fs::File,
    io::{self, Seek},
    path::{Path, PathBuf, is_separator},
    thread,
    time::{Duration, Instant},
};

pub use system::{files::*, processes::*, signals::*, text::*};
use tempfile::{NamedTempFile, PersistError};

/// How long another program may hold a file before that is an error. A live receiver can wait no longer.
const PATIENCE: Duration = Duration::from_secs(1);
const GLANCE: Duration = Duration::from_millis(25);

/// The bytes of a disk.
#[derive(Clone, Copy, Debug)]
pub struct DiskSpace {
    /// 0 on some network file systems.
    pub size: u64,
    /// What this user may still fill.
    pub free: u64,
}

/// Does `act` to a file, and again for a moment while another program has that file [in use](is_in_use).
pub fn patiently<T>(mut act: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let began = Instant::now();
    loop {
        match act() {
            Err(error) if should_retry(&error, began) => {}
            outcome => return outcome,
        }
    }
}

/// Moves `file` to `path` [`patiently`], in place of any that is there.
pub fn replace(file: NamedTempFile, path: &Path) -> Result<File, PersistError> {
    persist(file, |file| file.persist(unbounded(path)))
}

/// Moves `file` to `path` [`patiently`], unless there is one already. One that stays in use is copied there.
pub fn publish(file: NamedTempFile, path: &Path) -> Result<File, PersistError> {
    let PersistError { error, mut file } = match persist(file, |file| file.persist_noclobber(unbounded(path))) {
        Err(failure) if is_in_use(&failure.error) => failure,
        outcome => return outcome,
    };

    let Ok(mut copy) = File::create_new(path) else { return Err(PersistError { error, file }) };
    if let Err(error) = file.rewind().and_then(|()| io::copy(&mut file, &mut copy)).and_then(|_| copy.sync_data()) {
        _ = std::fs::remove_file(path);
        return Err(PersistError { error, file });
    }
    file.disable_cleanup(false);
    Ok(copy)
}

/// `name` as the disk has it in `folder`, where that may differ in case.
pub fn as_on_disk(folder: &Path, name: &Path) -> PathBuf {
    let found = true_spelling(folder, name).file_name().map(PathBuf::from);
    found.filter(|found| fold_case(found) == fold_case(name)).unwrap_or_else(|| name.to_owned())
}

fn persist(
    mut file: NamedTempFile,
    rename: impl Fn(NamedTempFile) -> Result<File, PersistError>,
) -> Result<File, PersistError> {
    let began = Instant::now();
    loop {
        match rename(file) {
            Err(failure) if should_retry(&failure.error, began) => file = failure.file,
            outcome => return outcome,
        }
    }
}

/// Waits a little first, if it should.
fn should_retry(error: &io::Error, began: Instant) -> bool {
    let should = is_in_use(error) && began.elapsed() < PATIENCE;
    if should {
        thread::sleep(GLANCE);
    }
    should
}

/// `path`, which lies under `root`, with slashes throughout if the user wrote `root` with those.
pub fn in_style_of(root: &Path, path: PathBuf) -> PathBuf {
    let has_slashes = root.to_str().is_some_and(|root| root.contains('/') && !root.contains('\\'));
    with_slashes(&path).filter(|_| has_slashes).map_or(path, PathBuf::from)
}

/// A relative `path` as it is stored, so that a folder of recordings can move between systems.
pub fn with_slashes(path: &Path) -> Option<String> {
    Some(path.to_str()?.replace(is_separator, "/"))
}
