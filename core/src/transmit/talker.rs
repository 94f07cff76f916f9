//! Sound as a call.

use super::Talk;
use crate::{
    stream::{Boundary, Codec, Event, Heard, Stage, Time, VoiceFrame},
    vocoder::{MissingCodec, SpeechEncoder},
};

/// How long the carrier is on before the talker starts.
const LEAD: Time = Time::from_millis(100);
/// How long the call is kept after the last frame, which leaves time to finish its voice unit or superframe.
const HANG: Time = Time::from_millis(900);

/// Makes one call of one transmission that says all of its input, as the events that a framer takes.
///
/// It takes sound as a [`SpeechEncoder`] does. No sound makes no call.
#[derive(Clone, Debug)]
pub struct Talker {
    encoder: SpeechEncoder,
    /// Who talks, to whom and how. It has no frames.
    talk: Talk,
    slot: Option<u8>,
    ready: Vec<VoiceFrame>,
    sent: usize,
}

impl Talker {
    /// Unit `source` calling `talkgroup`: in AMBE+2 on a Phase 2 `slot`, and in IMBE without one.
    pub fn new(talkgroup: u16, source: u32, slot: Option<u8>) -> Result<Self, MissingCodec> {
        let encoder = SpeechEncoder::new(if slot.is_some() { Codec::Ambe } else { Codec::Imbe })?;
        let talk = Talk::new(talkgroup, source, Vec::new());
        Ok(Self { encoder, talk, slot, ready: Vec::new(), sent: 0 })
    }

    /// Sets whether the signalling says that the voice is encrypted. The frames are sent as they are.
    pub fn marked_encrypted(mut self, encrypted: bool) -> Self {
        self.talk.encrypted = encrypted;
        self
    }

    /// When the next frame is due.
    fn now(&self) -> Time {
        LEAD + Time::VOICE_FRAME * self.sent
    }

    fn send_ready(&mut self, output: &mut Vec<Event>) {
        if self.sent == 0 && !self.ready.is_empty() {
            output.push(Event::new(LEAD, self.slot, Heard::default()));
            let opening = self.talk.events(LEAD, self.slot).into_iter();
            output.extend(opening.filter(|event| !matches!(event.heard, Heard::Boundary(Boundary::End))));
        }

        for index in 0..self.ready.len() {
            output.push(Event::new(self.now(), self.slot, Heard::Voice(self.ready[index])));
            self.sent += 1;
        }
        self.ready.clear();
    }
}

impl Stage for Talker {
    type Input = f32;
    type Output = Event;

    fn process(&mut self, input: &[f32], output: &mut Vec<Event>) {
        self.encoder.process(input, &mut self.ready);
        self.send_ready(output);
    }

    fn finish(&mut self, output: &mut Vec<Event>) {
        self.encoder.finish(&mut self.ready);
        self.send_ready(output);
        if self.sent == 0 {
            return;
        }

        let end = self.now();
        output.push(Event::new(end, self.slot, Heard::Boundary(Boundary::End)));
        output.push(Event::new(end + HANG, self.slot, Heard::default()));
        output.push(Event::new(end + HANG, self.slot, Heard::Boundary(Boundary::Release)));
    }
}
