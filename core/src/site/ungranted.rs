//! Carriers that are received because they are on the air, with no grant.

use std::collections::BTreeMap;

use super::{
    grant_check::GrantCheck,
    tunings::{Role, Tuning},
};
use crate::stream::{Boundary, Event, Heard, Signal, Time};

/// A carrier is kept this long after its last voice or hang time: beyond the end of its calls.
const LINGER: Time = Time::from_millis(3600);

#[derive(Debug, Default)]
pub(super) struct Ungranted {
    /// By a number that is never used again.
    pub(super) open: BTreeMap<u64, Tuning>,
    last_number: u64,
}

impl Ungranted {
    /// Starts a carrier `from` a time in the past, and returns its number. It expires unless it is kept.
    pub(super) fn add(&mut self, band: usize, offset: f64, frequency: u64, from: Time) -> u64 {
        let tuning = Tuning {
            band,
            offset,
            frequency,
            from,
            identity: None,
            wanted_until: from,
            role: Role::Trusted,
            check: GrantCheck::default(),
        };
        self.last_number += 1;
        self.open.insert(self.last_number, tuning);
        self.last_number
    }

    pub(super) fn keep(&mut self, number: u64, until: Time) {
        if let Some(tuning) = self.open.get_mut(&number) {
            tuning.wanted_until = tuning.wanted_until.max(until);
        }
    }

    /// Keeps a carrier until any call that `event` is part of has ended.
    pub(super) fn keep_for_call(&mut self, number: u64, event: &Event) {
        if matches!(event.heard, Heard::Voice(_) | Heard::Boundary(Boundary::Start | Boundary::End)) {
            self.keep(number, event.time + LINGER);
        }
    }

    pub(super) fn expired(&self, now: Time) -> Vec<u64> {
        self.open.iter().filter(|(_, tuning)| now > tuning.wanted_until).map(|(&number, _)| number).collect()
    }
}

/// No more ticks will come on a carrier that stopped at `now`, so this one stands for all of them.
pub(super) fn last_tick(system: u8, frequency: u64, now: Time) -> Event {
    let tick = Event::new(now + LINGER * 2, None, Heard::Tick(Signal::closed()));
    Event { system, frequency: Some(frequency), ..tick }
}
