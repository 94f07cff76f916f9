//! The part of the spectrum that one radio samples.

/// What one radio samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Band {
    pub(super) center: f64,
    rate: f64,
    /// How fast its oscillator runs, as a fraction.
    pub(super) error: f64,
}

impl Band {
    /// A band around `center`, sampled at `rate`, by a radio whose oscillator is known to run `ppm` fast.
    pub fn new(center: f64, rate: f64, ppm: f64) -> Self {
        Self { center, rate, error: ppm / 1e6 }
    }

    /// Its sample rate.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// Where `frequency` appears, in hertz from the centre.
    pub(super) fn offset(&self, frequency: f64) -> f64 {
        frequency / (1.0 + self.error) - self.center
    }

    /// The frequency that appears at `offset`.
    pub(super) fn frequency(&self, offset: f64) -> f64 {
        (self.center + offset) * (1.0 + self.error)
    }

    /// Hertz between a channel at `frequency` and the nearer edge; negative if it is outside.
    pub(super) fn room(&self, frequency: f64) -> f64 {
        self.rate / 2.0 - 5_000.0 - self.offset(frequency).abs()
    }
}
