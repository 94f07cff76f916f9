//! Noticing the places in a channel's voice where signalling could have been missed.

use crate::stream::{Codec, Continuity, Time, VoiceFrame};

/// A shorter gap between frames is only the uneven timing of Phase 2 bursts.
pub(super) const SHORTEST_GAP: Time = Time::from_millis(38);
/// A gap this long has room for a header, or for both copies of a push-to-talk. One Phase 2 burst leaves less.
const DEEP_GAP: Time = Time::from_millis(82);
/// The faint frames of one Phase 2 burst.
const SHALLOW_FRAMES: u8 = 4;
const DEEP_FRAMES: u8 = SHALLOW_FRAMES + 1;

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
}

impl Fades {
    /// Starts afresh, with nothing missed before `time`.
    pub(super) fn after(time: Time) -> Self {
        Self { heard_until: time, ..Self::default() }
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
        } else if frame.continuity == Continuity::Faded || is_like_noise(frame) {
            DEEP_FRAMES.min(self.faint + 1)
        } else {
            self.faint.saturating_sub(2)
        };

        match self.faint {
            DEEP_FRAMES => Some(Fade::Deep),
            SHALLOW_FRAMES => Some(Fade::Shallow),
            _ => None,
        }
    }
}

/// Whether its Golay words needed as much correction as other bits would, or had no likeliest value at all.
fn is_like_noise(frame: &VoiceFrame) -> bool {
    let (words, least_errors) = if frame.codec == Codec::Imbe { (4, 11) } else { (2, 6) };
    let errors: u32 = frame.corrected[..words].iter().copied().map(u32::from).sum();
    let is_blank = frame.reliability.is_some_and(|reliability| reliability.margins == [0; 7]);
    errors >= least_errors || is_blank
}
