//! What the demodulator knows of a carrier.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Time;

/// Which of the two air interfaces a carrier uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Phase {
    /// FDMA at 4800 symbols/s.
    #[default]
    #[serde(rename = "phase1")]
    One,
    /// Two-slot TDMA at 6000 symbols/s.
    #[serde(rename = "phase2")]
    Two,
}

impl Phase {
    /// The span of one symbol.
    pub const fn symbol(self) -> Time {
        match self {
            Self::One => Time(5),
            Self::Two => Time(4),
        }
    }

    /// Symbols a second.
    pub const fn baud(self) -> u32 {
        Time::RATE / self.symbol().0 as u32
    }
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::One { "Phase 1" } else { "Phase 2" })
    }
}

/// How symbols are put on a carrier.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Modulation {
    /// Phase 1, four-level FM.
    #[default]
    C4fm,
    /// Phase 1, linear, with a narrow pulse.
    Cqpsk,
    /// Phase 1, linear, with the wider pulse of simulcast systems.
    Lsm,
    /// Phase 2, outbound.
    HDqpsk,
}

impl Modulation {
    /// The air interface that uses it.
    pub const fn phase(self) -> Phase {
        if matches!(self, Self::HDqpsk) { Phase::Two } else { Phase::One }
    }
}

impl fmt::Display for Modulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::C4fm => "C4FM",
            Self::Cqpsk => "CQPSK",
            Self::Lsm => "LSM",
            Self::HDqpsk => "H-DQPSK",
        })
    }
}

/// The state of a carrier at one moment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Signal {
    /// The modulation in use; `None` while no P25 signal is locked.
    pub modulation: Option<Modulation>,
    /// How far the carrier is above the channel's centre, in hertz.
    pub frequency_error: f32,
    /// Symbol energy over noise and distortion, in decibels.
    pub snr_db: f32,
    /// Power in the channel, in decibels relative to a sample of magnitude 1.
    pub power_db: f32,
    /// Whether the spectrum is mirrored, as by swapped I and Q.
    pub inverted: bool,
}

impl Signal {
    /// What the last tick of a carrier holds. That tick stands for all that will not come, so its time runs ahead.
    pub fn closed() -> Self {
        Self::default()
    }

    /// Whether this is [`closed`](Self::closed).
    pub fn is_closed(&self) -> bool {
        *self == Self::closed()
    }

    /// Quality from 0 (no signal) to 100: four points a decibel of [`snr_db`](Self::snr_db) up to 20 dB, and two a
    /// decibel from there to 30 dB. Voice becomes usable near 25.
    pub fn quality(&self) -> u8 {
        if self.modulation.is_none() {
            return 0;
        }

        let points = if self.snr_db < 20.0 { 4.0 * self.snr_db } else { 40.0 + 2.0 * self.snr_db };
        points.clamp(0.0, 100.0).round() as u8
    }
}
