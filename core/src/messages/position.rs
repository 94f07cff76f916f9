//! Where the talker is, and the halves in which Harris radios say so in Phase 1.

use serde::{Deserialize, Serialize};

use super::layout::{self, Vendor};
use super::{Degrees, Message, mac_layouts};
use crate::stream::Time;

/// The MAC message whose arguments the two halves make up.
const WHOLE_OPCODE: u8 = 0xAA;
const HALF: usize = 7;
/// A second half that comes later than this after the first is of another fix.
const HALF_LIFE: Time = Time::from_millis(2000);
/// One knot in metres a second.
pub(crate) const KNOT: f64 = 1852.0 / 3600.0;

/// Where the talker of the transmission at hand is. No message that carries one names the radio.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Position {
    /// North is positive.
    pub latitude: Degrees,
    /// East is positive.
    pub longitude: Degrees,
    /// Whether the radio says that it is an old one.
    pub stale: bool,
    /// When it was taken, in seconds since midnight UTC.
    pub utc_seconds: Option<u32>,
    /// The direction of travel, in degrees clockwise from north.
    pub course: Option<f64>,
    /// In metres a second.
    pub speed: Option<f64>,
}

impl Position {
    /// Radios that do not know where they are send zeros.
    fn is_plausible(&self) -> bool {
        let is_blank = self.latitude == Degrees(0) && self.longitude == Degrees(0);
        !is_blank && f64::from(self.latitude).abs() <= 90.0
    }
}

impl Message {
    /// The talker's position, if this carries a whole one. A radio that has no fix gives none.
    pub fn position(&self) -> Option<Position> {
        let position = match *self {
            Self::Location { latitude, longitude, stale, utc_seconds, heading } => {
                Position { latitude, longitude, stale, utc_seconds, course: heading.map(f64::from), speed: None }
            }
            Self::Fix { latitude, longitude, stale: false, utc_seconds, course, knots, .. } => {
                let course = (course <= 360.0).then_some(course);
                Position { latitude, longitude, stale: false, utc_seconds, course, speed: Some(knots * KNOT) }
            }
            _ => return None,
        };
        position.is_plausible().then_some(position)
    }

    /// The two link control messages in which Phase 1 sends a Harris position.
    pub fn to_location_parts(&self) -> Option<[Self; 2]> {
        let (form, arguments) = layout::write(mac_layouts::LAYOUTS, self)?;
        if form.opcode != WHOLE_OPCODE {
            return None;
        }

        let first = Self::LocationPart { part: 0, octets: *arguments.first_chunk()? };
        let second = Self::LocationPart { part: 1, octets: *arguments.last_chunk()? };
        Some([first, second])
    }
}

/// Joins the halves of one logical channel's positions.
#[derive(Debug, Default)]
pub(crate) struct PositionJoiner {
    talker: Option<u32>,
    first_half: Option<(Time, [u8; HALF])>,
}

impl PositionJoiner {
    /// Takes any message, and gives the position that it completes.
    pub(crate) fn push(&mut self, time: Time, message: &Message) -> Option<Message> {
        match *message {
            Message::LocationPart { part: 0, octets } => self.first_half = Some((time, octets)),
            Message::LocationPart { octets, .. } => return self.complete(time, octets),
            Message::Header { .. } => *self = Self::default(),
            _ => self.hear_talker(message.voice_user()?.source?),
        }
        None
    }

    /// Drops the half that is waiting.
    pub(crate) fn forget(&mut self) {
        self.first_half = None;
    }

    fn hear_talker(&mut self, talker: u32) {
        if self.talker.is_some_and(|last| last != talker) {
            self.forget();
        }
        self.talker = Some(talker);
    }

    fn complete(&mut self, time: Time, second_half: [u8; HALF]) -> Option<Message> {
        let (heard, first_half) = self.first_half.take()?;
        if time > heard + HALF_LIFE {
            return None;
        }

        let halves = [first_half, second_half];
        layout::read(mac_layouts::LAYOUTS, Vendor::Harris as u8, WHOLE_OPCODE, halves.as_flattened())
    }
}
