//! What decides which carriers are received.

use std::collections::BTreeMap;

use p25flow_core::{
    dsp::SpectrumHistory,
    site::{Census, Follower, Tuning},
    stream::{Event, Time},
};

use crate::runtime::Health;

/// Asks for carriers, and passes on those of their events that count.
pub(super) trait Watcher: Send {
    /// Tells the other watchers what it has, before a step.
    fn report(&self, census: &mut Census);

    /// Learns what all have reported.
    fn learn(&mut self, _census: &Census) {}

    /// Lets time pass in `band`, up to the present of its history.
    fn advance(&mut self, band: usize, histories: &[SpectrumHistory], output: &mut Vec<Event>);

    /// Takes the watchers of the systems that it has found.
    fn take_new(&mut self) -> Vec<Box<dyn Watcher>> {
        Vec::new()
    }

    /// Its follower, if it follows a trunked site.
    fn follower(&mut self) -> Option<&mut Follower> {
        None
    }

    /// The carriers to receive now, each under a number that is higher than any before it.
    fn tunings(&self) -> &BTreeMap<u64, Tuning>;

    /// Takes an event from carrier `number`.
    fn hear(&mut self, number: u64, event: &Event, output: &mut Vec<Event>);

    /// The carriers that are no longer wanted at time `now`.
    fn expired(&self, now: Time) -> Vec<u64>;

    /// Forgets a carrier whose reception stopped at `now`.
    fn close(&mut self, number: u64, now: Time, output: &mut Vec<Event>);

    /// The input has ended.
    fn finish(&mut self, _now: Time, _output: &mut Vec<Event>) {}

    /// Tells the user what has gathered during a step.
    fn review(&mut self, _health: &Health) {}

    /// Whether its system has gone, so that its carriers are to be closed and it is to be dropped.
    fn is_over(&self) -> bool {
        false
    }
}
