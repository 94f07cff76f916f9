//! Events as JSON objects. docs/formats.md describes them.

use p25flow_core::{
    phase1::PacketHeader,
    stream::{Call, Event, FoundSystem, Heard, Packet, SystemKind, Time},
};
use serde_json::{Value, json};

use super::Names;
use crate::outputs::audio_file;

pub fn hex(octets: &[u8]) -> String {
    octets
        .iter()
        .flat_map(|octet| [octet >> 4, octet & 15])
        .filter_map(|digit| char::from_digit(digit.into(), 16))
        .collect()
}

/// `value` to so many decimal `places`.
pub fn rounded(value: impl Into<f64>, places: i32) -> f64 {
    (value.into() * 10f64.powi(places)).round() / 10f64.powi(places)
}

fn seconds(time: Time) -> f64 {
    rounded(time.seconds(), 4)
}

fn call_fields(call: &Call, talkers: &Names) -> Value {
    json!({
        "talkgroup": call.talkgroup,
        "talkgroup_tag": call.talkgroup_tag,
        "unit_to_unit": call.unit_to_unit,
        "patched_talkgroups": call.patched,
        "sources": call.sources,
        "source_names": call.sources.iter().map(|unit| talkers.get(unit)).collect::<Vec<_>>(),
        "encrypted": call.encrypted,
        "emergency": call.emergency,
        "start": seconds(call.start),
    })
}

fn found_fields(found: &FoundSystem) -> Value {
    let kind = match found.kind {
        SystemKind::Trunked { wacn, system, rfss, site } => {
            json!({ "kind": "trunked", "wacn": wacn, "system_id": system, "rfss": rfss, "site": site })
        }
        _ => json!({ "kind": "conventional" }),
    };
    joined(kind, json!({ "name": found.name, "nac": found.nac }))
}

fn packet_fields(packet: &Packet) -> Value {
    let header = PacketHeader(packet.header);
    json!({
        "format": header.format(),
        "service": (!header.is_response()).then(|| header.service()),
        "link_id": header.link_id(),
        "header": hex(&packet.header),
        "hex": hex(&packet.data),
        "offset": packet.offset,
        "length": packet.length,
    })
}

fn joined(mut object: Value, more: Value) -> Value {
    if let (Some(fields), Value::Object(more)) = (object.as_object_mut(), more) {
        fields.extend(more);
    }
    object
}

/// The object for `event`, if it is of a kind that is reported.
pub fn of(event: &Event, talkers: &Names) -> Option<Value> {
    let (kind, fields) = match &event.heard {
        Heard::Call(call) => {
            let ended = json!({
                "audio": audio_file::of(call),
                "record": call.record,
                "frames": call.frames,
                "seconds": seconds(Time::VOICE_FRAME * call.frames as usize),
                "error_rate": rounded(call.errors.rate(), 5),
                "modulation": call.signal.modulation,
                "quality": call.signal.quality(),
            });
            ("call", joined(call_fields(call, talkers), ended))
        }
        Heard::SystemFound(found) => ("system_found", found_fields(found)),
        Heard::CallActive(call) => ("call_active", call_fields(call, talkers)),
        Heard::NewAlias { unit, home, alias } => {
            ("alias", json!({ "unit": unit, "home": home.map(|home| home.to_string()), "alias": alias }))
        }
        Heard::Transmission(over) => {
            let offset = seconds(Time::VOICE_FRAME * over.offset as usize);
            (
                "transmission",
                json!({ "source": over.source, "alias": over.alias, "emergency": over.emergency, "offset": offset, "frames": over.frames }),
            )
        }
        Heard::Missed { user, cause } => {
            ("missed_call", json!({ "talkgroup": user.target, "unit_to_unit": user.unit_to_unit, "cause": cause }))
        }
        Heard::Tsbk(octets) => ("tsbk", json!({ "hex": hex(octets), "corrected": event.errors.corrected })),
        Heard::MacPdu(octets) => ("mac_pdu", json!({ "hex": hex(octets), "corrected": event.errors.corrected })),
        Heard::Voice(frame) => {
            let (lost, rendering) = (frame.is_lost(), frame.speech.map(|speech| speech.rendering));
            let fields =
                json!({ "hex": hex(&frame.payload), "codec": frame.codec, "lost": lost, "privacy": frame.privacy });
            ("voice_frame", joined(fields, json!({ "rendering": rendering, "corrected": event.errors.corrected })))
        }
        Heard::Message { message, via, certain } => {
            ("message", json!({ "message": message, "text": message.to_string(), "via": via, "certain": certain }))
        }
        Heard::Identity(identity, origin) => {
            let parts = json!({ "wacn": identity.wacn, "system_id": identity.system, "nac": identity.nac });
            ("identity", joined(parts, json!({ "identity": identity, "origin": origin })))
        }
        Heard::Packet(packet) => ("packet", packet_fields(packet)),
        Heard::Data(data) => {
            ("data", joined(json!(data), json!({ "position": data.position(), "text": data.to_string() })))
        }
        Heard::LowSpeedData(octets) if *octets != [0; 2] => ("low_speed_data", json!({ "hex": hex(octets) })),
        _ => return None,
    };
    let place = json!({ "type": kind, "time": seconds(event.time), "system": event.system, "frequency": event.frequency, "slot": event.slot });
    Some(joined(place, fields))
}
