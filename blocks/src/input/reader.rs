//! The stream of items that an input gives.

use std::fmt;

use futuresdr::num_complex::Complex32;
use p25flow_core::stream::{Event, SoftDibit};
use serde::{Deserialize, Serialize};

use super::{InputError, Tuner};

/// An input's items, by how far along the receiver they enter.
pub enum Reader {
    /// Complex samples, all finite. Integer formats have a full scale of 1.
    Iq(Box<dyn ReadItems<Complex32>>),
    /// The output of an FM discriminator, of either polarity and any level.
    Discriminator(Box<dyn ReadItems<f32>>),
    /// Demodulated symbols.
    Dibits(Box<dyn ReadItems<SoftDibit>>),
    /// Voice frames 20 ms apart, with their `privacy` set. Each has its `payload`, or else only its `coded` bits.
    Voice(Box<dyn ReadItems<Event>>),
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Iq(_) => "Iq",
            Self::Discriminator(_) => "Discriminator",
            Self::Dibits(_) => "Dibits",
            Self::Voice(_) => "Voice",
        })
    }
}

/// A source of items.
pub trait ReadItems<T>: Send {
    /// Puts the next items at the start of `out`. A live input returns within 100 ms.
    fn read(&mut self, out: &mut [T]) -> Result<Read, InputError>;

    /// Whether the next read is sure not to wait. That read is then spared the trip to another thread.
    fn is_ready(&mut self) -> bool {
        false
    }

    /// How near it is to losing items because they are not read in time: from 0, to 1 when they are lost. `rate` is
    /// how many make a second. A run does less while this grows, so it is 0 for all that can be kept waiting.
    fn backlog(&mut self, _rate: f64) -> f64 {
        0.0
    }

    /// The means to tune it, if it is a radio.
    fn tuner(&self) -> Option<Tuner> {
        None
    }
}

/// The outcome of one [`ReadItems::read`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Read {
    /// This many items were written; at least one, if there was room.
    Items(usize),
    /// A live input has nothing yet.
    Nothing,
    /// Something happened to a radio. No items were written.
    Notice(Notice),
    /// There will be no more.
    End,
}

/// Something that happened to a radio or its link.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "notice", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Notice {
    /// The radio failed or stalled. Until it is reopened, zero samples come at its rate, so that time runs on.
    Lost {
        /// Why.
        cause: String,
    },
    /// Samples are coming again.
    Reopened,
    /// Samples were dropped because they were not read in time. Reported at most once a second.
    Overrun {
        /// Overruns since the input was opened.
        count: u64,
        /// Samples known to be dropped since the input was opened. Nothing stands in for them.
        samples: u64,
    },
    /// Fewer samples came than the clock calls for. Repeated about once a second while it lasts.
    Shortfall {
        /// Samples that have gone missing since the input was opened. Nothing stands in for them.
        samples: u64,
    },
    /// The signal is too strong for the radio's converter. Repeated about once a second while it lasts.
    Clipping {
        /// The share of the last second's samples that were at full scale.
        percent: u8,
    },
    /// The samples from here on are of another band.
    Tuned {
        /// Its centre, in hertz.
        center: u64,
    },
    /// The radio did not take a new frequency or gain, and keeps its old ones.
    Refused {
        /// Why, with the remedy.
        cause: String,
    },
}

impl Notice {
    /// What has happened.
    pub(crate) fn cause(&self) -> String {
        match self {
            Self::Lost { cause } => format!("radio lost: {cause}; trying to reopen it"),
            Self::Reopened => "radio reopened".to_owned(),
            Self::Tuned { center } => format!("tuned to {} MHz", *center as f64 / 1e6),
            Self::Refused { cause } => cause.clone(),
            Self::Overrun { count, samples } => format!("overrun {count}: {samples} samples dropped so far"),
            Self::Shortfall { samples } => format!("{samples} samples lost so far on the way from the radio"),
            Self::Clipping { percent } => format!("the radio is overloaded: {percent}% of its samples are clipped"),
        }
    }

    /// What the user can do about it, if it is a fault.
    pub(crate) fn remedy(&self) -> &'static str {
        match self {
            Self::Lost { .. } => "check its cable and its power, or its server",
            Self::Reopened | Self::Tuned { .. } | Self::Refused { .. } => "",
            Self::Overrun { .. } => "lower the rate or free some CPU",
            Self::Shortfall { .. } => "lower the rate, free some CPU, or give it a better USB port or network link",
            Self::Clipping { .. } => "lower the gain with --gain",
        }
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.remedy() {
            "" => f.write_str(&self.cause()),
            remedy => write!(f, "{}; {remedy}", self.cause()),
        }
    }
}
