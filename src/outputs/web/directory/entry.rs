//! One talkgroup or radio.

use p25flow_blocks::recorder::Radio;

use super::{Subject, lists::SystemLists};
use crate::outputs::web::{history::Tally, words};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    pub number: u32,
    pub system: String,
}

impl Key {
    pub fn new(system: &str, number: u32) -> Self {
        Self { number, system: system.to_owned() }
    }
}

#[derive(Default)]
pub struct Entry {
    /// Its labels in the index.
    pub tallies: Vec<Tally>,
    /// For a radio, what the register says.
    pub registered: Option<Radio>,
    /// For a talkgroup, the number of radios that have joined it.
    pub affiliated: u32,

    // The rest follows from those and the lists.
    pub name: Option<String>,
    /// A talkgroup's description, or a radio's alias.
    pub detail: Option<String>,
    pub category: Option<String>,
    pub words: String,
    pub sort_name: String,
    pub calls: i64,
    pub millis: i64,
    pub encrypted: i64,
    pub last_heard_ms: Option<i64>,
}

fn given(text: &str) -> Option<String> {
    (!text.is_empty()).then(|| text.to_owned())
}

impl Entry {
    pub fn is_empty(&self) -> bool {
        self.tallies.is_empty() && self.registered.is_none() && self.affiliated == 0
    }

    pub fn affiliation(&self) -> Option<u32> {
        self.registered.as_ref()?.talkgroup.map(u32::from)
    }

    pub fn encrypted_share(&self) -> Option<f64> {
        (self.calls > 0).then(|| self.encrypted as f64 / self.calls as f64)
    }

    pub fn labels(&self) -> Vec<u32> {
        self.tallies.iter().map(|tally| tally.id).collect()
    }

    /// Works out its totals and names.
    pub fn sum_up(&mut self, subject: Subject, key: &Key, lists: &[SystemLists]) {
        self.calls = self.tallies.iter().map(|tally| tally.calls).sum();
        self.millis = self.tallies.iter().map(|tally| tally.millis).sum();
        self.encrypted = self.tallies.iter().map(|tally| tally.encrypted).sum();

        let last_call = self.tallies.iter().map(|tally| tally.last_ms).max();
        let last_registered = self.registered.as_ref().map(|radio| radio.last_heard.saturating_mul(1000));
        self.last_heard_ms = last_call.max(last_registered);

        self.take_names_from_records();
        let lists = lists.iter().filter(|lists| lists.name == key.system);
        match subject {
            Subject::Talkgroups => self.name_talkgroup(key.number, lists),
            Subject::Radios => self.name_radio(key.number, lists),
        }

        let [name, detail, category] =
            [&self.name, &self.detail, &self.category].map(|text| text.as_deref().unwrap_or(""));
        self.words = words::haystack(&[&key.number.to_string(), name, detail, category]);
        self.sort_name = words::sort_key(name);
    }

    fn take_names_from_records(&mut self) {
        let named = self.tallies.iter().filter(|tally| !tally.label.name.is_empty() || !tally.label.detail.is_empty());
        let latest = named.max_by_key(|tally| tally.last_ms).map(|tally| &tally.label);

        self.name = latest.and_then(|label| given(&label.name).or_else(|| given(&label.detail)));
        self.detail = latest.and_then(|label| given(&label.detail));
        self.category = latest.and_then(|label| given(&label.category));
    }

    fn name_talkgroup<'a>(&mut self, number: u32, mut lists: impl Iterator<Item = &'a SystemLists>) {
        if let Some(listed) = lists.find_map(|lists| lists.talkgroup(number)) {
            self.name = given(&listed.alpha_tag).or_else(|| given(&listed.description));
            self.detail = given(&listed.description);
            self.category = given(&listed.category);
        }
    }

    fn name_radio<'a>(&mut self, number: u32, mut lists: impl Iterator<Item = &'a SystemLists>) {
        if let Some(alias) = self.registered.as_ref().and_then(|radio| radio.alias) {
            self.name = Some(alias.into());
            self.detail = Some(alias.into());
        }
        if let Some(listed) = lists.find_map(|lists| lists.unit(number)) {
            self.name = Some(listed);
        }
    }
}
