//! The values of `--keep` and `--compress`.

use std::{fmt, str::FromStr, time::Duration};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
use toml::Value;

const FORMS: &str = "write an age such as 30d, a size such as 20G, both as 30d,20G, or 0 to keep nothing";
/// No one keeps calls for this many months.
const FEW: f64 = 100.0;
const DAY: f64 = 86_400.0;

/// The form in which recordings are stored, in place of WAV.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Compression {
    /// Lossless
    Flac,
    /// AAC at 32 kbit/s, through ffmpeg
    M4a,
}

/// One bound on the calls that are kept.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    Age(Duration),
    /// Bytes on disk.
    Size(u64),
    /// A few `M`, which may have been meant as months. They are megabytes of this run's calls alone.
    BareM(f64),
}

impl Limit {
    /// A call is kept only until the feeds have had it.
    pub const NOTHING: Self = Self::Size(0);

    /// Whether a call of this `age` is beyond the limit, while all calls together take up so many `bytes`.
    pub fn is_exceeded(&self, age: Duration, bytes: u64) -> bool {
        match *self {
            Self::Age(most) => age > most,
            Self::Size(most) => bytes > most,
            Self::BareM(number) => bytes as f64 > number * 1e6,
        }
    }

    /// What to write instead, if it is not clear what this means.
    pub fn doubt(&self) -> Option<String> {
        let Self::BareM(number) = self else { return None };
        Some(format!(
            "--keep {number}M is {number} megabytes; write {number}mo for months, or {number}MB if that is meant"
        ))
    }
}

fn seconds_in(unit: &str) -> Option<f64> {
    Some(match unit {
        "s" | "sec" | "secs" | "second" | "seconds" => 1.0,
        "min" | "mins" | "minute" | "minutes" => 60.0,
        "h" | "hr" | "hrs" | "hour" | "hours" => 3600.0,
        "d" | "day" | "days" => DAY,
        "w" | "wk" | "week" | "weeks" => 7.0 * DAY,
        "mo" | "month" | "months" => 31.0 * DAY,
        "y" | "yr" | "year" | "years" => 366.0 * DAY,
        _ => return None,
    })
}

fn bytes_in(unit: &str) -> Option<f64> {
    if unit == "b" {
        return Some(1.0);
    }

    let prefix = unit.strip_suffix('b').unwrap_or(unit);
    let (letter, base) = prefix.strip_suffix('i').map_or((prefix, 1000_f64), |letter| (letter, 1024.0));
    let place = ["k", "m", "g", "t"].iter().position(|known| *known == letter)?;
    Some(base.powi(place as i32 + 1))
}

impl FromStr for Limit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let digits = text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
        let number: f64 = text[..digits].parse().map_err(|_| FORMS)?;
        let written_unit = text[digits..].trim();
        let unit = written_unit.to_lowercase();

        if unit.is_empty() {
            return if number == 0.0 { Ok(Self::NOTHING) } else { Err(format!("{text} needs a unit; {FORMS}")) };
        }
        if written_unit == "m" {
            return Err(format!("{text} could be {number}min, {number}mo or {number}MB; write one of those"));
        }
        if written_unit == "M" && number > 0.0 && number < FEW {
            return Ok(Self::BareM(number));
        }

        if let Some(seconds) = seconds_in(&unit) {
            let age = Duration::from_secs((number * seconds) as u64);
            return Ok(if age.is_zero() { Self::NOTHING } else { Self::Age(age) });
        }
        let bytes = bytes_in(&unit).ok_or(FORMS)?;
        Ok(Self::Size((number * bytes) as u64))
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Size(0) => write!(f, "0"),
            Self::Size(bytes) => write!(f, "{bytes}B"),
            Self::BareM(number) => write!(f, "{number}M"),
            Self::Age(age) => write!(f, "{}s", age.as_secs()),
        }
    }
}

/// Reads `0`, `"30d"`, `"30d, 20G"` or `["30d", "20G"]`.
pub(super) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Limit>, D::Error> {
    let values = match Value::deserialize(deserializer)? {
        Value::Array(values) => values,
        value => vec![value],
    };

    let mut limits = Vec::new();
    for value in values {
        let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        for part in text.split(',') {
            limits.push(part.parse().map_err(|problem| D::Error::custom(format!("keep: {problem}")))?);
        }
    }
    Ok(limits)
}

pub(super) fn serialize<S: Serializer>(limits: &[Limit], serializer: S) -> Result<S::Ok, S::Error> {
    let parts: Vec<String> = limits.iter().map(Limit::to_string).collect();
    serializer.serialize_str(&parts.join(","))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_read_as_people_write_them() {
        let hours = |hours: u64| Limit::Age(Duration::from_secs(3600 * hours));
        for (text, limit) in [
            ("30d", hours(720)),
            (" 30 Days", hours(720)),
            ("1.5d", hours(36)),
            ("2w", hours(336)),
            ("120min", hours(2)),
            ("20G", Limit::Size(20_000_000_000)),
            ("20 gb", Limit::Size(20_000_000_000)),
            ("500M", Limit::Size(500_000_000)),
            ("6M", Limit::BareM(6.0)),
            ("6MB", Limit::Size(6_000_000)),
            ("2GiB", Limit::Size(2 << 30)),
            ("0", Limit::NOTHING),
            ("0d", Limit::NOTHING),
        ] {
            assert_eq!(text.parse(), Ok(limit), "{text}");
            assert_eq!(limit.to_string().parse(), Ok(limit));
        }

        for text in ["", "30", "30m", "-1d", "d", "1e9", "3 fortnights", "30d 20G", "1.2.3G"] {
            assert!(text.parse::<Limit>().is_err(), "{text}");
        }
    }
}
