//! Turning frequencies into tunings, on radios whose errors are still being learned.

use std::ops::Range;

use super::{
    Advice, Band, Grant, Site,
    advice::Adviser,
    calibration::Calibration,
    grant_check::GrantCheck,
    tunings::{ASTRAY, BEFORE_GRANT, LINGER, Role, Tuning, Tunings},
    voice_search::{self, VoiceSearch},
};
use crate::stream::{Event, Time};

/// What one system receives, and where in each band that lies.
#[derive(Debug)]
pub(super) struct Carriers {
    pub(super) tunings: Tunings,
    pub(super) calibration: Calibration,
    voice_search: VoiceSearch,
}

impl Carriers {
    pub(super) fn new(bands: &[Band]) -> Self {
        Self {
            tunings: Tunings::new(bands.len()),
            calibration: Calibration::new(bands),
            voice_search: VoiceSearch::default(),
        }
    }

    /// A tuning of `frequency` for a `span` of the site's time, if a band holds it.
    pub(super) fn tuning(&self, frequency: u64, role: Role, span: Range<Time>, site: &Site) -> Option<Tuning> {
        let band = self.calibration.band_of(frequency)?;
        Some(self.tuning_in(band, frequency, role, span, site))
    }

    pub(super) fn tuning_in(&self, band: usize, frequency: u64, role: Role, span: Range<Time>, site: &Site) -> Tuning {
        Tuning {
            band,
            offset: self.calibration.band(band).offset(frequency as f64),
            frequency,
            from: self.tunings.time_in(band, span.start),
            identity: site.identity(),
            wanted_until: self.tunings.time_in(band, span.end),
            role,
            check: GrantCheck::default(),
        }
    }

    /// The band in which `frequency` is received for its voice, or is being sought.
    pub(super) fn receiving(&self, frequency: u64) -> Option<usize> {
        let mut open = self.tunings.open.values();
        let trusted = open.find(|tuning| tuning.frequency == frequency && tuning.role == Role::Trusted);
        trusted.or(self.voice_search.waiting(frequency)).map(|tuning| tuning.band)
    }

    /// Receives the carrier of `grant`. Returns its band, unless that cannot be done.
    pub(super) fn follow(&mut self, grant: &Grant, now: Time, site: &Site, adviser: &mut Adviser) -> Option<usize> {
        let frequency = grant.frequency;
        let granted = self.tuning(frequency, Role::Trusted, grant.time - BEFORE_GRANT..now + LINGER, site)?;
        let band = granted.band;
        let granted_at = self.tunings.time_in(band, grant.time);

        let is_calibrated = band == self.tunings.control_band || self.calibration.is_known(band);
        if is_calibrated || self.tunings.has(frequency, Role::Trusted) {
            self.trust(granted, adviser)?.check.expect(grant.target, granted_at);
        } else {
            self.voice_search.seek(granted, grant.target, granted_at, &self.calibration, &mut self.tunings);
        }
        self.receiving(frequency)
    }

    /// Keeps or starts a carrier whose events count.
    pub(super) fn trust(&mut self, wanted: Tuning, adviser: &mut Adviser) -> Option<&mut Tuning> {
        // A candidate's events were dropped, so it starts again from the past.
        self.tunings.drop_untrusted(wanted.frequency);

        let tuning = self.tunings.want(wanted);
        if tuning.is_none() {
            adviser.once(Advice::TooManyCarriers);
        }
        tuning
    }

    /// The frequency and offset of a granted carrier that the probes in `band` have found.
    pub(super) fn found(&self, band: usize) -> Option<(u64, f64)> {
        voice_search::found(band, &self.tunings)
    }

    /// Ends the searches in `band` that are overdue at `now` or whose radio has left. Returns what they were for.
    pub(super) fn give_up(&mut self, band: usize, now: Time) -> Vec<Tuning> {
        let has_left = !self.calibration.is_tuned(band);
        let is_over = |waiting: &Tuning| waiting.band == band && (has_left || now > waiting.wanted_until);
        self.voice_search.end(&mut self.tunings, is_over)
    }

    pub(super) fn hear_probe(&mut self, number: u64, event: &Event, site: &Site, adviser: &mut Adviser) {
        let Some(probe) = self.tunings.open.get_mut(&number) else { return };
        probe.check.hear(event, site.nac());

        // Nameless voice proves nothing about the radio, but is kept if it lies where the grant said.
        let Tuning { band, frequency, .. } = *probe;
        let expected = self.calibration.band(band).offset(frequency as f64);
        if probe.check.is_nameless() && probe.is_at(band, expected) {
            self.receive_waiting(|waiting| waiting.frequency == frequency, adviser);
        }
    }

    /// Brings the carriers of `band` into line with its latest measurement, except the `control` channel.
    pub(super) fn align(&mut self, band: usize, control: Option<u64>, adviser: &mut Adviser) {
        let mut astray = Vec::new();
        for (&number, tuning) in &self.tunings.open {
            let is_voice = tuning.role == Role::Trusted && control != Some(number);
            let right_offset = self.calibration.band(band).offset(tuning.frequency as f64);
            if tuning.band == band && is_voice && (tuning.offset - right_offset).abs() > ASTRAY {
                astray.push((number, right_offset));
            }
        }
        for (number, right_offset) in astray {
            self.tunings.retune(number, right_offset);
        }

        self.receive_waiting(|waiting| waiting.band == band, adviser);
    }

    /// Stops searching for the granted carriers that `is_found` picks, and receives them.
    fn receive_waiting(&mut self, is_found: impl Fn(&Tuning) -> bool, adviser: &mut Adviser) {
        for waiting in self.voice_search.end(&mut self.tunings, is_found) {
            let offset = self.calibration.band(waiting.band).offset(waiting.frequency as f64);
            self.trust(Tuning { offset, ..waiting }, adviser);
        }
    }

    /// Whether the radio of carrier `number` is being tuned elsewhere.
    pub(super) fn is_leaving(&self, number: u64) -> bool {
        self.tunings.open.get(&number).is_some_and(|tuning| !self.calibration.is_tuned(tuning.band))
    }

    /// Forgets a carrier whose reception stopped at `now`. Returns it, if it was trusted.
    pub(super) fn close(&mut self, number: u64, now: Time) -> Option<Tuning> {
        let is_leaving = self.is_leaving(number);
        let tuning = self.tunings.close(number, now)?;

        if tuning.band != self.tunings.control_band && tuning.check.has_failed() && !is_leaving {
            self.calibration.miss(tuning.band);
        }
        Some(tuning)
    }
}
