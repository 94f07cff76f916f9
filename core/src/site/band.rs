//! The part of the spectrum that one radio samples.

/// The share of its rate, either side of the centre, within which a tunable radio is used. Its filter fades beyond.
const USABLE: f64 = 0.45;
/// Hertz either side of a channel's frequency that must be in the band.
const HALF_CHANNEL: f64 = 5_000.0;
/// Hertz by which a plan stays within a band, so that an error in the radio's error does not put a channel outside.
const DOUBT: f64 = 3_000.0;

/// What one radio samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Band {
    pub(super) center: f64,
    rate: f64,
    /// How fast its oscillator runs, as a fraction.
    pub(super) error: f64,
    is_tunable: bool,
}

impl Band {
    /// A band around `center`, sampled at `rate`, by a radio whose oscillator is known to run `ppm` fast.
    pub fn new(center: f64, rate: f64, ppm: f64) -> Self {
        Self { center, rate, error: ppm / 1e6, is_tunable: false }
    }

    /// The same band, of a radio that a [`Planner`](super::Planner) may tune.
    pub fn tunable(self) -> Self {
        Self { is_tunable: true, ..self }
    }

    /// Whether a planner may tune its radio.
    pub fn is_tunable(&self) -> bool {
        self.is_tunable
    }

    /// The frequency that its radio is set to, in hertz.
    pub fn center(&self) -> u64 {
        self.center.round() as u64
    }

    /// Whether a plan can count on it for a channel at `frequency`.
    pub fn reaches(&self, frequency: u64) -> bool {
        self.offset(frequency as f64).abs() <= self.planned_reach()
    }

    pub(super) fn moved_to(self, center: u64) -> Self {
        Self { center: center as f64, ..self }
    }

    /// What to set its radio to, so that `frequency` is truly at the centre.
    pub(super) fn center_for(&self, frequency: f64) -> u64 {
        (frequency / (1.0 + self.error)).round() as u64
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
        self.reach() - self.offset(frequency).abs()
    }

    /// The greatest offset at which a channel is received.
    fn reach(&self) -> f64 {
        let share = if self.is_tunable { USABLE } else { 0.5 };
        share * self.rate - HALF_CHANNEL
    }

    /// The greatest offset at which a plan puts a channel.
    pub(super) fn planned_reach(&self) -> f64 {
        self.reach() - DOUBT
    }
}
