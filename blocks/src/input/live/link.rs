//! What every kind of radio looks like once it is open.

use std::{sync::Arc, time::Duration};

use futuresdr::num_complex::Complex32;

pub(super) use crate::input::tuner::Tuning;

/// An open radio. Its errors are causes, for the user to read. Dropping it switches its bias tee off.
pub(super) trait Link {
    /// Waits for samples, and puts them in `out` unless it has them as bytes.
    fn receive(&mut self, out: &mut [Complex32]) -> Result<Received<'_>, String>;

    /// Takes the frequency and the gain of `tuning`. Returns for how long after that the old band may still come.
    fn retune(&mut self, tuning: Tuning) -> Result<Duration, String>;

    /// How many times faster than asked the radio runs, because it cannot go so slowly.
    fn oversampling(&self) -> usize {
        1
    }

    /// How much later than before its samples may come, for seconds on end, with none lost.
    fn jitter(&self) -> Duration {
        Duration::from_millis(40)
    }
}

pub(super) enum Received<'a> {
    /// This many samples; none if the wait timed out.
    Samples(usize),
    /// Unsigned bytes, I and Q in turn. The first `unsettled` samples are from before the tuning.
    Bytes { pairs: &'a [u8], unsettled: usize },
    /// The driver dropped an unknown number of samples.
    Overflow,
}

/// Opens and tunes a radio, as often as need be.
pub(super) type Connect = Arc<dyn Fn(Tuning) -> Result<Box<dyn Link>, String> + Send + Sync>;

/// The least multiple of `rate` that a radio `offers`.
pub(super) fn least_oversampling(rate: f64, offers: impl Fn(f64) -> bool) -> Option<usize> {
    const MOST: usize = 128;
    (1..=MOST).find(|&factor| offers(rate * factor as f64))
}
