//! Finding the control channel, and finding it again when it is lost.

use std::collections::BTreeMap;

use super::{
    Advice, Site, Tuning,
    address::Address,
    advice::Adviser,
    carriers::Carriers,
    claim::{Claim, is_control_signalling, is_trunking},
    control_channel::{ControlChannel, RASTER},
    tunings::{BEFORE_GRANT, Role, Tunings},
};
use crate::{
    messages::BandPlan,
    stream::{Event, Heard, Time},
};

/// A control channel that is silent this long is lost, and a candidate has had its chance.
const PATIENCE: Time = Time::from_millis(1000);
/// When the user is told that there is no control channel.
const COMPLAINT: Time = Time::from_millis(3000);
/// How often the whole band is tried for a named control channel that has never been heard where it should be.
const SWEEP_INTERVAL: Time = Time::from_millis(10_000);
/// How long a radio waits at one control frequency before it is asked to try another.
const DWELL: Time = Time::from_millis(2500);
const MOST_CANDIDATES: usize = 48;

/// How things stand with a system's control channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ControlState {
    /// None is held, but it is too soon to complain.
    Searching,
    /// It is being received, at this frequency in hertz.
    Held(u64),
    /// None has been heard for three seconds or more.
    Missing,
    /// Its radio has been tuned elsewhere on purpose.
    Away,
}

#[derive(Debug)]
pub(super) struct ControlSearch {
    /// The frequencies that the user named.
    listed: Vec<u64>,
    band_plans: Vec<BandPlan>,
    pub(super) held: Option<ControlChannel>,
    /// The channel that was held when its radio was tuned away.
    left: Option<ControlChannel>,
    /// The frequency that was held last, or is to be tried next.
    sought: Option<u64>,
    /// The latest parts of the site's address, and those that have come twice, which no stray message has given.
    latest_address: Address,
    firm_address: Address,
    /// When the control channel was last heard; zero if never.
    pub(super) last_heard: Time,
    /// When its radio was last away.
    last_away: Time,
    timers: Timers,
    complained: bool,
    /// By the number of their tuning.
    claims: BTreeMap<u64, Claim>,
}

/// When each way of searching is next due.
#[derive(Debug)]
struct Timers {
    search: Time,
    sweep: Time,
    other_frequency: Time,
}

impl ControlSearch {
    pub(super) fn new(listed: &[u64], band_plans: &[BandPlan]) -> Self {
        Self {
            listed: listed.to_vec(),
            band_plans: band_plans.to_vec(),
            held: None,
            left: None,
            sought: None,
            latest_address: Address::default(),
            firm_address: Address::default(),
            last_heard: Time(0),
            last_away: Time(0),
            timers: Timers { search: Time(0), sweep: PATIENCE, other_frequency: DWELL },
            complained: false,
            claims: BTreeMap::new(),
        }
    }

    pub(super) fn holds(&self, number: u64) -> bool {
        self.held.is_some_and(|control| control.number == number)
    }

    pub(super) fn state(&self, carriers: &Carriers) -> ControlState {
        match self.held.and_then(|control| carriers.tunings.open.get(&control.number)) {
            Some(tuning) => ControlState::Held(tuning.frequency),
            None if self.is_away(carriers) => ControlState::Away,
            None if self.complained => ControlState::Missing,
            None => ControlState::Searching,
        }
    }

    fn is_away(&self, carriers: &Carriers) -> bool {
        self.left.is_some() && self.sought.is_some_and(|frequency| carriers.calibration.band_of(frequency).is_none())
    }

    /// The frequency on which a radio should be, for the control channel's sake.
    pub(super) fn sought(&self) -> Option<u64> {
        self.sought
    }

    /// The NAC that was last heard on carrier `number`.
    pub(super) fn nac_of(&self, number: u64) -> Option<u16> {
        self.claims.get(&number)?.nac
    }

    /// The frequencies that the user or the site has named for the control channel.
    pub(super) fn known_frequencies(&self, site: &Site) -> Vec<u64> {
        let summary = site.summary();
        [&self.listed[..], summary.control_channel.as_slice(), &summary.secondary_control_channels].concat()
    }

    /// Lets time pass, and gives up a control channel that has fallen silent.
    pub(super) fn advance(&mut self, now: Time, site: &Site, carriers: &Carriers) -> Option<Advice> {
        if self.is_away(carriers) {
            self.last_away = now;
            self.timers.search = now;
            self.dwell(now);
            return None;
        }

        let silence = now - self.last_heard.max(self.last_away);
        if silence > PATIENCE {
            self.left = None;
            if self.held.take().is_some() {
                self.timers.search = now;
            }
        }

        if let Some(control) = &mut self.held {
            self.sought = carriers.tunings.open.get(&control.number).map(|tuning| tuning.frequency);
            return control.warning(now);
        }

        self.choose_frequency(now, site, carriers);
        if silence > COMPLAINT { self.complain() } else { None }
    }

    /// Keeps a radio from being asked to try another control frequency for a while.
    pub(super) fn dwell(&mut self, now: Time) {
        self.timers.other_frequency = now + DWELL;
    }

    /// Seeks in turn each of the known frequencies that no radio covers.
    fn choose_frequency(&mut self, now: Time, site: &Site, carriers: &Carriers) {
        let is_covered = |frequency: &u64| carriers.calibration.band_of(*frequency).is_some();
        if self.sought.is_none() {
            self.sought = self.listed.iter().copied().find(is_covered).or(self.listed.first().copied());
        }
        if now < self.timers.other_frequency {
            return;
        }
        self.dwell(now);

        let mut untried = self.known_frequencies(site);
        untried.retain(|frequency| !is_covered(frequency));
        untried.sort_unstable();

        let next = untried.iter().find(|&&frequency| Some(frequency) > self.sought).or(untried.first());
        self.sought = next.copied().or(self.sought);
    }

    /// The input has ended, so what has been waited for will not come.
    pub(super) fn finish(&mut self) -> Option<Advice> {
        match &mut self.held {
            Some(control) => control.warning(Time(u64::MAX)),
            None if self.last_heard == Time(0) => self.complain(),
            None => None,
        }
    }

    fn complain(&mut self) -> Option<Advice> {
        let already = std::mem::replace(&mut self.complained, true);
        (!already).then_some(Advice::NoControl)
    }

    /// Opens candidates, once the last ones have had their chance. A site that `has_fallen_back` may be on any carrier.
    pub(super) fn search(
        &mut self,
        now: Time,
        site: &Site,
        has_fallen_back: bool,
        scan: impl Fn(usize) -> Vec<f64>,
        carriers: &mut Carriers,
    ) {
        if now < self.timers.search || self.is_away(carriers) || self.holds_listed(&carriers.tunings) {
            return;
        }
        self.timers.search = now + PATIENCE;
        let from = self.last_heard.max(now - BEFORE_GRANT);

        // While another channel is held, the named ones are watched for the site's return.
        let mut frequencies = self.listed.clone();
        if self.held.is_some() {
            frequencies.retain(|&frequency| !carriers.tunings.has(frequency, Role::Trusted));
        } else {
            frequencies = self.known_frequencies(site);
            frequencies.extend(self.sought.filter(|_| self.left.is_some()));
        }

        for frequency in frequencies {
            // These outlast the next search, so that a quiet one is not reopened over and over.
            if let Some(tuning) = carriers.tuning(frequency, Role::Candidate, from..now + PATIENCE * 2, site) {
                carriers.tunings.want(tuning);
            }
        }

        if self.held.is_some() || self.left.is_some() {
            return;
        }
        if self.awaits_listed(site) && !has_fallen_back {
            if now < self.timers.sweep {
                return;
            }
            self.timers.sweep = now + SWEEP_INTERVAL;
        }

        for band in carriers.calibration.tuned_bands() {
            for offset in scan(band).into_iter().take(MOST_CANDIDATES) {
                let mut open = carriers.tunings.open.values();
                if open.any(|other| other.role != Role::Probe && other.is_at(band, offset)) {
                    continue;
                }

                let channel = (carriers.calibration.band(band).frequency(offset) / RASTER).round();
                let frequency = (channel * RASTER) as u64;
                let tuning = carriers.tuning_in(band, frequency, Role::Candidate, from..now + PATIENCE, site);
                carriers.tunings.want(Tuning { offset, ..tuning });
            }
        }
    }

    fn holds_listed(&self, tunings: &Tunings) -> bool {
        let tuning = self.held.and_then(|control| tunings.open.get(&control.number));
        tuning.is_some_and(|tuning| self.listed.contains(&tuning.frequency))
    }

    /// Whether the user named a control channel, and too little else is yet known by which to tell their site.
    fn awaits_listed(&self, site: &Site) -> bool {
        !self.listed.is_empty() && !site.address().is_whole()
    }

    /// Takes an event of carrier `number`, which becomes the control channel if it proves fit.
    /// Returns the control channel's trunking events that can now be believed.
    pub(super) fn hear(
        &mut self,
        number: u64,
        event: &Event,
        site: &mut Site,
        tunings: &mut Tunings,
        adviser: &mut Adviser,
    ) -> Vec<Event> {
        let ours = if self.holds(number) { self.firm_address } else { site.address() };
        let claim = self.claims.entry(number).or_insert_with(|| Claim::new(event.time, &self.band_plans));
        claim.hear(event, ours);

        if is_control_signalling(event) {
            self.consider(number, event.time, site, tunings, adviser);
        }

        let mut believed = Vec::new();
        if !self.holds(number) || !is_trunking(event) {
            return believed;
        }
        let Some(claim) = self.claims.get_mut(&number) else { return believed };

        // A site that is slow to say who it is must not hold up its grants after every fade.
        let has_waited = claim.doubted_for(event.time) > PATIENCE && claim.is_plausible(site.nac());
        if claim.proves(ours) || has_waited {
            claim.believe();
        }
        claim.release(&mut believed);

        if let Some(nac) = claim.nac.filter(|_| !believed.is_empty()) {
            site.hear_nac(nac);
        }
        for event in &believed {
            self.learn_address(event);
        }
        believed
    }

    fn learn_address(&mut self, event: &Event) {
        let Heard::Message { message, .. } = &event.heard else { return };
        let Some(heard) = Address::of(message) else { return };

        if self.latest_address.bears_out(heard) {
            self.firm_address.update(heard);
        }
        self.latest_address.update(heard);
    }

    /// Weighs carrier `number`, which has sent control signalling at `time`.
    fn consider(&mut self, number: u64, time: Time, site: &Site, tunings: &mut Tunings, adviser: &mut Adviser) {
        let Some(claim) = self.claims.get(&number) else { return };
        let Some(tuning) = tunings.open.get(&number) else { return };
        let frequency = tuning.frequency;

        if claim.is_stranger() {
            if self.listed.contains(&frequency) || self.holds(number) {
                adviser.once(Advice::OtherSite(frequency));
            }
            return;
        }

        if !self.holds(number) {
            if self.is_fit(claim, frequency, site, tunings) {
                self.adopt(number, site, tunings, adviser);
            } else if let Some(tuning) = tunings.open.get_mut(&number) {
                // It must be heard until it has said whose it is.
                let has_said = claim.doubted_for(time) > COMPLAINT;
                if tuning.role == Role::Candidate && !has_said {
                    tuning.wanted_until = tuning.wanted_until.max(time + PATIENCE);
                }
            }
        }

        if self.holds(number) {
            self.last_heard = self.last_heard.max(time).max(Time(1));
            self.dwell(time);
        }
    }

    /// Whether a `claim` on `frequency` is good enough for that carrier to become the control channel.
    fn is_fit(&self, claim: &Claim, frequency: u64, site: &Site, tunings: &Tunings) -> bool {
        let ours = site.address();
        let is_proven = ours.is_whole() && claim.proves(ours);
        if self.held.is_some() {
            return is_proven && self.listed.contains(&frequency) && !self.holds_listed(tunings);
        }

        // A radio that comes back has no time to lose.
        let is_resumed = self.left.is_some() && self.sought == Some(frequency);
        if is_proven || is_resumed && claim.is_plausible(site.nac()) {
            return true;
        }
        if !claim.proves(ours) || !claim.is_plausible(site.nac()) {
            return false;
        }

        // Part of the address is unknown. A user who named the control channel does not want another site's.
        self.listed.is_empty()
            || self.known_frequencies(site).contains(&frequency)
            || claim.announced_control().is_some_and(|announced| self.listed.contains(&announced))
    }

    fn adopt(&mut self, number: u64, site: &Site, tunings: &mut Tunings, adviser: &mut Adviser) {
        let Some(tuning) = tunings.open.get_mut(&number) else { return };
        let Tuning { band, offset, frequency, .. } = *tuning;
        let named = tuning.role == Role::Trusted || self.known_frequencies(site).contains(&frequency);
        tuning.role = Role::Trusted;

        match self.left.take().filter(|_| self.sought == Some(frequency)) {
            Some(left) => self.held = Some(left.resumed(number, offset)),
            None => {
                self.held = Some(ControlChannel::new(number, offset, frequency, named));
                adviser.tell(named.then_some(Advice::Control(frequency)));
            }
        }
        self.sought = Some(frequency);
        self.complained = false;

        if let Some(claim) = self.claims.get_mut(&number) {
            claim.believe();
        }

        // Another radio has another clock.
        if tunings.control_band != band {
            tunings.control_band = band;
            self.last_heard = Time(0);
            self.last_away = Time(0);
            self.timers.search = Time(0);
        }
    }

    /// Forgets what carrier `number` has said. If it is held and its radio `is_leaving`, it is to be resumed.
    pub(super) fn close(&mut self, number: u64, is_leaving: bool) {
        self.claims.remove(&number);
        if is_leaving && self.holds(number) {
            self.left = self.held.take();
            self.timers.search = Time(0);
        }
    }
}
