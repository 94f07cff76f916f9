//! Past calls, in an SQLite index that can always be made again from their JSON records.

use std::{
    collections::HashSet,
    path::{Path, PathBuf},
    sync::Mutex,
};

use anyhow::{Context, Result};
use p25flow_blocks::recorder::{CallRecord, SourceEntry};
use rusqlite::{Connection, OptionalExtension, params};
use serde_json::{Value, json};

use crate::lock::lock;

const FILE: &str = ".p25flow-index.sqlite";
/// An index of any other version is made again.
const VERSION: i32 = 1;
const SCHEMA: &str = "
    CREATE TABLE IF NOT EXISTS calls (start INTEGER, id INTEGER, path TEXT, words TEXT, call TEXT, PRIMARY KEY (start, id))
        WITHOUT ROWID;
    CREATE UNIQUE INDEX IF NOT EXISTS ids ON calls (id);";
/// Records added between the searches that wait for the index.
const BATCH: usize = 500;
/// Larger files, and deeper folders, are not ours.
const LARGEST_RECORD: u64 = 16 << 20;
const DEEPEST: usize = 5;

pub struct History {
    folder: Option<PathBuf>,
    index: Connection,
}

/// A number that stays with a call when the index is made again, small enough for JavaScript (FNV-1a).
fn id_of(path: &str) -> i64 {
    (path.bytes().fold(0xCBF2_9CE4_8422_2325_u64, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3))
        >> 11) as i64
}

fn connect(path: &Path) -> rusqlite::Result<Connection> {
    let index = Connection::open(path)?;
    if index.pragma_query_value(None, "user_version", |row| row.get::<_, i32>(0))? != VERSION {
        index.execute_batch(&format!("DROP TABLE IF EXISTS calls; PRAGMA user_version = {VERSION};"))?;
    }
    index.execute_batch(&format!("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; {SCHEMA}"))?;
    index.query_row("SELECT count(*) FROM calls", [], |_| Ok(()))?;
    Ok(index)
}

impl History {
    /// The history of the recordings in `folder`; with none, an empty one.
    pub fn open(folder: Option<&Path>) -> Result<Self> {
        let Some(folder) = folder else { return Ok(Self { folder: None, index: connect(Path::new(":memory:"))? }) };
        let path = folder.join(FILE);
        _ = std::fs::create_dir_all(folder);
        let index = connect(&path).or_else(|_| {
            ["", "-wal", "-shm"]
                .iter()
                .for_each(|suffix| _ = std::fs::remove_file(folder.join(format!("{FILE}{suffix}"))));
            connect(&path)
        });
        let index = index.with_context(|| {
            format!("cannot keep the dashboard's index in {}; make that folder writable", folder.display())
        })?;
        Ok(Self { folder: Some(folder.to_owned()), index })
    }

    /// Indexes these JSON records, passing over any that is not a call's.
    pub fn add(&mut self, records: &[PathBuf]) -> Result<()> {
        let transaction = self.index.transaction()?;
        for file in records {
            let Some(path) = self.folder.as_ref().and_then(|folder| file.strip_prefix(folder).ok()?.to_str()) else {
                continue;
            };
            let Some(record) = read(file) else { continue };
            let (id, (words, mut call)) = (id_of(path), describe(&record));
            (call["id"], call["audio"]) =
                (id.into(), json!(file.with_extension("wav").is_file().then(|| format!("/api/calls/{id}/audio"))));
            let mut insert = transaction.prepare_cached("INSERT OR REPLACE INTO calls VALUES (?, ?, ?, ?, ?)")?;
            insert.execute(params![call["start_ms"].as_i64(), id, path, words, call.to_string()])?;
        }
        Ok(transaction.commit()?)
    }

    /// The newest calls that have every word of `query`, and are older than the call `before`.
    pub fn search(&self, query: &str, before: Option<i64>, limit: u32) -> Result<Vec<Value>> {
        let words: Vec<String> = query.to_lowercase().split_whitespace().take(8).map(str::to_owned).collect();
        let older = before
            .map_or(String::new(), |id| format!("AND (start, id) < (SELECT start, id FROM calls WHERE id = {id})"));
        let matching = " AND instr(words, ?)".repeat(words.len());
        let mut select = self.index.prepare(&format!(
            "SELECT call FROM calls WHERE 1 {older} {matching} ORDER BY start DESC, id DESC LIMIT {limit}"
        ))?;
        let rows = select.query_map(rusqlite::params_from_iter(words), |row| row.get::<_, String>(0))?;
        rows.map(|row| Ok(serde_json::from_str(&row?)?)).collect()
    }

    /// The WAV file of the call `id`, if it has one within the folder.
    pub fn audio(&self, id: i64) -> Option<PathBuf> {
        let path: String =
            self.index.query_row("SELECT path FROM calls WHERE id = ?", [id], |row| row.get(0)).optional().ok()??;
        let folder = self.folder.as_ref()?.canonicalize().ok()?;
        folder.join(path).with_extension("wav").canonicalize().ok().filter(|file| file.starts_with(&folder))
    }
}

fn read(file: &Path) -> Option<CallRecord> {
    file.metadata().ok().filter(|metadata| metadata.len() <= LARGEST_RECORD)?;
    serde_json::from_slice(&std::fs::read(file).ok()?).ok().filter(|record: &CallRecord| record.start_time > 0)
}

/// What a call is searched by, and what is shown of it.
fn describe(record: &CallRecord) -> (String, Value) {
    let mut seen = HashSet::new();
    let talkers: Vec<&SourceEntry> =
        record.sources.iter().filter(|source| source.src > 0 && seen.insert(source.src)).collect();
    let flags = [(record.encrypted, "encrypted"), (record.emergency, "emergency")]
        .map(|(flag, word)| if flag == 1 { word } else { "" });
    let names = [&record.talkgroup_tag, &record.talkgroup_description, &record.talkgroup_group, &record.short_name]
        .map(String::as_str);
    let units: String =
        talkers.iter().map(|source| format!(" {} {}", source.src, source.name().unwrap_or_default())).collect();
    let call = json!({
        // trunk-recorder's older records have only whole seconds.
        "start_ms": record.start_time_ms.max(record.start_time.saturating_mul(1000)),
        "seconds": if record.call_length_ms > 0 { record.call_length_ms as f64 / 1000.0 } else { record.call_length as f64 },
        "system_name": record.short_name, "frequency": (record.freq > 0).then_some(record.freq),
        "slot": (record.phase2_tdma == 1).then_some(record.tdma_slot),
        "talkgroup": record.talkgroup, "talkgroup_tag": record.talkgroup_tag, "unit_to_unit": record.unit_to_unit == 1,
        "sources": talkers.iter().map(|source| json!({ "unit": source.src, "name": source.name() })).collect::<Value>(),
        "encrypted": record.encrypted == 1, "emergency": record.emergency == 1,
    });
    (format!("{} {} {}{units}", record.talkgroup, names.join(" "), flags.join(" ")).to_lowercase(), call)
}

fn records_under(folder: &Path, depth: usize, found: &mut Vec<PathBuf>) {
    for entry in folder
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
    {
        match (entry.file_type(), entry.path()) {
            (Ok(kind), path) if kind.is_dir() && depth < DEEPEST => records_under(&path, depth + 1, found),
            (Ok(kind), path) if kind.is_file() && path.extension().is_some_and(|extension| extension == "json") => {
                found.push(path)
            }
            _ => {}
        }
    }
}

/// Adds the records that the index lacks and drops the calls whose records are gone, letting searches in meanwhile.
pub fn catch_up(history: &Mutex<History>) -> Result<()> {
    let Some(folder) = lock(history).folder.clone() else { return Ok(()) };
    let mut gone: HashSet<i64> = lock(history)
        .index
        .prepare("SELECT id FROM calls")?
        .query_map([], |row| row.get(0))?
        .collect::<Result<_, _>>()?;
    let mut records = Vec::new();
    records_under(&folder, 0, &mut records);
    records.retain(|file| {
        !file.strip_prefix(&folder).ok().and_then(Path::to_str).is_some_and(|path| gone.remove(&id_of(path)))
    });
    records.chunks(BATCH).try_for_each(|batch| lock(history).add(batch))?;
    lock(history)
        .index
        .execute("DELETE FROM calls WHERE id IN (SELECT value FROM json_each(?))", [json!(gone).to_string()])?;
    Ok(())
}
