//! Calls, and the transmissions that make them up.

use serde::{Deserialize, Serialize};

use super::{BitErrors, List, Signal, Text, Time};
use crate::messages::UnitId;

/// A run of transmissions on one talkgroup and one logical channel.
///
/// The event that carries it gives the channel: its `frequency` and `slot`. A channel has one call at a time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Call {
    /// The talkgroup, or the called unit if `unit_to_unit`; `None` if no signalling named it.
    pub talkgroup: Option<u32>,
    /// Whether one unit called another.
    pub unit_to_unit: bool,
    /// Each talker once, in order; the first 48.
    pub sources: List<u32, 48>,
    /// The talkgroups patched under this one; the first 32.
    pub patched: List<u16, 32>,
    /// Whether its voice is encrypted.
    pub encrypted: bool,
    /// Whether any talker declared an emergency.
    pub emergency: bool,
    /// The priority in its service options, 0 to 7.
    pub priority: u8,
    /// When its first voice frame was sent.
    pub start: Time,
    /// When its latest voice frame ended.
    pub end: Time,
    /// Voice frames so far, lost ones too.
    pub frames: u32,
    /// Errors in its voice frames.
    pub errors: BitErrors,
    /// Its carrier, averaged over the call.
    pub signal: Signal,
    /// The talkgroup's alpha tag, filled in by the recorder.
    pub talkgroup_tag: Option<Text<64>>,
    /// The path of its JSON record, filled in by the recorder.
    pub record: Option<Text<{ Call::LONGEST_PATH }>>,
    /// Whether a WAV file lies beside that record.
    pub has_audio: bool,
}

impl Call {
    /// The most bytes in the path of a recording.
    pub const LONGEST_PATH: usize = 560;

    /// The path of its WAV file.
    pub fn audio(&self) -> Option<String> {
        Some(format!("{}.wav", self.record.as_deref().filter(|_| self.has_audio)?.strip_suffix(".json")?))
    }
}

/// One talker's turn within a [`Call`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Transmission {
    /// The talker, if any signalling named one.
    pub source: Option<u32>,
    /// The talker's home system and its number there, if its radio sent them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source_id: Option<UnitId>,
    /// The name that the talker's radio sent.
    pub alias: Option<Text<32>>,
    /// Whether the talker declared an emergency.
    pub emergency: bool,
    /// When its first voice frame was sent.
    pub start: Time,
    /// The call's voice frames before this transmission.
    pub offset: u32,
    /// Its voice frames, lost ones too.
    pub frames: u32,
    /// Errors in its voice frames.
    pub errors: BitErrors,
}
