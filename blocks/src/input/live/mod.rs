//! Radios, local or behind `rtl_tcp`: read on a thread, watched for faults, and reopened when lost.

mod batch;
mod choice;
mod discovery;
mod link;
mod local;
mod meters;
mod options;
mod panics;
mod remedy;
mod retuning;
mod rtl_sdr;
mod rtl_tcp;
mod seify_radio;
mod session;
mod supervisor;

use chrono::Utc;
pub use discovery::devices;
pub(super) use meters::FASTEST_CLOCK;
pub(crate) use session::QUEUE_SECONDS;

use self::{link::Tuning, supervisor::Supervisor};
use super::{Description, Hints, Input, Reader, description::RateLimits, error::Fault};

/// A radio's rate if none is given: the highest that an RTL-SDR keeps up without dropping samples.
pub const DEFAULT_RATE: f64 = 2.4e6;

/// Opens `name` if it is the name of a radio.
pub(super) fn open(name: &str, hints: &Hints) -> Option<Result<Input, Fault>> {
    let (scheme, address) = name.split_once(':').unwrap_or_default();
    let is_remote = match &*scheme.to_lowercase() {
        "rtl_tcp" => true,
        "sdr" => false,
        _ => return None,
    };
    Some(tuning(hints).and_then(|tuning| {
        let mut notes = Vec::new();
        if hints.rate.is_none() {
            notes.push("rate 2.4 MS/s by default; give another with --rate".to_owned());
        }

        let connect = match is_remote {
            true => rtl_tcp::prepare(address, tuning.rate, &mut notes),
            false => local::prepare(address, &mut notes),
        };
        let reader = connect.and_then(|connect| Supervisor::start(connect, tuning)).map_err(Fault::Radio)?;
        let description = Description {
            rate: Some(tuning.rate),
            center: Some(tuning.center),
            start: Some(Utc::now()),
            live: true,
            notes,
            ..Description::default()
        };
        Ok(Input { description, reader: Reader::Iq(Box::new(reader)) })
    }))
}

fn tuning(hints: &Hints) -> Result<Tuning, Fault> {
    let rate = hints.rate.unwrap_or(DEFAULT_RATE);
    RateLimits::IQ.check(rate)?;
    let Some(center @ 1.0..1e12) = hints.center else {
        return Err(Fault::unsupported("a radio needs a frequency to tune to", "give one with --center"));
    };
    if hints.gain.is_some_and(|gain| !(-100.0..=100.0).contains(&gain)) {
        return Err(Fault::unsupported("no radio has such a gain", "give it in decibels, as in --gain 40.2"));
    }
    Ok(Tuning { rate, center, gain: hints.gain })
}
