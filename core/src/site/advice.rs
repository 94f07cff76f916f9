//! What following a site has to tell the user.

use std::fmt;

use super::tunings::MOST_CARRIERS;
use crate::stream::MissCause;

/// Pieces of advice that are remembered so as to be given once.
const MOST_REMEMBERED: usize = 1024;

/// Something that the user should know, with its remedy.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Advice {
    /// The control channel has been found, or has moved, at this frequency.
    Control(u64),
    /// No control channel is heard.
    NoControl,
    /// A voice channel at this frequency lies in no sampled band.
    OutOfBand(u64),
    /// Grants name this band number, for which no plan has come.
    NoBandPlan(u8),
    /// More carriers are wanted than are allowed at once.
    TooManyCarriers,
    /// A radio's frequency error has been measured, or has moved.
    RadioError {
        /// Which radio, from 0.
        band: usize,
        /// How fast its oscillator runs, in parts in a million.
        ppm: f64,
    },
    /// The site says that its control channel is on another frequency than the one that it is heard on.
    WrongFrequency {
        /// What the site says, in hertz.
        announced: u64,
        /// Where the radio's settings put it.
        heard: u64,
    },
    /// Another site's control channel is heard at this frequency, where this site's was or was said to be.
    OtherSite(u64),
    /// The site's repeaters say that they work without a control channel.
    Fallback,
    /// A call was missed, because every radio was needed elsewhere.
    RadiosBusy,
    /// A data channel at this frequency lies in no sampled band.
    DataOutOfBand(u64),
}

/// Gathers advice until it is taken.
#[derive(Debug, Default)]
pub(super) struct Adviser {
    pending: Vec<Advice>,
    given_once: Vec<Advice>,
}

impl Adviser {
    pub(super) fn tell(&mut self, advice: Option<Advice>) {
        self.pending.extend(advice);
    }

    /// Tells `advice`, unless that has been done before.
    pub(super) fn once(&mut self, advice: Advice) {
        if self.given_once.len() < MOST_REMEMBERED && !self.given_once.contains(&advice) {
            self.given_once.push(advice);
            self.pending.push(advice);
        }
    }

    pub(super) fn take(&mut self) -> Vec<Advice> {
        std::mem::take(&mut self.pending)
    }
}

impl Advice {
    /// Whether something is wrong, as opposed to worth knowing.
    pub fn is_warning(&self) -> bool {
        !matches!(self, Self::Control(_) | Self::RadioError { .. })
    }
}

impl fmt::Display for Advice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Control(hertz) => write!(f, "control channel at {} MHz", hertz as f64 / 1e6),
            Self::NoControl => f.write_str(
                "no control channel is heard: check --center, --rate and --control, or leave out --control to search the band",
            ),
            Self::OutOfBand(hertz) => write!(
                f,
                "calls on {} MHz are outside the sampled band and are not recorded: move --center, raise --rate or \
                 add a radio",
                hertz as f64 / 1e6
            ),
            Self::DataOutOfBand(hertz) => write!(
                f,
                "data on {} MHz is outside the sampled band, and no radio is tuned for data: move --center, raise \
                 --rate or add a radio",
                hertz as f64 / 1e6
            ),
            Self::NoBandPlan(band) => write!(
                f,
                "grants name band {band}, for which the site has sent no band plan, so their calls are not recorded: \
                 supply one with --band-plan"
            ),
            Self::OtherSite(hertz) => write!(
                f,
                "another site's control channel is heard at {} MHz, and is ignored: if this site has been given new \
                 numbers, start the program again",
                hertz as f64 / 1e6
            ),
            Self::Fallback => f.write_str(
                "the site has fallen back to conventional working; its repeaters are recorded until the control \
                 channel returns",
            ),
            Self::RadiosBusy => {
                write!(f, "a call was missed while every radio was busy: {}", MissCause::RadiosBusy.remedy())
            }
            Self::TooManyCarriers => {
                write!(f, "more than {MOST_CARRIERS} carriers are in use at once; the rest are not recorded")
            }
            Self::RadioError { band, ppm } => {
                // Adding zero turns -0.0 into 0.0.
                let rounded = (ppm * 10.0).round() / 10.0 + 0.0;
                write!(f, "radio {} has a measured error of {rounded:.1} ppm, which is allowed for", band + 1)
            }
            Self::WrongFrequency { announced, heard } => write!(
                f,
                "the site announces its control channel at {} MHz, but it is heard at {} MHz: check --center, --rate, \
                 --ppm and any --control or --band-plan",
                announced as f64 / 1e6,
                heard as f64 / 1e6
            ),
        }
    }
}
