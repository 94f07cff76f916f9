//! Choosing and ordering the entries of one page.

use std::{cmp::Ordering, str::FromStr};

use super::{
    Directory, Subject,
    entry::{Entry, Key},
};
use crate::outputs::web::words;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Sort {
    #[default]
    LastHeard,
    Calls,
    Seconds,
    Encrypted,
    Name,
    Number,
}

impl FromStr for Sort {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "last_heard" => Ok(Self::LastHeard),
            "calls" => Ok(Self::Calls),
            "seconds" => Ok(Self::Seconds),
            "encrypted" => Ok(Self::Encrypted),
            "name" => Ok(Self::Name),
            "number" => Ok(Self::Number),
            _ => Err("use last_heard, calls, seconds, encrypted, name or number"),
        }
    }
}

/// Which entries are wanted. docs/api.md describes the fields.
#[derive(Default)]
pub struct Selection {
    pub system: Option<String>,
    pub words: String,
    pub unnamed: bool,
    pub talkgroup: Option<u32>,
    pub sort: Sort,
    pub ascending: bool,
    pub offset: usize,
    pub limit: usize,
}

/// An entry with what it is ordered by, in the order of these fields.
struct Ranked<'a> {
    rank: i64,
    name: &'a str,
    /// Its place by number.
    place: usize,
    key: &'a Key,
    entry: &'a Entry,
}

impl Selection {
    fn takes(&self, key: &Key, entry: &Entry) -> bool {
        self.system.as_ref().is_none_or(|system| *system == key.system)
            && (!self.unnamed || entry.name.is_none())
            && (self.talkgroup.is_none() || self.talkgroup == entry.affiliation())
    }

    fn rank<'a>(&self, place: usize, key: &'a Key, entry: &'a Entry) -> Ranked<'a> {
        let value = match self.sort {
            Sort::LastHeard => entry.last_heard_ms,
            Sort::Calls => Some(entry.calls),
            Sort::Seconds => Some(entry.millis),
            Sort::Encrypted => entry.encrypted_share().map(|share| (share * 1e12) as i64),
            Sort::Name => entry.name.as_ref().map(|_| 0),
            Sort::Number => Some(key.number.into()),
        };

        // What is not known comes last, either way.
        let rank = match value {
            Some(value) if self.ascending => value,
            Some(value) => value.saturating_neg(),
            None => i64::MAX,
        };
        Ranked { rank, name: &entry.sort_name, place, key, entry }
    }

    fn compare(&self, a: &Ranked, b: &Ranked) -> Ordering {
        if a.rank != b.rank {
            return a.rank.cmp(&b.rank);
        }

        let by_name = match self.sort {
            Sort::Name if self.ascending => a.name.cmp(b.name),
            Sort::Name => b.name.cmp(a.name),
            _ => Ordering::Equal,
        };
        by_name.then(a.place.cmp(&b.place))
    }
}

impl Directory {
    /// How many entries are selected, and those of the page.
    pub(super) fn select(&self, subject: Subject, selection: &Selection) -> (usize, Vec<(&Key, &Entry)>) {
        let needles = words::needles(&selection.words);

        let mut ranked = Vec::new();
        for (key, entry) in self.entries(subject) {
            if selection.takes(key, entry) && needles.iter().all(|needle| entry.words.find(needle).is_some()) {
                ranked.push(selection.rank(ranked.len(), key, entry));
            }
        }
        let total = ranked.len();

        // Only the page itself is sorted.
        let compare = |a: &Ranked, b: &Ranked| selection.compare(a, b);
        let end = selection.offset.saturating_add(selection.limit);
        if end < total {
            ranked.select_nth_unstable_by(end, compare);
            ranked.truncate(end);
        }
        let start = selection.offset.min(ranked.len());
        if 0 < start && start < ranked.len() {
            ranked.select_nth_unstable_by(start, compare);
        }

        let page = &mut ranked[start..];
        page.sort_unstable_by(compare);
        (total, page.iter().map(|ranked| (ranked.key, ranked.entry)).collect())
    }
}
