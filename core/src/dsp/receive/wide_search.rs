//! Receiving a channel that is further off tune than a detector reaches, and telling it from its neighbours.
//!
//! The detector is shown the channel retuned and narrowed again, so it meets no more noise or interference than it
//! does on tune.

use std::ops::RangeInclusive;

use num_complex::Complex32;

use super::{
    detector::{Detector, REACH},
    image::ImageTest,
    lock::{Carrier, Lock, NEIGHBOURLY, Settled, Sighting},
};
use crate::{
    dsp::{
        filter::LowPass,
        kernels::{correlate, floats, floats_mut, mix},
        tuning::SearchRange,
    },
    stream::{Symbols, Time},
};

/// How far off tune a detector finds sync words by itself, in hertz.
const DETECTOR_REACH: f32 = 3400.0;
/// The detector is also tuned this far to either side.
const SIDE_TUNING: f32 = 4500.0;
/// The range is stretched by this much, for a transmitter's own error and that of the measurement.
const SLACK: f32 = 200.0;
/// How far the transmitters of one channel may lie from each other.
const SPREAD: f32 = 2000.0;
/// Less than this share of a carrier's power, seen elsewhere in the range, may have leaked through the filters.
const LEAKAGE: f32 = 1e-3;

/// Looks for a carrier over a wide range. Of two channels, it takes the one nearer the centre.
#[derive(Debug)]
pub(super) struct WideSearch {
    limit: f32,
    /// Where the channel was last heard beyond doubt.
    home: Option<f32>,
    tuner: Tuner,
    images: ImageTest,
}

impl WideSearch {
    /// `None` for a range that the detector covers by itself.
    pub(super) fn new(range: SearchRange) -> Option<Self> {
        let limit = range.hertz() as f32 + SLACK;
        (limit > DETECTOR_REACH).then(|| Self { limit, home: None, tuner: Tuner::new(), images: ImageTest::new() })
    }

    /// As [`Detector::search`], over the whole range. `found` starts empty.
    pub(super) fn search(
        &mut self,
        detector: &mut impl Detector,
        samples: &[Complex32],
        settled: Option<&Settled>,
        found: &mut Vec<Sighting>,
    ) {
        let Some(settled) = settled else { return self.sweep(detector, samples, found) };
        let hertz = settled.carrier.hertz;

        // A carrier far from the centre may be the neighbour of a nearer one that has yet to speak.
        if hertz.abs() > NEIGHBOURLY / 2.0 {
            self.search_at(0.0, detector, samples, None, found);
            found.retain(|sighting| sighting.carrier.is_neighbour_of(settled.carrier));
            found.retain(|sighting| !self.images.is_image(samples, sighting));
        }

        let on_tune = Settled { carrier: Carrier { hertz: 0.0, ..settled.carrier }, ..*settled };
        self.search_at(hertz, detector, samples, Some(&on_tune), found);
    }

    fn sweep(&mut self, detector: &mut impl Detector, samples: &[Complex32], found: &mut Vec<Sighting>) {
        let span = self.span();
        self.search_at(0.0, detector, samples, None, found);
        if *span.start() < -DETECTOR_REACH {
            self.search_at(-SIDE_TUNING, detector, samples, None, found);
        }
        if *span.end() > DETECTOR_REACH {
            self.search_at(SIDE_TUNING, detector, samples, None, found);
        }

        found.retain(|sighting| !self.images.is_image(samples, sighting));
    }

    fn search_at(
        &mut self,
        hertz: f32,
        detector: &mut impl Detector,
        samples: &[Complex32],
        settled: Option<&Settled>,
        found: &mut Vec<Sighting>,
    ) {
        let first = found.len();
        detector.search(self.tuner.tune(samples, hertz), settled, found);
        for sighting in &mut found[first..] {
            sighting.carrier.hertz += hertz;
        }
    }

    /// As [`Detector::detect`], wherever the carrier is.
    pub(super) fn detect(
        &mut self,
        detector: &mut impl Detector,
        samples: &[Complex32],
        position: f64,
        count: usize,
        carrier: Carrier,
        run: &mut Symbols,
    ) {
        let start = position as usize - REACH;
        let length = count * carrier.phase.symbol().0 as usize + 2 * REACH;
        let end = samples.len().min(start + length);

        let tuned = self.tuner.tune(&samples[start..end], carrier.hertz);
        detector.detect(tuned, position - start as f64, count, Carrier { hertz: 0.0, ..carrier }, run);
    }

    /// Whether a new lock may start from `sighting`, in place of `lock`. The first of `samples` has the count `base`.
    pub(super) fn admits(&self, sighting: &Sighting, lock: Option<&Lock>, samples: &[Complex32], base: i64) -> bool {
        let theirs = sighting.carrier.hertz;
        if !self.span().contains(&theirs) {
            return false;
        }
        let Some(lock) = lock.filter(|lock| lock.is_credible(sighting.position)) else { return true };

        // Transmitters that share a channel take it from each other on their evidence alone.
        let ours = lock.carrier.hertz;
        let both_central = ours.abs().max(theirs.abs()) < DETECTOR_REACH;
        if (both_central || (ours - theirs).abs() < SPREAD) && !lock.carrier.is_neighbour_of(sighting.carrier) {
            return true;
        }

        let place = (sighting.position - base as f64) as usize;
        let our_power = self.images.power(samples, place, ours);
        let their_power = self.images.power(samples, place, theirs);
        if theirs.abs() < ours.abs() {
            their_power > LEAKAGE * our_power
        } else {
            our_power < LEAKAGE * their_power && !lock.is_established()
        }
    }

    /// Whether nothing is left of `lock`'s carrier at sample `place` but a neighbour's image.
    pub(super) fn has_only_an_image(&self, lock: &Lock, samples: &[Complex32], place: usize) -> bool {
        self.images.is_image_at(samples, place, lock.carrier)
    }

    /// Remembers where the channel is, so that its neighbours are not taken for it while it is silent.
    pub(super) fn learn(&mut self, lock: &Lock) {
        if lock.is_established() {
            self.home = Some(lock.carrier.hertz);
        }
    }

    /// Where a carrier may be: around the channel once that is known, or anywhere nearer the centre.
    fn span(&self) -> RangeInclusive<f32> {
        let Some(home) = self.home else { return -self.limit..=self.limit };

        let nearer = home.abs().max(DETECTOR_REACH);
        let lowest = (home - SPREAD).min(-nearer);
        let highest = (home + SPREAD).max(nearer);
        lowest.max(-self.limit)..=highest.min(self.limit)
    }
}

/// Shifts a frequency to zero, and filters as the resampler does for the usual range.
#[derive(Debug)]
struct Tuner {
    filter: LowPass,
    taps: Vec<f32>,
    shifted: Vec<Complex32>,
    tuned: Vec<Complex32>,
}

impl Tuner {
    fn new() -> Self {
        let usual = SearchRange::default();
        let filter = LowPass::between(usual.pass_band(), usual.stop_band(), Time::RATE.into());
        Self { filter, taps: filter.taps(0.0), shifted: Vec::new(), tuned: Vec::new() }
    }

    /// `samples` with `hertz` at zero, each in its old place. The first and last few lack some of their input.
    fn tune(&mut self, samples: &[Complex32], hertz: f32) -> &[Complex32] {
        self.shifted.clear();
        self.shifted.resize(self.filter.centre(), Complex32::ZERO);
        self.shifted.extend_from_slice(samples);
        self.shifted.resize(samples.len() + self.filter.length, Complex32::ZERO);
        mix(&mut self.shifted, 0.0, -f64::from(hertz) / f64::from(Time::RATE));

        self.tuned.resize(samples.len(), Complex32::ZERO);
        correlate(floats(&self.shifted), &self.taps, 2, floats_mut(&mut self.tuned));
        &self.tuned
    }
}
