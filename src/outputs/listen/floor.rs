//! Choosing which call is heard.

use std::collections::HashMap;

use p25flow_blocks::recorder::Catalogue;
use p25flow_core::stream::{ChannelId, Event, Heard, Speech, Time};

/// A call keeps the floor through a pause this long, so that a reply is not lost to another call.
const HOLD: Time = Time::from_millis(1500);

/// Lower is more important: emergencies first, then the talkgroup list's priority.
type Rank = (bool, i32);

/// Gives the floor to one call at a time. A more important call takes it at once.
pub struct Floor {
    catalogues: Vec<Catalogue>,
    ranks: HashMap<ChannelId, Rank>,
    /// Who has the floor, and when they last spoke.
    holder: Option<(ChannelId, Time)>,
    now: Time,
}

impl Floor {
    pub fn new(catalogues: Vec<Catalogue>) -> Self {
        Self { catalogues, ranks: HashMap::new(), holder: None, now: Time(0) }
    }

    /// The speech in `event`, if it is to be heard.
    pub fn hear(&mut self, event: &Event) -> Option<Speech> {
        let channel = event.channel();
        match &event.heard {
            Heard::Tick(signal) if !signal.is_closed() => self.now = self.now.max(event.time),
            Heard::CallActive(call) => {
                self.catalogues.iter_mut().for_each(Catalogue::refresh);
                let entry =
                    self.catalogues.get(usize::from(event.system)).and_then(|catalogue| catalogue.talkgroup(call));
                self.ranks.insert(channel, (!call.emergency, entry.map_or(i32::MAX, |entry| entry.priority)));
            }
            Heard::Call(_) => {
                self.ranks.remove(&channel);
            }
            Heard::Voice(frame) => {
                let (speech, rank) = (frame.speech?, self.ranks.get(&channel)?);
                let outranked = |(holder, spoke): (ChannelId, Time)| {
                    holder != channel
                        && self.now < spoke + HOLD
                        && self.ranks.get(&holder).is_some_and(|held| held <= rank)
                };
                if !self.holder.is_some_and(outranked) {
                    self.holder = Some((channel, self.now));
                    return Some(speech);
                }
            }
            _ => {}
        }
        None
    }
}
