//! What calls are found and counted by.

use rusqlite::{Row, ToSql, types::ToSqlOutput};

use crate::outputs::web::words;

/// What a label's number is. The values are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// A frequency, or 0. Each call has one, so these also stand for its system.
    Channel = 0,
    /// The local date, in days of the common era.
    Day = 1,
    Talkgroup = 2,
    /// A radio that talked.
    Talker = 3,
    /// The radio that another called.
    Called = 4,
    /// Nothing: the name is `encrypted` or `emergency`.
    Flag = 5,
}

impl ToSql for Kind {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        Ok((*self as i64).into())
    }
}

/// One thing that a record says. A talkgroup or radio that has had several names has a label for each.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    pub kind: Kind,
    pub number: i64,
    pub system: String,
    pub name: String,
    /// A talkgroup's description, or a radio's alias.
    pub detail: String,
    pub category: String,
}

impl Label {
    /// What a search's words are looked for in.
    pub fn words(&self) -> String {
        match self.kind {
            Kind::Channel => words::haystack(&[&self.system]),
            Kind::Day => String::new(),
            Kind::Flag => words::haystack(&[&self.name]),
            Kind::Talkgroup | Kind::Talker | Kind::Called => {
                words::haystack(&[&self.number.to_string(), &self.name, &self.detail, &self.category])
            }
        }
    }
}

/// A talkgroup's or talker's label, with the totals of the calls that bear it.
pub struct Tally {
    pub id: u32,
    pub label: Label,
    pub calls: i64,
    pub millis: i64,
    pub encrypted: i64,
    /// When the newest of them started.
    pub last_ms: i64,
}

impl Tally {
    pub(super) const COLUMNS: &str = "id, kind, number, system, name, detail, category, calls, millis, encrypted, last";

    pub(super) fn from_row(row: &Row) -> rusqlite::Result<Self> {
        let is_talker = row.get::<_, i64>(1)? == Kind::Talker as i64;
        let label = Label {
            kind: if is_talker { Kind::Talker } else { Kind::Talkgroup },
            number: row.get(2)?,
            system: row.get(3)?,
            name: row.get(4)?,
            detail: row.get(5)?,
            category: row.get(6)?,
        };

        Ok(Self {
            id: row.get(0)?,
            label,
            calls: row.get(7)?,
            millis: row.get(8)?,
            encrypted: row.get(9)?,
            last_ms: row.get(10)?,
        })
    }
}
