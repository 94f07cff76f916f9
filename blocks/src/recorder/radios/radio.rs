//! What is known of one radio.

use p25flow_core::{
    messages::{Degrees, UnitId},
    stream::Text,
};
use serde::{Deserialize, Serialize};

use crate::text::UnitNames;

/// What is known of one radio. It serialises as a line of the register's file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Radio {
    /// Its system: `WACN:SYSTEM` in hex if that announces itself, or else the system's name, or else its NAC.
    pub system: String,
    /// Its number there.
    pub unit: u32,
    /// When it was last heard, in Unix seconds.
    pub last_heard: i64,
    /// The name that was sent for it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alias: Option<Text<32>>,
    /// The talkgroup that it has joined, until it deregisters.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub talkgroup: Option<u16>,
    /// Where it last said that it was.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<LastPosition>,
    /// Its full name, if it is a visitor from another system.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub visitor: Option<UnitId>,
}

/// Where a radio was, and when.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LastPosition {
    /// North is positive.
    pub latitude: Degrees,
    /// East is positive.
    pub longitude: Degrees,
    /// When the report was heard, in Unix seconds.
    pub time: i64,
}

impl Radio {
    /// What to call it: as the user's list of `units` does, or else by its alias.
    pub fn name(&self, units: &UnitNames) -> Option<String> {
        units.name(self.unit).or(self.alias.map(String::from))
    }

    /// Whether more is known of it than the records of its calls say.
    pub(super) fn is_notable(&self) -> bool {
        self.alias.is_some() || self.talkgroup.is_some() || self.position.is_some()
    }

    /// Takes what it lacks from an `earlier` account of the same radio.
    pub(super) fn fill_from(&mut self, earlier: &Self) {
        self.alias = self.alias.or(earlier.alias);
        self.talkgroup = self.talkgroup.or(earlier.talkgroup);
        self.position = self.position.or(earlier.position);
        self.visitor = self.visitor.or(earlier.visitor);
    }

    /// Its number now stands for this `visitor`, or for a radio of its own system. What another left under it goes.
    pub(super) fn lend_to(&mut self, visitor: Option<UnitId>) {
        if visitor == self.visitor {
            return;
        }
        if self.visitor.is_some() {
            self.talkgroup = None;
            self.position = None;
        }
        self.alias = None;
        self.visitor = visitor;
    }
}
