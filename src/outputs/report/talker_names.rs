//! The names of a call's talkers, which the recorder sends ahead of each event about the call.

use std::collections::BTreeMap;

use p25flow_core::stream::{ChannelId, Event, Heard, Text};

/// The names of one call's talkers, by unit.
pub type Names = BTreeMap<u32, Text<64>>;

#[derive(Default)]
pub struct TalkerNames(BTreeMap<ChannelId, Names>);

impl TalkerNames {
    /// Takes any event, and gives the names that go with it if it is about a call.
    pub fn hear(&mut self, event: &Event) -> Names {
        match event.heard {
            Heard::TalkerName { unit, name } => {
                self.0.entry(event.channel()).or_default().insert(unit, name);
                Names::new()
            }
            Heard::CallActive(_) | Heard::Call(_) => self.0.remove(&event.channel()).unwrap_or_default(),
            _ => Names::new(),
        }
    }
}
