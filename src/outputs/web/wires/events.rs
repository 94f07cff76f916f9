//! An event as a row of its view. It says no more than `--frames` does, and holds no speech.

use p25flow_core::stream::{Boundary, Event, Heard};
use serde::Serialize;
use serde_json::{Value, json};

use crate::outputs::report::{
    Names,
    json::{hex, rounded},
    text,
};

pub(super) fn row(event: &Event) -> Value {
    let mut event = *event;
    match &mut event.heard {
        Heard::Voice(frame) => frame.speech = None,
        // A call's line would otherwise end in the path of its file.
        Heard::Call(call) => call.record = None,
        _ => {}
    }

    json!({
        "time": rounded(event.time.seconds(), 4), "system": event.system, "frequency": event.frequency,
        "slot": event.slot, "event": variant(&event.heard), "errors": event.errors.corrected,
        "text": text::of(&event, &Names::new(), true).unwrap_or_else(|| unreported(&event.heard)),
    })
}

/// The name of an enum's variant, as taps write it.
pub(super) fn variant(value: &impl Serialize) -> String {
    match json!(value) {
        Value::String(name) => name,
        Value::Object(fields) => fields.into_iter().map(|(name, _)| name).collect(),
        _ => String::new(),
    }
}

/// The same, as words.
pub(super) fn words(value: &impl Serialize) -> String {
    variant(value).replace('_', " ")
}

/// The line of an event that the terminal does not report.
fn unreported(heard: &Heard) -> String {
    match heard {
        Heard::Nac(nac) => format!("NAC {nac:03X}"),
        Heard::Damaged(kind) => format!("damaged {}", words(kind)),
        Heard::LowSpeedData(octets) => format!("low-speed data {}", hex(octets)),
        Heard::Boundary(Boundary::Start) => "a talker starts".to_owned(),
        Heard::Boundary(Boundary::End) => "the talker stops".to_owned(),
        Heard::Boundary(Boundary::Release) => "the channel is released".to_owned(),
        Heard::Grant(user) => format!("granted for a call to {}", user.target),
        Heard::CallActive(call) => text::beginning(call, &Names::new()),
        Heard::Transmission(turn) => format!("a transmission of {} frames", turn.frames),
        Heard::TalkerName { unit, name } => format!("unit {unit} is {name}"),
        Heard::Radio { radio, center, .. } => format!("radio {radio} is tuned to {:.5} MHz", *center as f64 / 1e6),
        other => words(other),
    }
}
