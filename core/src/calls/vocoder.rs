//! The vocoder stage: speech for the frames that are known to be clear, and for no others.

use std::collections::BTreeMap;

use super::{
    gate::Gate,
    speaker::{ErrorHandling, Speaker},
};
use crate::stream::{Change, ChangeError, ChannelId, Effort, Event, Heard, Stage, Time};

/// Labels each voice frame clear or encrypted, holding it until that is known, and gives the clear ones their speech.
/// Frames missing within a transmission are put in as lost. All other events pass, each channel's in order.
///
/// At [`Effort::Least`] it deals with errors as [`ErrorHandling::Standard`] does.
#[derive(Default)]
pub struct Vocoder {
    errors: ErrorHandling,
    effort: Effort,
    channels: BTreeMap<ChannelId, Channel>,
}

impl Vocoder {
    /// A vocoder that deals with errors in this way.
    pub fn new(errors: ErrorHandling) -> Self {
        Self { errors, ..Self::default() }
    }

    /// On a weak site, estimating costs several times as much as synthesis.
    fn affordable_handling(&self) -> ErrorHandling {
        if self.effort == Effort::Least { ErrorHandling::Standard } else { self.errors }
    }
}

#[derive(Default)]
struct Channel {
    gate: Gate,
    speaker: Speaker,
}

impl Channel {
    /// Runs `step` on the gate, and synthesises what it lets through.
    fn pass<T>(
        &mut self,
        errors: ErrorHandling,
        output: &mut Vec<Event>,
        step: impl FnOnce(&mut Gate, &mut Vec<Event>) -> T,
    ) -> T {
        let first = output.len();
        let result = step(&mut self.gate, output);
        self.speaker.speak(errors, output, first);
        result
    }

    /// Gives out what has waited long enough at time `now`. Returns the time of the oldest frame that the gate holds.
    fn advance(&mut self, errors: ErrorHandling, now: Time, output: &mut Vec<Event>) -> Option<Time> {
        let held = self.pass(errors, output, |gate, output| gate.advance(now, output));
        self.speaker.advance(errors, now, output);
        held
    }
}

impl Stage for Vocoder {
    type Input = Event;
    type Output = Event;

    fn process(&mut self, input: &[Event], output: &mut Vec<Event>) {
        let errors = self.affordable_handling();
        for event in input {
            match event.heard {
                Heard::Tick(_) => {
                    // A tick must not tell later stages that a call has gone quiet while its frames wait in a gate.
                    let mut time = event.time;
                    let idle = |_: &ChannelId, channel: &mut Channel| {
                        time = channel.advance(errors, event.time, output).map_or(time, |held| time.min(held));
                        channel.gate.is_idle(event.time)
                    };
                    self.channels.extract_if(event.channel().carrier(), idle).for_each(drop);
                    output.push(Event { time, ..*event });
                }
                Heard::Grant(_) | Heard::Missed { .. } => match self.channels.get_mut(&event.channel()) {
                    Some(channel) => channel.pass(errors, output, |_, output| output.push(*event)),
                    None => output.push(*event),
                },
                Heard::Patch { .. } | Heard::Radio { .. } | Heard::SystemFound(_) => output.push(*event),
                _ => {
                    let channel = self.channels.entry(event.channel()).or_default();
                    channel.pass(errors, output, |gate, output| gate.take(event, output));
                }
            }
        }
    }

    fn finish(&mut self, output: &mut Vec<Event>) {
        let errors = self.affordable_handling();
        for channel in self.channels.values_mut() {
            channel.pass(errors, output, Gate::reset);
            channel.speaker.finish(errors, output);
        }
    }

    fn set_effort(&mut self, effort: Effort) {
        self.effort = effort;
    }

    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError> {
        match change.parameter() {
            "errors" => self.errors = change.value()?,
            _ => return Err(change.refused()),
        }
        Ok(())
    }
}
