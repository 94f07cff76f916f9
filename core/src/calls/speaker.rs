//! Giving one channel's clear frames their speech, and holding a doubtful frame until those after it have come.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::{
    stream::{Event, Heard, List, Privacy, Time, VoiceFrame},
    vocoder::Estimator,
};

/// A doubtful frame waits for those after it until a tick is this much later than itself.
const LONGEST_WAIT: Time = Time::from_millis(300);
/// Nor does it wait once this many events have gathered behind it.
const MOST_WAITING: usize = 64;

/// What the vocoder does about errors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorHandling {
    /// Estimates a doubtful frame from its reliability and its neighbours, and bridges a lost one.
    #[default]
    Estimate,
    /// Smooths, repeats and mutes by the counts of corrected bits, as the standard says.
    Standard,
}

/// Synthesises the voice that a gate has labelled. Only clear frames are played, or looked at for another's sake.
#[derive(Default)]
pub(super) struct Speaker {
    /// Made at a transmission's first clear frame.
    estimator: Option<Box<Estimator>>,
    /// A doubtful frame, and all that has come after it.
    waiting: VecDeque<Event>,
}

/// The clear frames that follow a waiting one without a break.
struct Following {
    /// Their places among the events behind it.
    places: List<usize, { Estimator::LOOK_AHEAD }>,
    /// Whether more would be of no use.
    is_complete: bool,
}

impl Speaker {
    /// Gives speech to the events of `output` from `first` on, and takes out those that have to wait.
    pub(super) fn speak(&mut self, errors: ErrorHandling, output: &mut Vec<Event>, first: usize) {
        let mut ready = first;
        while self.waiting.is_empty() && output.get(ready).is_some_and(|event| !looks_ahead(errors, event)) {
            self.synthesise(errors, &mut output[ready], &[]);
            ready += 1;
        }

        if ready < output.len() {
            self.waiting.extend(output.drain(ready..));
            self.release(errors, output, |_| false);
        }
    }

    /// Gives out the frames that have waited too long at time `now`.
    pub(super) fn advance(&mut self, errors: ErrorHandling, now: Time, output: &mut Vec<Event>) {
        self.release(errors, output, |event| now >= event.time + LONGEST_WAIT);
    }

    /// Gives out everything.
    pub(super) fn finish(&mut self, errors: ErrorHandling, output: &mut Vec<Event>) {
        self.release(errors, output, |_| true);
    }

    fn release(&mut self, errors: ErrorHandling, output: &mut Vec<Event>, is_overdue: impl Fn(&Event) -> bool) {
        while let Some(mut event) = self.waiting.pop_front() {
            let following = self.following(errors, &event);
            if !following.is_complete && !is_overdue(&event) && self.waiting.len() < MOST_WAITING {
                return self.waiting.push_front(event);
            }

            self.synthesise(errors, &mut event, &following.places);
            output.push(event);
        }
    }

    fn following(&self, errors: ErrorHandling, event: &Event) -> Following {
        let mut following = Following { places: List::new(), is_complete: true };
        let Some(frame) = clear_frame(event).filter(|_| looks_ahead(errors, event)) else { return following };

        for (place, later) in self.waiting.iter().enumerate() {
            if !matches!(later.heard, Heard::Voice(_) | Heard::Boundary(_)) {
                continue;
            }
            let Some(next) = clear_frame(later).filter(|next| next.codec == frame.codec) else { return following };

            following.places.push(place);
            if following.places.len() == Estimator::LOOK_AHEAD || !Estimator::is_doubtful(next) {
                return following;
            }
        }
        Following { is_complete: false, ..following }
    }

    /// `following` are the places of the frames after it among the waiting events.
    fn synthesise(&mut self, errors: ErrorHandling, event: &mut Event, following: &[usize]) {
        match &mut event.heard {
            Heard::Voice(frame) if frame.privacy == Privacy::Clear => {
                let estimator = self.estimator.get_or_insert_default();
                let following = following.iter().filter_map(|&place| clear_frame(&self.waiting[place]));
                frame.speech = match errors {
                    ErrorHandling::Estimate => estimator.decode(frame, following),
                    ErrorHandling::Standard => estimator.decode_by_standard(frame),
                };
            }
            Heard::Voice(_) | Heard::Boundary(_) => self.estimator = None,
            _ => {}
        }
    }
}

fn clear_frame(event: &Event) -> Option<&VoiceFrame> {
    match &event.heard {
        Heard::Voice(frame) if frame.privacy == Privacy::Clear => Some(frame),
        _ => None,
    }
}

/// Whether an event is a frame whose sound depends on those after it.
fn looks_ahead(errors: ErrorHandling, event: &Event) -> bool {
    errors == ErrorHandling::Estimate && clear_frame(event).is_some_and(Estimator::is_doubtful)
}
