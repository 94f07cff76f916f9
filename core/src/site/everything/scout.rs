//! Putting unclaimed carriers on trial, and acting on the verdicts.

use std::collections::BTreeMap;

use super::{
    FoundSite,
    known_sites::{Identified, KnownSites},
    lookout::Lookout,
    raster::nominal,
    roster::Roster,
    trial::Trial,
};
use crate::{
    dsp::SpectrumHistory,
    site::{
        Band, Census, Tuning,
        census::{Claim, SAME_CARRIER, kind_of},
        profile::Profile,
        tunings::MOST_CARRIERS,
        ungranted::{Ungranted, last_tick},
    },
    stream::{Event, FoundSystem, Heard, SystemKind, Time},
};

/// A trial ends this long after its start or its last data unit, unless a call is open.
const PATIENCE: Time = Time::from_millis(1000);
/// A new channel's voice is held this long, in which a site that has just come on the air shows itself.
const WAIT_FOR_SITE: Time = Time::from_millis(1000);
/// Voice with a site's NAC is held this long for a grant.
const WAIT_FOR_GRANT: Time = Time::from_millis(4000);
/// How long a control channel has to announce its identity and frequency.
const WAIT_FOR_ANNOUNCEMENTS: Time = Time::from_millis(6000);
/// Phase 2 voice whose control channel is not heard is left alone this long.
const REST: Time = Time::from_millis(3000);
/// Any other carrier is, so that one which is dismissed over and over costs little.
const SHORT_REST: Time = Time::from_millis(800);
/// A carrier is left to another radio that has it this many hertz further from an edge.
const BETTER_ROOM: f64 = 20_000.0;
/// The greatest error that is put down to a radio, not to a wrong centre or another control channel.
const WORST_RADIO: f64 = 100e-6;

/// Finds the systems that nobody follows. It receives conventional channels itself, and hands over sites.
///
/// It is driven as a [`Follower`](crate::site::Follower) is, and needs a fresh [`Census`] before each step.
#[derive(Debug)]
pub struct Scout {
    bands: Vec<Band>,
    /// Whether a site has revealed each band's error.
    is_measured: Vec<bool>,
    lookouts: Vec<Lookout>,
    carriers: Ungranted,
    /// By the number of their tuning.
    trials: BTreeMap<u64, Trial>,
    known: KnownSites,
    roster: Roster,
    census: Census,
    sites: Vec<FoundSite>,
    is_full: bool,
}

impl Scout {
    /// A scout of `bands`, which numbers what it finds after so many `named` systems.
    pub fn new(named: usize, bands: &[Band]) -> Self {
        Self {
            bands: bands.to_vec(),
            is_measured: vec![false; bands.len()],
            lookouts: bands.iter().map(|_| Lookout::default()).collect(),
            carriers: Ungranted::default(),
            trials: BTreeMap::new(),
            known: KnownSites::default(),
            roster: Roster::new(named),
            census: Census::default(),
            sites: Vec::new(),
            is_full: false,
        }
    }

    /// The carriers to receive now, each under a number of its own.
    pub fn tunings(&self) -> &BTreeMap<u64, Tuning> {
        &self.carriers.open
    }

    /// Takes the sites that have been found, which the caller is to follow from now on.
    pub fn take_sites(&mut self) -> Vec<FoundSite> {
        std::mem::take(&mut self.sites)
    }

    /// Whether a system has had to be left out, since all numbers or carriers were in use.
    pub fn is_full(&self) -> bool {
        self.is_full
    }

    /// Tells where the control channels are that nobody holds.
    pub fn report(&self, census: &mut Census) {
        self.known.report(census);
    }

    /// Learns what the others have.
    pub fn learn(&mut self, census: &Census) {
        census.correct(&mut self.bands, &mut self.is_measured);
        self.census.clone_from(census);
    }

    /// Judges the carriers on trial in `band`, and looks for new ones.
    pub fn advance(&mut self, band: usize, history: &SpectrumHistory, output: &mut Vec<Event>) {
        let now = history.now();
        self.known.update(&self.census, &self.bands, band, now);
        for kind in self.census.sites.iter().filter_map(|site| site.kind) {
            self.roster.touch(kind, now);
        }

        let in_band = self.carriers.open.iter().filter(|(_, tuning)| tuning.band == band);
        for number in in_band.map(|(&number, _)| number).collect::<Vec<u64>>() {
            if self.is_claimed(number) || self.identify(number, now) {
                self.end_trial(number, now, output);
            } else if !self.must_wait(number, now) {
                self.judge_voice(number, now, output);
            }
        }

        self.start_sites(now, output);
        self.look(band, history);
    }

    /// Starts a trial of each new P25 carrier in `band`.
    fn look(&mut self, band: usize, history: &SpectrumHistory) {
        let now = history.now();
        let edge = self.bands[band].rate() / 2.0;

        let mut claims = self.census.claims.clone();
        claims.extend(self.known.loose.iter().map(Identified::claim));
        claims.extend(self.carriers.open.values().map(claim_of));

        for offset in Profile::measure(history, -edge..edge).carriers() {
            if claims.iter().any(|claim| claim.covers(&self.bands, band, offset)) {
                self.lookouts[band].leave(offset, now, now);
            } else if self.is_best_band(band, offset) {
                self.lookouts[band].see(offset, now);
            }
        }

        for sighting in self.lookouts[band].listen(history) {
            if claims.iter().any(|claim| claim.covers(&self.bands, band, sighting.offset)) {
                continue;
            }
            if self.trials.len() >= MOST_CARRIERS {
                self.is_full = true;
                break;
            }

            let number = self.carriers.add(band, sighting.offset, self.nominal(band, sighting.offset), sighting.from);
            self.carriers.keep(number, now + PATIENCE);
            self.trials.insert(number, Trial::new(now));
            claims.push(claim_of(&self.carriers.open[&number]));
        }
    }

    fn is_best_band(&self, band: usize, offset: f64) -> bool {
        let frequency = self.bands[band].frequency(offset);
        let room = self.bands[band].room(frequency);
        room >= 0.0 && self.bands.iter().all(|other| other.room(frequency) < room + BETTER_ROOM)
    }

    fn nominal(&self, band: usize, offset: f64) -> u64 {
        nominal(self.bands[band].frequency(offset), self.is_measured[band])
    }

    /// The band of the carrier on trial `number`, and where it is heard there.
    fn place(&self, number: u64) -> (usize, f64) {
        let tuning = &self.carriers.open[&number];
        (tuning.band, tuning.offset + self.trials[&number].error())
    }

    /// Whether someone else has come to receive the carrier. A conventional call is not given up to a grant.
    fn is_claimed(&self, number: u64) -> bool {
        let (band, offset) = self.place(number);
        let trial = &self.trials[&number];
        let covers = |claim: &&Claim| claim.covers(&self.bands, band, offset);

        let mut claims = self.census.claims.iter().filter(covers);
        let mut lapsed = self.census.lapsed_claims.iter().filter(covers);
        claims.any(|claim| !trial.is_passing || claim.nac == trial.nac) || lapsed.any(|claim| claim.nac == trial.nac)
    }

    /// Notes a control channel that has said enough. Returns whether it has.
    fn identify(&mut self, number: u64, now: Time) -> bool {
        let trial = &self.trials[&number];
        let Some(nac) = trial.nac.filter(|_| trial.is_control) else { return false };
        let summary = trial.summary();
        let Some(kind) = kind_of(&summary) else { return false };
        if summary.control_channel.is_none() && now < trial.opened + WAIT_FOR_ANNOUNCEMENTS {
            return false;
        }
        if self.is_mirror_image(number) {
            return false;
        }

        let (band, offset) = self.place(number);
        let heard = self.bands[band].frequency(offset);
        let distance = |frequency: u64| (frequency as f64 - heard).abs();
        let announced = [summary.control_channel.as_slice(), &summary.secondary_control_channels].concat();
        let nearest = announced.iter().copied().min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        let own = nearest.filter(|&frequency| distance(frequency) < WORST_RADIO * heard);

        if let Some(frequency) = own.filter(|_| !self.is_measured[band]) {
            let error = self.bands[band].error;
            self.bands[band].error = (1.0 + error) * frequency as f64 / heard - 1.0;
            self.is_measured[band] = true;
        }

        let frequency = own.unwrap_or_else(|| self.nominal(band, offset));
        let is_named = self.census.named_controls.iter().any(|named| *named == frequency || announced.contains(named));
        let system = FoundSystem::new(kind, nac);
        self.known.loose.push(Identified { system, band, offset, frequency, is_named, time: now });
        true
    }

    /// Makes a follower for each site that has none.
    fn start_sites(&mut self, now: Time, output: &mut Vec<Event>) {
        let mut followed: Vec<SystemKind> = self.census.sites.iter().filter_map(|site| site.kind).collect();
        for control in &self.known.loose {
            let kind = control.system.kind;
            if control.is_named || followed.contains(&kind) {
                continue;
            }
            followed.push(kind);

            match self.roster.enrol(control.system, control.frequency, now, output) {
                Some(number) => self.sites.push(FoundSite::new(number, kind, &self.bands)),
                None => self.is_full = true,
            }
        }
    }

    /// Whether it is too soon to say that no site owns the voice on trial `number`, or what its frequency is.
    fn must_wait(&mut self, number: u64, now: Time) -> bool {
        let trial = &self.trials[&number];
        let (Some(since), Some(nac)) = (trial.voice_since(), trial.nac) else { return false };
        if self.known.is_sites_nac(&self.census, nac) {
            return now < since + WAIT_FOR_GRANT;
        }

        let (band, offset) = self.place(number);
        let kind = SystemKind::Conventional { frequency: self.nominal(band, offset) };
        if self.roster.touch(kind, now).is_some() {
            return false;
        }

        let is_site_coming = self.trials.values().any(|other| other.is_control);
        now < since + if is_site_coming { WAIT_FOR_ANNOUNCEMENTS } else { WAIT_FOR_SITE }
    }

    /// Takes the voice held on trial `number` for a conventional channel's, unless it is known to be something else.
    fn judge_voice(&mut self, number: u64, now: Time, output: &mut Vec<Event>) {
        let Some(trial) = self.trials.get(&number) else { return };
        if let Some((_, frequency)) = trial.channel {
            self.roster.touch(SystemKind::Conventional { frequency }, now);
        }
        let (Some(_), Some(nac)) = (trial.voice_since(), trial.nac) else { return };

        let (band, offset) = self.place(number);
        let frequency = trial.channel.map_or_else(|| self.nominal(band, offset), |(_, frequency)| frequency);
        let is_something_else = self.is_claimed(number)
            || self.is_mirror_image(number)
            || self.known.is_voice_channel(&self.census, nac, frequency);

        let Some(trial) = self.trials.get_mut(&number) else { return };
        let held = trial.release();
        if is_something_else {
            return;
        }

        let found = FoundSystem::new(SystemKind::Conventional { frequency }, nac);
        let Some(system) = self.roster.enrol(found, frequency, now, output) else {
            self.is_full = true;
            return;
        };
        trial.channel = Some((system, frequency));
        trial.is_passing = true;
        output.extend(held.into_iter().map(|event| Event { system, frequency: Some(frequency), ..event }));
    }

    /// Whether the carrier is the copy that a radio's imbalance makes of one on the other side of its centre.
    fn is_mirror_image(&self, number: u64) -> bool {
        let (band, offset) = self.place(number);
        let is_upright = |other: &u64| !self.trials[other].is_inverted;
        let upright = self.carriers.open.iter().filter(|(other, _)| is_upright(other));

        let mut others = upright.map(|(_, tuning)| claim_of(tuning)).chain(self.census.claims.iter().copied());
        self.trials[&number].is_inverted && others.any(|it| it.band == band && it.covers(&self.bands, band, -offset))
    }

    /// Takes an event from carrier `number`, and passes it on if that is a conventional channel.
    pub fn hear(&mut self, number: u64, event: &Event, output: &mut Vec<Event>) {
        let Some(trial) = self.trials.get_mut(&number) else { return };
        if let Heard::Nac(nac) = event.heard {
            self.carriers.keep(number, event.time + PATIENCE);
            // A site may share the frequency.
            trial.is_passing &= trial.nac == Some(nac) || !self.known.is_sites_nac(&self.census, nac);
        }
        trial.hear(event);

        // Phase 2 is only ever trunked.
        if event.slot.is_some() {
            return;
        }
        self.carriers.keep_for_call(number, event);
        match trial.channel.filter(|_| trial.is_passing) {
            Some((system, frequency)) => output.push(Event { system, frequency: Some(frequency), ..*event }),
            None => trial.hold(event),
        }
    }

    /// The carriers that are no longer wanted at time `now`. Finish each, then [`close`](Self::close) it.
    pub fn expired(&self, now: Time) -> Vec<u64> {
        self.carriers.expired(now)
    }

    /// Forgets a carrier whose reception stopped at `now`. Voice that was still held is judged by what is known.
    pub fn close(&mut self, number: u64, now: Time, output: &mut Vec<Event>) {
        self.judge_voice(number, now, output);
        self.end_trial(number, now, output);
    }

    fn end_trial(&mut self, number: u64, now: Time, output: &mut Vec<Event>) {
        let (Some(trial), Some(tuning)) = (self.trials.remove(&number), self.carriers.open.remove(&number)) else {
            return;
        };
        output.extend(trial.channel.map(|(system, frequency)| last_tick(system, frequency, now)));

        let rest = if trial.has_timeslots { REST } else { SHORT_REST };
        self.lookouts[tuning.band].leave(tuning.offset, now, now + rest);
    }
}

fn claim_of(tuning: &Tuning) -> Claim {
    Claim { band: tuning.band, offset: tuning.offset, frequency: tuning.frequency, reach: SAME_CARRIER, nac: None }
}
