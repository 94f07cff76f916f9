//! Frequencies in files and flags.

use std::str::FromStr;

use p25flow_blocks::input::{ParseError, parse_hertz};
use serde::{Deserialize, Serialize};

/// A frequency or rate, written as a number or as text such as `"851.0125M"` or `"48k"`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Written")]
pub struct Hertz(pub f64);

impl Hertz {
    /// Its value as the frequency of a radio or a channel. A number that makes sense only as megahertz is refused.
    pub fn on_the_air(self) -> anyhow::Result<f64> {
        let Self(hertz) = self;
        anyhow::ensure!(!(1.0..10_000.0).contains(&hertz), "{hertz} Hz is no radio frequency; did you mean {hertz}M?");
        Ok(hertz)
    }
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "write a frequency such as 851012500, \"851.0125M\" or 2.4e6")]
enum Written {
    Number(f64),
    Text(String),
}

impl TryFrom<Written> for Hertz {
    type Error = ParseError;

    fn try_from(written: Written) -> Result<Self, ParseError> {
        match written {
            Written::Number(hertz) => hertz.to_string().parse(),
            Written::Text(text) => text.parse(),
        }
    }
}

impl FromStr for Hertz {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        parse_hertz(text).map(Self)
    }
}
