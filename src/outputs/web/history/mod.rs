//! Past calls, in an SQLite index that can always be made again from their JSON records.
//!
//! All that a call is found or counted by is a [`Label`](label::Label), which many calls share and which keeps their
//! totals. A search first finds the labels that suit it, and then the calls that bear them, in the [`sieve`].
//! One thread writes, and each request reads through a connection of its own.

mod call;
mod filters;
mod indexer;
mod label;
#[cfg(test)]
mod million;
mod schema;
mod search;
mod sieve;
mod writer;

use std::path::{Path, PathBuf};

use anyhow::Result;
pub use indexer::{HistoryNotices, Indexer};
pub use label::{Kind, Tally};
use p25flow_blocks::runtime::Health;
use rusqlite::Connection;
pub use search::{Reader, Search};
pub use sieve::{HOUR_MS, Steps};

/// What is read of the recordings in one folder, or of none.
pub struct History {
    folder: Option<PathBuf>,
    notices: HistoryNotices,
}

impl History {
    /// The history of the recordings in `folder`, and what keeps it once it is run.
    pub fn open(folder: Option<&Path>, health: &Health) -> Result<(Self, Option<Indexer>)> {
        let (notices, inbox) = HistoryNotices::channel();
        let Some(folder) = folder else { return Ok((Self { folder: None, notices }, None)) };

        let indexer = Indexer::new(folder, inbox, health)?;
        Ok((Self { folder: Some(folder.to_owned()), notices }, Some(indexer)))
    }

    pub fn notices(&self) -> &HistoryNotices {
        &self.notices
    }

    /// Lets `read` see the index as it is at one moment. An index that turns out to be damaged is made again.
    pub fn read<T>(&self, read: impl FnOnce(&Reader) -> Result<T>) -> Result<T> {
        let outcome = self.connect().and_then(|index| {
            index.execute_batch("BEGIN")?;
            read(&Reader { index, folder: self.folder.as_deref() })
        });

        if outcome.as_ref().is_err_and(schema::is_damage) {
            self.notices.damaged();
        }
        outcome
    }

    fn connect(&self) -> Result<Connection> {
        match &self.folder {
            Some(folder) => schema::open_to_read(folder),
            None => schema::empty(),
        }
    }
}
