//! One site's copy of one transmission.

use std::{collections::VecDeque, ops::Range};

use super::{
    alignment::{Mark, Track},
    clock::{Moment, moment},
};
use crate::{
    messages::VoiceUser,
    stream::{BitErrors, ChannelId, Codec, Event, List, Privacy, Reliability, Signal, Text, Time, VoiceFrame},
};

/// The number of a frame within a transmission.
pub(super) type Place = i64;

/// The span of one frame.
pub(super) const FRAME: Moment = moment(Time::VOICE_FRAME);
/// What a frame that never came counts as, in corrected bits.
const LOST: u32 = 20;
/// Noise next to never decodes with so few corrections.
const CLEAN: u32 = 2;

/// A voice frame, without the room that an event has for its sound.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    payload: List<u8, 11>,
    corrected: [u8; 7],
    reliability: Option<Reliability>,
    privacy: Privacy,
    pub(super) errors: BitErrors,
}

impl Frame {
    fn damage(&self) -> u32 {
        if self.payload.is_empty() { LOST } else { self.corrected.iter().copied().map(u32::from).sum() }
    }

    /// Two good copies may differ in the bits that no code covers, so only those under a Golay code are compared.
    pub(super) fn mark(&self, codec: Codec) -> Mark {
        let covered = if codec == Codec::Imbe { 6 } else { 3 };
        let key = self.payload.iter().take(covered).fold(0, |key, &octet| key << 8 | u64::from(octet));
        Mark { key, is_clean: self.damage() <= CLEAN }
    }

    /// Whether its own site's signalling has said if it is clear.
    pub(super) fn is_vouched_for(&self) -> bool {
        self.privacy != Privacy::Unknown
    }

    pub(super) fn voice(&self, codec: Codec) -> VoiceFrame {
        let Self { payload, corrected, reliability, .. } = *self;
        VoiceFrame { codec, payload, corrected, reliability, ..VoiceFrame::default() }
    }
}

#[derive(Debug)]
pub(super) struct Reception {
    pub(super) id: u64,
    /// Shared by the receptions on one channel from one release to the next.
    pub(super) hold: u64,
    pub(super) system: u8,
    pub(super) channel: ChannelId,
    pub(super) codec: Codec,
    pub(super) privacy: Privacy,
    pub(super) signal: Signal,
    /// What the voice channel has said of the talker.
    pub(super) heard: Option<VoiceUser>,
    pub(super) grant: Option<VoiceUser>,
    pub(super) alias: Option<Text<32>>,
    /// When its first frame was sent, by its carrier's clock.
    pub(super) sent: Time,
    /// The same by the voter's clock, once that is known.
    pub(super) start: Option<Moment>,
    /// Whether its first frame is known to be the transmission's first.
    pub(super) has_start: bool,
    /// Whether its last frame is known to be the transmission's last.
    pub(super) has_end: bool,
    /// Whether more frames may come.
    pub(super) is_open: bool,
    /// Whether only its timing has placed it.
    pub(super) is_guessed: bool,
    /// The place of its first frame, which may since have been forgotten.
    first: Place,
    forgotten: Place,
    frames: VecDeque<Frame>,
}

impl Reception {
    /// An empty reception that `event` is to begin.
    pub(super) fn new(id: u64, hold: u64, event: &Event, codec: Codec) -> Self {
        Self {
            id,
            hold,
            system: event.system,
            channel: event.channel(),
            codec,
            privacy: Privacy::Unknown,
            signal: Signal::default(),
            heard: None,
            grant: None,
            alias: None,
            sent: event.time,
            start: None,
            has_start: false,
            has_end: false,
            is_open: true,
            is_guessed: false,
            first: 0,
            forgotten: 0,
            frames: VecDeque::new(),
        }
    }

    pub(super) fn accepts(&self, frame: &VoiceFrame) -> bool {
        self.is_open && self.codec == frame.codec && !self.privacy.differs_from(frame.privacy)
    }

    pub(super) fn push(&mut self, frame: &VoiceFrame, errors: BitErrors) {
        self.privacy = self.privacy.or(frame.privacy);
        let VoiceFrame { payload, corrected, reliability, privacy, .. } = *frame;
        self.frames.push_back(Frame { payload, corrected, reliability, privacy, errors });
    }

    /// The talker, with what the voice channel left unsaid taken from the grant.
    pub(super) fn user(&self) -> Option<VoiceUser> {
        self.heard.map(|heard| heard.granted(self.grant)).or(self.grant)
    }

    /// The talkgroup or the called unit, and whether it is a unit.
    pub(super) fn target(&self) -> Option<(u32, bool)> {
        self.user().and_then(|user| Some((user.named_target()?, user.unit_to_unit)))
    }

    /// The talker by the voice channel's word alone, since a grant may name an earlier one.
    pub(super) fn talker(&self) -> Option<u32> {
        self.heard?.source
    }

    pub(super) fn places(&self) -> Range<Place> {
        self.first..self.first + self.forgotten + self.frames.len() as Place
    }

    pub(super) fn frames_kept(&self) -> usize {
        self.frames.len()
    }

    pub(super) fn shift(&mut self, by: Place) {
        self.first += by;
    }

    pub(super) fn forget_before(&mut self, place: Place) {
        while self.first + self.forgotten < place && self.frames.pop_front().is_some() {
            self.forgotten += 1;
        }
    }

    /// The frame at `place`, if it came.
    pub(super) fn frame(&self, place: Place) -> Option<&Frame> {
        let index = usize::try_from(place - self.first - self.forgotten).ok()?;
        self.frames.get(index).filter(|frame| !frame.payload.is_empty())
    }

    /// How doubtful the frame at `place` is. Its neighbours count too, for the bits that no code covers.
    pub(super) fn doubt(&self, place: Place) -> u32 {
        let damage = |place| self.frame(place).map_or(LOST, Frame::damage);
        let reliability = self.frame(place).and_then(|frame| frame.reliability);
        let doubtful_words = reliability.map_or(0, |reliability| reliability.doubtful_words(self.codec));
        8 * (damage(place) + doubtful_words) + damage(place - 1).min(8) + damage(place + 1).min(8)
    }

    pub(super) fn track(&self, places: Range<Place>) -> Track {
        Track::new(places, |place| self.frame(place).map(|frame| frame.mark(self.codec)))
    }
}
