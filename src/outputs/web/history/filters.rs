//! The systems, frequencies and dates that have calls.

use anyhow::Result;
use chrono::{Local, NaiveDate};
use rusqlite::params;
use serde::Serialize;

use super::{
    label::Kind,
    search::{Reader, Search},
};

#[derive(Serialize)]
pub struct Filters {
    systems: Vec<System>,
    frequencies: Vec<Frequency>,
    dates: Vec<Date>,
    calls: i64,
    first_ms: Option<i64>,
    last_ms: Option<i64>,
}

#[derive(Serialize)]
struct System {
    name: String,
    calls: i64,
}

#[derive(Serialize)]
struct Frequency {
    system_name: String,
    frequency: i64,
    calls: i64,
}

#[derive(Serialize)]
struct Date {
    date: String,
    from_ms: i64,
    to_ms: i64,
    calls: i64,
}

impl Reader<'_> {
    /// What there is to choose from, in `system` if one is given.
    pub fn filters(&self, system: Option<&str>) -> Result<Filters> {
        let dates = self.dates(system)?;
        let start_of_first = |oldest_first| -> Result<Option<i64>> {
            let search = Search { system: system.map(str::to_owned), oldest_first, limit: 1, ..Search::default() };
            Ok(self.find(&search)?.first().map(|place| place.start_ms))
        };

        Ok(Filters {
            systems: self.systems()?,
            frequencies: self.frequencies(system)?,
            calls: dates.iter().map(|date| date.calls).sum(),
            dates,
            first_ms: start_of_first(true)?,
            last_ms: start_of_first(false)?,
        })
    }

    fn systems(&self) -> Result<Vec<System>> {
        let mut select = self
            .index
            .prepare("SELECT system, sum(calls) FROM labels WHERE kind = ? AND calls > 0 GROUP BY 1 ORDER BY 1")?;

        let systems = select.query_map([Kind::Channel], |row| Ok(System { name: row.get(0)?, calls: row.get(1)? }))?;
        Ok(systems.collect::<Result<_, _>>()?)
    }

    fn frequencies(&self, system: Option<&str>) -> Result<Vec<Frequency>> {
        let mut select = self.index.prepare(
            "SELECT system, number, calls FROM labels
             WHERE kind = ? AND number > 0 AND calls > 0 AND system = ifnull(?, system) ORDER BY number, system",
        )?;

        let frequencies = select.query_map(params![Kind::Channel, system], |row| {
            Ok(Frequency { system_name: row.get(0)?, frequency: row.get(1)?, calls: row.get(2)? })
        })?;
        Ok(frequencies.collect::<Result<_, _>>()?)
    }

    fn dates(&self, system: Option<&str>) -> Result<Vec<Date>> {
        let mut select = self.index.prepare(
            "SELECT number, sum(calls) FROM labels
             WHERE kind = ? AND calls > 0 AND system = ifnull(?, system) GROUP BY number ORDER BY number",
        )?;

        let days = select.query_map(params![Kind::Day, system], |row| Ok(Date::new(row.get(0)?, row.get(1)?)))?;
        Ok(days.filter_map(Result::transpose).collect::<Result<_, _>>()?)
    }
}

impl Date {
    fn new(day: i32, calls: i64) -> Option<Self> {
        let date = NaiveDate::from_num_days_from_ce_opt(day)?;
        Some(Self { date: date.to_string(), from_ms: beginning(date)?, to_ms: beginning(date.succ_opt()?)?, calls })
    }
}

/// When a local date begins. Where clocks go forward at midnight, that is at one.
fn beginning(date: NaiveDate) -> Option<i64> {
    let at = |hour| date.and_hms_opt(hour, 0, 0)?.and_local_timezone(Local).earliest();
    Some(at(0).or_else(|| at(1))?.timestamp_millis())
}
