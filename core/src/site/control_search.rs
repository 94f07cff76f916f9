//! Finding the control channel, and finding it again when it is lost.

use std::collections::BTreeMap;

use super::{
    Advice, Site,
    calibration::Calibration,
    control_channel::{ControlChannel, RASTER},
    grant_check::GrantCheck,
    tunings::{BEFORE_GRANT, Role, Tuning, Tunings},
};
use crate::{
    messages::BandPlan,
    stream::{Event, Heard, SignallingKind, Time},
};

/// A control channel that is silent this long is lost, and a candidate has had its chance.
const PATIENCE: Time = Time::from_millis(1000);
/// When the user is told that there is no control channel.
const COMPLAINT: Time = Time::from_millis(3000);
/// How often the whole band is tried for a named control channel that has never been heard where it should be.
const SWEEP_INTERVAL: Time = Time::from_millis(10_000);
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
}

#[derive(Debug)]
pub(super) struct ControlSearch {
    /// The frequencies that the user named.
    listed: Vec<u64>,
    band_plans: Vec<BandPlan>,
    pub(super) held: Option<ControlChannel>,
    /// When the control channel was last heard; zero if never.
    pub(super) last_heard: Time,
    next_search: Time,
    next_sweep: Time,
    complained: bool,
    /// By the number of their tuning.
    candidates: BTreeMap<u64, Candidate>,
}

/// What a carrier that may be the control channel has said.
#[derive(Debug)]
struct Candidate {
    nac: Option<u16>,
    site: Site,
}

impl ControlSearch {
    pub(super) fn new(listed: &[u64], band_plans: &[BandPlan]) -> Self {
        Self {
            listed: listed.to_vec(),
            band_plans: band_plans.to_vec(),
            held: None,
            last_heard: Time(0),
            next_search: Time(0),
            next_sweep: PATIENCE,
            complained: false,
            candidates: BTreeMap::new(),
        }
    }

    pub(super) fn holds(&self, number: u64) -> bool {
        self.held.is_some_and(|control| control.number == number)
    }

    pub(super) fn state(&self, tunings: &Tunings) -> ControlState {
        match self.held.and_then(|control| tunings.open.get(&control.number)) {
            Some(tuning) => ControlState::Held(tuning.frequency),
            None if self.complained => ControlState::Missing,
            None => ControlState::Searching,
        }
    }

    /// Lets time pass, and gives up a control channel that has fallen silent.
    pub(super) fn advance(&mut self, now: Time) -> Option<Advice> {
        if now > self.last_heard + PATIENCE {
            self.held = None;
        }

        match &mut self.held {
            Some(control) => control.warning(now),
            None if now > self.last_heard + COMPLAINT => self.complain(),
            None => None,
        }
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

    /// Opens candidates, if no control channel is held and the last ones have had their chance.
    pub(super) fn search(
        &mut self,
        now: Time,
        site: &Site,
        calibration: &Calibration,
        scan: impl Fn(usize) -> Vec<f64>,
        tunings: &mut Tunings,
    ) {
        if self.held.is_some() || now < self.next_search {
            return;
        }
        self.next_search = now + PATIENCE;

        let from = self.last_heard.max(now - BEFORE_GRANT);
        let open = |tunings: &mut Tunings, band: usize, offset: f64, frequency: u64, span: Time| {
            tunings.want(Tuning {
                band,
                offset,
                frequency,
                from: tunings.time_in(band, from),
                identity: site.identity(),
                wanted_until: tunings.time_in(band, now + span),
                role: Role::Candidate,
                check: GrantCheck::default(),
            });
        };

        // These outlast the next search, so that a quiet one is not reopened over and over.
        for frequency in self.known_frequencies(site) {
            if let Some(band) = calibration.band_of(frequency) {
                open(tunings, band, calibration.band(band).offset(frequency as f64), frequency, PATIENCE * 2);
            }
        }

        let mut span = PATIENCE;
        if self.awaits_listed(site) {
            if now < self.next_sweep {
                return;
            }
            self.next_sweep = now + SWEEP_INTERVAL;
            // Each must be heard until it has announced its frequency.
            span = PATIENCE * 3;
        }

        for band in 0..calibration.band_count() {
            for offset in scan(band).into_iter().take(MOST_CANDIDATES) {
                let is_open = tunings.open.values().any(|other| other.role != Role::Probe && other.is_at(band, offset));
                if !is_open {
                    let channel = (calibration.band(band).frequency(offset) / RASTER).round();
                    open(tunings, band, offset, (channel * RASTER) as u64, span);
                }
            }
        }
    }

    fn known_frequencies(&self, site: &Site) -> Vec<u64> {
        let summary = site.summary();
        [&self.listed[..], summary.control_channel.as_slice(), &summary.secondary_control_channels].concat()
    }

    /// Whether the user named a control channel, and nothing else is yet known by which to tell their system.
    fn awaits_listed(&self, site: &Site) -> bool {
        !self.listed.is_empty() && site.nac().is_none()
    }

    /// Takes an event of carrier `number`, which becomes the control channel if it is fit and none is held.
    pub(super) fn hear(
        &mut self,
        number: u64,
        event: &Event,
        site: &mut Site,
        tunings: &mut Tunings,
    ) -> Option<Advice> {
        let mut advice = None;
        if self.held.is_none() && self.is_fit(number, event, site, tunings) {
            advice = self.adopt(number, site, tunings);
        }

        if self.holds(number) && is_control_signalling(event) {
            self.last_heard = self.last_heard.max(event.time).max(Time(1));
        }
        advice
    }

    /// Whether `event` shows that carrier `number` is this system's control channel.
    fn is_fit(&mut self, number: u64, event: &Event, site: &Site, tunings: &Tunings) -> bool {
        let Some(tuning) = tunings.open.get(&number) else { return false };
        let awaits_listed = self.awaits_listed(site);
        let unheard = || Candidate { nac: None, site: Site::new(&self.band_plans) };
        let candidate = self.candidates.entry(number).or_insert_with(unheard);

        match &event.heard {
            Heard::Nac(nac) => candidate.nac = Some(*nac),
            Heard::Message { message, certain: true, .. } if awaits_listed => {
                candidate.site.hear(event.time, message, &mut Vec::new());
            }
            _ => {}
        }

        if !is_control_signalling(event) {
            false
        } else if self.listed.contains(&tuning.frequency) {
            true
        } else if awaits_listed {
            // A user who named the control channel does not want another system's.
            candidate.site.summary().control_channel.is_some_and(|announced| self.listed.contains(&announced))
        } else {
            site.nac().is_none() || site.nac() == candidate.nac
        }
    }

    fn adopt(&mut self, number: u64, site: &mut Site, tunings: &mut Tunings) -> Option<Advice> {
        let tuning = tunings.open.get_mut(&number)?;
        let named = tuning.role == Role::Trusted || self.known_frequencies(site).contains(&tuning.frequency);
        tuning.role = Role::Trusted;
        self.held = Some(ControlChannel::new(number, tuning.offset, tuning.frequency, named));
        self.complained = false;

        // Another radio has another clock.
        if tunings.control_band != tuning.band {
            tunings.control_band = tuning.band;
            self.last_heard = Time(0);
            self.next_search = Time(0);
        }

        if let Some(nac) = self.candidates.get(&number).and_then(|candidate| candidate.nac) {
            site.hear_nac(nac);
        }
        named.then_some(Advice::Control(tuning.frequency))
    }

    /// Forgets what carrier `number` has said.
    pub(super) fn close(&mut self, number: u64) {
        self.candidates.remove(&number);
    }
}

fn is_control_signalling(event: &Event) -> bool {
    matches!(event.heard, Heard::Tsbk(_) | Heard::Message { via: SignallingKind::Packet | SignallingKind::Lcch, .. })
}
