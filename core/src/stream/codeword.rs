//! Code words on their way through the decoders.

use serde::{Deserialize, Serialize};

use super::{BitErrors, Codec, Continuity, Identity, IdentityOrigin, List, Signal, SoftBit, SoftDibit, Time};
use crate::phase1::DataUnit;

/// One protected field of a frame. Each decoder fills in its part and passes on what is not its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
// A stream's buffer is a whole number both of pages and of items, so a round size keeps it small.
#[repr(align(256))]
pub struct Codeword {
    /// When it was sent. Voice frames of one transmission are 20 ms apart.
    pub time: Time,
    /// The logical channel, 0 or 1, in Phase 2.
    pub slot: Option<u8>,
    /// What the decoders have corrected so far.
    pub errors: BitErrors,
    /// The field.
    pub word: Word,
}

impl Codeword {
    /// A word that no decoder has seen.
    pub fn new(time: Time, slot: Option<u8>, word: Word) -> Self {
        Self { time, slot, word, errors: BitErrors::default() }
    }

    /// Appends `input` to `output`, letting `correct` work on each word. Returns the bits that it corrected.
    pub fn correct_each(
        input: &[Self],
        output: &mut Vec<Self>,
        mut correct: impl FnMut(&mut Word) -> Option<BitErrors>,
    ) -> u64 {
        let (first, mut corrected) = (output.len(), 0);
        output.extend_from_slice(input);
        for codeword in &mut output[first..] {
            if let Some(errors) = correct(&mut codeword.word) {
                codeword.errors += errors;
                corrected += u64::from(errors.corrected);
            }
        }
        corrected
    }
}

/// The content of a [`Codeword`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "stream items are Copy, so nothing can be boxed")]
pub enum Word {
    /// Time has passed; every stage passes each one on at once.
    Tick(Signal),
    /// The descrambler has confirmed its seed.
    Identity(Identity, IdentityOrigin),
    /// A Phase 1 data unit begins; its fields follow.
    Unit {
        /// Its network access code.
        nac: u16,
        /// Its kind.
        unit: DataUnit,
    },
    /// A voice frame.
    Voice(VoiceWord),
    /// Signalling under a Reed-Solomon code.
    Signalling(SignallingWord),
    /// A block under a trellis code.
    Trellis(TrellisWord),
    /// Low-speed data.
    LowSpeed(LowSpeedWord),
}

impl Default for Word {
    fn default() -> Self {
        Self::Tick(Signal::default())
    }
}

/// A coded voice frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct VoiceWord {
    /// Its vocoder.
    pub codec: Codec,
    /// Its 144 or 72 bits, deinterleaved but still masked. Empty if it never arrived.
    pub soft: List<SoftBit, 144>,
    /// The vectors u0, u1, … that have been decoded.
    pub vectors: [Option<u16>; 8],
    /// Bits corrected in each protected vector.
    pub corrected: [u8; 7],
    /// For each protected vector that a soft decision has decoded, how much less likely any other value is at least, in
    /// quarters of a nat. The frame has a [`Reliability`](super::Reliability) only if they all have one.
    #[serde(default)]
    pub margins: [Option<u8>; 7],
    #[serde(default, skip_serializing_if = "Continuity::is_steady")]
    pub(crate) continuity: Continuity,
}

/// The fields that a Reed-Solomon code protects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SignallingField {
    /// The Phase 1 header, inside Golay (18,6).
    Header,
    /// Link control in voice, inside Hamming (10,6).
    LinkControl,
    /// Link control in a terminator, inside Golay (24,12).
    Terminator,
    /// Phase 1 encryption sync, inside Hamming (10,6).
    EncryptionSync,
    /// Phase 2 encryption sync.
    Ess,
    /// A Phase 2 fast signalling burst.
    Facch,
    /// A Phase 2 slow signalling burst.
    Sacch,
    /// A Phase 2 control channel burst.
    Lcch,
}

/// Signalling under a Reed-Solomon code, and in Phase 1 under an inner code too.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SignallingWord {
    /// Which field it is.
    pub field: SignallingField,
    /// Its bits as received.
    pub soft: List<SoftBit, 648>,
    /// What the inner code made of them; empty until then.
    pub hexbits: List<Hexbit, 52>,
    /// Its content before any CRC; empty unless the outer code and that CRC hold.
    pub octets: List<u8, 21>,
    /// False if it has no CRC and needed so much correction that it may be a plausible wrong word.
    pub certain: bool,
}

impl SignallingWord {
    /// A word as received.
    pub fn new(field: SignallingField, soft: impl IntoIterator<Item = SoftBit>) -> Self {
        let soft = soft.into_iter().take(648).collect();
        Self { field, soft, hexbits: List::new(), octets: List::new(), certain: false }
    }

    /// The same from at most 648 bits that lie together, which is quicker.
    pub(crate) fn from_slice(field: SignallingField, soft: &[SoftBit]) -> Self {
        let mut word = Self::new(field, []);
        word.soft.extend_from_slice(soft);
        word
    }
}

/// One six-bit symbol of a Reed-Solomon code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hexbit {
    /// Its likeliest value.
    pub value: u8,
    /// Higher for a surer value; 0 if it never arrived.
    pub confidence: u8,
}

/// The fields that a trellis code protects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TrellisField {
    /// A trunking block.
    Tsbk,
    /// A packet's header or one of its data blocks.
    Packet,
}

/// A block under a trellis code.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TrellisWord {
    /// Which field it is.
    pub field: TrellisField,
    /// Its place in its data unit, from 0.
    pub index: u8,
    /// Its 98 dibits as received.
    pub dibits: List<SoftDibit, 98>,
    /// Its 12 or 18 octets, CRC included and not yet trusted; empty until decoded.
    pub octets: List<u8, 18>,
}

/// The two (16,8) words of low-speed data.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LowSpeedWord {
    /// Their bits as received.
    pub soft: [SoftBit; 32],
    /// Their data, once decoded with no more errors than the code corrects.
    pub octets: Option<[u8; 2]>,
}
