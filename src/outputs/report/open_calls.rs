//! The calls that have begun and not ended.

use std::collections::BTreeMap;

use p25flow_core::stream::{ChannelId, Event, Heard, Time};

/// When each began, and its number if it is voted on, by its channel.
#[derive(Default)]
pub struct OpenCalls(BTreeMap<ChannelId, (Time, Option<u16>)>);

impl OpenCalls {
    /// Returns whether `event` begins a call.
    pub fn hear(&mut self, event: &Event) -> bool {
        match &event.heard {
            Heard::CallActive(call) => return self.0.insert(event.channel(), (call.start, event.vote)).is_none(),
            Heard::Call(_) => _ = self.0.remove(&event.channel()),
            // A call that the recorder turned down late has no end of its own, so it goes with its vote or carrier.
            Heard::Tick(_) if event.vote.is_some() => self.0.retain(|_, (_, vote)| *vote != event.vote),
            Heard::Tick(signal) if signal.is_closed() => {
                self.0.retain(|channel, _| !event.channel().carrier().contains(channel));
            }
            _ => {}
        }
        false
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn earliest_start(&self) -> Option<Time> {
        self.0.values().map(|&(start, _)| start).min()
    }
}
