//! The watcher of one system's conventional channels.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use p25flow_core::{
    dsp::SpectrumHistory,
    site::{Band, Census, ConventionalWatch, Tuning},
    stream::{Event, Time},
};

use super::{plan::SystemPlan, watcher::Watcher};

pub(super) struct Conventional(ConventionalWatch);

impl Conventional {
    /// A watcher whose events are marked as those of system `number`.
    pub(super) fn new(number: u8, plan: &SystemPlan, bands: &[Band]) -> Result<Self> {
        let watch = ConventionalWatch::new(number, &plan.conventional, bands);

        let frequencies = plan.conventional.iter().map(|channel| channel.frequency);
        let outside = frequencies.filter(|&frequency| watch.band_of(frequency).is_none());
        let outside: Vec<String> = outside.map(|frequency| (frequency as f64 / 1e6).to_string()).collect();
        if !outside.is_empty() {
            let problem = format!(
                "the conventional channels at {} MHz are outside the sampled band and are not recorded: \
                 check --center and --rate, or add a radio",
                outside.join(", ")
            );
            ensure!(outside.len() < plan.conventional.len() || !plan.control.is_empty(), problem);
            tracing::warn!("{problem}");
        }
        Ok(Self(watch))
    }
}

impl Watcher for Conventional {
    fn report(&self, census: &mut Census) {
        self.0.report(census);
    }

    fn learn(&mut self, census: &Census) {
        self.0.learn(census);
    }

    fn advance(&mut self, band: usize, histories: &[SpectrumHistory], _: &mut Vec<Event>) {
        self.0.advance(band, &histories[band]);
    }

    fn tunings(&self) -> &BTreeMap<u64, Tuning> {
        self.0.tunings()
    }

    fn hear(&mut self, number: u64, event: &Event, output: &mut Vec<Event>) {
        self.0.hear(number, event, output);
    }

    fn expired(&self, now: Time) -> Vec<u64> {
        self.0.expired(now)
    }

    fn close(&mut self, number: u64, now: Time, output: &mut Vec<Event>) {
        self.0.close(number, now, output);
    }
}
