//! Noticing the places in a channel's voice where signalling could have been missed.

use crate::stream::{Codec, Continuity, Time, VoiceFrame};

/// A shorter gap between frames is only the uneven timing of Phase 2 bursts.
pub(super) const SHORTEST_GAP: Time = Time::from_millis(38);
/// A gap this long has room for a header, or for both copies of a push-to-talk. One Phase 2 burst leaves less.
const DEEP_GAP: Time = Time::from_millis(82);
/// The faint frames of one Phase 2 burst.
const SHALLOW_FRAMES: u8 = 4;
const DEEP_FRAMES: u8 = SHALLOW_FRAMES + 1;
/// The frames over which errors are averaged.
const MEMORY: f32 = 16.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fade {
    /// Something was missed.
    Shallow,
    /// The whole start of a transmission may have been.
    Deep,
}

/// Finds fades by the gaps in voice, and by the frames that come of noise, since the receiver keeps its beat in one.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fades {
    heard_until: Time,
    /// When the latest frame began.
    latest_frame: Time,
    /// Faint frames of late. Each sound one takes back two.
    faint: u8,
    /// The mean of the errors in a frame, outside deep fades, and the frames that it is of.
    usual_errors: f32,
    frames: f32,
}

impl Fades {
    /// Starts afresh, with nothing missed before `time`.
    pub(super) fn restart(&mut self, time: Time) {
        (self.heard_until, self.latest_frame, self.faint) = (time, Time(0), 0);
    }

    pub(super) fn heard_until(&self) -> Time {
        self.heard_until
    }

    pub(super) fn hear_until(&mut self, time: Time) {
        self.heard_until = self.heard_until.max(time);
    }

    pub(super) fn have_passed(&self) -> bool {
        self.faint == 0
    }

    /// What the time from all that has been heard until `time` amounts to.
    pub(super) fn gap_before(&self, time: Time) -> Option<Fade> {
        match time - self.heard_until {
            gap if gap >= DEEP_GAP => Some(Fade::Deep),
            gap if gap >= SHORTEST_GAP => Some(Fade::Shallow),
            _ => None,
        }
    }

    /// The same for something that is heard at `time`. Faint frames after a gap are more of that fade.
    pub(super) fn reach(&mut self, time: Time) -> Option<Fade> {
        self.gap_before(time).inspect(|_| self.faint = self.faint.max(SHALLOW_FRAMES))
    }

    /// Takes a frame sent at `time`. Returns the fade that it is in.
    pub(super) fn hear(&mut self, time: Time, frame: &VoiceFrame) -> Option<Fade> {
        // A carrier that is opened again is received from a time in the past.
        let goes_back = time + SHORTEST_GAP < self.latest_frame;
        self.latest_frame = time;
        self.heard_until = time + Time::VOICE_FRAME;

        self.faint = if goes_back || frame.is_lost() || frame.continuity == Continuity::Spliced {
            DEEP_FRAMES
        } else if frame.continuity == Continuity::Faded || self.is_like_noise(frame) {
            DEEP_FRAMES.min(self.faint + 1)
        } else {
            self.faint.saturating_sub(2)
        };

        if self.faint == DEEP_FRAMES {
            return Some(Fade::Deep);
        }

        self.frames = MEMORY.min(self.frames + 1.0);
        self.usual_errors += (golay_errors(frame) - self.usual_errors) / self.frames;
        (self.faint == SHALLOW_FRAMES || frame.continuity == Continuity::Faded).then_some(Fade::Shallow)
    }

    /// Whether `frame` needed as much correction as other bits would, or came of no signal at all.
    fn is_like_noise(&self, frame: &VoiceFrame) -> bool {
        // The weakest speech needs nearly as much, so the frame must also stand out from those before it.
        let (of_noise, margin) = if frame.codec == Codec::Imbe { (11.0, 7.0) } else { (6.0, 4.0) };
        let stands_out = self.frames > 0.0 && golay_errors(frame) >= f32::max(of_noise, self.usual_errors + margin);

        stands_out || frame.reliability.is_some_and(|reliability| reliability.soft.iter().all(|&bit| bit == 0))
    }
}

fn golay_errors(frame: &VoiceFrame) -> f32 {
    let words = if frame.codec == Codec::Imbe { 4 } else { 2 };
    frame.corrected[..words].iter().copied().map(f32::from).sum()
}
