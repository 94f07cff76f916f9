//! The encoder and decoder that any scheme fits into.

use super::{Coding, scheme::CODED_BITS};
use crate::{
    phase2::{CYCLE_FRAMES, SILENCE},
    stream::{Change, ChangeError, Codec, Codeword, Decision, Event, Heard, Stage, Time, VoiceFrame, Word},
};

/// Fills in [`VoiceFrame::coded`] of half-rate frames, which a Phase 2 framer then sends as it is; passes all else.
///
/// It fills each transmission's last voice cycle with silence, since the framer would do so in the standard coding.
#[derive(Debug)]
pub struct VoiceEncoder {
    coding: Coding,
    /// For each logical channel within a voice cycle, its latest event and the frames that the cycle has.
    cycles: [Option<(Event, usize)>; 2],
}

impl VoiceEncoder {
    /// An encoder for a [`Scheme`](super::Scheme) or another coding.
    pub fn new(coding: impl Into<Coding>) -> Self {
        Self { coding: coding.into(), cycles: [None; 2] }
    }

    fn fill_cycle(&mut self, channel: usize, output: &mut Vec<Event>) {
        if let Some((last, frames)) = self.cycles[channel].take() {
            let mut silence = VoiceFrame::new(Codec::Ambe, &SILENCE);
            silence.coded = self.coding.encode(&silence);
            let event =
                |index: usize| last.channel().event(last.time + Time::VOICE_FRAME * index, Heard::Voice(silence));
            output.extend((1..=CYCLE_FRAMES - frames).map(event));
        }
    }
}

impl Stage for VoiceEncoder {
    type Input = Event;
    type Output = Event;

    fn process(&mut self, input: &[Event], output: &mut Vec<Event>) {
        for &(mut event) in input {
            let channel = usize::from(event.slot == Some(1));
            match &mut event.heard {
                Heard::Voice(frame) if frame.codec == Codec::Ambe => {
                    frame.coded = self.coding.encode(frame);
                    let frames = self.cycles[channel].as_ref().map_or(0, |(_, frames)| *frames) + 1;
                    self.cycles[channel] = (frames < CYCLE_FRAMES).then_some((event, frames));
                }
                Heard::Boundary(_) => self.fill_cycle(channel, output),
                _ => {}
            }
            output.push(event);
        }
    }

    fn finish(&mut self, output: &mut Vec<Event>) {
        (0..self.cycles.len()).for_each(|channel| self.fill_cycle(channel, output));
    }
}

/// Decodes half-rate voice words in place of the Golay decoder; passes all else.
#[derive(Debug)]
pub struct VoiceDecoder {
    coding: Coding,
    decision: Decision,
    corrected: u64,
}

impl VoiceDecoder {
    /// A decoder for a [`Scheme`](super::Scheme) or another coding, which makes this kind of decision.
    pub fn new(coding: impl Into<Coding>, decision: Decision) -> Self {
        Self { coding: coding.into(), decision, corrected: 0 }
    }
}

impl Stage for VoiceDecoder {
    type Input = Codeword;
    type Output = Codeword;

    fn process(&mut self, input: &[Codeword], output: &mut Vec<Codeword>) {
        self.corrected += Codeword::correct_each(input, output, |word| match word {
            Word::Voice(voice) if voice.codec == Codec::Ambe && voice.soft.len() == CODED_BITS => {
                Some(self.coding.decode(voice, self.decision))
            }
            _ => None,
        });
    }

    fn corrected_bits(&self) -> u64 {
        self.corrected
    }

    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError> {
        match change.parameter() {
            "decision" => self.decision = change.value()?,
            _ => return Err(change.refused()),
        }
        Ok(())
    }
}
