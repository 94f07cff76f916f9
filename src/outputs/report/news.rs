//! Telling what is new from what a site repeats.

use std::collections::{HashMap, HashSet};

use p25flow_core::{
    messages::Message,
    stream::{ChannelId, Event, Heard, Time},
};

/// A grant that comes again after this long is for a new call.
const GRANT_LIFE: Time = Time::from_millis(10_000);
/// Facts remembered; a site has a few hundred.
const MOST_FACTS: usize = 8192;

/// Picks the events that are worth a line when not all are asked for.
#[derive(Default)]
pub struct News {
    /// When each was last heard, by system and wording.
    facts: HashMap<(u8, String), Time>,
    /// Whether calls are being followed, which makes grants old news.
    following: bool,
    open: HashSet<ChannelId>,
}

impl News {
    pub fn is_news(&mut self, event: &Event) -> bool {
        match &event.heard {
            Heard::Call(_) => self.open.remove(&event.channel()) | true,
            Heard::CallActive(_) => self.open.insert(event.channel()),
            Heard::Packet(_) | Heard::Data(_) | Heard::Missed { .. } | Heard::NewAlias { .. } => true,
            Heard::SystemFound(_) => {
                self.facts.retain(|(system, _), _| *system != event.system);
                true
            }
            Heard::Grant(_) => {
                self.following = true;
                false
            }
            Heard::Identity(identity, _) => self.learn(event, identity.to_string(), None),
            Heard::Message { message, certain: true, .. } => match message {
                Message::EmergencyAlarm { .. } | Message::AlarmWithCause { .. } => {
                    self.learn(event, message.to_string(), Some(GRANT_LIFE))
                }
                Message::GroupVoiceGrant { .. } | Message::UnitVoiceGrant { .. } => {
                    !self.following && self.learn(event, message.to_string(), Some(GRANT_LIFE))
                }
                _ if message.is_request() => self.learn(event, message.to_string(), Some(GRANT_LIFE)),
                _ => message.is_site_fact() && self.learn(event, message.to_string(), None),
            },
            _ => false,
        }
    }

    fn learn(&mut self, event: &Event, fact: String, life: Option<Time>) -> bool {
        if self.facts.len() >= MOST_FACTS {
            let mut times: Vec<Time> = self.facts.values().copied().collect();
            let median = *times.select_nth_unstable(MOST_FACTS / 2).1;
            self.facts.retain(|_, heard| *heard > median);
        }
        self.facts
            .insert((event.system, fact), event.time)
            .is_none_or(|last| life.is_some_and(|life| event.time > last + life))
    }
}
