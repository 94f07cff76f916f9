//! The tokens of the network's request.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::numbers::{self, ufloat, uint};
use crate::data::octets::Octets;

const INTERVAL: u8 = 0x31;
const PERIODIC: u8 = 0x34;
const CONDITION: u8 = 0x4A;
const ACCURACY: u8 = 0x50;
const ACCURACY_AND_TIME: u8 = 0x51;
const TIME: u8 = 0x52;
const ALTITUDE: u8 = 0x54;
const HEADING: u8 = 0x57;
const SPEED: u8 = 0x62;
const VERTICAL_SPEED: u8 = 0x64;
const MOVEMENT: u8 = 0x78;

/// What the network asks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LrrpRequest {
    /// Whether reports are to go on.
    pub periodic: bool,
    /// Seconds between them.
    pub interval: Option<u32>,
    /// What else is to set one off; the meaning of the number is not known.
    pub condition: Option<u32>,
    /// Set if movement is to set one off.
    pub movement: Option<u8>,
    /// Whether a report is to have its time.
    pub time: bool,
    /// Whether it is to have its accuracy.
    pub accuracy: bool,
    /// Whether it is to have the altitude.
    pub altitude: bool,
    /// Whether it is to have the speed.
    pub speed: bool,
    /// Whether it is to have the vertical speed.
    pub vertical_speed: bool,
    /// Whether it is to have the heading.
    pub heading: bool,
}

impl LrrpRequest {
    /// Reads what follows `token`. `None` if it cannot be sized.
    pub(super) fn take(&mut self, token: u8, octets: &mut Octets) -> Option<()> {
        match token {
            INTERVAL => self.interval = Some(uint(octets)?),
            PERIODIC => self.periodic = true,
            CONDITION => self.condition = Some(uint(octets)?),
            MOVEMENT => self.movement = Some(octets.octet()?),
            ACCURACY | ACCURACY_AND_TIME | TIME => {
                self.accuracy = token != TIME;
                self.time = token != ACCURACY;
            }

            // The second of each pair demands what the first asks for.
            ALTITUDE | 0x66 => self.altitude = true,
            HEADING | 0x69 => self.heading = true,
            SPEED | 0x74 => self.speed = true,
            VERTICAL_SPEED | 0x76 => self.vertical_speed = true,

            // These are only stepped over: defaults, and limits on accuracy, confidence and age.
            0x33 | 0x53 => {}
            0x3A | 0x3F | 0x42 | 0x44 | 0x55 | 0x5F | 0x67 | 0x71 => _ = uint(octets)?,
            0x56 | 0x60 | 0x68 | 0x72 => _ = ufloat(octets)?,
            0x61 | 0x73 => _ = octets.octet()?,
            _ => return None,
        }
        Some(())
    }

    pub(super) fn write(&self, output: &mut Vec<u8>) {
        let flags = [
            (ACCURACY, self.accuracy && !self.time),
            (ACCURACY_AND_TIME, self.accuracy && self.time),
            (TIME, self.time && !self.accuracy),
            (ALTITUDE, self.altitude),
            (SPEED, self.speed),
            (VERTICAL_SPEED, self.vertical_speed),
            (HEADING, self.heading),
            (PERIODIC, self.periodic),
        ];
        output.extend(flags.into_iter().filter(|flag| flag.1).map(|flag| flag.0));

        for (token, value) in [(INTERVAL, self.interval), (CONDITION, self.condition)] {
            if let Some(value) = value {
                output.push(token);
                output.extend(numbers::write_uint(value));
            }
        }
        if let Some(movement) = self.movement {
            output.extend([MOVEMENT, movement]);
        }
    }
}

/// Each fact with a comma before it.
impl fmt::Display for LrrpRequest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(seconds) = self.interval {
            write!(f, ", every {seconds} s")?;
        }
        if let Some(condition) = self.condition {
            write!(f, ", on condition {condition}")?;
        }
        if self.movement.is_some() {
            f.write_str(", on movement")?;
        }

        let extras = [
            ("time", self.time),
            ("accuracy", self.accuracy),
            ("altitude", self.altitude),
            ("speed", self.speed),
            ("vertical speed", self.vertical_speed),
            ("heading", self.heading),
        ];
        let wanted: Vec<&str> = extras.into_iter().filter(|extra| extra.1).map(|extra| extra.0).collect();
        if wanted.is_empty() { Ok(()) } else { write!(f, ", with {}", wanted.join(", ")) }
    }
}
