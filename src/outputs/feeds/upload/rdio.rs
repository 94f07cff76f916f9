//! Rdio Scanner's call upload.

use crc::{CRC_32_ISO_HDLC, Crc};
use serde_json::{Value, json};

use super::{Client, Destination, Failure, Recording, client::Attachment};

/// People give both the server's address and the whole endpoint.
pub(super) fn endpoint(base: &str) -> String {
    if base.ends_with("/call-upload") { base.to_owned() } else { format!("{base}/api/call-upload") }
}

/// A found system's number, which is the same in every run and far above those that people choose.
fn number_of(name: &str) -> u32 {
    const FIRST: u32 = 1_000_000_000;
    FIRST + Crc::<u32>::new(&CRC_32_ISO_HDLC).checksum(name.as_bytes()) % FIRST
}

pub(super) fn send(to: &Destination, client: &Client, recording: &Recording) -> Result<(), Failure> {
    let (record, name, talkers) = (&recording.record, recording.file_name("wav"), recording.talkers());
    let overs = record.frequencies.iter().map(|over| {
        json!({
            "freq": over.freq,
            "time": over.time,
            "pos": over.pos,
            "len": over.len,
            "errorCount": over.error_count,
            "spikeCount": over.spike_count,
        })
    });
    let system = if to.takes_found { number_of(&record.short_name).to_string() } else { to.system.clone() };
    let mut fields = vec![
        ("key", to.key.reveal().to_owned()),
        ("system", system),
        ("systemLabel", record.short_name.clone()),
        ("dateTime", record.start_time.to_string()),
        // Calls that begin within half a second are taken for one. This comes second, since the last counts.
        ("timestamp", record.start_time_ms.max(record.start_time.saturating_mul(1000)).to_string()),
        ("talkgroup", record.talkgroup.to_string()),
        ("talkgroupLabel", record.talkgroup_tag.clone()),
        ("talkgroupName", record.talkgroup_description.clone()),
        ("talkgroupTag", record.talkgroup_group_tag.clone()),
        ("talkgroupGroup", record.talkgroup_group.clone()),
        ("patches", json!(record.patched_talkgroups).to_string()),
        // Rdio Scanner 7 would count a `source` beside these as one more talker.
        ("sources", talkers.to_string()),
        // It also lets `frequency` wipe any `frequencies` that came before.
        ("frequency", if record.freq > 0 { record.freq.to_string() } else { String::new() }),
        ("frequencies", overs.collect::<Value>().to_string()),
        ("audioName", name.clone()),
        ("audioType", "audio/wav".to_owned()),
    ];
    fields.extend(recording.talker_name().map(|name| ("talkerAlias", name)));
    fields.retain(|(_, value)| !value.is_empty());
    let audio = Attachment { field: "audio", name: &name, media_type: "audio/wav", content: &recording.wav()? };
    let answer = client.post(&to.url, &fields, audio)?;
    if answer.text.contains("duplicate call") { Ok(()) } else { answer.accepted().map(drop) }
}
