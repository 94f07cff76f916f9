//! The watcher of one trunked system.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use p25flow_core::{
    dsp::SpectrumHistory,
    site::{Band, Census, Follower, Tuning, find_carriers},
    stream::{Event, Time},
};

use super::{control_health::ControlHealth, plan::SystemPlan, watcher::Watcher};
use crate::runtime::Health;

/// Spectra averaged in a search for carriers.
const SCANNED_SPECTRA: usize = 16;

pub(super) struct Trunked {
    follower: Follower,
    /// The frequencies that the user named.
    control: Vec<u64>,
    health: ControlHealth,
}

impl Trunked {
    /// A watcher whose events are marked as those of system `number`.
    pub(super) fn new(number: u8, plan: &SystemPlan, bands: &[Band]) -> Result<Self> {
        let mut follower = Follower::new(number, &plan.control, &plan.band_plans, bands);
        follower.set_follows_data(plan.data);
        if let Some(&first) = plan.control.first() {
            ensure!(
                plan.control.iter().any(|&frequency| follower.band_of(frequency).is_some()),
                "the control channel at {} MHz is outside the sampled band: check --center and --rate",
                first as f64 / 1e6
            );
        }

        let name = plan.name.clone().unwrap_or_else(|| format!("of system {number}"));
        Ok(Self { follower, control: plan.control.clone(), health: ControlHealth::new(name) })
    }
}

impl Watcher for Trunked {
    fn report(&self, census: &mut Census) {
        census.add_named(&self.follower, &self.control);
    }

    fn advance(&mut self, band: usize, histories: &[SpectrumHistory], output: &mut Vec<Event>) {
        let scan = |band: usize| find_carriers(&histories[band].powers(SCANNED_SPECTRA), histories[band].rate());
        self.follower.advance(band, histories[band].now(), scan, output);
    }

    fn follower(&mut self) -> Option<&mut Follower> {
        Some(&mut self.follower)
    }

    fn tunings(&self) -> &BTreeMap<u64, Tuning> {
        self.follower.tunings()
    }

    fn hear(&mut self, number: u64, event: &Event, output: &mut Vec<Event>) {
        self.follower.hear(number, event, output);
    }

    fn expired(&self, now: Time) -> Vec<u64> {
        self.follower.expired(now)
    }

    fn close(&mut self, number: u64, now: Time, output: &mut Vec<Event>) {
        self.follower.close(number, now, output);
    }

    fn finish(&mut self, now: Time, output: &mut Vec<Event>) {
        self.follower.finish(now, output);
    }

    fn review(&mut self, health: &Health) {
        self.health.review(&mut self.follower, health);
    }
}
