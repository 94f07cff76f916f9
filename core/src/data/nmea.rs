//! NMEA 0183 sentences, which are the standard's simplest way to report a position.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Date, FixTime, Position};
use crate::{messages::KNOT, stream::Text};

/// What the sentences of one packet say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Nmea {
    /// `None` while the receiver has no fix.
    pub fix: Option<Position>,
    /// How many satellites it uses.
    pub satellites: Option<u8>,
    /// The radio's number or short name, from a `$PP25` sentence.
    pub name: Option<Text<16>>,
}

fn checksum(body: &str) -> u8 {
    body.bytes().fold(0, |sum, octet| sum ^ octet)
}

/// The fields of a sentence that has lost its `$`, if its checksum holds.
fn fields_of(sentence: &str) -> Option<Vec<&str>> {
    let (body, rest) = sentence.split_once('*')?;
    let sent = u8::from_str_radix(rest.get(..2)?, 16).ok()?;
    (sent == checksum(body)).then(|| body.split(',').collect())
}

fn sentence(body: &str) -> String {
    format!("${body}*{:02X}\r\n", checksum(body))
}

fn number(field: &str) -> Option<f64> {
    field.parse().ok().filter(|number: &f64| number.is_finite())
}

/// Reads degrees and minutes, up to `limit` degrees. `sides` are the letters for positive and negative.
fn angle(field: &str, side: &str, sides: [&str; 2], limit: f64) -> Option<f64> {
    let value = number(field)?;
    let minutes = value % 100.0;
    let degrees = (value / 100.0).trunc() + minutes / 60.0;

    let is_valid = (0.0..60.0).contains(&minutes) && (0.0..=limit).contains(&degrees) && sides.contains(&side);
    is_valid.then_some(if side == sides[0] { degrees } else { -degrees })
}

fn write_angle(degrees: f64, sides: [&str; 2], digits: usize) -> String {
    let parts = (degrees.abs() * 600_000.0).round() as u64;
    let side = sides[usize::from(degrees < 0.0)];
    format!("{:0digits$}{:02}.{:04},{side}", parts / 600_000, parts / 10_000 % 60, parts % 10_000)
}

/// The three numbers of `hhmmss` or `ddmmyy`.
fn pairs(field: &str) -> Option<[u8; 3]> {
    let pair = |start: usize| field.get(start..start + 2)?.parse().ok();
    Some([pair(0)?, pair(2)?, pair(4)?])
}

impl Nmea {
    /// Reads the user octets of service 30. `None` if no sentence's checksum holds.
    pub fn read(octets: &[u8]) -> Option<Self> {
        let text = String::from_utf8_lossy(octets);
        let sentences: Vec<Vec<&str>> = text.split('$').skip(1).filter_map(fields_of).collect();

        let mut nmea = Self::default();
        for fields in &sentences {
            nmea.take_sentence(fields);
        }
        if let Some(fix) = &mut nmea.fix {
            fix.unit = nmea.name.and_then(|name| name.parse().ok()).filter(|&unit: &u32| unit < 1 << 24);
        }
        (!sentences.is_empty()).then_some(nmea)
    }

    fn take_sentence(&mut self, fields: &[&str]) -> Option<()> {
        // The first two letters tell the satellite system.
        match (fields.first()?.get(2..)?, &fields[1..]) {
            ("GGA", &[time, latitude, north, longitude, east, quality, satellites, _, altitude, ..]) => {
                self.satellites = satellites.parse().ok();
                if !matches!(quality, "" | "0") {
                    self.take_fix([latitude, north, longitude, east], time, "")?.altitude = number(altitude);
                }
            }
            ("RMC", &[time, "A", latitude, north, longitude, east, knots, course, date, ..]) => {
                let fix = self.take_fix([latitude, north, longitude, east], time, date)?;
                fix.speed = number(knots).map(|knots| knots * KNOT);
                fix.heading = number(course);
            }
            ("GLL", &[latitude, north, longitude, east, time, "A", ..]) => {
                self.take_fix([latitude, north, longitude, east], time, "")?;
            }
            ("VTG", &[course, "T", _, _, knots, "N", ..]) => {
                let fix = self.fix.as_mut()?;
                fix.speed = number(knots).map(|knots| knots * KNOT);
                fix.heading = number(course);
            }
            ("25", &[name, ..]) => self.name = Some(Text::new(name)),
            _ => {}
        }
        Some(())
    }

    fn take_fix(&mut self, place: [&str; 4], time: &str, date: &str) -> Option<&mut Position> {
        let latitude = angle(place[0], place[1], ["N", "S"], 90.0)?;
        let longitude = angle(place[2], place[3], ["E", "W"], 180.0)?;

        let fix = self.fix.get_or_insert_default();
        fix.latitude = latitude;
        fix.longitude = longitude;

        let date = pairs(date).map(|[day, month, year]| Date { year: 2000 + u16::from(year), month, day });
        let date = date.or(fix.time.and_then(|earlier| earlier.date));
        let time = pairs(time).map(|[hour, minute, second]| FixTime { date, hour, minute, second });
        fix.time = time.filter(FixTime::is_plausible).or(fix.time);
        Some(fix)
    }

    /// The inverse of [`read`](Self::read): GGA, and RMC and `$PP25` if there is anything for them to say.
    pub fn to_octets(&self) -> Vec<u8> {
        let satellites = self.satellites.map(|count| format!("{count:02}")).unwrap_or_default();
        let mut text = match &self.fix {
            Some(fix) => fix_sentences(fix, &satellites),
            None => sentence(&format!("GPGGA,,,,,,0,{satellites},,,M,,,,")),
        };
        if let Some(name) = self.name {
            text += &sentence(&format!("PP25,{},", name.replace(['$', '*', ','], " ")));
        }
        text.into_bytes()
    }
}

fn fix_sentences(fix: &Position, satellites: &str) -> String {
    let decimal = |value: Option<f64>| value.map(|value| format!("{value:.1}")).unwrap_or_default();
    let latitude = write_angle(fix.latitude, ["N", "S"], 2);
    let longitude = write_angle(fix.longitude, ["E", "W"], 3);
    let time = fix.time.map(|it| format!("{:02}{:02}{:02}", it.hour, it.minute, it.second)).unwrap_or_default();

    let altitude = decimal(fix.altitude);
    let mut text = sentence(&format!("GPGGA,{time},{latitude},{longitude},1,{satellites},,{altitude},M,,,,"));

    let date = fix.time.and_then(|time| time.date);
    if date.is_some() || fix.speed.is_some() || fix.heading.is_some() {
        let date = date.map(|it| format!("{:02}{:02}{:02}", it.day, it.month, it.year % 100)).unwrap_or_default();
        let knots = decimal(fix.speed.map(|speed| speed / KNOT));
        let course = decimal(fix.heading);
        text += &sentence(&format!("GPRMC,{time},A,{latitude},{longitude},{knots},{course},{date},,"));
    }
    text
}

impl fmt::Display for Nmea {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.fix {
            Some(fix) => write!(f, "NMEA {fix}")?,
            None => f.write_str("NMEA with no fix")?,
        }
        self.name.map_or(Ok(()), |name| write!(f, ", from \"{name}\""))
    }
}
