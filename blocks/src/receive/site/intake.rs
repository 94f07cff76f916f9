//! Gathering one radio's spectra for its next step.

use anyhow::Result;
use futuresdr::runtime::dev::prelude::*;
use p25flow_core::{dsp::SpectrumHistory, stream::Time};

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
}

impl Intake {
    pub(super) fn new(rate: f64) -> Result<Self> {
        Ok(Self { fresh: SpectrumHistory::new(rate, STEP * 2)?, due: STEP, has_ended: false, is_spent: false })
    }

    /// Reads from `input` up to the next step.
    pub(super) fn fill(&mut self, input: &mut DefaultCpuReader<Complex32>) {
        let finished = input.finished();
        let mut bins = input.slice();
        let available = bins.len();
        while self.fresh.now() < self.due && self.fresh.fill(&mut bins) {}

        let used = available - bins.len();
        if used > 0 {
            input.consume(used);
        }
        self.has_ended = finished && self.fresh.now() < self.due;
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
