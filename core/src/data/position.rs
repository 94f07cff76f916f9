//! Where a radio says that it is.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A position report, from LRRP or NMEA.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Position {
    /// The radio that is there. A report that the network passes on may not say.
    pub unit: Option<u32>,
    /// Degrees north.
    pub latitude: f64,
    /// Degrees east.
    pub longitude: f64,
    /// Metres up.
    pub altitude: Option<f64>,
    /// Metres by which it may be off.
    pub radius: Option<f64>,
    /// Metres a second.
    pub speed: Option<f64>,
    /// Degrees from north.
    pub heading: Option<f64>,
    /// When the radio was there, by its own clock.
    pub time: Option<FixTime>,
}

/// A time in UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct FixTime {
    /// Some NMEA sentences have none.
    pub date: Option<Date>,
    /// 0 to 23.
    pub hour: u8,
    /// 0 to 59.
    pub minute: u8,
    /// 0 to 60.
    pub second: u8,
}

/// A day of the calendar.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Date {
    /// In full.
    pub year: u16,
    /// 1 to 12.
    pub month: u8,
    /// 1 to 31.
    pub day: u8,
}

impl FixTime {
    /// Whether each field is within its range.
    pub(super) fn is_plausible(&self) -> bool {
        let is_date = |date: Date| (1..=12).contains(&date.month) && (1..=31).contains(&date.day);
        self.date.is_none_or(is_date) && self.hour < 24 && self.minute < 60 && self.second <= 60
    }
}

impl fmt::Display for FixTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Date { year, month, day }) = self.date {
            write!(f, "{year}-{month:02}-{day:02} ")?;
        }
        write!(f, "{:02}:{:02}:{:02} UTC", self.hour, self.minute, self.second)
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "position {:.6}, {:.6}", self.latitude, self.longitude)?;
        if let Some(radius) = self.radius {
            write!(f, ", within {radius:.1} m")?;
        }
        if let Some(altitude) = self.altitude {
            write!(f, ", altitude {altitude:.0} m")?;
        }
        if let Some(speed) = self.speed {
            write!(f, ", {speed:.1} m/s")?;
        }
        if let Some(heading) = self.heading {
            write!(f, ", heading {heading:.0}")?;
        }
        self.time.map_or(Ok(()), |time| write!(f, ", at {time}"))
    }
}
