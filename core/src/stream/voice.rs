//! Twenty milliseconds of voice, from payload to sound.

use serde::{Deserialize, Serialize};

use super::{List, SoftBit};

/// The two vocoders.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Codec {
    /// Full rate, in Phase 1: 88 bits coded to 144.
    #[default]
    Imbe,
    /// Half rate (AMBE+2), in Phase 2: 49 bits coded to 72.
    Ambe,
}

impl Codec {
    /// Octets in a payload, the last padded with zero bits.
    pub const fn payload_octets(self) -> usize {
        match self {
            Self::Imbe => 11,
            Self::Ambe => 7,
        }
    }
}

/// Whether voice may be played.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Privacy {
    /// No signalling has said. Such voice is never played.
    #[default]
    Unknown,
    /// Not encrypted.
    Clear,
    /// Encrypted, and so never played.
    Encrypted,
}

impl Privacy {
    /// This, or `other` if this is unknown.
    pub(crate) fn or(self, other: Self) -> Self {
        if self == Self::Unknown { other } else { self }
    }

    /// Whether one is known to be clear and the other known to be encrypted.
    pub(crate) fn differs_from(self, other: Self) -> bool {
        self != other && self != Self::Unknown && other != Self::Unknown
    }
}

/// How a deinterleaver came by a voice frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Continuity {
    #[default]
    Steady,
    /// Only the beat says that it is voice, since its burst's ISCH was not heard.
    Faded,
    /// Samples were lost before it, so any time may have passed.
    Spliced,
}

impl Continuity {
    pub(super) fn is_steady(&self) -> bool {
        *self == Self::Steady
    }
}

/// One voice frame. The vocoder fills in `privacy` and `speech`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct VoiceFrame {
    /// Its vocoder.
    pub codec: Codec,
    /// The vectors u0, u1, … joined, first bit highest. Empty for a frame that never arrived.
    pub payload: List<u8, 11>,
    /// Bits corrected in each code word: seven at full rate, two at half rate.
    pub corrected: [u8; 7],
    /// How far its bits can be trusted, if its decoders said and it is not flawless. Without it the vocoder goes by
    /// `corrected`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reliability: Option<Reliability>,
    /// For a transmitter: the frame's bits in air order, if they are to be sent in place of the standard coding.
    pub coded: List<u8, 18>,
    /// Whether it is encrypted.
    pub privacy: Privacy,
    /// Its sound, if it is clear and its vocoder is built in.
    pub speech: Option<Speech>,
    #[serde(default, skip_serializing_if = "Continuity::is_steady")]
    pub(crate) continuity: Continuity,
}

impl VoiceFrame {
    /// An error-free frame. `payload` is cut or padded to the codec's length.
    pub fn new(codec: Codec, payload: &[u8]) -> Self {
        let payload = payload.iter().copied().chain(std::iter::repeat(0)).take(codec.payload_octets()).collect();
        Self { codec, payload, ..Self::default() }
    }

    /// A stand-in for a frame that never arrived.
    pub fn lost(codec: Codec) -> Self {
        Self { codec, ..Self::default() }
    }

    /// Whether it stands in for a frame that never arrived.
    pub fn is_lost(&self) -> bool {
        self.payload.is_empty()
    }
}

/// How far the bits of a voice frame can be trusted. A block that changes a frame's payload should drop this.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reliability {
    /// For each code word, how much less likely any other value is at least, in quarters of a nat.
    pub margins: [u8; 7],
    /// The frame's 144 or 72 bits as received: deinterleaved, but still masked.
    pub soft: List<SoftBit, 144>,
}

/// The sound of one voice frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Speech {
    /// [`Speech::SAMPLES`] samples at [`Speech::RATE`].
    pub samples: List<i16, { Speech::SAMPLES }>,
    /// What the vocoder made of the frame.
    pub rendering: Rendering,
}

impl Speech {
    /// Samples a second.
    pub const RATE: u32 = 8000;
    /// Samples a frame.
    pub const SAMPLES: usize = 160;
}

/// What the vocoder made of a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Rendering {
    /// Speech, as sent.
    #[default]
    Voice,
    /// Speech, with voicing or loudness changed by adaptive smoothing because of errors.
    Smoothed,
    /// Background noise from a half-rate silence frame.
    Silence,
    /// A half-rate tone frame.
    Tone,
    /// The last good frame again, because this one was damaged, erased or lost.
    Repeated,
    /// Comfort noise, because of too many errors.
    Muted,
    /// Speech from doubtful bits, weighed with what speech is likely to do.
    Estimated,
    /// Speech made from the frames on both sides, because this one was lost or told next to nothing.
    Bridged,
}
