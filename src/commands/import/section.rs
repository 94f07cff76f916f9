//! The objects of a config.json, which keep track of what has not been carried over.

use std::{
    cell::RefCell,
    fmt::Display,
    path::{Path, PathBuf},
};

use anyhow::Result;
use p25flow_flowgraphs::Hertz;
use serde_json::{Map, Value};

/// Hertz; a channel below this was written in megahertz.
const LOWEST_CHANNEL: f64 = 1e6;

/// The file being imported.
pub(super) struct Config {
    /// Where trunk-recorder is usually run, and so where its relative paths start.
    pub(super) folder: PathBuf,
    notes: RefCell<Vec<String>>,
}

/// One object. Reading a key takes it out, and the keys that are left at the end are listed. No note quotes a value.
pub(super) struct Section<'a> {
    pub(super) config: &'a Config,
    /// Such as `systems[0]`.
    place: String,
    fields: Map<String, Value>,
}

impl Config {
    pub(super) fn new(path: &Path) -> Result<Self> {
        Ok(Self { folder: std::path::absolute(path)?.with_file_name(""), notes: RefCell::default() })
    }

    pub(super) fn top(&self, json: Value) -> Section<'_> {
        self.section(String::new(), json)
    }

    fn section(&self, place: String, json: Value) -> Section<'_> {
        Section { config: self, place, fields: if let Value::Object(fields) = json { fields } else { Map::new() } }
    }

    pub(super) fn into_notes(self) -> Vec<String> {
        self.notes.into_inner()
    }
}

/// Numbers are often written in quotes, and names without.
pub(super) fn text(value: &Value) -> Option<String> {
    value.as_str().map(|text| text.trim().to_owned()).or_else(|| value.as_number().map(ToString::to_string))
}

pub(super) fn number(value: &Value) -> Option<f64> {
    Some(text(value)?.parse::<Hertz>().ok()?.0)
}

fn whole(value: &Value) -> Option<u32> {
    number(value).filter(|&number| number == f64::from(number as u32)).map(|number| number as u32)
}

impl<'a> Section<'a> {
    pub(super) fn note(&self, note: impl Display) {
        let separator = if self.place.is_empty() { "" } else { ": " };
        self.config.notes.borrow_mut().push(format!("{}{separator}{note}", self.place));
    }

    /// Notes why none of this object is carried over.
    pub(super) fn leave_out(&mut self, reason: impl Display) {
        self.note(format!("left out: {reason}"));
        self.fields.clear();
    }

    /// A key in any letter case, unless its value is blank.
    fn take(&mut self, key: &str) -> Option<Value> {
        let written = self.fields.keys().find(|written| written.trim().eq_ignore_ascii_case(key))?.clone();
        self.fields.remove(&written).filter(|value| !value.is_null() && text(value).is_none_or(|text| !text.is_empty()))
    }

    /// Takes out keys that need no mention.
    pub(super) fn ignore(&mut self, keys: &[&str]) {
        keys.iter().for_each(|key| drop(self.take(key)));
    }

    fn read<T>(&mut self, key: &str, kind: &str, convert: impl Fn(&Value) -> Option<T>) -> Option<T> {
        let converted = convert(&self.take(key)?);
        if converted.is_none() {
            self.note(format!("{key} is not {kind}, so it is not carried over"));
        }
        converted
    }

    pub(super) fn text(&mut self, key: &str) -> Option<String> {
        self.read(key, "text", text)
    }

    pub(super) fn number(&mut self, key: &str) -> Option<f64> {
        self.read(key, "a number", number)
    }

    pub(super) fn whole(&mut self, key: &str) -> Option<u32> {
        self.read(key, "a whole number", whole)
    }

    pub(super) fn flag(&mut self, key: &str) -> Option<bool> {
        self.read(key, "true or false", |value| value.as_bool().or_else(|| text(value)?.to_lowercase().parse().ok()))
    }

    /// A flag that is on unless it is given. One that cannot be read is taken as off, which publishes less.
    pub(super) fn switch(&mut self, key: &str) -> bool {
        let is_given = self.filled_keys().any(|written| written.eq_ignore_ascii_case(key));
        self.flag(key).unwrap_or(!is_given)
    }

    /// The keys that have not been read, and hold something.
    pub(super) fn filled_keys(&self) -> impl Iterator<Item = &str> {
        let is_blank = |value: &Value| value.is_null() || value == "" || value.as_array().is_some_and(Vec::is_empty);
        self.fields.iter().filter(move |(_, value)| !is_blank(value)).map(|(key, _)| key.trim())
    }

    /// An absolute path, so that the settings may be kept anywhere.
    pub(super) fn path(&mut self, key: &str) -> Option<PathBuf> {
        self.text(key).map(|path| self.config.folder.join(path).components().collect())
    }

    /// The path of a file that a run will read.
    pub(super) fn file(&mut self, key: &str) -> Option<PathBuf> {
        let path = self.path(key)?;
        if !path.exists() {
            self.note(format!("{key} {} does not exist here; copy it there, or mend the path", path.display()));
        }
        Some(path)
    }

    /// One value counts as a list of one.
    pub(super) fn list(&mut self, key: &str) -> Vec<Value> {
        match self.take(key) {
            Some(Value::Array(items)) => items,
            other => Vec::from_iter(other),
        }
    }

    /// The list under `key`, if it has frequencies and nothing else.
    pub(super) fn frequencies(&mut self, key: &str) -> Option<Vec<Hertz>> {
        let in_hertz = |number: f64| Hertz(if number < LOWEST_CHANNEL { (number * 1e6).round() } else { number });
        let all: Option<Vec<Hertz>> = self.list(key).iter().map(|value| number(value).map(in_hertz)).collect();
        all.filter(|all| !all.is_empty())
    }

    /// The objects in a list, without those that are switched off.
    pub(super) fn sections(&mut self, key: &str) -> Vec<Section<'a>> {
        let (items, dot) = (self.list(key), if self.place.is_empty() { "" } else { "." });
        let section = |(index, json)| self.config.section(format!("{}{dot}{key}[{index}]", self.place), json);
        let mut sections: Vec<Section> = items.into_iter().enumerate().map(section).collect();
        sections.retain_mut(|section| {
            let enabled = section.switch("enabled");
            if !enabled {
                section.leave_out("it is not enabled");
            }
            enabled
        });
        sections
    }
}

impl Drop for Section<'_> {
    fn drop(&mut self) {
        if !self.fields.is_empty() {
            let keys: Vec<&str> = self.fields.keys().map(String::as_str).collect();
            self.note(format!("not carried over: {}", keys.join(", ")));
        }
    }
}
