//! Deciding which carriers of a trunked system to receive.

use std::collections::BTreeMap;

use super::{
    Advice, Band, ControlState, Need, Needs, Priorities, Site, SiteChange, SiteSummary,
    advice::Adviser,
    carriers::Carriers,
    claim::is_trunking,
    control_search::ControlSearch,
    data_channels::DataChannels,
    fallback::Fallback,
    patch_report::PatchReport,
    tunings::{BEFORE_GRANT, LINGER, Role, Tuning},
    voice::{Grants, Surroundings, Voice},
};
use crate::{
    messages::{BandPlan, Message},
    stream::{Event, Heard, Signal, Time},
};

/// A tick this long after the last control message may describe noise.
const FRESH_CONTROL: Time = Time::from_millis(500);

/// Follows one system: finds and keeps its control channel, and turns grants into carriers to receive.
///
/// The caller receives every carrier in [`tunings`](Self::tunings) and hands each event to [`hear`](Self::hear).
#[derive(Debug)]
pub struct Follower {
    system: u8,
    site: Site,
    carriers: Carriers,
    control: ControlSearch,
    voice: Voice,
    data: DataChannels,
    fallback: Fallback,
    patches: PatchReport,
    adviser: Adviser,
}

impl Follower {
    /// A follower that marks its events with `system`. With no `control` frequencies it searches the `bands`.
    pub fn new(system: u8, control: &[u64], band_plans: &[BandPlan], bands: &[Band]) -> Self {
        Self {
            system,
            site: Site::new(band_plans),
            carriers: Carriers::new(bands),
            control: ControlSearch::new(control, band_plans),
            voice: Voice::new(system),
            data: DataChannels::default(),
            fallback: Fallback::default(),
            patches: PatchReport::default(),
            adviser: Adviser::default(),
        }
    }

    /// The number with which it marks its events.
    pub fn system(&self) -> u8 {
        self.system
    }

    /// Says which calls are worth tuning a radio for, and count as missed if none receives them.
    pub fn set_priorities(&mut self, priorities: Priorities) {
        self.voice.priorities = priorities;
    }

    /// Says whether data grants are followed too, where that costs no voice. At first they are not.
    pub fn set_follows_data(&mut self, follows: bool) {
        self.data.is_wanted = follows;
    }

    /// The carriers to receive now, each under a number of its own.
    pub fn tunings(&self) -> &BTreeMap<u64, Tuning> {
        &self.carriers.tunings.open
    }

    /// Whether carrier `number` is received for its calls, and not as the control channel or in a search.
    pub fn is_for_voice(&self, number: u64) -> bool {
        let is_trusted = self.tunings().get(&number).is_some_and(|tuning| tuning.role == Role::Trusted);
        is_trusted && !self.control.holds(number)
    }

    /// What the site has said of itself.
    pub(super) fn summary(&self) -> SiteSummary {
        self.site.summary()
    }

    /// Takes the advice that has gathered.
    pub fn advice(&mut self) -> Vec<Advice> {
        self.adviser.take()
    }

    /// How things stand with the control channel. It changes only while samples come.
    pub fn control_state(&self) -> ControlState {
        self.control.state(&self.carriers)
    }

    /// How fast the oscillator of the radio of `band` runs, in parts in a million, once that has been measured.
    pub fn ppm(&self, band: usize) -> Option<f64> {
        self.carriers.calibration.ppm(band).filter(|_| !self.is_disputed(band))
    }

    /// The band in which `frequency` lies furthest from an edge.
    pub fn band_of(&self, frequency: u64) -> Option<usize> {
        self.carriers.calibration.band_of(frequency)
    }

    /// Adds what this system asks of the radios to `needs`.
    pub fn add_needs(&self, needs: &mut Needs) {
        if let Some(frequency) = self.control.sought() {
            let held = self.control.held.and_then(|control| self.tunings().get(&control.number));
            let radio = held.map(|tuning| tuning.band).filter(|&band| self.carriers.calibration.is_tuned(band));
            needs.posts.push(Need { system: self.system, frequency, radio });
        }
        self.voice.add_needs(&self.site, &self.carriers, needs);
    }

    /// The radio of `band` is being tuned elsewhere. All its carriers expire, and must be closed before it arrives.
    pub fn leave(&mut self, band: usize) {
        self.carriers.calibration.leave(band);
    }

    /// The radio of `band` has been at `center` from `time` on. What is known of its error still holds.
    pub fn arrive(&mut self, band: usize, center: u64, time: Time) {
        self.carriers.calibration.arrive(band, center);
        self.carriers.tunings.tuned_since[band] = time;
    }

    /// The carriers that have not been wanted for a while at time `now`. Finish each, then [`close`](Self::close) it.
    pub fn expired(&self, now: Time) -> Vec<u64> {
        let mut expired = Vec::new();
        for (&number, tuning) in self.tunings() {
            let is_unwanted = now > tuning.wanted_until && !self.control.holds(number);
            if is_unwanted || self.carriers.is_leaving(number) {
                expired.push(number);
            }
        }
        expired
    }

    /// Forgets a carrier whose reception stopped at `now`.
    pub fn close(&mut self, number: u64, now: Time, output: &mut Vec<Event>) {
        self.control.close(number, self.carriers.is_leaving(number));
        let Some(tuning) = self.carriers.close(number, now) else { return };
        self.data.close(&tuning, now, &mut self.carriers);

        let (voice, around) = self.voice();
        voice.close(tuning.frequency, now, &around, output);
    }

    /// Lets time pass in `band`. While there is no control channel, `scan` gives the offsets of the carriers in a band.
    pub fn advance(&mut self, band: usize, now: Time, scan: impl Fn(usize) -> Vec<f64>, output: &mut Vec<Event>) {
        self.carriers.tunings.clocks[band] = now;

        if let Some((frequency, offset)) = self.carriers.found(band) {
            self.measure(band, frequency, offset);
        }

        let unheard = self.carriers.give_up(band, now);
        let (voice, mut around) = self.voice();
        for tuning in unheard {
            voice.close(tuning.frequency, now, &around, output);
        }
        voice.advance(&mut around, output);

        if band != self.carriers.tunings.control_band {
            return;
        }

        let mut changes = Vec::new();
        self.site.advance(now, &mut changes);
        self.apply(now, changes, output);

        self.data.advance(now, &self.site, &mut self.carriers, &mut self.adviser);

        self.adviser.tell(self.control.advance(now, &self.site, &self.carriers));
        self.follow_fallback(now);
        self.control.search(now, &self.site, self.fallback.is_active(), scan, &mut self.carriers);
    }

    /// The input has ended.
    pub fn finish(&mut self, now: Time, output: &mut Vec<Event>) {
        let mut changes = Vec::new();
        self.site.finish(&mut changes);
        self.apply(now, changes, output);

        let (voice, mut around) = self.voice();
        voice.finish(&mut around, output);
        self.adviser.tell(self.control.finish());
    }

    /// Takes an event from carrier `number`, and passes it on if it is this site's.
    pub fn hear(&mut self, number: u64, event: &Event, output: &mut Vec<Event>) {
        let Some(&Tuning { role, frequency, .. }) = self.tunings().get(&number) else { return };
        if role == Role::Probe {
            return self.carriers.hear_probe(number, event, &self.site, &mut self.adviser);
        }

        for believed in self.control.hear(number, event, &mut self.site, &mut self.carriers.tunings, &mut self.adviser)
        {
            output.push(Event { system: self.system, frequency: Some(frequency), ..believed });
            self.hear_control(&believed, output);
        }
        if Fallback::is_notice(event) {
            self.hear_fallback_notice(number, event.time);
        }

        let is_trusted = self.tunings().get(&number).is_some_and(|tuning| tuning.role == Role::Trusted);
        if is_trusted && !is_trunking(event) && !self.data.is_repeat(frequency, event) {
            let first = output.len();
            let (voice, mut around) = self.voice();
            voice.hear(number, event, &mut around, output);
            self.data.hear(number, &output[first..], &mut self.carriers);
            self.calibrate(number, event);
        }
    }

    /// The part that follows calls, and what it needs of the others.
    fn voice(&mut self) -> (&mut Voice, Surroundings<'_>) {
        let grants = match self.control_state() {
            _ if self.fallback.is_active() => Grants::Suspended,
            ControlState::Held(_) => Grants::Heard,
            _ => Grants::Unheard,
        };
        let around =
            Surroundings { site: &self.site, carriers: &mut self.carriers, adviser: &mut self.adviser, grants };
        (&mut self.voice, around)
    }

    fn hear_control(&mut self, event: &Event, output: &mut Vec<Event>) {
        let Heard::Message { message, certain: true, .. } = &event.heard else { return };
        let mut changes = Vec::new();
        self.site.hear(event.time, message, &mut changes);
        self.data.hear_control(event.time, message);

        // It may change nothing, if the site announced this channel before moving to it.
        let is_status = matches!(message, Message::NetworkStatus { .. } | Message::RfssStatus { .. });
        if let Some(control) = self.control.held.as_mut().filter(|control| is_status && !control.has_announced) {
            control.has_announced = true;
            self.locate_control(&self.site.summary(), event.time);
        }
        self.apply(event.time, changes, output);
    }

    fn apply(&mut self, now: Time, changes: Vec<SiteChange>, output: &mut Vec<Event>) {
        for change in changes {
            match change {
                SiteChange::Grant(grant) => {
                    let (voice, mut around) = self.voice();
                    voice.grant(grant, now, &mut around, output);
                }
                SiteChange::NoBandPlan { band } => self.adviser.tell(Some(Advice::NoBandPlan(band))),
                SiteChange::Updated => {
                    let summary = self.site.summary();
                    self.locate_control(&summary, now);
                    for patch in self.patches.changes(&self.site, &summary) {
                        output.push(Event { system: self.system, ..Event::new(now, None, patch) });
                    }
                }
            }
        }
    }

    fn hear_fallback_notice(&mut self, number: u64, time: Time) {
        let Some(&Tuning { band, frequency, .. }) = self.tunings().get(&number) else { return };
        let Some(nac) = self.control.nac_of(number) else { return };

        // The site may have fallen back before the program started.
        if self.site.nac().is_none() && self.control.known_frequencies(&self.site).contains(&frequency) {
            self.site.hear_nac(nac);
        }
        if self.site.nac() == Some(nac) {
            self.fallback.hear(frequency, self.carriers.tunings.site_time(band, time));
        }
    }

    /// Receives all the site's repeaters, for as long as they work without a control channel.
    fn follow_fallback(&mut self, now: Time) {
        let was_active = self.fallback.is_active();
        self.fallback.hear_control(self.control.last_heard);
        if self.control.held.is_some() {
            return;
        }

        let is_missing = self.control_state() == ControlState::Missing;
        let known = || [self.control.known_frequencies(&self.site), self.voice.frequencies()].concat();
        for frequency in self.fallback.frequencies(known, is_missing) {
            let span = now - BEFORE_GRANT * 2..now + LINGER;
            if let Some(tuning) = self.carriers.tuning(frequency, Role::Trusted, span, &self.site) {
                self.carriers.trust(tuning, &mut self.adviser);
            }
        }

        if self.fallback.is_active() && !was_active {
            self.adviser.tell(Some(Advice::Fallback));
        }
        if self.fallback.is_announced_at(now) {
            self.control.dwell(now);
        }
    }

    /// Learns what an event of carrier `number` tells of its radio's error.
    fn calibrate(&mut self, number: u64, event: &Event) {
        let Some(tuning) = self.carriers.tunings.open.get_mut(&number) else { return };
        let carrier_error = tuning.check.hear(event, self.site.nac());
        let Tuning { band, offset, frequency, .. } = *tuning;

        if self.control.holds(number) {
            if let Heard::Tick(signal) = &event.heard {
                self.measure_control(offset, signal, event.time);
            }
        } else if let Some(carrier_error) = carrier_error
            && band != self.carriers.tunings.control_band
        {
            self.measure(band, frequency, offset + carrier_error);
        }
    }

    /// Takes a tick of the control channel, which is tuned at `offset`.
    fn measure_control(&mut self, offset: f64, signal: &Signal, time: Time) {
        let is_fresh = signal.modulation.is_some() && time < self.control.last_heard + FRESH_CONTROL;
        let Some(control) = self.control.held.as_mut().filter(|_| is_fresh) else { return };

        let heard_at = offset + f64::from(signal.frequency_error);
        control.offset = heard_at;
        if let Some(frequency) = control.frequency {
            self.measure(self.carriers.tunings.control_band, frequency, heard_at);
        }
    }

    /// Learns from a carrier of `frequency` heard at `offset`, and brings the other carriers of its radio into line.
    fn measure(&mut self, band: usize, frequency: u64, offset: f64) {
        // The last samples before a retune end in silence.
        if !self.carriers.calibration.is_tuned(band) {
            return;
        }

        self.carriers.calibration.measure(band, frequency, offset);
        if !self.is_disputed(band) {
            self.adviser.tell(self.carriers.calibration.news(band));
        }

        let control = self.control.held.map(|control| control.number);
        self.carriers.align(band, control, &mut self.adviser);
    }

    /// Whether `band` is measured against a frequency that the site does not own to.
    fn is_disputed(&self, band: usize) -> bool {
        band == self.carriers.tunings.control_band && self.control.held.is_some_and(|control| control.is_disputed())
    }

    /// Gives the control channel the frequency that the site announces for it.
    fn locate_control(&mut self, summary: &SiteSummary, now: Time) {
        let Some(control) = &mut self.control.held else { return };
        let Some(frequency) = control.locate(summary, now) else { return };
        let Some(tuning) = self.carriers.tunings.open.get_mut(&control.number) else { return };
        tuning.frequency = frequency;
        self.adviser.tell(Some(Advice::Control(frequency)));

        let band = tuning.band;
        let offset = control.offset;
        self.carriers.calibration.forget(band);
        self.measure(band, frequency, offset);
    }
}
