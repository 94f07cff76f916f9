//! One talker's frames, held until it is known how loud they should be.

use std::collections::VecDeque;

use super::{
    gain::Gain,
    meter::{Meter, Reading},
};
use crate::stream::{Event, Heard, Speech, Time};

/// Frames that are seen beyond the one being given out: about a word.
pub(super) const LOOK_AHEAD: usize = 24;

#[derive(Debug)]
pub(super) struct Turn {
    held: VecDeque<Event>,
    /// One for each held frame.
    readings: VecDeque<Reading>,
    meter: Meter,
    gain: Gain,
    last_heard: Time,
}

impl Turn {
    pub(super) fn new(target_db: f32) -> Self {
        Self {
            held: VecDeque::with_capacity(LOOK_AHEAD + 1),
            readings: VecDeque::with_capacity(LOOK_AHEAD + 1),
            meter: Meter::new(),
            gain: Gain::new(target_db),
            last_heard: Time(0),
        }
    }

    /// When its newest frame arrived.
    pub(super) fn last_heard(&self) -> Time {
        self.last_heard
    }

    /// Takes a voice `event` and its `speech`, which have arrived at time `now`.
    pub(super) fn take(&mut self, event: &Event, speech: &Speech, now: Time, output: &mut Vec<Event>) {
        let reading = Reading::of(speech);
        self.held.push_back(*event);
        self.readings.push_back(reading);
        self.last_heard = now;

        let tone_frames = self.meter.hear(reading.level_db, speech.rendering);
        for reading in self.readings.iter_mut().rev().take(tone_frames) {
            reading.is_tone = true;
        }

        if self.held.len() > LOOK_AHEAD {
            self.release(output);
        }
    }

    pub(super) fn release_all(&mut self, output: &mut Vec<Event>) {
        while !self.held.is_empty() {
            self.release(output);
        }
    }

    fn release(&mut self, output: &mut Vec<Event>) {
        let Some(mut event) = self.held.pop_front() else { return };
        let ramp = self.gain.next(&self.readings, self.meter.speech_db());
        self.readings.pop_front();

        if let Heard::Voice(frame) = &mut event.heard
            && let Some(speech) = &mut frame.speech
        {
            ramp.apply(&mut speech.samples);
        }
        output.push(event);
    }
}
