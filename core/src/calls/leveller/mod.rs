//! The leveller stage: every talker as loud as every other.

mod gain;
mod meter;
mod turn;

use std::collections::BTreeMap;

use self::turn::Turn;
use crate::stream::{ChannelId, Event, Heard, Stage, Time};

/// Voice comes 180 ms at a time. When none has come for this long, what is held waits no longer.
const STALL: Time = Time::from_millis(250);
/// A turn whose end was never told is forgotten after this long without voice.
const FORGOTTEN: Time = Time::from_millis(5000);

/// Brings the speech of each transmission to one level, with a gain that is all but constant within it.
///
/// It belongs after the [`CallTracker`](super::CallTracker). Frames that have speech are held for
/// [`DELAY`](Self::DELAY), but never past the end of their transmission, call or carrier. Every other event passes at
/// once, and nothing but the samples is changed.
#[derive(Debug)]
pub struct Leveller {
    target_db: f32,
    turns: BTreeMap<ChannelId, Turn>,
    /// The time of the latest tick on any carrier, since a voted call has no ticks of its own.
    now: Time,
}

impl Leveller {
    /// The usual level of speech, in decibels below a full-scale square wave. It leaves room for the peaks.
    pub const TARGET_DB: f32 = -24.0;
    /// How far it looks ahead.
    pub const DELAY: Time = Time(Time::VOICE_FRAME.0 * turn::LOOK_AHEAD as u64);

    /// A leveller that brings speech, without its pauses, to `target_db`.
    pub fn new(target_db: f32) -> Self {
        Self { target_db, turns: BTreeMap::new(), now: Time(0) }
    }

    fn advance(&mut self, now: Time, output: &mut Vec<Event>) {
        if now <= self.now {
            return;
        }
        self.now = now;

        self.turns.retain(|_, turn| {
            if now > turn.last_heard() + STALL {
                turn.release_all(output);
            }
            now <= turn.last_heard() + FORGOTTEN
        });
    }

    fn close_carrier(&mut self, channel: ChannelId, output: &mut Vec<Event>) {
        for (_, mut turn) in self.turns.extract_if(channel.carrier(), |_, _| true) {
            turn.release_all(output);
        }
    }
}

impl Default for Leveller {
    fn default() -> Self {
        Self::new(Self::TARGET_DB)
    }
}

impl Stage for Leveller {
    type Input = Event;
    type Output = Event;

    fn process(&mut self, input: &[Event], output: &mut Vec<Event>) {
        for event in input {
            match &event.heard {
                Heard::Voice(frame) => {
                    if let Some(speech) = &frame.speech {
                        let turn = self.turns.entry(event.channel()).or_insert_with(|| Turn::new(self.target_db));
                        turn.take(event, speech, self.now.max(event.time), output);
                        continue;
                    }
                    if let Some(turn) = self.turns.get_mut(&event.channel()) {
                        turn.release_all(output);
                    }
                }
                Heard::Boundary(_) | Heard::Transmission(_) | Heard::Call(_) => {
                    if let Some(mut turn) = self.turns.remove(&event.channel()) {
                        turn.release_all(output);
                    }
                }
                Heard::Tick(signal) if signal.is_closed() => self.close_carrier(event.channel(), output),
                Heard::Tick(_) => self.advance(event.time, output),
                _ => {}
            }
            output.push(*event);
        }
    }

    fn finish(&mut self, output: &mut Vec<Event>) {
        for turn in self.turns.values_mut() {
            turn.release_all(output);
        }
    }
}
