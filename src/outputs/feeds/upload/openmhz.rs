//! OpenMHz's call upload.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::json;

use super::{Client, Destination, Failure, Recording, client::Attachment};

pub(super) const URL: &str = "https://api.openmhz.com";
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_');
/// These come with status 500, as passing faults do.
const REFUSALS: [&str; 4] =
    ["API Keys do not match", "ShortName does not exist", "invalid filename", "Error parsing sourcelist"];

/// A system may be set to ignore the talkgroups that it has no name for.
const IGNORED: &str = "Talkgroup does not exist";

pub(super) fn endpoint(base: &str, system: &str) -> String {
    format!("{base}/{}/upload", utf8_percent_encode(system, ESCAPED))
}

pub(super) fn send(to: &Destination, client: &Client, recording: &Recording) -> Result<(), Failure> {
    let (record, name) = (&recording.record, recording.file_name("m4a"));
    let errors: u64 = record.frequencies.iter().map(|over| u64::from(over.error_count)).sum();
    let fields = [
        ("api_key", to.key.reveal().to_owned()),
        ("freq", record.freq.to_string()),
        ("start_time", record.start_time.to_string()),
        ("stop_time", record.stop_time.to_string()),
        ("call_length", recording.seconds().to_string()),
        ("talkgroup_num", record.talkgroup.to_string()),
        ("emergency", record.emergency.to_string()),
        ("error_count", errors.to_string()),
        ("spike_count", "0".to_owned()),
        ("source_list", recording.talkers().to_string()),
        ("patch_list", json!(record.patched_talkgroups).to_string()),
    ];
    let audio = Attachment { field: "call", name: &name, media_type: "audio/mp4", content: &recording.m4a()? };
    let answer = client.post(&to.url, &fields, audio)?;
    if answer.text.contains(IGNORED) {
        return Ok(());
    }
    if REFUSALS.iter().any(|refusal| answer.text.contains(refusal)) {
        return Err(answer.refusal());
    }
    answer.accepted().map(drop)
}
