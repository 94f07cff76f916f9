//! What the index takes from a call's record.

use std::{collections::HashSet, path::Path};

use chrono::{DateTime, Datelike, Local};
use p25flow_blocks::recorder::{CallRecord, SourceEntry};
use serde_json::{Value, json};

use super::label::{Kind, Label};

/// Larger files are not ours.
const LARGEST_RECORD: u64 = 16 << 20;
/// Characters that are kept of a name.
const LONGEST_NAME: usize = 256;
const MOST_TALKERS: usize = 1000;
/// A year. Totals of lengths up to this cannot overflow.
const LONGEST_CALL_MS: u64 = 366 * 24 * 3_600_000;

/// A call as it enters the index.
pub struct IndexedCall {
    pub id: i64,
    /// Of its record, within the folder.
    pub path: String,
    pub start_ms: i64,
    pub millis: u64,
    pub encrypted: bool,
    pub labels: Vec<Label>,
    /// What the API says of it, as JSON, but for its audio.
    pub shown: String,
}

/// A number that stays with a call when the index is made again, small enough for JavaScript (FNV-1a).
pub fn id_of(path: &str) -> i64 {
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
    (path.bytes().fold(0xCBF2_9CE4_8422_2325, mix) >> 11) as i64
}

impl IndexedCall {
    /// The call whose record is at `path` within `folder`, if that is a call's record.
    pub fn read(folder: &Path, path: &str) -> Option<Self> {
        let file = folder.join(path);
        file.metadata().ok().filter(|metadata| metadata.len() <= LARGEST_RECORD)?;

        let record = serde_json::from_slice(&std::fs::read(file).ok()?).ok()?;
        Self::new(path, &record)
    }

    pub fn new(path: &str, record: &CallRecord) -> Option<Self> {
        if record.start_time <= 0 {
            return None;
        }

        // trunk-recorder's older records have only whole seconds.
        let start_ms = record.start_time_ms.max(record.start_time.saturating_mul(1000));
        let millis = match record.call_length_ms {
            0 => record.call_length.saturating_mul(1000),
            millis => millis,
        };
        let day = DateTime::from_timestamp_millis(start_ms)?.with_timezone(&Local).num_days_from_ce();

        let id = id_of(path);
        let talkers = talkers(record);
        let source = |talker: &&SourceEntry| json!({ "unit": talker.src, "name": talker.name().map(cut) });
        let shown = json!({
            "id": id, "start_ms": start_ms, "seconds": millis as f64 / 1000.0,
            "system_name": cut(&record.short_name), "frequency": (record.freq > 0).then_some(record.freq),
            "slot": (record.phase2_tdma == 1).then_some(record.tdma_slot),
            "talkgroup": record.talkgroup, "talkgroup_tag": cut(&record.talkgroup_tag),
            "unit_to_unit": record.unit_to_unit == 1, "sources": talkers.iter().map(source).collect::<Value>(),
            "encrypted": record.encrypted == 1, "emergency": record.emergency == 1,
        });

        Some(Self {
            id,
            path: path.to_owned(),
            start_ms,
            millis: millis.min(LONGEST_CALL_MS),
            encrypted: record.encrypted == 1,
            labels: labels(record, &talkers, day),
            shown: shown.to_string(),
        })
    }
}

fn cut(name: &str) -> String {
    name.chars().take(LONGEST_NAME).collect()
}

/// Each known talker once.
fn talkers(record: &CallRecord) -> Vec<&SourceEntry> {
    let mut seen = HashSet::new();
    record.sources.iter().filter(|source| source.src > 0 && seen.insert(source.src)).take(MOST_TALKERS).collect()
}

fn labels(record: &CallRecord, talkers: &[&SourceEntry], day: i32) -> Vec<Label> {
    let system = cut(&record.short_name);
    let label = |kind, number, [name, detail, category]: [&str; 3]| Label {
        kind,
        number,
        system: system.clone(),
        name: cut(name),
        detail: cut(detail),
        category: cut(category),
    };

    let addressee = if record.unit_to_unit == 1 { Kind::Called } else { Kind::Talkgroup };
    let names = [&record.talkgroup_tag, &record.talkgroup_description, &record.talkgroup_group].map(String::as_str);
    let mut labels = vec![
        label(Kind::Channel, record.freq.try_into().unwrap_or(0), [""; 3]),
        label(Kind::Day, day.into(), [""; 3]),
        label(addressee, record.talkgroup.into(), names),
    ];

    for talker in talkers {
        labels.push(label(Kind::Talker, talker.src, [talker.name().unwrap_or_default(), &talker.tag_ota, ""]));
    }
    for (flag, word) in [(record.encrypted, "encrypted"), (record.emergency, "emergency")] {
        if flag == 1 {
            labels.push(label(Kind::Flag, 0, [word, "", ""]));
        }
    }
    labels
}
