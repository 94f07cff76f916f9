//! Tuning the radios as the planner says, and telling the followers where each one is.

use std::sync::{Mutex, PoisonError};

use p25flow_core::{
    site::{Band, Follower, Needs, Planner, Priorities},
    stream::{Call, Event, Heard, Time},
};

use crate::{input::Tuner, recorder::Catalogue};

/// Parts in a million by which a radio's error moves before it is reported again.
const NEWS: f64 = 0.2;

/// The start of a radio's new band.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arrival {
    pub(super) center: u64,
    pub(super) time: Time,
}

pub(super) struct Steering {
    planner: Planner,
    radios: Vec<Radio>,
}

#[derive(Default)]
struct Radio {
    tuner: Option<Tuner>,
    /// The centre that it has been told to go to, until it is there.
    order: Option<u64>,
    /// Acted on once the carriers of the band before have been closed.
    arrival: Option<Arrival>,
    /// The centre and the error that were last reported.
    reported: Option<(u64, Option<f64>)>,
}

impl Steering {
    pub(super) fn new(bands: &[Band]) -> Self {
        Self { planner: Planner::new(bands), radios: bands.iter().map(|_| Radio::default()).collect() }
    }

    pub(super) fn set_tuners(&mut self, tuners: Vec<Option<Tuner>>) {
        for (radio, tuner) in self.radios.iter_mut().zip(tuners) {
            radio.tuner = tuner;
        }
    }

    /// Comes before the step of `band` that ends at `now`, with the `arrival` that lies within that step.
    pub(super) fn prepare(&mut self, band: usize, now: Time, arrival: Option<Arrival>, followers: Vec<&mut Follower>) {
        let radio = &mut self.radios[band];

        // A radio that refuses an order is set back to where it was.
        let setting = radio.tuner.as_ref().map(Tuner::center);
        let refusal = setting.filter(|&center| radio.order.is_some_and(|order| order != center));
        radio.arrival = arrival.or(refusal.map(|center| Arrival { center, time: now }));

        // A user can tune a radio too, with no warning.
        if radio.arrival.is_some() {
            for follower in followers {
                follower.leave(band);
            }
        }
    }

    /// Comes after the step of `band` that ended at `now`.
    pub(super) fn steer(&mut self, band: usize, now: Time, mut followers: Vec<&mut Follower>, output: &mut Vec<Event>) {
        if let Some(Arrival { center, time }) = self.radios[band].arrival.take() {
            self.radios[band].order = None;
            self.planner.arrive(band, center);
            for follower in &mut followers {
                follower.arrive(band, center, time);
            }
        }

        let ppm = followers.iter().find_map(|follower| follower.ppm(band));
        if let Some(ppm) = ppm {
            self.planner.measure(band, ppm);
        }
        output.extend(self.news(band, ppm).map(|heard| Event::new(now, None, heard)));

        if self.radios.iter().any(|radio| radio.tuner.is_some()) {
            self.retune(&mut followers);
        }
    }

    fn retune(&mut self, followers: &mut [&mut Follower]) {
        let mut needs = Needs::default();
        for follower in followers.iter() {
            follower.add_needs(&mut needs);
        }

        let Some(retune) = self.planner.plan(&needs) else { return };
        let radio = &mut self.radios[retune.radio];
        let Some(tuner) = &radio.tuner else { return };

        tracing::debug!("radio {} goes to {} MHz", retune.radio + 1, retune.center as f64 / 1e6);
        tuner.set_center(retune.center);
        radio.order = Some(retune.center);
        for follower in followers {
            follower.leave(retune.radio);
        }
    }

    /// Where the radio of `band` is, if that or its error has changed.
    fn news(&mut self, band: usize, ppm: Option<f64>) -> Option<Heard> {
        let radio = &mut self.radios[band];
        let center = self.planner.band(band).center();
        let old_ppm = radio.reported.and_then(|(_, ppm)| ppm);

        let has_moved = radio.reported.is_none_or(|(old, _)| old != center);
        let has_drifted = ppm.is_some_and(|ppm| old_ppm.is_none_or(|old| (ppm - old).abs() >= NEWS));
        if radio.order.is_some() || !(has_moved || has_drifted) {
            return None;
        }

        let ppm = ppm.or(old_ppm);
        radio.reported = Some((center, ppm));
        Some(Heard::Radio { radio: u8::try_from(band).ok()?, center, rate: self.planner.band(band).rate(), ppm })
    }
}

/// Ranks a system's calls as its `catalogue` does.
pub(super) fn priorities(catalogue: Catalogue) -> Priorities {
    let catalogue = Mutex::new(catalogue);
    Priorities::new(move |call: &Call| {
        let mut catalogue = catalogue.lock().unwrap_or_else(PoisonError::into_inner);
        catalogue.refresh();

        let priority = catalogue.talkgroup(call).map_or(1, |talkgroup| talkgroup.priority);
        catalogue.allows(call).then_some(priority)
    })
}
