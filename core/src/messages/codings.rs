//! Fields that are not sent as they are. Like a layout, each function both reads and writes.

use super::cursor::{Cursor, Field};
use super::{BandPlan, Channel, Degrees, SystemId, UnitId};
use crate::stream::{List, Text};

/// A count of `unit`s.
fn scaled(value: u64, unit: u64, width: usize, cursor: &mut Cursor) -> u64 {
    cursor.exchange(value / unit, width) * unit
}

pub(super) fn base(plan: &mut BandPlan, cursor: &mut Cursor) {
    plan.base = scaled(plan.base, 5, 32, cursor);
}

pub(super) fn bandwidth_in_steps(bandwidth: &mut Option<u32>, plan: &mut BandPlan, cursor: &mut Cursor) {
    *bandwidth = Some(scaled(bandwidth.unwrap_or(0).into(), 125, 9, cursor) as u32);
    plan.slots = 1;
}

pub(super) fn bandwidth_by_code(bandwidth: &mut Option<u32>, plan: &mut BandPlan, cursor: &mut Cursor) {
    const CODES: [(u64, u32); 2] = [(4, 6_250), (5, 12_500)];
    let code = cursor.exchange(CODES.iter().find(|(_, hertz)| Some(*hertz) == *bandwidth).map_or(0, |it| it.0), 4);
    *bandwidth = CODES.iter().find(|(known, _)| *known == code).map(|it| it.1);
    plan.slots = 1;
}

/// A reserved type has no slots, which makes its plan implausible.
pub(super) fn channel_type(channel_type: &mut Option<u8>, plan: &mut BandPlan, cursor: &mut Cursor) {
    channel_type.transfer(cursor, 4);
    plan.slots = match channel_type {
        Some(0..=2) => 1,
        Some(3 | 5) => 2,
        Some(4) => 4,
        _ => 0,
    };
}

/// The uplink offset in units of 250 kHz, then the spacing.
pub(super) fn coarse_offset(offset: &mut i64, plan: &mut BandPlan, cursor: &mut Cursor) {
    offset_and_spacing(offset, plan, 8, |_| 250_000, cursor);
}

/// The uplink offset in units of the spacing, then the spacing.
pub(super) fn fine_offset(offset: &mut i64, plan: &mut BandPlan, cursor: &mut Cursor) {
    offset_and_spacing(offset, plan, 13, |plan| plan.spacing, cursor);
}

fn offset_and_spacing(
    offset: &mut i64,
    plan: &mut BandPlan,
    width: usize,
    unit: fn(&BandPlan) -> u32,
    cursor: &mut Cursor,
) {
    let sign = if cursor.flag(*offset >= 0) { 1 } else { -1 };
    let steps = cursor.exchange(offset.unsigned_abs() / u64::from(unit(plan).max(1)), width);
    plan.spacing = scaled(plan.spacing.into(), 125, 10, cursor) as u32;
    *offset = sign * steps as i64 * i64::from(unit(plan));
}

/// A form that names the caller only in full.
pub(super) fn full_source(source: &mut u32, source_id: &mut Option<UnitId>, cursor: &mut Cursor) {
    source_id.transfer(cursor, 56);
    *source = source_id.map_or(0, |id| id.unit);
}

/// The called radio, then its full name. That is not kept, and is sent as one of the caller's system.
pub(super) fn full_target(target: &mut u32, source_id: &mut Option<UnitId>, cursor: &mut Cursor) {
    target.transfer(cursor, 24);

    let home = source_id.get_or_insert_default().home;
    UnitId { home, unit: *target }.transfer(cursor, 56);
}

pub(super) fn half_hours(minutes: &mut i16, cursor: &mut Cursor) {
    *minutes /= 30;
    minutes.transfer(cursor, 6);
    *minutes *= 30;
}

pub(super) fn since_2000(year: &mut u16, cursor: &mut Cursor) {
    *year = 2000 + cursor.exchange(year.saturating_sub(2000).into(), 7) as u16;
}

/// Ten bits that count in fives.
pub(super) fn in_fives(value: &mut u16, cursor: &mut Cursor) {
    *value = scaled((*value).into(), 5, 10, cursor) as u16;
}

/// Talkgroups have 16 bits, and units 24.
fn address_width<T>() -> usize {
    (8 * size_of::<T>()).min(24)
}

/// As many entries as the message's length leaves room for.
pub(super) fn to_the_end<T: Field + Copy + Default, const N: usize>(list: &mut List<T, N>, cursor: &mut Cursor) {
    let width = address_width::<T>();
    list.resize(cursor.entries_left(list.len(), width).min(N), T::default());
    list.iter_mut().for_each(|entry| entry.transfer(cursor, width));
}

/// The same for systems, of which there is one at least.
pub(super) fn systems_to_the_end(systems: &mut List<SystemId, 8>, cursor: &mut Cursor) {
    let count = cursor.entries_left(systems.len(), 32).clamp(1, systems.capacity());
    systems.resize(count, SystemId::default());
    systems.iter_mut().for_each(|system| system.transfer(cursor, 32));
}

/// Two bits that say how many entries follow the first, then the entries.
pub(super) fn counted<T: Field + Copy + Default>(list: &mut List<T, 4>, cursor: &mut Cursor) {
    let further = cursor.exchange(list.len().saturating_sub(1) as u64, 2);
    list.resize(1 + further as usize, T::default());
    list.iter_mut().for_each(|entry| entry.transfer(cursor, address_width::<T>()));
}

/// Units to the end of the message, with an octet 09 before each two.
pub(super) fn marked_pairs(units: &mut List<u32, 4>, cursor: &mut Cursor) {
    const PAIR_OCTETS: usize = 7;
    const SINGLE_OCTETS: usize = 4;

    let held = units.len() / 2 * PAIR_OCTETS + units.len() % 2 * SINGLE_OCTETS;
    let octets = cursor.entries_left(held, 8);
    let count = octets / PAIR_OCTETS * 2 + octets % PAIR_OCTETS / SINGLE_OCTETS;
    units.resize(count.min(units.capacity()), 0);

    for pair in units.chunks_mut(2) {
        cursor.exchange(0x09, 8);
        pair.iter_mut().for_each(|unit| unit.transfer(cursor, 24));
    }
}

/// One channel, or the number that stands for none.
pub(super) fn one_channel(channels: &mut List<Channel, 4>, cursor: &mut Cursor) {
    channels.resize(1, Channel::NONE);
    channels[0].transfer(cursor, 16);
}

/// Four channels, with an octet FF before each. The last is repeated to fill.
pub(super) fn marked_channels(channels: &mut List<Channel, 4>, cursor: &mut Cursor) {
    let filler = channels.last().copied().unwrap_or(Channel::NONE);
    channels.resize(channels.capacity(), filler);

    for channel in channels {
        cursor.exchange(0xFF, 8);
        channel.transfer(cursor, 16);
    }
}

/// A telephone number, four bits to a digit.
pub(super) fn ten_digits(text: &mut Text<10>, cursor: &mut Cursor) {
    characters(text, 10, |octet| {
        let digit = char::from(octet).to_digit(16).unwrap_or(0);
        b"0123456789ABCDEF"[cursor.exchange(digit.into(), 4) as usize]
    });
}

/// Eight characters of six bits, counted from `+`, which stands for a blank.
pub(super) fn call_sign(text: &mut Text<8>, cursor: &mut Cursor) {
    characters(text, 8, |octet| match cursor.exchange(octet.saturating_sub(b'+').into(), 6) as u8 {
        0 => b' ',
        code => b'+' + code,
    });
}

pub(super) fn seven_characters(text: &mut Text<7>, cursor: &mut Cursor) {
    characters(text, 7, |octet| cursor.exchange(octet.into(), 8) as u8);
}

pub(super) fn characters_to_the_end(text: &mut Text<32>, cursor: &mut Cursor) {
    characters(text, cursor.entries_left(text.len(), 8), |octet| cursor.exchange(octet.into(), 8) as u8);
}

/// Passes `count` characters, padded with spaces, through `exchange`. What is not ASCII becomes `?`.
fn characters<const N: usize>(text: &mut Text<N>, count: usize, exchange: impl FnMut(u8) -> u8) {
    let padded = text.bytes().chain(std::iter::repeat(b' ')).take(count.min(N));
    let ascii: List<u8, N> = padded.map(exchange).map(|octet| if octet.is_ascii() { octet } else { b'?' }).collect();
    *text = Text::new(str::from_utf8(&ascii).unwrap_or_default());
}

/// Motorola's position: shares of 90° north or south, and of 180° east of Greenwich or of the date line.
pub(super) fn binary_position(latitude: &mut Degrees, longitude: &mut Degrees, cursor: &mut Cursor) {
    fn share(degrees: f64, span: f64, cursor: &mut Cursor) -> f64 {
        let step = span / f64::from(0x7F_FFFF);
        cursor.exchange((degrees / step).round() as u64, 23) as f64 * step
    }
    let sign = if cursor.flag(latitude.0 < 0) { -1.0 } else { 1.0 };
    *latitude = (sign * share(f64::from(*latitude).abs(), 90.0, cursor)).into();
    let origin = if cursor.flag(longitude.0 < 0) { -180.0 } else { 0.0 };
    *longitude = (origin + share(f64::from(*longitude) - origin, 180.0, cursor)).into();
}

/// Harris's angle: ten-thousandths of a minute, sign, minutes, degrees.
pub(super) fn sexagesimal(angle: &mut Degrees, cursor: &mut Cursor) {
    const MINUTE: u64 = 10_000;
    const DEGREE: u64 = 60 * MINUTE;
    let whole = (f64::from(*angle).abs() * DEGREE as f64).round() as u64;
    let fraction = cursor.exchange(whole % MINUTE, 16);
    let sign = if cursor.flag(angle.0 < 0) { -1.0 } else { 1.0 };
    let whole = fraction + scaled(whole % DEGREE, MINUTE, 7, cursor) + scaled(whole, DEGREE, 8, cursor);
    cursor.require(whole <= 180 * DEGREE);
    *angle = (sign * whole as f64 / DEGREE as f64).into();
}

/// Harris's time, course and speed, each of which has its high bits after the low bits of all three.
pub(super) fn time_and_motion(
    utc_seconds: &mut Option<u32>,
    heading: &mut u16,
    course: &mut f64,
    knots: &mut f64,
    cursor: &mut Cursor,
) {
    const DAY: u64 = 86_400;
    let seconds = utc_seconds.unwrap_or(0).into();
    let course_tenths = (*course * 10.0).round() as u64;
    let speed_tenths = (*knots * 10.0).round() as u64;

    let seconds_low = cursor.exchange(seconds, 16);
    let course_low = cursor.exchange(course_tenths, 8);
    let speed_low = cursor.exchange(speed_tenths, 8);
    let speed_tenths = speed_low + scaled(speed_tenths, 1 << 8, 4, cursor);
    let course_tenths = course_low + scaled(course_tenths, 1 << 8, 4, cursor);
    let seconds = seconds_low + scaled(seconds, 1 << 16, 1, cursor);

    // All zeros and all ones mean that the time is unknown.
    *utc_seconds = (1..DAY).contains(&seconds).then_some(seconds as u32);
    *course = course_tenths as f64 / 10.0;
    *heading = course.round() as u16 % 360;
    *knots = speed_tenths as f64 / 10.0;
}

/// The same with no speed, and a course of whole degrees.
pub(super) fn time_and_heading(utc_seconds: &mut Option<u32>, heading: &mut Option<u16>, cursor: &mut Cursor) {
    let heading = heading.get_or_insert_default();
    let mut course = f64::from(*heading);
    let mut knots = 0.0;

    time_and_motion(utc_seconds, heading, &mut course, &mut knots, cursor);
    cursor.require(knots == 0.0 && course == f64::from(*heading));
}

pub(super) fn fix_quality(quality: &mut u8, stale: &mut bool, cursor: &mut Cursor) {
    quality.transfer(cursor, 2);
    *stale = !matches!(quality, 1 | 2);
}
