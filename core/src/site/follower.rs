//! Deciding which carriers of a trunked system to receive.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    Advice, Band, ControlState, Grant, Site, SiteChange, SiteSummary,
    calibration::Calibration,
    control_search::ControlSearch,
    grant_check::GrantCheck,
    tunings::{ASTRAY, BEFORE_GRANT, Role, Tuning, Tunings},
    voice_search::{self, VoiceSearch},
};
use crate::{
    messages::{BandPlan, Message, VoiceUser},
    stream::{Boundary, Event, Heard, List, Time},
};

/// A voice carrier is kept this long after its last grant, voice or hang time: beyond the end of its calls.
const LINGER: Time = Time::from_millis(3600);
/// A tick this long after the last control message may describe noise.
const FRESH_CONTROL: Time = Time::from_millis(500);
/// Out-of-band frequencies that are remembered so as to be reported once.
const MOST_REPORTED: usize = 1024;

/// Follows one system: finds and keeps its control channel, and turns grants into carriers to receive.
///
/// The caller receives every carrier in [`tunings`](Self::tunings) and hands each event to [`hear`](Self::hear).
#[derive(Debug)]
pub struct Follower {
    system: u8,
    site: Site,
    tunings: Tunings,
    calibration: Calibration,
    control: ControlSearch,
    voice_search: VoiceSearch,
    patches: BTreeMap<u16, List<u16, 32>>,
    reported: BTreeSet<u64>,
    advice: Vec<Advice>,
}

impl Follower {
    /// A follower that marks its events with `system`. With no `control` frequencies it searches the `bands`.
    pub fn new(system: u8, control: &[u64], band_plans: &[BandPlan], bands: &[Band]) -> Self {
        Self {
            system,
            site: Site::new(band_plans),
            tunings: Tunings::new(bands.len()),
            calibration: Calibration::new(bands),
            control: ControlSearch::new(control, band_plans),
            voice_search: VoiceSearch::default(),
            patches: BTreeMap::new(),
            reported: BTreeSet::new(),
            advice: Vec::new(),
        }
    }

    /// The carriers to receive now, each under a number of its own.
    pub fn tunings(&self) -> &BTreeMap<u64, Tuning> {
        &self.tunings.open
    }

    /// Takes the advice that has gathered.
    pub fn advice(&mut self) -> Vec<Advice> {
        std::mem::take(&mut self.advice)
    }

    /// How things stand with the control channel. It changes only while samples come.
    pub fn control_state(&self) -> ControlState {
        self.control.state(&self.tunings)
    }

    /// How fast the oscillator of the radio of `band` runs, in parts in a million, once that has been measured.
    pub fn ppm(&self, band: usize) -> Option<f64> {
        self.calibration.ppm(band).filter(|_| !self.is_disputed(band))
    }

    /// The band in which `frequency` lies furthest from an edge.
    pub fn band_of(&self, frequency: u64) -> Option<usize> {
        self.calibration.band_of(frequency)
    }

    /// The carriers that have not been wanted for a while at time `now`. Finish each, then [`close`](Self::close) it.
    pub fn expired(&self, now: Time) -> Vec<u64> {
        let unwanted = self.tunings.open.iter().filter(|(_, tuning)| now > tuning.wanted_until);
        unwanted.map(|(&number, _)| number).filter(|&number| !self.control.holds(number)).collect()
    }

    /// Forgets a carrier whose reception stopped at `now`.
    pub fn close(&mut self, number: u64, now: Time, output: &mut Vec<Event>) {
        self.control.close(number);
        let Some(tuning) = self.tunings.close(number, now) else { return };

        if tuning.band != self.tunings.control_band && tuning.check.has_failed() {
            self.calibration.miss(tuning.band);
        }
        output.push(self.last_tick(tuning.frequency, now));
    }

    /// Lets time pass in `band`. While there is no control channel, `scan` gives the offsets of the carriers in a band.
    pub fn advance(&mut self, band: usize, now: Time, scan: impl Fn(usize) -> Vec<f64>, output: &mut Vec<Event>) {
        self.tunings.clocks[band] = now;

        if let Some((frequency, offset)) = voice_search::found(band, &self.tunings) {
            self.measure(band, frequency, offset);
        }

        let is_overdue = |waiting: &Tuning| waiting.band == band && now > waiting.wanted_until;
        for unheard in self.voice_search.end(&mut self.tunings, is_overdue) {
            output.push(self.last_tick(unheard.frequency, now));
        }

        if band != self.tunings.control_band {
            return;
        }

        let mut changes = Vec::new();
        self.site.advance(now, &mut changes);
        self.apply(now, changes, output);

        self.advice.extend(self.control.advance(now));
        self.control.search(now, &self.site, &self.calibration, scan, &mut self.tunings);
    }

    /// The input has ended.
    pub fn finish(&mut self, now: Time, output: &mut Vec<Event>) {
        let mut changes = Vec::new();
        self.site.finish(&mut changes);
        self.apply(now, changes, output);

        self.advice.extend(self.control.finish());
    }

    /// Takes an event from carrier `number`, and passes it on if that carrier is this system's.
    pub fn hear(&mut self, number: u64, event: &Event, output: &mut Vec<Event>) {
        let Some(tuning) = self.tunings.open.get(&number) else { return };
        if tuning.role == Role::Probe {
            return self.hear_probe(number, event);
        }

        self.advice.extend(self.control.hear(number, event, &mut self.site, &mut self.tunings));
        let Some(tuning) = self.tunings.open.get_mut(&number).filter(|tuning| tuning.role == Role::Trusted) else {
            return;
        };

        if matches!(event.heard, Heard::Voice(_) | Heard::Boundary(Boundary::Start | Boundary::End)) {
            tuning.wanted_until = tuning.wanted_until.max(event.time + LINGER);
        }
        output.push(Event { system: self.system, frequency: Some(tuning.frequency), ..*event });

        let carrier_error = tuning.check.hear(event, self.site.nac());
        let Tuning { band, offset, frequency, .. } = *tuning;
        if self.control.holds(number) {
            self.hear_control(offset, event, output);
        } else if let Some(carrier_error) = carrier_error
            && band != self.tunings.control_band
        {
            self.measure(band, frequency, offset + carrier_error);
        }
    }

    /// Takes an event from the control channel, which is tuned at `offset`.
    fn hear_control(&mut self, offset: f64, event: &Event, output: &mut Vec<Event>) {
        let Some(control) = &mut self.control.held else { return };
        match &event.heard {
            Heard::Nac(nac) => self.site.hear_nac(*nac),
            Heard::Tick(signal) if signal.modulation.is_some() => {
                if event.time >= self.control.last_heard + FRESH_CONTROL {
                    return;
                }
                let heard_at = offset + f64::from(signal.frequency_error);
                control.offset = heard_at;
                if let Some(frequency) = control.frequency {
                    self.measure(self.tunings.control_band, frequency, heard_at);
                }
            }
            Heard::Message { message, certain: true, .. } => {
                let mut changes = Vec::new();
                self.site.hear(event.time, message, &mut changes);

                // It may change nothing, if the site announced this channel before moving to it.
                let is_status = matches!(message, Message::NetworkStatus { .. } | Message::RfssStatus { .. });
                if is_status && !control.has_announced {
                    control.has_announced = true;
                    self.locate_control(&self.site.summary(), event.time);
                }
                self.apply(event.time, changes, output);
            }
            _ => {}
        }
    }

    fn hear_probe(&mut self, number: u64, event: &Event) {
        let Some(probe) = self.tunings.open.get_mut(&number) else { return };
        probe.check.hear(event, self.site.nac());

        // Nameless voice proves nothing about the radio, but is kept if it lies where the grant said.
        let Tuning { band, frequency, .. } = *probe;
        let expected = self.calibration.band(band).offset(frequency as f64);
        if probe.check.is_nameless() && probe.is_at(band, expected) {
            self.receive_waiting(|waiting| waiting.frequency == frequency);
        }
    }

    /// Learns from a carrier of `frequency` heard at `offset`, and brings the other carriers of its radio into line.
    fn measure(&mut self, band: usize, frequency: u64, offset: f64) {
        self.calibration.measure(band, frequency, offset);
        if !self.is_disputed(band) {
            self.advice.extend(self.calibration.news(band));
        }

        let mut astray = Vec::new();
        for (&number, tuning) in &self.tunings.open {
            let is_voice = tuning.role == Role::Trusted && !self.control.holds(number);
            let right_offset = self.calibration.band(band).offset(tuning.frequency as f64);
            if tuning.band == band && is_voice && (tuning.offset - right_offset).abs() > ASTRAY {
                astray.push((number, right_offset));
            }
        }
        for (number, right_offset) in astray {
            self.tunings.retune(number, right_offset);
        }

        self.receive_waiting(|waiting| waiting.band == band);
    }

    /// Whether `band` is measured against a frequency that the site does not own to.
    fn is_disputed(&self, band: usize) -> bool {
        band == self.tunings.control_band && self.control.held.is_some_and(|control| control.is_disputed())
    }

    /// Stops searching for the granted carriers that `is_found` picks, and receives them.
    fn receive_waiting(&mut self, is_found: impl Fn(&Tuning) -> bool) {
        for waiting in self.voice_search.end(&mut self.tunings, is_found) {
            let offset = self.calibration.band(waiting.band).offset(waiting.frequency as f64);
            if self.tunings.want(Tuning { offset, ..waiting }).is_none() {
                self.advise_once(0, Advice::TooManyCarriers);
            }
        }
    }

    fn apply(&mut self, now: Time, changes: Vec<SiteChange>, output: &mut Vec<Event>) {
        for change in changes {
            match change {
                SiteChange::Grant(grant) => self.follow(grant, now, output),
                SiteChange::NoBandPlan { band } => self.advice.push(Advice::NoBandPlan(band)),
                SiteChange::Updated => {
                    let summary = self.site.summary();
                    self.locate_control(&summary, now);
                    self.report_patches(&summary, now, output);
                }
            }
        }
    }

    fn follow(&mut self, grant: Grant, now: Time, output: &mut Vec<Event>) {
        let Grant { frequency, slot, target, unit_to_unit, source, options, time } = grant;
        let Some(band) = self.band_of(frequency) else {
            return self.advise_once(frequency, Advice::OutOfBand(frequency));
        };

        let granted_at = self.tunings.time_in(band, time);
        let granted = Tuning {
            band,
            offset: self.calibration.band(band).offset(frequency as f64),
            frequency,
            from: self.tunings.time_in(band, time - BEFORE_GRANT),
            identity: self.site.identity(),
            wanted_until: self.tunings.time_in(band, now + LINGER),
            role: Role::Trusted,
            check: GrantCheck::default(),
        };

        let is_calibrated = band == self.tunings.control_band || self.calibration.is_known(band);
        if is_calibrated || self.tunings.has(frequency, Role::Trusted) {
            // A candidate's events were dropped, so it starts again from before the grant.
            self.tunings.drop_untrusted(frequency);
            match self.tunings.want(granted) {
                Some(tuning) => tuning.check.expect(target, granted_at),
                None => return self.advise_once(0, Advice::TooManyCarriers),
            }
        } else {
            self.voice_search.seek(granted, target, granted_at, &self.calibration, &mut self.tunings);
        }

        let user = VoiceUser { target, unit_to_unit, source, options };
        output.push(self.event(time, Some(frequency), slot, Heard::Grant(user)));
    }

    /// Gives the control channel the frequency that the site announces for it.
    fn locate_control(&mut self, summary: &SiteSummary, now: Time) {
        let Some(control) = &mut self.control.held else { return };
        let Some(frequency) = control.locate(summary, now) else { return };
        let Some(tuning) = self.tunings.open.get_mut(&control.number) else { return };
        tuning.frequency = frequency;
        self.advice.push(Advice::Control(frequency));

        let band = tuning.band;
        let offset = control.offset;
        self.calibration.forget(band);
        self.measure(band, frequency, offset);
    }

    fn report_patches(&mut self, summary: &SiteSummary, now: Time, output: &mut Vec<Event>) {
        let mut supergroups: BTreeSet<u16> = self.patches.keys().copied().collect();
        supergroups.extend(summary.patches.iter().map(|patch| patch.supergroup));

        for supergroup in supergroups {
            let members = self.site.patch_members(supergroup);
            let before = self.patches.insert(supergroup, members).unwrap_or_default();
            if before != members {
                output.push(self.event(now, None, None, Heard::Patch { supergroup, members }));
            }
        }
        self.patches.retain(|_, members| !members.is_empty());
    }

    fn advise_once(&mut self, subject: u64, advice: Advice) {
        if self.reported.len() < MOST_REPORTED && self.reported.insert(subject) {
            self.advice.push(advice);
        }
    }

    /// No more ticks will come on `frequency`, so this one stands for all of them.
    fn last_tick(&self, frequency: u64, now: Time) -> Event {
        self.event(now + LINGER * 2, Some(frequency), None, Heard::Tick(Default::default()))
    }

    fn event(&self, time: Time, frequency: Option<u64>, slot: Option<u8>, heard: Heard) -> Event {
        Event { system: self.system, frequency, ..Event::new(time, slot, heard) }
    }
}
