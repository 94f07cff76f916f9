//! How an output shows in the run's health.

use p25flow_blocks::runtime::{Fault, Health, Part, PartKind};

const TOPIC: &str = "output";

/// An output that has one fault at a time, and becomes a part of the health with its first.
pub(super) struct Trouble {
    health: Health,
    name: String,
    part: Option<Part>,
}

impl Trouble {
    pub(super) fn new(health: &Health, name: impl Into<String>) -> Self {
        Self { health: health.clone(), name: name.into(), part: None }
    }

    /// The output now has this `fault`, or none.
    pub(super) fn set(&mut self, fault: Option<Fault>) {
        match (fault, &self.part) {
            (Some(fault), _) => {
                self.part.get_or_insert_with(|| self.health.add(PartKind::Feed, &self.name)).fault(TOPIC, fault);
            }
            (None, Some(part)) => part.mend(TOPIC),
            (None, None) => {}
        }
    }
}
