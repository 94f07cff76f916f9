//! A handle that tunes a radio while it runs.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// What a radio is set to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Tuning {
    pub rate: f64,
    pub center: f64,
    pub gain: Option<f64>,
}

/// Sets a running radio's frequency and gain, without waiting. Clones share the radio.
///
/// The radio's reader tells the outcome in its place among the samples: [`Notice::Tuned`](super::Notice::Tuned) before
/// the first sample of a new band, or [`Notice::Refused`](super::Notice::Refused). Zeros come while the radio settles.
#[derive(Clone, Debug)]
pub struct Tuner(Arc<Mutex<Tuning>>);

impl Tuner {
    pub(super) fn new(tuning: Tuning) -> Self {
        Self(Arc::new(Mutex::new(tuning)))
    }

    /// Puts the centre of the band at `hertz`.
    pub fn set_center(&self, hertz: u64) {
        self.wanted().center = hertz as f64;
    }

    /// The centre that was last set, or the one before if the radio has refused that.
    pub fn center(&self) -> u64 {
        self.wanted().center.round() as u64
    }

    /// Sets the gain in decibels, or makes it automatic.
    pub fn set_gain(&self, decibels: Option<f64>) {
        self.wanted().gain = decibels.filter(|decibels| decibels.is_finite());
    }

    pub(super) fn wanted(&self) -> MutexGuard<'_, Tuning> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
