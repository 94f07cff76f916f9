//! The name of each system, whether the user gave it or it was found.

use std::collections::BTreeMap;

use p25flow_core::stream::{Event, Heard};
use serde_json::Value;

use super::{Names, json};
use crate::settings::SystemSettings;

/// By the systems' numbers.
pub struct SystemNames(BTreeMap<u8, String>);

impl SystemNames {
    pub fn new(systems: &[SystemSettings]) -> Self {
        let named = |(number, system): (u8, &SystemSettings)| Some((number, system.name.clone()?));
        Self((0..=u8::MAX).zip(systems).filter_map(named).collect())
    }

    pub fn hear(&mut self, event: &Event) {
        if let Heard::SystemFound(found) = &event.heard {
            self.0.insert(event.system, found.name.to_string());
        }
    }

    pub fn get(&self, system: u8) -> Option<&str> {
        self.0.get(&system).map(String::as_str)
    }

    /// The name of `system`, if there are others to tell it from.
    pub fn among_several(&self, system: u8) -> Option<&str> {
        self.get(system).filter(|_| self.0.len() > 1)
    }

    /// The object for `event`, with its system's name.
    pub fn json(&self, event: &Event, talkers: &Names) -> Option<Value> {
        let mut object = json::of(event, talkers)?;
        if let Some(name) = self.get(event.system) {
            object["system_name"] = name.into();
        }
        Some(object)
    }
}
