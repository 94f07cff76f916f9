//! The thread that keeps the index in step with the folder.

use std::{
    io::ErrorKind,
    path::{Path, PathBuf},
    sync::mpsc::{self, Receiver, RecvTimeoutError, Sender},
    time::{Duration, Instant},
};

use anyhow::Result;
use p25flow_blocks::runtime::{Fault, Health};
use rusqlite::Connection;

use super::{
    call::{IndexedCall, id_of},
    schema,
    writer::Batch,
};
use crate::outputs::{store, trouble::Trouble};

/// Calls in one transaction. Catching up holds no more than this many paths.
pub const BATCH: usize = 1000;
/// After a failure, such as a full disk, the index catches up this much later.
const RETRY: Duration = Duration::from_secs(60);
/// Opening it costs little, and so is tried sooner.
const REOPEN: Duration = Duration::from_secs(2);

pub enum Notice {
    Changed(PathBuf),
    /// A reader has met what looks like damage.
    Damaged,
}

/// Tells the dashboard's history of calls that come and go. Nothing here waits.
#[derive(Clone, Debug)]
pub struct HistoryNotices(Sender<Notice>);

impl HistoryNotices {
    pub(super) fn channel() -> (Self, Receiver<Notice>) {
        let (sender, inbox) = mpsc::channel();
        (Self(sender), inbox)
    }

    /// The JSON `record` of a call has been saved or deleted. To say so twice does no harm.
    pub fn changed(&self, record: impl AsRef<Path>) {
        _ = self.0.send(Notice::Changed(record.as_ref().to_owned()));
    }

    pub(super) fn damaged(&self) {
        _ = self.0.send(Notice::Damaged);
    }
}

/// The only writer of the index in this run.
pub struct Indexer {
    folder: PathBuf,
    pub(super) index: Connection,
    /// Until it is, `index` is one in memory.
    is_open: bool,
    inbox: Receiver<Notice>,
    /// Whether the file is to be checked for damage.
    suspect: bool,
    trouble: Trouble,
}

impl Indexer {
    /// An index that cannot be opened, as on a full disk, stops no run. It is tried again.
    pub(super) fn new(folder: &Path, inbox: Receiver<Notice>, health: &Health) -> Result<Self> {
        let trouble = Trouble::new(health, "the dashboard's history");
        let index = schema::empty()?;

        let mut indexer = Self { folder: folder.to_owned(), index, is_open: false, inbox, suspect: false, trouble };
        _ = indexer.open();
        Ok(indexer)
    }

    fn open(&mut self) -> Result<()> {
        if !self.is_open {
            std::fs::create_dir_all(&self.folder)?;
            self.index = schema::open_to_write(&self.folder)?;
            self.is_open = true;
        }
        Ok(())
    }

    /// Catches up with the folder, then follows the notices until none can come. It calls `announce` after changes.
    pub fn run(mut self, announce: impl Fn()) {
        let mut catch_up_at = Some(Instant::now());

        loop {
            let outcome = if catch_up_at.is_some_and(|due| due <= Instant::now()) {
                catch_up_at = None;
                self.open().and_then(|()| self.catch_up(&announce)).inspect(|()| self.trouble.set(None))
            } else {
                match self.inbox.recv_timeout(REOPEN) {
                    Ok(notice) => self.follow(Some(notice), &announce),
                    Err(RecvTimeoutError::Timeout) => Ok(()),
                    Err(RecvTimeoutError::Disconnected) => return,
                }
            };

            self.suspect |= outcome.as_ref().is_err_and(schema::is_damage);
            if std::mem::take(&mut self.suspect) && !schema::is_sound(&self.folder) && self.start_again().is_ok() {
                catch_up_at = Some(Instant::now());
            } else if let Err(error) = outcome {
                let cause = format!("it is incomplete, and will try to catch up: {error:#}");
                let remedy = format!("make room in {}, and make it writable", self.folder.display());
                self.trouble.set(Some(Fault::degraded(cause, remedy)));
                catch_up_at.get_or_insert(Instant::now() + if self.is_open { RETRY } else { REOPEN });
            }
        }
    }

    fn start_again(&mut self) -> Result<()> {
        // Closing the old file would otherwise disturb the log of the new one.
        self.index = schema::empty()?;
        self.is_open = false;

        self.index = schema::make_again(&self.folder)?;
        self.is_open = true;
        Ok(())
    }

    /// Acts on the `first` notice, and on those that are waiting.
    fn follow(&mut self, first: Option<Notice>, announce: &impl Fn()) -> Result<()> {
        let notices: Vec<Notice> = first.into_iter().chain(self.inbox.try_iter()).take(BATCH).collect();
        if notices.is_empty() {
            return Ok(());
        }
        self.suspect |= notices.iter().any(|notice| matches!(notice, Notice::Damaged));

        let mut batch = Batch::begin(&mut self.index)?;
        for notice in notices {
            let Notice::Changed(record) = notice else { continue };
            let Some(path) = within(&self.folder, &record) else { continue };

            if is_gone(&record) {
                batch.remove(id_of(&path))?;
            } else if let Some(call) = IndexedCall::read(&self.folder, &path) {
                batch.add(&call)?;
            }
        }
        batch.commit()?;

        announce();
        Ok(())
    }

    /// Drops the calls whose records are gone and adds those that the index lacks, following notices meanwhile.
    fn catch_up(&mut self, announce: &impl Fn()) -> Result<()> {
        let mut checked = 0;
        while let Some(row) = self.drop_gone_after(checked)? {
            checked = row;
            self.follow(None, announce)?;
        }

        let batch = Batch::begin(&mut self.index)?;
        batch.drop_unused_labels()?;
        batch.commit()?;

        let mut records = store::records(&self.folder).peekable();
        while records.peek().is_some() {
            let files: Vec<PathBuf> = records.by_ref().take(BATCH).collect();
            self.add_missing(&files)?;
            self.follow(None, announce)?;
        }

        announce();
        Ok(())
    }

    /// Checks a batch of the calls after the row `checked`, and gives the last of their rows.
    fn drop_gone_after(&mut self, checked: i64) -> Result<Option<i64>> {
        let calls: Vec<(i64, i64, String)> = self
            .index
            .prepare_cached("SELECT rowid, id, path FROM calls WHERE rowid > ? ORDER BY rowid LIMIT ?")?
            .query_map((checked, BATCH), |row| row.try_into())?
            .collect::<Result<_, _>>()?;
        let gone: Vec<_> = calls.iter().filter(|(_, _, path)| is_gone(&self.folder.join(path))).collect();

        let mut batch = Batch::begin(&mut self.index)?;
        for (_, id, _) in gone {
            batch.remove(*id)?;
        }
        batch.commit()?;

        Ok(calls.last().map(|(row, _, _)| *row))
    }

    fn add_missing(&mut self, files: &[PathBuf]) -> Result<()> {
        // They are read first, so that a slow disk does not keep another run out of the index.
        let mut missing = Vec::new();
        for path in files.iter().filter_map(|file| within(&self.folder, file)) {
            if !self.index.prepare_cached("SELECT 1 FROM calls WHERE id = ?")?.exists([id_of(&path)])? {
                missing.extend(IndexedCall::read(&self.folder, &path));
            }
        }

        let mut batch = Batch::begin(&mut self.index)?;
        for call in &missing {
            batch.add(call)?;
        }
        batch.commit()
    }
}

/// The path of `file` from `folder`, whether or not the two are spelt alike.
fn within(folder: &Path, file: &Path) -> Option<String> {
    let spellings = [Ok(folder.to_owned()), std::path::absolute(folder)].into_iter().flatten();
    let mut spellings = spellings.chain(std::iter::once_with(|| folder.canonicalize()).flatten());

    let path = spellings.find_map(|folder| file.strip_prefix(folder).ok())?;
    p25flow_blocks::platform::with_slashes(path)
}

/// A file that merely cannot be looked at is not gone.
fn is_gone(file: &Path) -> bool {
    file.metadata().is_err_and(|error| matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory))
}
