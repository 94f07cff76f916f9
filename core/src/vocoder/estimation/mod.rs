//! Making the most of doubtful frames, from the reliability of their bits and from the frames on both sides.

mod belief;
mod blend;
mod evidence;
mod habits;

use self::belief::Belief;
pub(super) use self::blend::Estimate;
use self::blend::{Blend, Side};
use self::evidence::Evidence;
use super::SpeechDecoder;
use crate::stream::{Codec, List, Rendering, Speech, VoiceFrame};

/// With this many bits corrected in its first word, a frame of unknown reliability is no guide to its neighbours.
const SUSPECT_COUNT: u8 = 3;

/// A speech decoder that goes by each frame's reliability, and by the standard's rules for a frame that has none.
#[derive(Debug, Default)]
pub(crate) struct Estimator {
    decoder: SpeechDecoder,
    codec: Codec,
    /// The last frame's payload, if it was played as sent. It is only weighed if a doubtful frame follows.
    anchor: Option<List<u8, 11>>,
    past: Belief,
    before: Option<Side>,
    /// The evidence of the frames to come that have been looked at already.
    following: Vec<Evidence>,
}

impl Estimator {
    /// The most frames after a doubtful one that are worth waiting for.
    pub const LOOK_AHEAD: usize = 3;

    /// Whether the sound of a frame depends on the frames after it.
    pub fn is_doubtful(frame: &VoiceFrame) -> bool {
        let is_unsure = frame.reliability.as_ref().is_some_and(|reliability| !reliability.is_sure(frame.codec));
        frame.is_lost() || is_unsure
    }

    /// The sound of a frame by the standard's rules alone.
    pub fn decode_by_standard(&mut self, frame: &VoiceFrame) -> Option<Speech> {
        let speech = self.decoder.decode(frame);
        self.settle(frame, speech.as_ref());
        speech
    }

    /// The sound of a frame. `following` are frames of its codec that later calls will be given, in order.
    pub fn decode<'a>(
        &mut self,
        frame: &VoiceFrame,
        following: impl Iterator<Item = &'a VoiceFrame>,
    ) -> Option<Speech> {
        if frame.codec != self.codec {
            self.settle(frame, None);
        }
        if frame.reliability.is_none() && !frame.is_lost() {
            return self.decode_by_standard(frame);
        }
        if !Self::is_doubtful(frame) || self.decoder.is_likely_tone(frame) {
            let speech = self.decoder.decode_trusted(frame);
            self.settle(frame, speech.as_ref());
            return speech;
        }

        let evidence = if self.following.is_empty() { weigh(frame) } else { self.following.remove(0) };
        let known = self.following.len();
        self.following.extend(following.skip(known).map(weigh));
        let estimate = self.estimate(&evidence);
        self.decoder.decode_estimate(frame.codec, estimate.as_ref())
    }

    fn estimate(&mut self, evidence: &Evidence) -> Option<Estimate> {
        if let Some(payload) = self.anchor.take() {
            self.past = Belief::default();
            self.before = None;
            self.advance(&Evidence::of_payload(self.codec, &payload), false);
        }
        self.advance(evidence, true)
    }

    fn advance(&mut self, evidence: &Evidence, looks_ahead: bool) -> Option<Estimate> {
        let following = if looks_ahead { &self.following[..] } else { &[] };
        let blend = Blend::new(evidence, &self.past, self.before, following);
        let (estimate, side) = blend.map(|blend| blend.estimate()).unzip();
        self.past = self.past.past(evidence);
        self.before = side;
        estimate
    }

    /// Takes note of a frame that needed no estimate.
    fn settle(&mut self, frame: &VoiceFrame, speech: Option<&Speech>) {
        let is_played =
            speech.is_some_and(|speech| !matches!(speech.rendering, Rendering::Repeated | Rendering::Muted));
        self.codec = frame.codec;
        self.anchor = is_played.then_some(frame.payload);
        self.following.clear();
        if !is_played {
            self.past = Belief::default();
            self.before = None;
        }
    }
}

fn weigh(frame: &VoiceFrame) -> Evidence {
    match &frame.reliability {
        _ if frame.is_lost() => Evidence::NONE,
        Some(reliability) if Estimator::is_doubtful(frame) => Evidence::of_soft(frame.codec, &reliability.soft),
        None if frame.corrected[0] >= SUSPECT_COUNT => Evidence::NONE,
        _ => Evidence::of_payload(frame.codec, &frame.payload),
    }
}
