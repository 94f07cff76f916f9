//! The vocoder stage: speech for the frames that are known to be clear, and for no others.

use std::collections::BTreeMap;

use super::gate::Gate;
use crate::{
    stream::{ChannelId, Event, Heard, Privacy, Stage},
    vocoder::SpeechDecoder,
};

/// Labels each voice frame clear or encrypted, holding it until that is known, and gives the clear ones their speech.
/// Frames missing within a transmission are put in as lost. All other events pass, in order.
#[derive(Default)]
pub struct Vocoder {
    channels: BTreeMap<ChannelId, Channel>,
}

#[derive(Default)]
struct Channel {
    gate: Gate,
    /// Made at a transmission's first clear frame.
    decoder: Option<Box<SpeechDecoder>>,
}

impl Channel {
    /// Runs `step` on the gate, and synthesises what it lets through.
    fn pass<T>(&mut self, output: &mut Vec<Event>, step: impl FnOnce(&mut Gate, &mut Vec<Event>) -> T) -> T {
        let first = output.len();
        let result = step(&mut self.gate, output);
        for event in &mut output[first..] {
            match &mut event.heard {
                Heard::Voice(frame) if frame.privacy == Privacy::Clear => {
                    frame.speech = self.decoder.get_or_insert_default().decode(frame);
                }
                Heard::Voice(_) | Heard::Boundary(_) => self.decoder = None,
                _ => {}
            }
        }
        result
    }
}

impl Stage for Vocoder {
    type Input = Event;
    type Output = Event;

    fn process(&mut self, input: &[Event], output: &mut Vec<Event>) {
        for event in input {
            match event.heard {
                Heard::Tick(_) => {
                    // A tick must not tell later stages that a call has gone quiet while its frames wait here.
                    let mut time = event.time;
                    let idle = |_: &ChannelId, channel: &mut Channel| {
                        time = channel
                            .pass(output, |gate, output| gate.advance(event.time, output))
                            .map_or(time, |held| time.min(held));
                        channel.gate.is_idle(event.time)
                    };
                    self.channels.extract_if(event.channel().carrier(), idle).for_each(drop);
                    output.push(Event { time, ..*event });
                }
                Heard::Grant(_)
                | Heard::Patch { .. }
                | Heard::Radio { .. }
                | Heard::Missed { .. }
                | Heard::SystemFound(_) => output.push(*event),
                _ => self
                    .channels
                    .entry(event.channel())
                    .or_default()
                    .pass(output, |gate, output| gate.take(event, output)),
            }
        }
    }

    fn finish(&mut self, output: &mut Vec<Event>) {
        self.channels.values_mut().for_each(|channel| channel.pass(output, Gate::reset));
    }
}
