//! Looking for granted carriers on a radio whose error is not known.
//!
//! A row of probes listens wherever the error could have put the carrier. Their events are dropped: the clearest to
//! confirm the grant gives the error, and the carrier is then received afresh from before its grant.

use std::collections::BTreeMap;

use super::{
    calibration::Calibration,
    tunings::{MOST_CARRIERS, Role, Tuning, Tunings},
};
use crate::stream::Time;

/// The greatest error that is searched, beyond the one that the user gave.
pub(super) const SEARCHED_ERROR: f64 = 30e-6;
/// Hertz between probes. Each hears well to half of this on either side.
const PROBE_SPACING: f64 = 4_000.0;
/// Carriers that are probed at once on one radio. Any of them gives the error for all.
const MOST_PROBED: usize = 4;

#[derive(Debug, Default)]
pub(super) struct VoiceSearch {
    /// The granted carriers that wait for their radio's error, by frequency.
    waiting: BTreeMap<u64, Tuning>,
}

impl VoiceSearch {
    /// Starts or prolongs the search for `granted`, on which `target` was granted at `time`.
    pub(super) fn seek(
        &mut self,
        granted: Tuning,
        target: u32,
        time: Time,
        calibration: &Calibration,
        tunings: &mut Tunings,
    ) {
        let Tuning { band, frequency, .. } = granted;
        if self.waiting.len() >= MOST_CARRIERS && !self.waiting.contains_key(&frequency) {
            return;
        }

        let waiting = self.waiting.entry(frequency).or_insert(granted);
        waiting.wanted_until = waiting.wanted_until.max(granted.wanted_until);
        waiting.check.expect(target, time);
        let waiting = *waiting;

        if !tunings.has(frequency, Role::Probe) && self.probed(band, tunings) < MOST_PROBED {
            for offset in probe_offsets(band, frequency, calibration) {
                tunings.want(Tuning { offset, role: Role::Probe, ..waiting });
            }
        }

        let probes = tunings.open.values_mut().filter(|tuning| tuning.role == Role::Probe);
        for probe in probes.filter(|probe| probe.frequency == frequency) {
            probe.wanted_until = waiting.wanted_until;
            probe.check.expect(target, time);
        }
    }

    /// The carrier of `frequency`, if it is being sought.
    pub(super) fn waiting(&self, frequency: u64) -> Option<&Tuning> {
        self.waiting.get(&frequency)
    }

    fn probed(&self, band: usize, tunings: &Tunings) -> usize {
        let in_band = self.waiting.values().filter(|waiting| waiting.band == band);
        in_band.filter(|waiting| tunings.has(waiting.frequency, Role::Probe)).count()
    }

    /// Ends the searches that `is_over` picks, and returns the carriers that they were for.
    pub(super) fn end(&mut self, tunings: &mut Tunings, is_over: impl Fn(&Tuning) -> bool) -> Vec<Tuning> {
        let ended = self.waiting.extract_if(.., |_, waiting| is_over(waiting));
        let ended: Vec<Tuning> = ended.map(|(_, waiting)| waiting).collect();
        for waiting in &ended {
            tunings.drop_untrusted(waiting.frequency);
        }
        ended
    }
}

/// The frequency of a granted carrier that the probes in `band` have found, and its offset there.
///
/// A probe that is a whole symbol rate off can decode a strong carrier, and takes itself to be on it. So the first to
/// confirm waits one more tick for its neighbours, and the clearest is believed.
pub(super) fn found(band: usize, tunings: &Tunings) -> Option<(u64, f64)> {
    let probes = || tunings.open.values().filter(|tuning| tuning.role == Role::Probe && tuning.band == band);
    let frequency = probes().find(|probe| probe.check.measurements() >= 2)?.frequency;

    let rivals = probes().filter(|probe| probe.frequency == frequency);
    let confirmed = rivals.filter_map(|probe| Some((probe.offset, probe.check.clearest()?)));
    let (offset, signal) = confirmed.max_by(|(_, a), (_, b)| a.snr_db.total_cmp(&b.snr_db))?;
    Some((frequency, offset + f64::from(signal.frequency_error)))
}

/// Where to listen for `frequency`, the likeliest place first.
fn probe_offsets(band: usize, frequency: u64, calibration: &Calibration) -> Vec<f64> {
    let expected = calibration.band(band).offset(frequency as f64);
    let given = calibration.given_band(band).offset(frequency as f64);
    let reach = SEARCHED_ERROR * frequency as f64 + PROBE_SPACING / 2.0;
    let edge = calibration.band(band).rate() / 2.0;

    let steps = ((reach + (expected - given).abs()) / PROBE_SPACING) as i32;
    let mut offsets = vec![expected];
    for step in 1..=steps {
        let distance = f64::from(step) * PROBE_SPACING;
        let either_side = [expected - distance, expected + distance];
        offsets.extend(either_side.into_iter().filter(|offset| (offset - given).abs() <= reach && offset.abs() < edge));
    }
    offsets
}
