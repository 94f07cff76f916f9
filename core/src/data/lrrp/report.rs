//! The tokens of a radio's report or answer.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::numbers::{self, opaque, sfloat, ufloat, uint};
use crate::{
    data::{FixTime, Position, octets::Octets},
    messages::truncated,
    stream::List,
};

const TIME: u8 = 0x34;
const VERSION: u8 = 0x36;
const RESULT: u8 = 0x37;
const SUCCESS: u8 = 0x38;
const DETAILED_RESULT: u8 = 0x39;
const HEADING: u8 = 0x56;
const CONFIDENCE: u8 = 0x65;
const UNKNOWN_OCTET: u8 = 0x6B;
const SPEED: u8 = 0x6C;
const VERTICAL_SPEED: u8 = 0x70;

/// The tokens of a point, and whether a radius, an altitude and its accuracy follow.
const SHAPES: [(u8, [bool; 3]); 6] = [
    (0x66, [false, false, false]),
    (0x51, [true, false, false]),
    (0x69, [false, true, false]),
    (0x6A, [false, true, true]),
    (0x54, [true, true, false]),
    (0x55, [true, true, true]),
];

/// What a radio reports or answers. Lengths are in metres.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LrrpReport {
    /// 0 for success.
    pub result: Option<u32>,
    /// The first octets that came with the result.
    pub detail: List<u8, 16>,
    /// Of the protocol.
    pub version: Option<u32>,
    /// When the fix was made.
    pub time: Option<FixTime>,
    /// Degrees north and east.
    pub point: Option<[f64; 2]>,
    /// How far the point may be off.
    pub radius: Option<f64>,
    /// How high the radio is.
    pub altitude: Option<f64>,
    /// How far the altitude may be off.
    pub altitude_accuracy: Option<f64>,
    /// Taken to be in metres a second, though no source is sure.
    pub speed: Option<f64>,
    /// In the same unit, upwards.
    pub vertical_speed: Option<f64>,
    /// Degrees from north.
    pub heading: Option<f64>,
    /// How sure the radio is.
    pub confidence: Option<u8>,
}

impl LrrpReport {
    /// Reads what follows `token`. `None` if it cannot be sized.
    pub(super) fn take(&mut self, token: u8, octets: &mut Octets) -> Option<()> {
        match token {
            TIME => self.time = Some(numbers::time(octets)?).filter(FixTime::is_plausible),
            VERSION => self.version = Some(uint(octets)?),
            RESULT => self.result = Some(uint(octets)?),
            SUCCESS => self.result = Some(0),
            DETAILED_RESULT => {
                self.result = Some(uint(octets)?);
                self.detail = truncated(opaque(octets)?);
            }
            HEADING => self.heading = Some(2.0 * f64::from(octets.octet()?)).filter(|&heading| heading <= 360.0),
            CONFIDENCE => self.confidence = Some(octets.octet()?),
            UNKNOWN_OCTET => _ = octets.octet()?,
            SPEED => self.speed = Some(ufloat(octets)?),
            VERTICAL_SPEED => self.vertical_speed = Some(sfloat(octets)?),
            _ => self.take_shape(token, octets)?,
        }
        Some(())
    }

    fn take_shape(&mut self, token: u8, octets: &mut Octets) -> Option<()> {
        let (_, [has_radius, has_altitude, has_accuracy]) = SHAPES.into_iter().find(|shape| shape.0 == token)?;
        self.point = Some(numbers::point(octets)?);
        if has_radius {
            self.radius = Some(ufloat(octets)?);
        }
        if has_altitude {
            self.altitude = Some(sfloat(octets)?);
        }
        if has_accuracy {
            self.altitude_accuracy = Some(ufloat(octets)?);
        }
        Some(())
    }

    pub(super) fn write(&self, output: &mut Vec<u8>) {
        let result = self.result.map(numbers::write_uint);
        let result = match self.detail.is_empty() {
            true => (RESULT, result),
            false => (DETAILED_RESULT, result.map(|result| [result, numbers::write_opaque(&self.detail)].concat())),
        };
        let tokens = [
            result,
            (VERSION, self.version.map(numbers::write_uint)),
            (TIME, self.time.map(numbers::write_time)),
            self.shape(),
            (CONFIDENCE, self.confidence.map(|confidence| vec![confidence])),
            (SPEED, self.speed.map(numbers::write_ufloat)),
            (HEADING, self.heading.map(|heading| vec![(heading / 2.0).round() as u8])),
            (VERTICAL_SPEED, self.vertical_speed.map(numbers::write_sfloat)),
        ];
        for (token, content) in tokens {
            if let Some(content) = content {
                output.push(token);
                output.extend(content);
            }
        }
    }

    /// The token and content of the point.
    fn shape(&self) -> (u8, Option<Vec<u8>>) {
        let parts = [
            self.radius.map(numbers::write_ufloat),
            self.altitude.map(numbers::write_sfloat),
            self.altitude.and(self.altitude_accuracy).map(numbers::write_ufloat),
        ];
        let present = parts.each_ref().map(Option::is_some);
        let token = SHAPES.into_iter().find(|shape| shape.1 == present).unwrap_or(SHAPES[0]).0;

        let extras: Vec<u8> = parts.into_iter().flatten().flatten().collect();
        (token, self.point.map(|point| [numbers::write_point(point), extras].concat()))
    }

    /// A radio with no fix may send a point of zeros, which is no position.
    pub(in crate::data) fn position(&self) -> Option<Position> {
        let [latitude, longitude] = self.point.filter(|&point| point != [0.0; 2])?;
        let Self { altitude, radius, speed, heading, time, .. } = *self;
        Some(Position { unit: None, latitude, longitude, altitude, radius, speed, heading, time })
    }
}

/// Each fact with a comma before it.
impl fmt::Display for LrrpReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.result {
            None => {}
            Some(0) => f.write_str(", success")?,
            Some(0x0A) => f.write_str(", invalid command")?,
            Some(0x10) => f.write_str(", no GPS")?,
            Some(0x16) => f.write_str(", duplicate request")?,
            Some(0x200) => f.write_str(", GPS starting")?,
            Some(result) => write!(f, ", result {result}")?,
        }
        if let Some(version) = self.version {
            write!(f, ", version {version}")?;
        }
        self.position().map_or(Ok(()), |position| write!(f, ", {position}"))
    }
}
