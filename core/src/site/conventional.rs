//! Receiving a list of channels that have no control channel.

use std::collections::BTreeMap;

use super::{
    Band, Census, Tuning,
    census::Claim,
    profile::Profile,
    ungranted::{Ungranted, last_tick},
};
use crate::{
    dsp::SpectrumHistory,
    stream::{Event, Heard, Time},
};

/// Reception starts this long before the squelch opens, so that a start in a fade is kept too.
const LOOK_BACK: Time = Time::from_millis(1000);
/// How long the squelch stays open after the carrier has gone, and how long a tuning is given to decode.
const HANG: Time = Time::from_millis(500);
/// Hertz by which a transmitter may be off its channel.
const TRANSMITTER_ERROR: f64 = 2_000.0;
/// The error allowed for in a radio that no site has measured.
const RADIO_ERROR: f64 = 20e-6;
/// Beyond this many hertz, a carrier is nearer to the next channel.
const WIDEST_REACH: f64 = 6_200.0;
/// Hertz at which a neighbour's skirt can hide a carrier, and yet the neighbour cannot be taken for it.
const NEIGHBOUR: std::ops::Range<f64> = 9_000.0..30_000.0;
/// Hertz beyond which a carrier is not left to a tuning that decodes nothing.
const OFF_TUNE: f64 = 2_000.0;
/// Codes that tell a receiver and a repeater to take any other.
const ANY_NAC: [u16; 2] = [0xF7E, 0xF7F];

/// A channel with no control channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ConventionalChannel {
    /// Its frequency in hertz.
    pub frequency: u64,
    /// The only network access code that is wanted on it.
    pub nac: Option<u16>,
}

impl ConventionalChannel {
    /// A `nac` of F7E or F7F means any, as it does in a radio.
    pub fn new(frequency: u64, nac: Option<u16>) -> Self {
        Self { frequency, nac: nac.filter(|nac| !ANY_NAC.contains(nac)) }
    }
}

/// Watches conventional channels in the spectrum, and asks for each while it has a carrier.
///
/// It is driven as a [`Follower`](super::Follower) is.
#[derive(Debug)]
pub struct ConventionalWatch {
    system: u8,
    bands: Vec<Band>,
    /// Whether a site has revealed each band's error.
    is_measured: Vec<bool>,
    /// In order of frequency.
    channels: Vec<Watched>,
    carriers: Ungranted,
}

#[derive(Debug)]
struct Watched {
    channel: ConventionalChannel,
    /// The number of its tuning, while its squelch is open.
    number: Option<u64>,
    tuned_at: Time,
    /// The end of what has been decoded, which must not come twice.
    heard_until: Time,
    /// Whether what is on the air has the wanted NAC.
    is_wanted: bool,
}

impl ConventionalWatch {
    /// A watch that marks its events with `system`. Of channels on one frequency, the first counts.
    pub fn new(system: u8, channels: &[ConventionalChannel], bands: &[Band]) -> Self {
        let mut channels = channels.to_vec();
        channels.sort_by_key(|channel| channel.frequency);
        channels.dedup_by_key(|channel| channel.frequency);

        let watched = |channel: ConventionalChannel| Watched {
            channel,
            number: None,
            tuned_at: Time(0),
            heard_until: Time(0),
            is_wanted: channel.nac.is_none(),
        };
        Self {
            system,
            bands: bands.to_vec(),
            is_measured: vec![false; bands.len()],
            channels: channels.into_iter().map(watched).collect(),
            carriers: Ungranted::default(),
        }
    }

    /// The band in which `frequency` lies furthest from an edge, of those whose radios stay where they are.
    pub fn band_of(&self, frequency: u64) -> Option<usize> {
        let room = |band: usize| self.bands[band].room(frequency as f64);
        let holding = (0..self.bands.len()).filter(|&band| !self.bands[band].is_tunable() && room(band) >= 0.0);
        holding.max_by(|&a, &b| room(a).total_cmp(&room(b)))
    }

    /// The carriers to receive now, each under a number of its own.
    pub fn tunings(&self) -> &BTreeMap<u64, Tuning> {
        &self.carriers.open
    }

    /// Claims its channels, idle ones too.
    pub fn report(&self, census: &mut Census) {
        for watched in &self.channels {
            let frequency = watched.channel.frequency;
            let Some(band) = self.band_of(frequency) else { continue };
            let offset = self.bands[band].offset(frequency as f64);
            census.claims.push(Claim { band, offset, frequency, reach: self.reach(band), nac: None });
        }
    }

    /// Takes the radios' errors from the sites that are followed.
    pub fn learn(&mut self, census: &Census) {
        census.correct(&mut self.bands, &mut self.is_measured);
    }

    /// Opens the squelch of each channel in `band` that has a carrier now.
    pub fn advance(&mut self, band: usize, history: &SpectrumHistory) {
        let mut places = Vec::new();
        for (index, watched) in self.channels.iter().enumerate() {
            let frequency = watched.channel.frequency;
            if self.band_of(frequency) == Some(band) {
                places.push((index, self.bands[band].offset(frequency as f64)));
            }
        }

        for group in places.chunk_by(|lower, upper| upper.1 - lower.1 < 2.0 * Profile::MARGIN) {
            let stretch = group[0].1 - Profile::MARGIN..group[group.len() - 1].1 + Profile::MARGIN;
            self.watch(band, group, &Profile::measure(history, stretch), history.now());
        }
    }

    /// `group` has the index and the expected offset of each channel that `profile` covers.
    fn watch(&mut self, band: usize, group: &[(usize, f64)], profile: &Profile, now: Time) {
        let carriers = profile.carriers();
        let reach = self.reach(band);

        for &(index, expected) in group {
            let distance = |offset: f64| (offset - expected).abs();
            let is_nearest = |offset: f64| group.iter().all(|(_, other)| (offset - other).abs() >= distance(offset));
            let nearest = carriers.iter().copied().min_by(|&a, &b| distance(a).total_cmp(&distance(b)));

            match nearest {
                Some(offset) if distance(offset) < reach && is_nearest(offset) => self.open(index, band, offset, now),
                Some(offset) if NEIGHBOUR.contains(&distance(offset)) && profile.is_loud(expected) => {
                    self.open(index, band, expected, now);
                }
                _ => {}
            }
        }
    }

    /// Hertz from its expected place within which a carrier is taken for a channel.
    fn reach(&self, band: usize) -> f64 {
        let radio_error = if self.is_measured[band] { 0.0 } else { RADIO_ERROR * self.bands[band].frequency(0.0) };
        WIDEST_REACH.min(TRANSMITTER_ERROR + radio_error)
    }

    /// Opens channel `index` at `offset`, or keeps it open.
    fn open(&mut self, index: usize, band: usize, offset: f64, now: Time) {
        let watched = &mut self.channels[index];
        let is_busy = now < watched.tuned_at.max(watched.heard_until) + HANG;
        let serves = |tuning: &Tuning| is_busy || tuning.band == band && (tuning.offset - offset).abs() < OFF_TUNE;

        let number = match watched.number {
            Some(number) if self.carriers.open.get(&number).is_some_and(serves) => number,
            old => {
                let from = watched.heard_until.max(now - LOOK_BACK);
                let number = self.carriers.add(band, offset, watched.channel.frequency, from);
                // A call may still be open.
                if let Some(replaced) = old.and_then(|old| self.carriers.open.remove(&old)) {
                    self.carriers.keep(number, replaced.wanted_until);
                }
                watched.number = Some(number);
                watched.tuned_at = now;
                number
            }
        };
        self.carriers.keep(number, now + HANG);
    }

    /// Takes an event from carrier `number`, and passes it on unless it has the wrong NAC.
    pub fn hear(&mut self, number: u64, event: &Event, output: &mut Vec<Event>) {
        let Some(watched) = self.watched(number) else { return };
        let channel = watched.channel;
        match event.heard {
            Heard::Nac(nac) => watched.is_wanted = channel.nac.is_none_or(|wanted| wanted == nac),
            Heard::Identity(identity, _) => watched.is_wanted = channel.nac.is_none_or(|wanted| wanted == identity.nac),
            _ => {}
        }

        let is_tick = matches!(event.heard, Heard::Tick(_));
        if !is_tick {
            watched.heard_until = watched.heard_until.max(event.time + Time::VOICE_FRAME);
        }
        if is_tick || watched.is_wanted {
            self.carriers.keep_for_call(number, event);
            output.push(Event { system: self.system, frequency: Some(channel.frequency), ..*event });
        }
    }

    fn watched(&mut self, number: u64) -> Option<&mut Watched> {
        let frequency = self.carriers.open.get(&number)?.frequency;
        let index = self.channels.binary_search_by_key(&frequency, |watched| watched.channel.frequency).ok()?;
        self.channels.get_mut(index)
    }

    /// The carriers that are no longer wanted at time `now`. Finish each, then [`close`](Self::close) it.
    pub fn expired(&self, now: Time) -> Vec<u64> {
        self.carriers.expired(now)
    }

    /// Forgets a carrier whose reception stopped at `now`.
    pub fn close(&mut self, number: u64, now: Time, output: &mut Vec<Event>) {
        if let Some(tuning) = self.carriers.open.remove(&number) {
            output.push(last_tick(self.system, tuning.frequency, now));
        }
    }
}
