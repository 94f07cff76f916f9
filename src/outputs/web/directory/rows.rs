//! What the API says of talkgroups and radios. docs/api.md describes the fields.

use std::cmp::Reverse;

use anyhow::Result;
use p25flow_blocks::recorder::LastPosition;
use p25flow_core::messages::Degrees;
use serde::Serialize;

use super::{
    Directory, Subject,
    entry::{Entry, Key},
    page::Selection,
};
use crate::outputs::web::history::{HOUR_MS, Reader, Steps};

/// The hours of a row's activity.
const ROW_HOURS: usize = 24;
const MOST_POSITIONS: usize = 2000;

#[derive(Serialize)]
pub struct Page<'a> {
    total: usize,
    rows: Vec<Row<'a>>,
    #[serde(flatten)]
    timing: Timing,
}

#[derive(Serialize)]
pub struct Single<'a> {
    #[serde(flatten)]
    row: Row<'a>,
    #[serde(flatten)]
    timing: Timing,
}

#[derive(Serialize)]
struct Timing {
    activity_from_ms: i64,
    activity_step_ms: i64,
}

impl From<Steps> for Timing {
    fn from(steps: Steps) -> Self {
        Self { activity_from_ms: steps.first_hour * HOUR_MS, activity_step_ms: steps.hours_each * HOUR_MS }
    }
}

#[derive(Serialize)]
struct Row<'a> {
    system_name: &'a str,
    name: Option<&'a str>,
    #[serde(flatten)]
    particulars: Particulars<'a>,
    calls: i64,
    seconds: f64,
    encrypted_calls: i64,
    encrypted_share: Option<f64>,
    last_heard_ms: Option<i64>,
    activity: Vec<u32>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Particulars<'a> {
    Talkgroup {
        talkgroup: u32,
        description: Option<&'a str>,
        category: Option<&'a str>,
        affiliated: u32,
    },
    Radio {
        unit: u32,
        alias: Option<&'a str>,
        talkgroup: Option<u32>,
        talkgroup_name: Option<&'a str>,
        position: Option<Position>,
    },
}

#[derive(Serialize)]
struct Position {
    latitude: Degrees,
    longitude: Degrees,
    time_ms: i64,
}

impl From<LastPosition> for Position {
    fn from(last: LastPosition) -> Self {
        Self { latitude: last.latitude, longitude: last.longitude, time_ms: last.time.saturating_mul(1000) }
    }
}

#[derive(Serialize)]
pub struct Located<'a> {
    system_name: &'a str,
    unit: u32,
    name: Option<&'a str>,
    talkgroup: Option<u32>,
    talkgroup_name: Option<&'a str>,
    #[serde(flatten)]
    position: Position,
}

fn position(entry: &Entry) -> Option<Position> {
    Some(entry.registered.as_ref()?.position?.into())
}

impl Directory {
    pub fn page(&self, reader: &Reader, subject: Subject, selection: &Selection) -> Result<Page<'_>> {
        let (total, entries) = self.select(subject, selection);

        let steps = reader.latest_steps(1, ROW_HOURS)?;
        let labels: Vec<Vec<u32>> = entries.iter().map(|(_, entry)| entry.labels()).collect();
        let activities = reader.activity(&labels, steps)?;

        let rows = entries.into_iter().zip(activities);
        let rows = rows.map(|((key, entry), activity)| self.row(subject, key, entry, activity)).collect();
        Ok(Page { total, rows, timing: steps.into() })
    }

    /// The entry with this `number` in `system`, or else in the system where it was last heard.
    pub fn single(
        &self,
        reader: &Reader,
        subject: Subject,
        system: Option<&str>,
        number: u32,
        steps: Steps,
    ) -> Result<Option<Single<'_>>> {
        let namesakes = self.entries(subject).range(Key::new("", number)..).take_while(|(key, _)| key.number == number);
        let wanted = namesakes.filter(|(key, _)| system.is_none_or(|system| system == key.system));
        let Some((key, entry)) = wanted.max_by_key(|(_, entry)| entry.last_heard_ms) else { return Ok(None) };

        let activity = reader.activity(&[entry.labels()], steps)?.concat();
        Ok(Some(Single { row: self.row(subject, key, entry, activity), timing: steps.into() }))
    }

    pub fn positions(&self, system: Option<&str>) -> Vec<Located<'_>> {
        let radios = self.radios.iter().filter(|(key, _)| system.is_none_or(|system| system == key.system));
        let mut located: Vec<_> = radios.filter_map(|(key, entry)| Some((position(entry)?, key, entry))).collect();

        if located.len() > MOST_POSITIONS {
            located.select_nth_unstable_by_key(MOST_POSITIONS, |(position, ..)| Reverse(position.time_ms));
            located.truncate(MOST_POSITIONS);
        }
        located.sort_by_key(|(position, ..)| Reverse(position.time_ms));

        let located = located.into_iter().map(|(position, key, entry)| Located {
            system_name: &key.system,
            unit: key.number,
            name: entry.name.as_deref(),
            talkgroup: entry.affiliation(),
            talkgroup_name: self.affiliation_name(key, entry),
            position,
        });
        located.collect()
    }

    fn affiliation_name(&self, key: &Key, radio: &Entry) -> Option<&str> {
        self.talkgroups.get(&Key::new(&key.system, radio.affiliation()?))?.name.as_deref()
    }

    fn row<'a>(&'a self, subject: Subject, key: &'a Key, entry: &'a Entry, activity: Vec<u32>) -> Row<'a> {
        let particulars = match subject {
            Subject::Talkgroups => Particulars::Talkgroup {
                talkgroup: key.number,
                description: entry.detail.as_deref(),
                category: entry.category.as_deref(),
                affiliated: entry.affiliated,
            },
            Subject::Radios => Particulars::Radio {
                unit: key.number,
                alias: entry.detail.as_deref(),
                talkgroup: entry.affiliation(),
                talkgroup_name: self.affiliation_name(key, entry),
                position: position(entry),
            },
        };

        Row {
            system_name: &key.system,
            name: entry.name.as_deref(),
            particulars,
            calls: entry.calls,
            seconds: entry.millis as f64 / 1000.0,
            encrypted_calls: entry.encrypted,
            encrypted_share: entry.encrypted_share(),
            last_heard_ms: entry.last_heard_ms,
            activity,
        }
    }
}
