//! Gathering one radio's spectra for its next step.

use anyhow::Result;
use futuresdr::runtime::dev::prelude::*;
use p25flow_core::{dsp::SpectrumHistory, stream::Time};

use super::steering::Arrival;
use crate::{runtime::Queue, source::CENTER_TAG};

/// Carriers are run, and grants acted on, this often.
const STEP: Time = Time::from_millis(100);

/// Holds spectra apart from the band's history, which the step before may still be reading on another thread.
pub(super) struct Intake {
    pub(super) fresh: SpectrumHistory,
    /// The time of its next step.
    pub(super) due: Time,
    pub(super) has_ended: bool,
    /// Whether its last step has been started.
    pub(super) is_spent: bool,
    /// The latest new band to start among the fresh spectra.
    pub(super) arrival: Option<Arrival>,
}

impl Intake {
    pub(super) fn new(rate: f64) -> Result<Self> {
        Ok(Self {
            fresh: SpectrumHistory::new(rate, STEP * 2)?,
            due: STEP,
            has_ended: false,
            is_spent: false,
            arrival: None,
        })
    }

    /// Reads from `input` up to the next step.
    pub(super) fn fill(&mut self, input: &mut Queue<Complex32>) {
        let (mut bins, tags) = (input.slice(), input.tags());
        let available = bins.len();

        while self.fresh.now() < self.due && !bins.is_empty() {
            let time = self.fresh.now();
            let first = available - bins.len();
            self.fresh.fill(&mut bins);

            let taken = first..available - bins.len();
            for center in tags.iter().filter(|tag| taken.contains(&tag.index)).filter_map(|tag| center(&tag.tag)) {
                self.arrival = Some(Arrival { center, time });
            }
        }

        input.consume(available - bins.len());
        self.has_ended = input.is_finished() && self.fresh.now() < self.due;
    }

    pub(super) fn is_ready(&self) -> bool {
        self.has_ended || self.fresh.now() >= self.due
    }

    /// Its step has been started.
    pub(super) fn move_on(&mut self) {
        self.due += STEP;
        self.is_spent = self.has_ended;
    }
}

/// The centre of the band that starts at `tag`, if one does.
fn center(tag: &Tag) -> Option<u64> {
    match tag {
        Tag::NamedAny(name, hertz) if name == CENTER_TAG => hertz.downcast_ref().copied(),
        _ => None,
    }
}
