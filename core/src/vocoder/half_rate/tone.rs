//! Half-rate tone frames: single tones, DTMF, Knox and call progress.

use super::table::TONE_PAIRS;
use crate::stream::Speech;
use crate::vocoder::model::{Content, Model};
use crate::vocoder::payload::Payload;

/// Six ones open a tone frame. They also open some other frames, so its padding or its repeated number must agree.
pub(in crate::vocoder) fn is_tone(payload: Payload) -> bool {
    payload.field(0..6) == 0b11_1111 && (payload.field(45..49) == 0 || payload.field(12..16) == payload.field(20..24))
}

/// Whether the first two copies of a tone's number agree, but for one bit. Damaged speech next to never looks so.
pub(in crate::vocoder) fn is_plain_tone(payload: Payload) -> bool {
    (payload.field(12..20) ^ payload.field(20..28)).count_ones() <= 1
}

/// The tone as one or two harmonics, unless its number is reserved.
pub(super) fn read(payload: Payload) -> Option<Model> {
    let mut model = Model { content: Content::Tone, ..Model::default() };
    let (hertz, low, high) = match payload.field(12..20) {
        number @ 5..=122 => {
            // The lowest harmonic that keeps the fundamental within 400 Hz.
            let multiple = (5 * number).div_ceil(64) as u8;
            (31.25 * number as f32 / f32::from(multiple), multiple, multiple)
        }
        number @ 128..=163 => TONE_PAIRS[number - 128],
        255 => return Some(model),
        _ => return None,
    };
    let level = payload.split_field(6..12, 44..45) as f32;
    model.fundamental = hertz / Speech::RATE as f32;
    model.count = high.into();
    for multiple in [low, high] {
        model.voiced |= 1 << (multiple - 1);
        model.amplitudes[usize::from(multiple - 1)] = 16_384.0 * 10_f32.powf(0.03555 * (level - 127.0));
    }
    Some(model)
}
