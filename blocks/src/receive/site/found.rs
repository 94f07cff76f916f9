//! The watcher of a site that was found in the band.

use std::collections::BTreeMap;

use p25flow_core::{
    dsp::SpectrumHistory,
    site::{Advice, Census, Follower, FoundSite, Tuning},
    stream::{Event, Time},
};

use super::watcher::Watcher;
use crate::runtime::Health;

pub(super) struct Found(pub(super) FoundSite);

impl Watcher for Found {
    fn report(&self, census: &mut Census) {
        self.0.report(census);
    }

    fn learn(&mut self, census: &Census) {
        self.0.learn(census);
    }

    fn advance(&mut self, band: usize, histories: &[SpectrumHistory], output: &mut Vec<Event>) {
        let clocks: Vec<Time> = histories.iter().map(SpectrumHistory::now).collect();
        self.0.advance(band, &clocks, output);
    }

    fn follower(&mut self) -> Option<&mut Follower> {
        Some(self.0.follower_mut())
    }

    fn tunings(&self) -> &BTreeMap<u64, Tuning> {
        self.0.follower().tunings()
    }

    fn hear(&mut self, number: u64, event: &Event, output: &mut Vec<Event>) {
        self.0.hear(number, event, output);
    }

    fn expired(&self, now: Time) -> Vec<u64> {
        self.0.follower().expired(now)
    }

    fn close(&mut self, number: u64, now: Time, output: &mut Vec<Event>) {
        self.0.follower_mut().close(number, now, output);
    }

    fn finish(&mut self, now: Time, output: &mut Vec<Event>) {
        self.0.follower_mut().finish(now, output);
    }

    fn review(&mut self, _: &Health) {
        for advice in self.0.follower_mut().advice() {
            match advice {
                // Nobody asked for this site, so it is no fault if it goes.
                Advice::NoControl => {}
                _ if advice.is_warning() => tracing::warn!("{advice}"),
                _ => tracing::info!("{advice}"),
            }
        }
    }

    fn is_over(&self) -> bool {
        self.0.is_over()
    }
}
