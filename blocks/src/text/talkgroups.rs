//! Talkgroup lists, as RadioReference exports them and trunk-recorder keeps them.

use std::{
    collections::{BTreeMap, btree_map::Entry},
    path::Path,
};

use serde::{Deserialize, Serialize};

use super::{
    Decoded, TextError, Warning, numbers, read_text,
    report::warn_of_no_rows,
    table::{self, Cells, Names, Table},
};

const COLUMNS: [Names; 7] = [
    &["decimal", "dec", "tgid", "talkgroupid", "talkgroup"],
    &["alphatag", "alpha", "alias", "name"],
    &["description"],
    &["tag"],
    &["category", "group"],
    &["mode"],
    &["priority"],
];
const SITE_COLUMNS: [Names; 1] = [&["sitedec", "sitehex", "sitenac", "rfss"]];
const DEFAULT_PRIORITY: i32 = 1;

/// What a list says of one talkgroup. Text is empty where the list has none, and holds no control characters.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Talkgroup {
    /// Its short name.
    pub alpha_tag: String,
    /// Its long name.
    pub description: String,
    /// Its kind of service, such as "Fire Dispatch".
    pub tag: String,
    /// The agency or area that it is listed under.
    pub category: String,
    /// `A`, `D`, `M` or `T`, then `E` if it is always encrypted or `e` if sometimes.
    pub mode: String,
    /// 1 is the highest and the default; −1 means that it is never recorded.
    pub priority: i32,
}

/// Talkgroups by their numbers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Talkgroups(BTreeMap<u32, Talkgroup>);

impl Talkgroups {
    /// Reads a CSV file by its header's names. Each bad row gets a warning.
    pub fn read(path: impl AsRef<Path>) -> Result<(Self, Vec<Warning>), TextError> {
        let path = path.as_ref();
        let Decoded { text, warnings } = read_text(path)?;
        Self::parse(&text, path).map(|(talkgroups, more)| (talkgroups, [warnings, more].concat()))
    }

    /// The same for a list that is in memory. Errors and warnings name `path`.
    pub fn parse(text: &str, path: &Path) -> Result<(Self, Vec<Warning>), TextError> {
        let (readings, mut warnings) = (table::readings(text, false), Vec::new());
        let Some(table) = Table::find(&readings, COLUMNS, 1) else {
            let problem = if Table::find(&readings, SITE_COLUMNS, 1).is_some() {
                "this is a list of sites, not of talkgroups; export the system's talkgroups instead"
            } else {
                "no header names a Decimal column; add one such as Decimal,Hex,Alpha Tag,Mode,Description,Tag,Category"
            };
            return Err(TextError::new(path, problem));
        };
        let mut talkgroups = Self::default();
        table.read(path, &mut warnings, |cells| talkgroups.add(cells));
        if talkgroups.0.is_empty() {
            warn_of_no_rows(path, &mut warnings);
        }
        Ok((talkgroups, warnings))
    }

    /// The talkgroup numbered `id`, if it is listed.
    pub fn get(&self, id: u32) -> Option<&Talkgroup> {
        self.0.get(&id)
    }

    /// Every talkgroup with its number, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (u32, &Talkgroup)> {
        self.0.iter().map(|(&id, talkgroup)| (id, talkgroup))
    }

    fn add(&mut self, cells: Cells<7>) -> Result<(), String> {
        let [id, alpha_tag, description, tag, category, mode, priority] = cells.map(Option::unwrap_or_default);
        let Some(id @ 0..=0xFFFF) = numbers::whole(id) else {
            return Err(format!("\"{id:.40}\" is not a decimal talkgroup number up to 65535; row skipped"));
        };
        let given = numbers::whole(priority).and_then(|priority| i32::try_from(priority).ok());
        let talkgroup = Talkgroup {
            alpha_tag: alpha_tag.to_owned(),
            description: description.to_owned(),
            tag: tag.to_owned(),
            category: category.to_owned(),
            mode: mode.to_owned(),
            priority: given.unwrap_or(DEFAULT_PRIORITY),
        };
        match self.0.entry(id as u32) {
            Entry::Occupied(first) if *first.get() != talkgroup => {
                return Err(format!("talkgroup {id} is already listed; row skipped"));
            }
            entry => entry.or_insert(talkgroup),
        };
        if given.is_none() && !priority.is_empty() {
            return Err(format!("priority \"{priority:.40}\" is not a whole number; {DEFAULT_PRIORITY} is used"));
        }
        Ok(())
    }
}
