//! Events as lines for people.

use std::fmt::Write;

use p25flow_core::{
    phase1::PacketHeader,
    stream::{Call, Event, Heard, IdentityOrigin, Packet},
};

use super::{Names, json::hex};

fn listed<T: ToString>(items: &[T]) -> String {
    items.iter().map(T::to_string).collect::<Vec<_>>().join(", ")
}

fn call_line(call: &Call, names: &Names) -> String {
    let talker = |unit: &u32| match names.get(unit) {
        Some(name) => format!("{unit} ({name})"),
        None => unit.to_string(),
    };
    let talkers: Vec<String> = call.sources.iter().map(talker).collect();

    let mut line = match call.talkgroup {
        Some(unit) if call.unit_to_unit => format!("call to unit {unit}"),
        Some(talkgroup) => format!("call on talkgroup {talkgroup}"),
        None => "call on an unknown talkgroup".to_owned(),
    };
    let parts = [
        call.talkgroup_tag.filter(|tag| !tag.is_empty()).map(|tag| format!(" ({tag})")),
        (!call.patched.is_empty()).then(|| format!(", patching {}", listed(&call.patched))),
        (!talkers.is_empty()).then(|| format!(" from {}", listed(&talkers))),
        Some(format!(", {:.1} s", f64::from(call.frames) / 50.0)),
        call.emergency.then(|| ", EMERGENCY".to_owned()),
        call.encrypted.then(|| ", encrypted".to_owned()),
        crate::outputs::audio_file::of(call).map(|path| format!(": {path}")),
    ];
    line.extend(parts.into_iter().flatten());
    line
}

/// A whole message has a line of its own, so without `frames` only a fragment needs one.
fn packet_line(packet: &Packet, frames: bool) -> Option<String> {
    let header = PacketHeader(packet.header);
    if packet.offset > 0 || header.is_response() || !(frames || header.is_fragment()) {
        return None;
    }

    let kind = if header.is_fragment() { "fragment" } else { "packet" };
    let direction = if header.is_outbound() { "for" } else { "from" };
    let unit = header.link_id();
    Some(format!("{kind} of {} octets {direction} unit {unit}, service {:02X}", packet.length, header.service()))
}

/// The line for `event`, if it is of a kind that is reported. Some kinds are so only with `frames`.
pub fn of(event: &Event, talkers: &Names, frames: bool) -> Option<String> {
    let what = match &event.heard {
        Heard::Call(call) => call_line(call, talkers),
        Heard::NewAlias { unit, alias, .. } => format!("unit {unit} is called {alias}"),
        Heard::SystemFound(found) => format!("found {}, with NAC {:03X}", found.name, found.nac),
        Heard::Message { message, certain, .. } => format!("{message}{}", if *certain { "" } else { " (doubtful)" }),
        Heard::Identity(identity, origin) => match origin {
            IdentityOrigin::Solved => format!("identity {identity}, solved from the scrambled bursts"),
            IdentityOrigin::Broadcast => format!("identity {identity}, from a network status broadcast"),
            _ => format!("identity {identity}, confirmed by the scrambled bursts"),
        },
        Heard::Packet(packet) => packet_line(packet, frames)?,
        Heard::Data(data) => data.to_string(),
        Heard::Missed { user, .. } if user.unit_to_unit => format!("missed a call to unit {}", user.target),
        Heard::Missed { user, .. } => format!("missed a call on talkgroup {}", user.target),
        Heard::Tsbk(octets) if frames => format!("TSBK {}", hex(octets)),
        Heard::MacPdu(octets) if frames => format!("MAC PDU {}", hex(octets)),
        Heard::Voice(frame) if frames && frame.is_lost() => "voice frame lost".to_owned(),
        Heard::Voice(frame) if frames => {
            format!("voice frame {}, {} bits corrected", hex(&frame.payload), event.errors.corrected)
        }
        _ => return None,
    };
    let start = if let Heard::Call(call) = event.heard { call.start } else { event.time };
    let mut line = format!("{:8.2} s  ", start.seconds());
    if let Some(hertz) = event.frequency {
        _ = write!(line, "{:.5} MHz  ", hertz as f64 / 1e6);
    }
    if let Some(slot) = event.slot {
        _ = write!(line, "slot {slot}  ");
    }
    Some(line + &what)
}
