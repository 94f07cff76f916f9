//! Broadcastify Calls' upload, in trunk-recorder's style: the record first, then the audio where the answer says.

use std::time::Duration;

use serde_json::json;

use super::{
    Client, Destination, Failure, Recording,
    client::{Answer, Attachment},
};

pub(super) const URL: &str = "https://api.broadcastify.com/call-upload";
/// Seconds before each attempt to send the audio.
const PAUSES: [u64; 4] = [0, 1, 4, 16];

pub(super) fn send(to: &Destination, client: &Client, recording: &Recording) -> Result<(), Failure> {
    // Encoded first, since a call that has been announced is not asked of other receivers.
    let audio = recording.m4a()?;
    let mut fields = vec![
        ("apiKey", to.key.reveal().to_owned()),
        ("systemId", to.system.clone()),
        ("callDuration", recording.seconds().to_string()),
    ];
    fields.extend(recording.talker_name().map(|name| ("srcId_alias", name)));

    let record = json!(recording.record).to_string();
    let metadata = Attachment {
        field: "metadata",
        name: "call_meta.json",
        media_type: "application/json",
        content: record.as_bytes(),
    };
    let answer = client.post(&to.url, &fields, metadata)?.accepted()?;
    match answer.text.split_once(' ') {
        Some(("0", url)) if to.url.scheme_str() == Some("https") && !url.starts_with("https://") => {
            Err(Failure::Refused("it asks for the audio over a connection without TLS".to_owned()))
        }
        Some(("0", url)) => put_audio(client, url, &audio),
        // Another receiver has sent this call.
        Some(("1", reason)) if reason.starts_with("SKIPPED") => Ok(()),
        // It is too late for this one, which says nothing of the next.
        Some(("1", reason)) if reason.contains("SKEW") => Err(Failure::Lasting(answer.text.clone())),
        Some(("1", _)) => Err(answer.refusal()),
        _ => Err(Failure::Passing(format!("its answer is not understood: {}", answer.text))),
    }
}

/// Insists, because the service may skip a call that it has been told of once.
fn put_audio(client: &Client, url: &str, audio: &[u8]) -> Result<(), Failure> {
    let taken = |&pause: &u64| {
        std::thread::sleep(Duration::from_secs(pause));
        client.put(url, "audio/aac", audio).and_then(Answer::accepted).is_ok()
    };
    if PAUSES.iter().any(taken) { Ok(()) } else { Err(Failure::Passing("it took the record but not the audio".into())) }
}
