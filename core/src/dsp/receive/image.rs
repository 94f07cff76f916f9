//! Telling a carrier from the image of another.
//!
//! Seen once a symbol, a carrier looks the same from one symbol rate away, and its skirt reaches that far. The
//! spectrum shows the difference: an image has nothing at its own centre.

use num_complex::Complex32;

use super::lock::{Carrier, Sighting};
use crate::{
    dsp::{
        filter::LowPass,
        kernels::{PairedTaps, decimate, mix},
    },
    stream::Time,
};

const FILTER: LowPass = LowPass { cutoff: 1200.0 / Time::RATE as f64, length: 24, beta: 4.0 };
/// Power is measured at this many points, this many samples apart, starting this far before the sync word.
const POINTS: usize = 40;
const STEP: usize = 6;
const LEAD: usize = 60;
/// Where a carrier's own power has begun to fall, in hertz from its centre.
const SHOULDER: f32 = 3000.0;
/// How much more power an image has to one side than at its centre, at the least.
const IMBALANCE: f32 = 8.0;

/// Compares the power around a sighting.
#[derive(Debug)]
pub(super) struct ImageTest {
    taps: PairedTaps,
}

impl ImageTest {
    pub(super) fn new() -> Self {
        Self { taps: PairedTaps::new(&FILTER.taps(0.0)) }
    }

    /// Whether `sighting`, whose position counts from the start of `samples`, lies on the skirt of a stronger carrier.
    pub(super) fn is_image(&self, samples: &[Complex32], sighting: &Sighting) -> bool {
        self.is_image_at(samples, sighting.position as usize, sighting.carrier)
    }

    /// Whether `carrier` does so around sample `place`.
    pub(super) fn is_image_at(&self, samples: &[Complex32], place: usize, carrier: Carrier) -> bool {
        let power_at = |offset: f32| self.power(samples, place, carrier.hertz + offset);
        let bar = IMBALANCE * power_at(0.0);

        // A spur is strong at one of the two places, and a neighbour further off at the other.
        let baud = carrier.phase.baud() as f32;
        [-1.0, 1.0].into_iter().any(|side| power_at(side * SHOULDER) > bar && power_at(side * baud) > bar)
    }

    /// The power near `hertz`, around a sync word at sample `place`.
    pub(super) fn power(&self, samples: &[Complex32], place: usize, hertz: f32) -> f32 {
        let mut shifted = [Complex32::ZERO; POINTS * STEP + FILTER.length];
        let length = shifted.len();
        shifted.copy_from_slice(&samples[place - LEAD..][..length]);
        mix(&mut shifted, 0.0, -f64::from(hertz) / f64::from(Time::RATE));

        let mut points = [Complex32::ZERO; POINTS];
        decimate(&shifted, &self.taps, STEP, &mut points, 1);
        points.iter().map(Complex32::norm_sqr).sum()
    }
}
