//! A segment as a row of its view.

use p25flow_core::stream::{Mark, Segment, SoftDibit};
use serde_json::{Value, json};

use super::events::variant;
use crate::outputs::report::json::rounded;

/// The fields at the start of a Phase 1 frame, with their lengths in dibits. A status dibit lies within the NID.
const PREAMBLE: [(&str, usize); 4] = [("sync", 24), ("NID", 11), ("status", 1), ("NID", 21)];
const TIMESLOT: [(&str, usize); 2] = [("ISCH", 20), ("burst", 160)];
const NAC_DIBITS: std::ops::Range<usize> = 24..30;
const UNIT_DIBITS: std::ops::Range<usize> = 30..32;
/// Quarters of a nat in each step of sureness.
const SURENESS_STEP: u8 = 4;

pub(super) fn row(segment: &Segment) -> Value {
    let (text, layout): (String, &[_]) = match segment.mark {
        Mark::Sync => (frame_name(&segment.dibits).unwrap_or_else(|| "frame sync".to_owned()), &PREAMBLE),
        Mark::Continuation => ("continued".to_owned(), &[]),
        Mark::Timeslot(timeslot) => (format!("timeslot {}", timeslot.number), &TIMESLOT),
        Mark::Identity(identity, _) => (format!("identity {identity}"), &[]),
        Mark::Rewind => ("going back to the last sync".to_owned(), &[]),
        _ => ("signal lost or found".to_owned(), &[]),
    };

    let mut fields = Vec::new();
    let mut start = 0;
    for &(name, length) in layout {
        let length = length.min(segment.dibits.len() - start);
        if length > 0 {
            fields.push(json!({ "name": name, "start": start, "length": length }));
        }
        start += length;
    }

    let digits = |digit: fn(SoftDibit) -> u8| -> String {
        segment.dibits.iter().map(|&dibit| char::from(b'0' + digit(dibit))).collect()
    };
    json!({
        "time": rounded(segment.time.seconds(), 4), "mark": variant(&segment.mark), "text": text,
        "dibits": digits(SoftDibit::hard), "sureness": digits(sureness), "fields": fields,
    })
}

/// The unit and the NAC as they were received, before the NID's code has corrected them.
fn frame_name(dibits: &[SoftDibit]) -> Option<String> {
    let value = |dibits: &[SoftDibit]| dibits.iter().fold(0, |value, dibit| value << 2 | u16::from(dibit.hard()));

    let unit = match value(dibits.get(UNIT_DIBITS)?) {
        0x0 => "HDU",
        0x3 => "TDU",
        0x5 => "LDU1",
        0x7 => "TSDU",
        0xA => "LDU2",
        0xC => "PDU",
        0xF => "TDULC",
        _ => "damaged NID",
    };
    Some(format!("{unit}, NAC {:03X}", value(&dibits[NAC_DIBITS])))
}

/// How far the next likeliest value is behind the likeliest, in nats up to 9.
fn sureness(SoftDibit(mut costs): SoftDibit) -> u8 {
    costs.sort_unstable();
    ((costs[1] - costs[0]) / SURENESS_STEP).min(9)
}
