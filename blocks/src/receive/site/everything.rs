//! The watcher that finds every system in the band.

use std::collections::BTreeMap;

use p25flow_core::{
    dsp::SpectrumHistory,
    site::{Band, Census, Scout, Tuning},
    stream::{Event, Time},
};

use super::{found::Found, watcher::Watcher};
use crate::runtime::Health;

pub(super) struct Everything {
    scout: Scout,
    has_warned: bool,
}

impl Everything {
    /// A watcher that numbers what it finds after so many `named` systems.
    pub(super) fn new(named: usize, bands: &[Band]) -> Self {
        Self { scout: Scout::new(named, bands), has_warned: false }
    }
}

impl Watcher for Everything {
    fn report(&self, census: &mut Census) {
        self.scout.report(census);
    }

    fn learn(&mut self, census: &Census) {
        self.scout.learn(census);
    }

    fn advance(&mut self, band: usize, histories: &[SpectrumHistory], output: &mut Vec<Event>) {
        self.scout.advance(band, &histories[band], output);
    }

    fn take_new(&mut self) -> Vec<Box<dyn Watcher>> {
        self.scout.take_sites().into_iter().map(|site| Box::new(Found(site)) as Box<dyn Watcher>).collect()
    }

    fn tunings(&self) -> &BTreeMap<u64, Tuning> {
        self.scout.tunings()
    }

    fn hear(&mut self, number: u64, event: &Event, output: &mut Vec<Event>) {
        self.scout.hear(number, event, output);
    }

    fn expired(&self, now: Time) -> Vec<u64> {
        self.scout.expired(now)
    }

    fn close(&mut self, number: u64, now: Time, output: &mut Vec<Event>) {
        self.scout.close(number, now, output);
    }

    fn review(&mut self, _: &Health) {
        if self.scout.is_full() && !self.has_warned {
            self.has_warned = true;
            tracing::warn!(
                "more than 256 systems are on the air at once, and the rest are not recorded: \
                 share the band between two runs"
            );
        }
    }
}
