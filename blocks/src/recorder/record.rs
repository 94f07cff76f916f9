//! The JSON record of a call, in trunk-recorder's format.

use chrono::{DateTime, Utc};
use p25flow_core::stream::{Call, Time, Transmission};
use serde::{Deserialize, Serialize};

use super::Catalogue;

/// The version of this format.
const VERSION: u32 = 1;
/// A level that was not measured.
const UNSET: i32 = 999;

/// One call. The fields are trunk-recorder's, so that its users' tools work; flags are 0 or 1.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
#[expect(missing_docs, reason = "docs/formats.md describes the format as a whole")]
pub struct CallRecord {
    pub p25flow_record: u32,
    pub freq: u64,
    pub freq_error: i32,
    pub signal: i32,
    pub noise: i32,
    pub source_num: u32,
    pub recorder_num: u32,
    pub tdma_slot: u8,
    pub phase2_tdma: u8,
    pub start_time: i64,
    pub stop_time: i64,
    pub start_time_ms: i64,
    pub stop_time_ms: i64,
    pub emergency: u8,
    pub priority: u8,
    pub mode: u8,
    pub duplex: u8,
    pub encrypted: u8,
    pub unit_to_unit: u8,
    pub call_length: u64,
    pub call_length_ms: u64,
    pub talkgroup: u32,
    pub talkgroup_tag: String,
    pub talkgroup_description: String,
    pub talkgroup_group_tag: String,
    pub talkgroup_group: String,
    pub color_code: i32,
    pub audio_type: String,
    pub short_name: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub patched_talkgroups: Vec<u32>,
    #[serde(rename = "freqList")]
    pub frequencies: Vec<FrequencyEntry>,
    #[serde(rename = "srcList")]
    pub sources: Vec<SourceEntry>,
}

/// The channel and errors of one transmission.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct FrequencyEntry {
    /// Hertz.
    pub freq: u64,
    /// When it began, in Unix seconds.
    pub time: i64,
    /// Where it begins in the audio, in seconds.
    pub pos: f64,
    /// Seconds of audio.
    pub len: f64,
    /// Bits corrected.
    pub error_count: u32,
    /// Always 0.
    pub spike_count: u32,
}

/// The talker of one transmission.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SourceEntry {
    /// The unit, or −1 if it is not known.
    pub src: i64,
    /// When it began, in Unix seconds.
    pub time: i64,
    /// Where it begins in the audio, in seconds.
    pub pos: f64,
    /// 1 in an emergency.
    pub emergency: u8,
    /// Always empty.
    pub signal_system: String,
    /// The unit's name from the user's list.
    pub tag: String,
    /// The alias that was sent for the radio, in this call or before it.
    pub tag_ota: String,
    /// The radio's home system as `WACN:SYSTEM`, if it sent that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub home: Option<String>,
    /// Its number there.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub home_unit: Option<u32>,
}

impl SourceEntry {
    /// What to call the talker: as the user's list does, or else by its alias.
    pub fn name(&self) -> Option<&str> {
        [&self.tag, &self.tag_ota].into_iter().map(String::as_str).find(|name| !name.is_empty())
    }
}

/// Where and when a call was heard.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Place {
    pub(super) frequency: Option<u64>,
    pub(super) slot: Option<u8>,
    /// When the input's time zero was.
    pub(super) epoch: DateTime<Utc>,
}

impl CallRecord {
    /// Makes this the record of a call whose audio, as far as it was saved, lasts `millis`.
    pub(super) fn set_length(&mut self, millis: u64) {
        (self.call_length_ms, self.call_length) = (millis, (millis + 500) / 1000);
        self.stop_time_ms = self.start_time_ms.saturating_add_unsigned(millis);
        self.stop_time = self.stop_time_ms.div_euclid(1000);
        if let Some(last) = self.frequencies.last_mut() {
            last.len = (millis as f64 / 1000.0 - last.pos).max(0.0);
        }
    }

    pub(super) fn new(call: &Call, transmissions: &[Transmission], place: Place, catalogue: &Catalogue) -> Self {
        let millis = |time: Time| place.epoch.timestamp_millis() + (time.seconds() * 1000.0).round() as i64;
        let seconds = |frames: u32| f64::from(frames) / 50.0;
        let (freq, entry) =
            (place.frequency.unwrap_or(0), catalogue.names(call, place.frequency).cloned().unwrap_or_default());
        let level = |decibels: f32| call.signal.modulation.map_or(UNSET, |_| decibels.round() as i32);
        let frequency = |over: &Transmission| FrequencyEntry {
            freq,
            time: millis(over.start).div_euclid(1000),
            pos: seconds(over.offset),
            len: seconds(over.frames),
            error_count: over.errors.corrected,
            spike_count: 0,
        };
        let source = |over: &Transmission| SourceEntry {
            src: over.source.map_or(-1, i64::from),
            time: millis(over.start).div_euclid(1000),
            pos: seconds(over.offset),
            emergency: over.emergency.into(),
            signal_system: String::new(),
            tag: over.source.and_then(|unit| catalogue.units.name(unit)).unwrap_or_default(),
            tag_ota: over.alias.map(String::from).unwrap_or_default(),
            home: over.source_id.map(|id| id.home.to_string()),
            home_unit: over.source_id.map(|id| id.unit),
        };
        let members = call.patched.iter().map(|&member| u32::from(member));
        Self {
            p25flow_record: VERSION,
            freq,
            freq_error: call.signal.frequency_error.round() as i32,
            signal: level(call.signal.power_db),
            noise: level(call.signal.power_db - call.signal.snr_db),
            tdma_slot: place.slot.unwrap_or(0),
            phase2_tdma: place.slot.is_some().into(),
            start_time: millis(call.start).div_euclid(1000),
            stop_time: millis(call.end).div_euclid(1000),
            start_time_ms: millis(call.start),
            stop_time_ms: millis(call.end),
            emergency: call.emergency.into(),
            priority: call.priority,
            encrypted: call.encrypted.into(),
            unit_to_unit: call.unit_to_unit.into(),
            call_length: seconds(call.frames).round() as u64,
            call_length_ms: 20 * u64::from(call.frames),
            talkgroup: call.talkgroup.unwrap_or(0),
            talkgroup_tag: entry.alpha_tag,
            talkgroup_description: entry.description,
            talkgroup_group_tag: entry.tag,
            talkgroup_group: entry.category,
            color_code: -1,
            audio_type: if place.slot.is_some() { "digital tdma" } else { "digital" }.to_owned(),
            short_name: catalogue.name.clone().unwrap_or_default(),
            patched_talkgroups: call
                .talkgroup
                .filter(|_| !call.patched.is_empty())
                .into_iter()
                .chain(members)
                .collect(),
            frequencies: transmissions.iter().map(frequency).collect(),
            sources: transmissions.iter().map(source).collect(),
            ..Self::default()
        }
    }
}
