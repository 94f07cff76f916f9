//! Telling which carriers in a band are P25, at a small part of the cost of receiving them.
//!
//! P25 sends a sync word at least every 180 ms, so a short listen tells. A carrier that fails is listened to once a
//! second, which is often enough for the band's history still to hold the start of any P25 that follows on it.

use crate::{
    dsp::{DifferentialDemodulator, SpectrumHistory, Training},
    site::census::SAME_CARRIER,
    stream::{Stage, Time},
};

/// The length of one listen.
const LISTEN: Time = Time::from_millis(220);
/// A new carrier gets this many listens back to back, since it may start in a fade.
const EAGER_LISTENS: u32 = 2;
const EAGER_INTERVAL: Time = Time::from_millis(150);
const INTERVAL: Time = Time::from_millis(1000);
/// A transmission may have begun this long before it showed in the spectrum.
const BEFORE_SEEN: Time = Time::from_millis(400);
/// A carrier is remembered through the pauses of analogue speech.
const MEMORY: Time = Time::from_millis(3000);
/// Listens in one step, which bounds the cost of a band full of other signals.
const MOST_LISTENS: usize = 64;

/// Remembers the carriers of one band.
#[derive(Debug, Default)]
pub(super) struct Lookout {
    spots: Vec<Spot>,
}

/// A carrier that has a P25 sync word.
pub(super) struct Sighting {
    pub(super) offset: f64,
    /// When its reception should start.
    pub(super) from: Time,
}

#[derive(Debug)]
struct Spot {
    offset: f64,
    /// What came before this is noise, or has been received.
    from: Time,
    last_seen: Time,
    /// Whether it has been seen since the last listen.
    is_fresh: bool,
    next_listen: Time,
    listens: u32,
}

impl Lookout {
    /// Notes a carrier at `offset` that nobody receives.
    pub(super) fn see(&mut self, offset: f64, now: Time) {
        let spot = self.spot(offset, now);
        spot.offset = offset;
        spot.last_seen = now;
        spot.is_fresh = true;
    }

    /// Leaves the carrier at `offset` alone `until` then.
    pub(super) fn leave(&mut self, offset: f64, now: Time, until: Time) {
        let spot = self.spot(offset, now);
        spot.from = spot.from.max(now - BEFORE_SEEN);
        spot.last_seen = now;
        spot.is_fresh = false;
        spot.next_listen = spot.next_listen.max(until);
    }

    fn spot(&mut self, offset: f64, now: Time) -> &mut Spot {
        match self.spots.iter().position(|spot| (spot.offset - offset).abs() < SAME_CARRIER) {
            Some(index) => &mut self.spots[index],
            None => self.spots.push_mut(Spot {
                offset,
                from: now - BEFORE_SEEN,
                last_seen: now,
                is_fresh: false,
                next_listen: now,
                listens: 0,
            }),
        }
    }

    /// Listens to the carriers whose turn it is.
    pub(super) fn listen(&mut self, history: &SpectrumHistory) -> Vec<Sighting> {
        let now = history.now();
        self.spots.retain(|spot| now < spot.last_seen + MEMORY);

        let mut due: Vec<&mut Spot> =
            self.spots.iter_mut().filter(|spot| spot.is_fresh && now >= spot.next_listen).collect();
        due.sort_by_key(|spot| spot.next_listen);

        let mut sightings = Vec::new();
        for spot in due.into_iter().take(MOST_LISTENS) {
            spot.is_fresh = false;
            if let Some(error) = sync_error(history, spot.offset, spot.last_seen) {
                spot.listens = 0;
                sightings.push(Sighting { offset: spot.offset + error, from: spot.from });
            } else {
                spot.listens = spot.listens.saturating_add(1);
                spot.next_listen = now + if spot.listens <= EAGER_LISTENS { EAGER_INTERVAL } else { INTERVAL };
            }
        }
        sightings
    }
}

/// How many hertz above `offset` a carrier is, if it sent a sync word shortly before `end`.
fn sync_error(history: &SpectrumHistory, offset: f64, end: Time) -> Option<f64> {
    let mut extractor = history.extractor(offset, end - LISTEN);
    let mut samples = Vec::new();
    extractor.read(history, &mut samples);
    samples.truncate((end - extractor.start()).0 as usize);

    let runs = DifferentialDemodulator::new(Training::default()).run(&samples);
    let locked = runs.iter().rfind(|run| run.signal.modulation.is_some())?;
    Some(locked.signal.frequency_error.into())
}
