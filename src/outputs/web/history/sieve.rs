//! The ids of every call's labels, packed by the hour in which it started.
//!
//! An index for each filter is quick until two common values are asked for that never meet, or part of a word that
//! thousands of names share. A call's labels take about 25 bytes, so that even a search which finds nothing can afford
//! to look at all of them. Which calls they belong to is kept apart, and read only where something is found.

use std::ops::{ControlFlow, RangeInclusive};

use anyhow::Result;
use rusqlite::{Connection, OptionalExtension, params};

pub const HOUR_MS: i64 = 3_600_000;
/// A page's number is its hour, shifted by this, plus its place within that hour.
const HOUR_SHIFT: u32 = 20;
/// Several pages of so many fit in one of SQLite's, which is then well filled.
const PAGE_CALLS: usize = 48;
const PLACE_BYTES: usize = 16;

/// Where a call stands in the order of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub start_ms: i64,
    pub id: i64,
}

/// Some calls of one hour. Numbers are little-endian.
#[derive(Default)]
pub struct Page {
    pub number: i64,
    /// For each call, its labels' ids and then a zero, in 32 bits each.
    labels: Vec<u8>,
    /// For each call, its start and its id, in 64 bits each.
    places: Vec<u8>,
}

impl Page {
    /// The page with this number, which is empty if none is stored.
    pub fn load(index: &Connection, number: i64) -> Result<Self> {
        let mut select =
            index.prepare_cached("SELECT labels, places FROM sieve JOIN places USING (page) WHERE page = ?")?;
        let stored = select.query_row([number], |row| Ok(Self { number, labels: row.get(0)?, places: row.get(1)? }));
        Ok(stored.optional()?.unwrap_or(Self { number, ..Self::default() }))
    }

    /// The page that takes the next call that starts at `start_ms`.
    pub fn with_room(index: &Connection, start_ms: i64) -> Result<Self> {
        let hour = start_ms / HOUR_MS;
        let (first, last) = pages_of(&(hour..=hour));

        let mut select = index.prepare_cached("SELECT max(page) FROM sieve WHERE page BETWEEN ? AND ?")?;
        let latest: Option<i64> = select.query_row([first, last], |row| row.get(0))?;

        let page = Self::load(index, latest.unwrap_or(first))?;
        let is_full = page.places.len() >= PAGE_CALLS * PLACE_BYTES && page.number < last;
        Ok(if is_full { Self { number: page.number + 1, ..Self::default() } } else { page })
    }

    pub fn save(&self, index: &Connection) -> Result<()> {
        if self.places.is_empty() {
            index.prepare_cached("DELETE FROM sieve WHERE page = ?")?.execute([self.number])?;
            index.prepare_cached("DELETE FROM places WHERE page = ?")?.execute([self.number])?;
        } else {
            index.prepare_cached("REPLACE INTO sieve VALUES (?, ?)")?.execute(params![self.number, self.labels])?;
            index.prepare_cached("REPLACE INTO places VALUES (?, ?)")?.execute(params![self.number, self.places])?;
        }
        Ok(())
    }

    pub fn push(&mut self, place: Place, labels: &[u32]) {
        for label in labels.iter().chain(&[0]) {
            self.labels.extend_from_slice(&label.to_le_bytes());
        }
        self.places.extend_from_slice(&place.start_ms.to_le_bytes());
        self.places.extend_from_slice(&place.id.to_le_bytes());
    }

    /// Takes out the call `id`, and gives its labels.
    pub fn remove(&mut self, id: i64) -> Vec<u32> {
        let calls = self.calls();
        self.labels.clear();
        self.places.clear();

        let mut removed = Vec::new();
        for (place, labels) in calls {
            if place.id == id {
                removed = labels;
            } else {
                self.push(place, &labels);
            }
        }
        removed
    }

    /// Each call, with its labels.
    pub fn calls(&self) -> Vec<(Place, Vec<u32>)> {
        let ids: Vec<u32> = self.labels.as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes)).collect();
        let lists = ids.split(|&id| id == 0).enumerate();
        lists.filter_map(|(call, labels)| Some((self.place(call)?, labels.to_vec()))).collect()
    }

    fn place(&self, call: usize) -> Option<Place> {
        let bytes = self.places.get(call * PLACE_BYTES..(call + 1) * PLACE_BYTES)?;
        Some(Place {
            start_ms: i64::from_le_bytes(*bytes.first_chunk()?),
            id: i64::from_le_bytes(*bytes.last_chunk()?),
        })
    }
}

/// What a scan sees of a [`Page`].
///
/// Requests spend their time in the loops over these, which call no function so as to be quick in a debug build too.
pub struct Glimpse<'a> {
    pub number: i64,
    pub hour: i64,
    labels: &'a [u8],
}

impl Glimpse<'_> {
    /// Which of its calls have labels whose `marks` together are `wanted`.
    fn sift(&self, marks: &[u16], wanted: u16) -> Vec<usize> {
        let mut calls = Vec::new();
        let known = marks.len();
        let mut rest = self.labels;
        let mut call = 0;
        let mut met = 0;

        while let [a, b, c, d, tail @ ..] = rest {
            rest = tail;
            let label = *a as usize | (*b as usize) << 8 | (*c as usize) << 16 | (*d as usize) << 24;
            if label < known {
                met |= marks[label];
            }
            if met == wanted && label == 0 {
                calls.push(call);
            }

            // Arithmetic, since a branch at the end of each call cannot be predicted.
            call += (label == 0) as usize;
            met *= (label != 0) as u16;
        }
        calls
    }

    /// Tells `count` of the list that each of its labels is in, if any.
    fn tally(&self, list_of: &[Option<u16>], mut count: impl FnMut(u16)) {
        let known = list_of.len();
        let mut rest = self.labels;

        while let [a, b, c, d, tail @ ..] = rest {
            rest = tail;
            let label = *a as usize | (*b as usize) << 8 | (*c as usize) << 16 | (*d as usize) << 24;
            if label < known
                && let Some(list) = list_of[label]
            {
                count(list);
            }
        }
    }
}

/// The length of a table that has a place for every label.
fn label_places(index: &Connection) -> Result<usize> {
    Ok(index.query_row("SELECT ifnull(max(id), 0) + 1 FROM labels", [], |row| row.get(0))?)
}

fn pages_of(hours: &RangeInclusive<i64>) -> (i64, i64) {
    let latest = i64::MAX / HOUR_MS;
    let first = hours.start().clamp(&0, &latest) << HOUR_SHIFT;
    let beyond = (hours.end().clamp(&-1, &latest) + 1) << HOUR_SHIFT;
    (first, beyond - 1)
}

/// Shows `visit` the pages of these `hours` in turn, until it has seen enough.
pub fn scan(
    index: &Connection,
    hours: RangeInclusive<i64>,
    oldest_first: bool,
    mut visit: impl FnMut(Glimpse) -> Result<ControlFlow<()>>,
) -> Result<()> {
    let order = if oldest_first { "ASC" } else { "DESC" };
    let query = format!("SELECT page, labels FROM sieve WHERE page BETWEEN ? AND ? ORDER BY page {order}");
    let mut select = index.prepare(&query)?;

    let mut rows = select.query(pages_of(&hours))?;
    while let Some(row) = rows.next()? {
        let number = row.get(0)?;
        let page = Glimpse { number, hour: number >> HOUR_SHIFT, labels: row.get_ref(1)?.as_blob()? };
        if visit(page)?.is_break() {
            break;
        }
    }
    Ok(())
}

/// Up to 16 conditions, each of which a call meets by bearing any of some labels.
pub struct Conditions {
    /// By label, a bit for each condition that it meets.
    marks: Vec<u16>,
    all: u16,
}

impl Conditions {
    /// No conditions yet, on the labels of `index`.
    pub fn new(index: &Connection) -> Result<Self> {
        Ok(Self { marks: vec![0; label_places(index)?], all: 0 })
    }

    /// Adds a condition that no label meets yet, and gives its bit.
    pub fn add(&mut self) -> u16 {
        let bit = self.all + 1;
        self.all |= bit;
        bit
    }

    /// Notes that `label` meets the conditions with these `bits`.
    pub fn mark(&mut self, label: u32, bits: u16) {
        if let Some(marks) = self.marks.get_mut(label as usize) {
            *marks |= bits;
        }
    }

    fn can_be_met(&self) -> bool {
        self.marks.iter().fold(0, |met, bits| met | bits) == self.all
    }

    /// The first `limit` calls within `span` that meet them all.
    pub fn find(
        &self,
        index: &Connection,
        span: &RangeInclusive<Place>,
        oldest_first: bool,
        limit: usize,
    ) -> Result<Vec<Place>> {
        let mut found = Vec::new();
        if !self.can_be_met() {
            return Ok(found);
        }

        let hours = span.start().start_ms / HOUR_MS..=span.end().start_ms / HOUR_MS;
        let mut hour = None;
        scan(index, hours, oldest_first, |page| {
            // Within an hour, calls are in no order.
            if found.len() >= limit && hour != Some(page.hour) {
                return Ok(ControlFlow::Break(()));
            }
            hour = Some(page.hour);

            let calls = page.sift(&self.marks, self.all);
            if !calls.is_empty() {
                let page = Page::load(index, page.number)?;
                let places = calls.into_iter().filter_map(|call| page.place(call));
                found.extend(places.filter(|place| span.contains(place)));
            }
            Ok(ControlFlow::Continue(()))
        })?;

        found.sort_unstable();
        if !oldest_first {
            found.reverse();
        }
        found.truncate(limit);
        Ok(found)
    }
}

/// Equal spans of time, one after another.
#[derive(Clone, Copy)]
pub struct Steps {
    pub first_hour: i64,
    pub hours_each: i64,
    pub count: usize,
}

/// For each list of labels, up to 65,535 of them, how many calls bear one of it in each of the `steps`.
pub fn activity(index: &Connection, lists: &[Vec<u32>], steps: Steps) -> Result<Vec<Vec<u32>>> {
    let mut list_of = vec![None; label_places(index)?];
    for (list, labels) in (0..=u16::MAX).zip(lists) {
        for &label in labels {
            if let Some(place) = list_of.get_mut(label as usize) {
                *place = Some(list);
            }
        }
    }

    let mut counts = vec![vec![0; steps.count]; lists.len()];
    let last_hour = steps.first_hour + steps.hours_each * steps.count as i64 - 1;
    scan(index, steps.first_hour..=last_hour, true, |page| {
        let step = ((page.hour - steps.first_hour) / steps.hours_each) as usize;
        page.tally(&list_of, |list| counts[usize::from(list)][step] += 1);
        Ok(ControlFlow::Continue(()))
    })?;
    Ok(counts)
}

/// The hour of the newest call.
pub fn last_hour(index: &Connection) -> Result<Option<i64>> {
    let page: Option<i64> = index.query_row("SELECT max(page) FROM sieve", [], |row| row.get(0))?;
    Ok(page.map(|page| page >> HOUR_SHIFT))
}
