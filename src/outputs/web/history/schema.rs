//! The index's file and tables.

use std::path::Path;

use anyhow::Result;
use rusqlite::{Connection, ErrorCode, OpenFlags};

const FILE: &str = ".p25flow-index.sqlite";
/// An index of any other version is made again.
const VERSION: i32 = 2;
/// These say that another run is writing to the index, or that the disk is full, and nothing against the index itself.
const PASSING: [ErrorCode; 3] = [ErrorCode::DatabaseBusy, ErrorCode::DiskFull, ErrorCode::SystemIoFailure];

/// `state` has one row. `changes` counts transactions, and a label's `changed` is the last that touched it.
/// `generation` is drawn anew whenever label ids may come to mean something else.
const TABLES: &str = "
    CREATE TABLE IF NOT EXISTS calls (
        id INTEGER UNIQUE, start INTEGER, millis INTEGER, encrypted INTEGER, page INTEGER, path TEXT, shown TEXT);
    CREATE TABLE IF NOT EXISTS sieve (page INTEGER PRIMARY KEY, labels BLOB);
    CREATE TABLE IF NOT EXISTS places (page INTEGER PRIMARY KEY, places BLOB);
    CREATE TABLE IF NOT EXISTS labels (
        id INTEGER PRIMARY KEY, words TEXT,
        kind INTEGER, number INTEGER, system TEXT, name TEXT, detail TEXT, category TEXT,
        calls INTEGER DEFAULT 0, millis INTEGER DEFAULT 0, encrypted INTEGER DEFAULT 0, last INTEGER DEFAULT 0,
        changed INTEGER DEFAULT 0,
        UNIQUE (kind, number, system, name, detail, category));
    CREATE INDEX IF NOT EXISTS changes ON labels (changed);
    CREATE TABLE IF NOT EXISTS state (generation INTEGER, changes INTEGER);
    INSERT INTO state SELECT random(), 0 WHERE NOT EXISTS (SELECT * FROM state);";

/// The log is kept short, since it shares the disk with the recordings.
const WRITING: &str = "
    PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA cache_size = -8000;
    PRAGMA wal_autocheckpoint = 250; PRAGMA journal_size_limit = 1048576;";

/// The index in `folder`, or a new one in place of one that is damaged or of another version.
pub fn open_to_write(folder: &Path) -> Result<Connection> {
    match open_if_current(folder) {
        Ok(Some(index)) => Ok(index),
        Err(error) if error.sqlite_error_code().is_some_and(|code| PASSING.contains(&code)) => Err(error.into()),
        _ => make_again(folder),
    }
}

fn open_if_current(folder: &Path) -> rusqlite::Result<Option<Connection>> {
    let index = Connection::open(folder.join(FILE))?;
    let version: i32 = index.pragma_query_value(None, "user_version", |row| row.get(0))?;
    if version != VERSION {
        return Ok(None);
    }

    index.execute_batch(WRITING)?;
    index.query_row("SELECT changes, (SELECT max(page) FROM places) FROM state", [], |_| Ok(()))?;
    Ok(Some(index))
}

/// An empty index in place of whatever is in `folder`.
pub fn make_again(folder: &Path) -> Result<Connection> {
    for suffix in ["-wal", "-shm", ""] {
        _ = std::fs::remove_file(folder.join(format!("{FILE}{suffix}")));
    }

    let index = Connection::open(folder.join(FILE))?;
    index.execute_batch(WRITING)?;
    index.execute_batch(&format!("BEGIN IMMEDIATE; {TABLES} PRAGMA user_version = {VERSION}; COMMIT;"))?;
    Ok(index)
}

pub fn open_to_read(folder: &Path) -> Result<Connection> {
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let index = Connection::open_with_flags(folder.join(FILE), flags)?;

    // A request reads most pages once, so a larger cache only costs the time to fill it.
    index.execute_batch("PRAGMA cache_size = 32")?;
    Ok(index)
}

/// An index in memory, with no calls.
pub fn empty() -> Result<Connection> {
    let index = Connection::open_in_memory()?;
    index.execute_batch(TABLES)?;
    Ok(index)
}

/// Whether `error` says that the file is spoilt or gone, so that trying again cannot help.
pub fn is_damage(error: &anyhow::Error) -> bool {
    let code = error.downcast_ref().and_then(rusqlite::Error::sqlite_error_code);
    matches!(code, Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase | ErrorCode::CannotOpen))
}

/// Whether the file is there and passes SQLite's check, which reads all of it.
pub fn is_sound(folder: &Path) -> bool {
    let verdict = open_to_read(folder)
        .and_then(|index| Ok(index.query_row("PRAGMA quick_check(1)", [], |row| row.get::<_, String>(0))?));

    match verdict {
        Ok(verdict) => verdict == "ok",
        // A file that is there may fail to open for want of descriptors.
        Err(error)
            if error.downcast_ref().and_then(rusqlite::Error::sqlite_error_code) == Some(ErrorCode::CannotOpen) =>
        {
            folder.join(FILE).exists()
        }
        Err(error) => !is_damage(&error),
    }
}
