//! The carriers that are being received, and why.

use std::collections::BTreeMap;

use super::grant_check::GrantCheck;
use crate::stream::{Identity, Time};

pub(super) const MOST_CARRIERS: usize = 256;
/// Speech can start before its grant is sent, and the first grants can be missed.
pub(super) const BEFORE_GRANT: Time = Time::from_millis(1200);
/// A voice carrier is kept this long after its last grant, voice or hang time: beyond the end of its calls.
pub(super) const LINGER: Time = Time::from_millis(3600);
/// Hertz within which two tunings hear the same carrier.
const SAME_PLACE: f64 = 2_000.0;
/// Hertz beyond which a tuning may not hear its carrier at all.
pub(super) const ASTRAY: f64 = 3_000.0;

/// A carrier that is to be received.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// Which band it lies in.
    pub band: usize,
    /// Where in that band, in hertz from the centre, with the tuner's error allowed for.
    pub offset: f64,
    /// Its nominal frequency.
    pub frequency: u64,
    /// When its reception should start, which is in the past.
    pub from: Time,
    /// The scrambler's seed, if the control channel has given it.
    pub identity: Option<Identity>,
    pub(super) wanted_until: Time,
    pub(super) role: Role,
    pub(super) check: GrantCheck,
}

/// Why a carrier is received.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    /// It may be the control channel.
    Candidate,
    /// A granted carrier may be here, on a radio whose error is not known.
    Probe,
    /// It has been granted or has proved to be the control channel, so its events count.
    Trusted,
}

impl Tuning {
    /// Whether this tuning already does what `wanted` would.
    fn serves(&self, wanted: &Self) -> bool {
        let same_purpose = self.role == wanted.role && self.is_at(wanted.band, wanted.offset);
        self.frequency == wanted.frequency && (self.role == Role::Trusted || same_purpose)
    }

    pub(super) fn is_at(&self, band: usize, offset: f64) -> bool {
        self.band == band && (self.offset - offset).abs() < SAME_PLACE
    }
}

#[derive(Debug)]
pub(super) struct Tunings {
    /// By a number that is never used again.
    pub(super) open: BTreeMap<u64, Tuning>,
    last_number: u64,
    /// Where each recently closed carrier stopped, so that reopening it repeats nothing.
    closed: BTreeMap<u64, Time>,
    /// The time in each band. Live radios drift apart, so times are carried from one to another by the difference.
    pub(super) clocks: Vec<Time>,
    /// Since when each band has had its present centre.
    pub(super) tuned_since: Vec<Time>,
    /// The band that has the control channel, or last had it. The site's times are this band's.
    pub(super) control_band: usize,
}

impl Tunings {
    pub(super) fn new(bands: usize) -> Self {
        Self {
            open: BTreeMap::new(),
            last_number: 0,
            closed: BTreeMap::new(),
            clocks: vec![Time(0); bands],
            tuned_since: vec![Time(0); bands],
            control_band: 0,
        }
    }

    /// One of the site's times, by the clock of `band`.
    pub(super) fn time_in(&self, band: usize, time: Time) -> Time {
        time + self.clocks[band] - self.clocks[self.control_band]
    }

    /// A time by the clock of `band`, as one of the site's.
    pub(super) fn site_time(&self, band: usize, time: Time) -> Time {
        time + self.clocks[self.control_band] - self.clocks[band]
    }

    /// The present, by the site's clock.
    pub(super) fn now(&self) -> Time {
        self.clocks[self.control_band]
    }

    /// Keeps or starts a carrier, if there is room.
    pub(super) fn want(&mut self, mut wanted: Tuning) -> Option<&mut Tuning> {
        let serving = self.open.iter().find(|(_, tuning)| tuning.serves(&wanted));
        let number = match serving {
            Some((&number, _)) => number,
            None if self.open.len() >= MOST_CARRIERS => return None,
            None => {
                let stopped = self.closed.get(&wanted.frequency).copied().unwrap_or_default();
                wanted.from = wanted.from.max(stopped).max(self.tuned_since[wanted.band]);
                self.add(wanted)
            }
        };

        let tuning = self.open.get_mut(&number)?;
        tuning.wanted_until = tuning.wanted_until.max(wanted.wanted_until);
        Some(tuning)
    }

    fn add(&mut self, tuning: Tuning) -> u64 {
        self.last_number += 1;
        self.open.insert(self.last_number, tuning);
        self.last_number
    }

    pub(super) fn has(&self, frequency: u64, role: Role) -> bool {
        self.open.values().any(|tuning| tuning.frequency == frequency && tuning.role == role)
    }

    /// Stops the tunings of `frequency` that are not trusted.
    pub(super) fn drop_untrusted(&mut self, frequency: u64) {
        self.open.retain(|_, tuning| tuning.role == Role::Trusted || tuning.frequency != frequency);
    }

    /// Starts carrier `number` again at `offset`, under a new number.
    pub(super) fn retune(&mut self, number: u64, offset: f64) {
        let Some(mut tuning) = self.open.remove(&number) else { return };

        // From so near it may have heard the right carrier, whose speech must not come twice.
        if (tuning.offset - offset).abs() < 2.0 * ASTRAY {
            tuning.from = tuning.from.max(tuning.check.last_heard());
        }
        tuning.offset = offset;
        self.add(tuning);
    }

    /// Lets `frequency` be received again from before it was closed.
    pub(super) fn forget_closing(&mut self, frequency: u64) {
        self.closed.remove(&frequency);
    }

    /// Forgets a carrier whose reception stopped at `now`. Returns it, if it was trusted.
    pub(super) fn close(&mut self, number: u64, now: Time) -> Option<Tuning> {
        self.closed.retain(|_, stopped| *stopped + BEFORE_GRANT * 8 > now);

        let tuning = self.open.remove(&number).filter(|tuning| tuning.role == Role::Trusted)?;
        self.closed.insert(tuning.frequency, now);
        Some(tuning)
    }
}
