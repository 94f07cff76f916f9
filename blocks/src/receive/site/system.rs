//! One system that is followed: its watcher, and the carriers that it has asked for.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
};

use anyhow::Result;
use p25flow_core::{
    dsp::SpectrumHistory,
    stream::{Event, Time},
};

use super::{
    carrier::{Carrier, Receivers},
    rationing::{Applicant, Standing},
    watcher::Watcher,
};

pub(super) struct System {
    pub(super) watcher: Box<dyn Watcher>,
    /// By the watcher's numbers.
    carriers: BTreeMap<u64, Carrier>,
    /// The band of each carrier that is wanted, and has been left out for want of CPU.
    resting: BTreeMap<u64, usize>,
    /// Carriers with lower numbers have had their turn in this step.
    pub(super) next_turn: u64,
}

impl System {
    pub(super) fn new(watcher: Box<dyn Watcher>) -> Self {
        Self { watcher, carriers: BTreeMap::new(), resting: BTreeMap::new(), next_turn: 0 }
    }

    /// Its carriers' claims on the CPU, if it is the one with this number.
    pub(super) fn applicants(&mut self, system: usize) -> Vec<Applicant> {
        let standings = match self.watcher.follower() {
            Some(follower) => Standing::in_site(follower),
            None => self.watcher.tunings().keys().map(|&number| (number, Standing::USUAL, 1)).collect(),
        };

        let is_waiting = |number| !self.carriers.contains_key(&number);
        let applicant = |(number, standing, calls)| Applicant {
            standing,
            is_waiting: is_waiting(number),
            calls: Reverse(calls),
            number,
            system,
        };
        standings.into_iter().map(applicant).collect()
    }

    /// Stops receiving those of the carriers that are `to_rest` which lie in `band`, and have not had their turn.
    pub(super) fn rest(&mut self, to_rest: &BTreeSet<u64>, band: usize, output: &mut Vec<Event>) {
        for &number in to_rest.range(self.next_turn..) {
            if self.watcher.tunings().get(&number).is_some_and(|tuning| tuning.band == band) {
                self.resting.insert(number, band);
                self.finish(number, output);
            }
        }
    }

    /// The carriers that are wanted in `band`, have not had their turn and are not `to_rest`, opened if they are new.
    pub(super) fn due_carriers(
        &mut self,
        system: u8,
        band: usize,
        to_rest: &BTreeSet<u64>,
        histories: &[SpectrumHistory],
        receivers: &Receivers,
    ) -> Result<Vec<(u64, &mut Carrier)>> {
        let first = self.next_turn;
        let tunings = self.watcher.tunings();

        for (&number, tuning) in tunings.range(first..).filter(|(_, tuning)| tuning.band == band) {
            self.next_turn = number + 1;
            if self.carriers.contains_key(&number) || to_rest.contains(&number) {
                continue;
            }

            // What it has missed would cost as much as its rest has saved.
            let mut tuning = *tuning;
            if self.resting.remove(&number).is_some() {
                tuning.from = histories[band].now();
            }
            self.carriers.insert(number, Carrier::open(system, &tuning, histories, receivers)?);
        }

        let carriers = self.carriers.range_mut(first..).map(|(&number, carrier)| (number, carrier));
        Ok(carriers.filter(|(number, carrier)| carrier.band == band && tunings.contains_key(number)).collect())
    }

    /// Finishes the carriers of `band` that are no longer wanted, or all of them if it `has_ended`.
    pub(super) fn close_carriers(&mut self, band: usize, now: Time, has_ended: bool, output: &mut Vec<Event>) {
        let expired = self.watcher.expired(now);
        let tunings = self.watcher.tunings();
        let is_done = |&(number, its_band): &(u64, usize)| {
            its_band == band && (has_ended || expired.contains(&number) || !tunings.contains_key(&number))
        };

        let received = self.carriers.iter().map(|(&number, carrier)| (number, carrier.band));
        let resting = self.resting.iter().map(|(&number, &band)| (number, band));
        let done: Vec<(u64, usize)> = received.chain(resting).filter(is_done).collect();

        for (number, _) in done {
            self.resting.remove(&number);
            self.finish(number, output);
            self.watcher.close(number, now, output);
        }
    }

    /// Ends the reception of a carrier, and hears what it still held.
    fn finish(&mut self, number: u64, output: &mut Vec<Event>) {
        for event in self.carriers.remove(&number).map(Carrier::finish).unwrap_or_default().slice() {
            self.watcher.hear(number, event, output);
        }
    }
}
