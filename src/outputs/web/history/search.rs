//! Finding calls, their audio, and their labels' totals.

use std::{
    ops::RangeInclusive,
    path::{Path, PathBuf},
};

use anyhow::Result;
use rusqlite::{Connection, OptionalExtension, Params, params, params_from_iter};
use serde_json::Value;

use super::{
    label::{Kind, Tally},
    sieve::{self, Conditions, Place, Steps},
};
use crate::outputs::web::words;

/// The extensions of a call's audio, the most wanted first, and their media types.
const AUDIO: [(&str, &str); 6] = [
    ("wav", "audio/wav"),
    ("flac", "audio/flac"),
    ("m4a", "audio/mp4"),
    ("ogg", "audio/ogg"),
    ("opus", "audio/ogg"),
    ("mp3", "audio/mpeg"),
];

/// Which calls are wanted. docs/api.md describes the fields.
#[derive(Default)]
pub struct Search {
    pub words: String,
    pub system: Option<String>,
    pub talkgroup: Option<i64>,
    pub radio: Option<i64>,
    pub frequency: Option<i64>,
    pub from_ms: Option<i64>,
    pub to_ms: Option<i64>,
    pub before: Option<i64>,
    pub after: Option<i64>,
    pub oldest_first: bool,
    pub limit: usize,
}

/// The index as it is at one moment.
pub struct Reader<'a> {
    pub(super) index: Connection,
    pub(super) folder: Option<&'a Path>,
}

impl Reader<'_> {
    pub fn calls(&self, search: &Search) -> Result<Vec<Value>> {
        self.find(search)?.iter().filter_map(|place| self.call(place.id).transpose()).collect()
    }

    pub fn call(&self, id: i64) -> Result<Option<Value>> {
        let Some((path, shown)) = self.stored(id)? else { return Ok(None) };

        let mut call: serde_json::Map<String, Value> = serde_json::from_str(&shown)?;
        let route = self.audio_beside(&path).map(|_| format!("/api/calls/{id}/audio"));
        call.insert("audio".to_owned(), route.into());
        Ok(Some(call.into()))
    }

    /// The audio file of the call `id` and its media type, if it has one within the folder.
    pub fn audio(&self, id: i64) -> Result<Option<(PathBuf, &'static str)>> {
        let is_within = |file: &Path| Some(file.canonicalize().ok()?.starts_with(self.folder?.canonicalize().ok()?));

        let audio = self.stored(id)?.and_then(|(path, _)| self.audio_beside(&path));
        Ok(audio.filter(|(file, _)| is_within(file) == Some(true)))
    }

    /// The path of a call's record, and what is shown of it.
    fn stored(&self, id: i64) -> Result<Option<(String, String)>> {
        let mut select = self.index.prepare_cached("SELECT path, shown FROM calls WHERE id = ?")?;
        Ok(select.query_row([id], |row| row.try_into()).optional()?)
    }

    /// It is looked for each time, since a command may have converted or removed it.
    fn audio_beside(&self, path: &str) -> Option<(PathBuf, &'static str)> {
        let record = self.folder?.join(path);
        let mut files = AUDIO.iter().map(|&(extension, kind)| (record.with_extension(extension), kind));
        files.find(|(file, _)| file.is_file())
    }

    pub(super) fn find(&self, search: &Search) -> Result<Vec<Place>> {
        let Some(span) = self.span(search)? else { return Ok(Vec::new()) };
        self.conditions(search)?.find(&self.index, &span, search.oldest_first, search.limit)
    }

    /// Where the wanted calls may stand; nowhere, if they are to be beside a call that does not exist.
    fn span(&self, search: &Search) -> Result<Option<RangeInclusive<Place>>> {
        let mut first = Place { start_ms: search.from_ms.unwrap_or(0), id: 0 };
        let mut last = Place { start_ms: search.to_ms.unwrap_or(i64::MAX), id: -1 };

        if let Some(id) = search.after {
            let Some(start_ms) = self.start_of(id)? else { return Ok(None) };
            first = first.max(Place { start_ms, id: id + 1 });
        }
        if let Some(id) = search.before {
            let Some(start_ms) = self.start_of(id)? else { return Ok(None) };
            last = last.min(Place { start_ms, id: id - 1 });
        }
        Ok(Some(first..=last))
    }

    fn start_of(&self, id: i64) -> Result<Option<i64>> {
        Ok(self.index.query_row("SELECT start FROM calls WHERE id = ?", [id], |row| row.get(0)).optional()?)
    }

    fn conditions(&self, search: &Search) -> Result<Conditions> {
        let mut conditions = Conditions::new(&self.index)?;

        if let Some(system) = &search.system {
            let query = format!("SELECT id, {} FROM labels WHERE kind = ? AND system = ?", conditions.add());
            self.mark(&mut conditions, &query, params![Kind::Channel, system])?;
        }

        let numbers = [
            (search.frequency, [Kind::Channel; 2]),
            (search.talkgroup, [Kind::Talkgroup; 2]),
            (search.radio, [Kind::Talker, Kind::Called]),
        ];
        for (number, [kind, other_kind]) in numbers {
            if let Some(number) = number {
                let query = format!("SELECT id, {} FROM labels WHERE kind IN (?, ?) AND number = ?", conditions.add());
                self.mark(&mut conditions, &query, params![kind, other_kind, number])?;
            }
        }

        let needles = words::needles(&search.words);
        if !needles.is_empty() {
            let bit_if_found = |_| format!("iif(instr(words, ?), {}, 0)", conditions.add());
            let bits: Vec<String> = needles.iter().map(bit_if_found).collect();

            // The limit keeps SQLite from working the bits out a second time for the filter.
            let marked = format!("SELECT id, {} AS bits FROM labels LIMIT -1", bits.join(" | "));
            self.mark(&mut conditions, &format!("SELECT * FROM ({marked}) WHERE bits"), params_from_iter(needles))?;
        }
        Ok(conditions)
    }

    /// Marks the labels that `query` gives, each with its bits.
    fn mark(&self, conditions: &mut Conditions, query: &str, values: impl Params) -> Result<()> {
        let mut select = self.index.prepare(query)?;
        let mut rows = select.query(values)?;

        while let Some(row) = rows.next()? {
            conditions.mark(row.get(0)?, row.get(1)?);
        }
        Ok(())
    }

    /// The generation of the labels' ids, and the number of changes so far.
    pub fn state(&self) -> Result<(i64, i64)> {
        Ok(self.index.query_row("SELECT generation, changes FROM state", [], |row| row.try_into())?)
    }

    /// Gives `take` the labels of talkgroups and talkers that have changed since the change `seen`.
    pub fn tallies_since(&self, seen: i64, mut take: impl FnMut(Tally)) -> Result<()> {
        let query =
            format!("SELECT {} FROM labels INDEXED BY changes WHERE changed > ? AND kind IN (?, ?)", Tally::COLUMNS);
        let mut select = self.index.prepare(&query)?;

        for tally in select.query_map(params![seen, Kind::Talkgroup, Kind::Talker], Tally::from_row)? {
            take(tally?);
        }
        Ok(())
    }

    /// `count` steps that end with the hour of the newest call, or with this hour if there is none.
    pub fn latest_steps(&self, hours_each: i64, count: usize) -> Result<Steps> {
        let this_hour = chrono::Utc::now().timestamp_millis() / sieve::HOUR_MS;
        let last_hour = sieve::last_hour(&self.index)?.unwrap_or(this_hour);
        Ok(Steps { first_hour: last_hour + 1 - hours_each * count as i64, hours_each, count })
    }

    /// For each list of labels, how many calls bear one of it in each of the `steps`.
    pub fn activity(&self, lists: &[Vec<u32>], steps: Steps) -> Result<Vec<Vec<u32>>> {
        sieve::activity(&self.index, lists, steps)
    }
}
