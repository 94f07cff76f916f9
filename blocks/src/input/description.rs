//! What is known of an input once it is open.

use std::ffi::OsString;

use chrono::{DateTime, Utc};
use p25flow_core::stream::Phase;

use super::{Format, Hints, error::Fault, hertz::Scaled};

/// What is known of an input once it is open.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// The name that it was opened by.
    pub name: Option<String>,
    /// The format of a file or of standard input.
    pub format: Option<Format>,
    /// Samples a second; always known for IQ and discriminator audio, never for dibits or voice.
    pub rate: Option<f64>,
    /// Whether nothing stated the rate, so that it is only being tried.
    pub rate_assumed: bool,
    /// The frequency at the middle of the band, in hertz.
    pub center: Option<f64>,
    /// When the first item was received.
    pub start: Option<DateTime<Utc>>,
    /// Whether nothing stated `start`, so that it is worked out from when the file was last written.
    pub start_assumed: bool,
    /// How many items there are.
    pub items: Option<u64>,
    /// Whether items arrive in their own time, from a radio or a pipe.
    pub live: bool,
    /// The air interface of a dibit or voice file.
    pub phase: Option<Phase>,
    /// The talkgroup of a voice file, or the called unit if `unit_to_unit`.
    pub talkgroup: Option<u32>,
    /// Whether a voice file holds one unit's call to another.
    pub unit_to_unit: bool,
    /// The talker of a voice file.
    pub source: Option<u32>,
    /// What was taken from where, a short phrase each. What the user said is not repeated.
    pub notes: Vec<String>,
    /// How to open it again, if it is a file.
    pub(crate) file: Option<(OsString, Hints)>,
}

/// What a header or a file name says.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Facts {
    pub rate: Option<f64>,
    pub center: Option<f64>,
    pub start: Option<DateTime<Utc>>,
}

/// The sample rates that one kind of signal may have.
pub(super) struct RateLimits {
    kind: &'static str,
    lowest: f64,
    highest: f64,
}

impl RateLimits {
    pub const IQ: Self = Self { kind: "IQ", lowest: 24e3, highest: 20e6 };
    pub const AUDIO: Self = Self { kind: "discriminator audio", lowest: 8e3, highest: 384e3 };

    pub fn allow(&self, rate: f64) -> bool {
        (self.lowest..=self.highest).contains(&rate)
    }

    pub fn check(&self, rate: f64) -> Result<(), Fault> {
        let Self { kind, lowest, highest } = *self;
        if self.allow(rate) { Ok(()) } else { Err(Fault::Rate { rate, lowest, highest, kind }) }
    }
}

impl Description {
    /// Fills in what is still unknown from `facts`, and notes that it came from `origin`.
    pub(super) fn learn(&mut self, facts: Facts, origin: &str) {
        let mut learnt = Vec::new();
        if let (None, Some(rate)) = (self.rate, facts.rate) {
            self.rate = Some(rate);
            learnt.push(format!("rate {}", Scaled(rate, "S/s")));
        }
        // Recorders write 0 when they do not know.
        if let (None, Some(center @ 1.0..1e12)) = (self.center, facts.center) {
            self.center = Some(center);
            learnt.push(format!("centre {}", Scaled(center, "Hz")));
        }
        if let (None, Some(start)) = (self.start, facts.start) {
            self.start = Some(start);
            learnt.push(format!("start {}", start.format("%F %T UTC")));
        }
        if !learnt.is_empty() {
            self.notes.push(format!("{} from {origin}", learnt.join(", ")));
        }
    }
}
