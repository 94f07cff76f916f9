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

/// Whom a call is to.
fn callee(call: &Call) -> String {
    let mut text = match call.talkgroup {
        Some(unit) if call.unit_to_unit => format!("unit {unit}"),
        Some(talkgroup) => format!("talkgroup {talkgroup}"),
        None => "an unknown talkgroup".to_owned(),
    };
    if let Some(tag) = call.talkgroup_tag.filter(|tag| !tag.is_empty()) {
        _ = write!(text, " ({tag})");
    }
    text
}

/// Who takes part in a call.
fn parties(call: &Call, names: &Names) -> String {
    let talker = |unit: &u32| match names.get(unit) {
        Some(name) => format!("{unit} ({name})"),
        None => unit.to_string(),
    };
    let talkers: Vec<String> = call.sources.iter().map(talker).collect();

    let mut text = callee(call);
    if !call.patched.is_empty() {
        _ = write!(text, ", patching {}", listed(&call.patched));
    }
    if !talkers.is_empty() {
        _ = write!(text, " from {}", listed(&talkers));
    }
    text
}

fn marks(call: &Call) -> String {
    let emergency = if call.emergency { ", EMERGENCY" } else { "" };
    let encrypted = if call.encrypted { ", encrypted" } else { "" };
    format!("{emergency}{encrypted}")
}

/// The line for a call that has just begun.
pub fn beginning(call: &Call, names: &Names) -> String {
    format!("on the air: {}{}", parties(call, names), marks(call))
}

fn call_line(call: &Call, names: &Names) -> String {
    let preposition = if call.unit_to_unit && call.talkgroup.is_some() { "to" } else { "on" };
    let seconds = f64::from(call.frames) / 50.0;
    let audio = crate::outputs::audio_file::of(call).map(|path| format!(": {path}")).unwrap_or_default();
    format!("call {preposition} {}, {seconds:.1} s{}{audio}", parties(call, names), marks(call))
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

/// What `event` says, if it is of a kind that is reported. Some kinds are so only with `frames`.
pub fn of(event: &Event, talkers: &Names, frames: bool) -> Option<String> {
    Some(match &event.heard {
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
    })
}

/// Where `event` was heard, as the start of its line.
pub fn place(event: &Event, system: Option<&str>) -> String {
    let mut text = system.map(|name| format!("{name}  ")).unwrap_or_default();
    if let Some(hertz) = event.frequency {
        _ = write!(text, "{:.5} MHz  ", hertz as f64 / 1e6);
    }
    if let Some(slot) = event.slot {
        _ = write!(text, "slot {slot}  ");
    }
    text
}
