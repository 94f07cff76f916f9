//! LRRP's codings of numbers, places and times.

use crate::data::{Date, FixTime, octets::Octets};

const MORE: u8 = 0x80;
const MINUS: u8 = 0x40;
const SOUTH: u32 = 1 << 31;
/// Steps in 90 degrees of latitude, and in 180 of longitude.
const STEPS: f64 = SOUTH as f64;
/// A longer number is no number, but a sign that the reading is out of step.
const MOST_DIGITS: i32 = 5;

/// A number of seven bits an octet, and how many octets it took. `mask` picks the bits of the first.
fn digits(octets: &mut Octets, mut mask: u8) -> Option<(u64, i32)> {
    let mut value = 0;
    for count in 1..=MOST_DIGITS {
        let octet = octets.octet()?;
        value = value << 7 | u64::from(octet & mask);
        if octet & MORE == 0 {
            return Some((value, count));
        }
        mask = !MORE;
    }
    None
}

pub(super) fn uint(octets: &mut Octets) -> Option<u32> {
    digits(octets, !MORE)?.0.try_into().ok()
}

/// A field led by its length.
pub(super) fn opaque<'a>(octets: &mut Octets<'a>) -> Option<&'a [u8]> {
    let length = uint(octets)?;
    octets.take(length as usize)
}

fn magnitude(octets: &mut Octets, mask: u8) -> Option<f64> {
    let (whole, _) = digits(octets, mask)?;
    let (fraction, count) = digits(octets, !MORE)?;
    Some(whole as f64 + fraction as f64 / 128f64.powi(count))
}

pub(super) fn ufloat(octets: &mut Octets) -> Option<f64> {
    magnitude(octets, !MORE)
}

pub(super) fn sfloat(octets: &mut Octets) -> Option<f64> {
    let sign = if octets.0.first()? & MINUS == 0 { 1.0 } else { -1.0 };
    Some(sign * magnitude(octets, !(MORE | MINUS))?)
}

/// A latitude and a longitude.
pub(super) fn point(octets: &mut Octets) -> Option<[f64; 2]> {
    let latitude = u32::from_be_bytes(octets.array()?);
    let longitude = i32::from_be_bytes(octets.array()?);

    let sign = if latitude & SOUTH == 0 { 1.0 } else { -1.0 };
    Some([sign * f64::from(latitude & !SOUTH) * 90.0 / STEPS, f64::from(longitude) * 180.0 / STEPS])
}

pub(super) fn time(octets: &mut Octets) -> Option<FixTime> {
    let bits = octets.take(5)?.iter().fold(0, |bits, &octet| bits << 8 | u64::from(octet));
    let field = |shift: u32, width: u32| (bits >> shift & ((1 << width) - 1)) as u8;

    let date = Date { year: (bits >> 26) as u16, month: field(22, 4), day: field(17, 5) };
    Some(FixTime { date: Some(date), hour: field(12, 5), minute: field(6, 6), second: field(0, 6) })
}

/// `value` in as few octets as leave `spare` bits of the first unused.
fn write_digits(value: u32, spare: u32) -> Vec<u8> {
    let count = (u32::BITS - value.leading_zeros() + spare).div_ceil(7).max(1);
    let digit = |place: u32| (value >> (7 * place)) as u8 & !MORE | if place > 0 { MORE } else { 0 };
    (0..count).rev().map(digit).collect()
}

pub(super) fn write_uint(value: u32) -> Vec<u8> {
    write_digits(value, 0)
}

pub(super) fn write_opaque(field: &[u8]) -> Vec<u8> {
    [&write_uint(field.len() as u32), field].concat()
}

/// To the nearest 128th.
fn write_magnitude(value: f64, spare: u32) -> Vec<u8> {
    let parts = (value.abs() * 128.0).round() as u32;
    [write_digits(parts / 128, spare), write_uint(parts % 128)].concat()
}

pub(super) fn write_ufloat(value: f64) -> Vec<u8> {
    write_magnitude(value, 0)
}

pub(super) fn write_sfloat(value: f64) -> Vec<u8> {
    let mut octets = write_magnitude(value, 1);
    if value < 0.0 {
        octets[0] |= MINUS;
    }
    octets
}

pub(super) fn write_point([latitude, longitude]: [f64; 2]) -> Vec<u8> {
    let south = if latitude < 0.0 { SOUTH } else { 0 };
    let latitude = ((latitude.abs() / 90.0 * STEPS).round() as u32).min(!SOUTH);
    let longitude = (longitude / 180.0 * STEPS).round() as i32;
    [(south | latitude).to_be_bytes(), longitude.to_be_bytes()].concat()
}

pub(super) fn write_time(time: FixTime) -> Vec<u8> {
    let date = time.date.unwrap_or_default();
    let fields = [(date.month, 4), (date.day, 5), (time.hour, 5), (time.minute, 6), (time.second, 6)];

    let mut bits = u64::from(date.year);
    for (value, width) in fields {
        bits = bits << width | u64::from(value);
    }
    bits.to_be_bytes()[3..].to_vec()
}
