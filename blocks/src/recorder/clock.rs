//! Ties the sample count of a live input to the computer's clock.
//!
//! An epoch is when the input's time zero was. It moves when the clock is set, when samples are lost, and as the
//! radio's crystal drifts, so each call finds its own.

use std::time::Instant;

use chrono::{DateTime, TimeDelta, Utc};
use p25flow_core::stream::Time;

/// No radio's clock gains more than this on ours. An input that does is a replay, and keeps its own time.
const DRIFT: f64 = 1e-3;
/// Calls keep the spacing that the samples give them, until that leaves them this far from the clock.
const SLACK: TimeDelta = TimeDelta::milliseconds(400);

/// One look at both of the computer's clocks.
#[derive(Clone, Copy)]
pub(super) struct Now {
    /// The one that is never set.
    steady: Instant,
    wall: DateTime<Utc>,
}

impl Now {
    pub(super) fn read() -> Self {
        Self { steady: Instant::now(), wall: Utc::now() }
    }
}

/// The least that any of a call's events has lagged behind the steady clock, in seconds.
///
/// A busy computer delays some events, but lost samples delay them all.
#[derive(Clone, Copy)]
pub(super) struct Lag(f64);

impl Lag {
    pub(super) const UNKNOWN: Self = Self(f64::INFINITY);
}

pub(super) struct LiveClock {
    created: Instant,
    /// Seconds that the input had run by then.
    head_start: f64,
    epoch: DateTime<Utc>,
}

impl LiveClock {
    /// The clock of an input that began at `start`.
    pub(super) fn new(start: DateTime<Utc>, now: Now) -> Self {
        Self { created: now.steady, head_start: (now.wall - start).as_seconds_f64(), epoch: start }
    }

    /// Notes in a call's `lag` that its event of `time` has arrived `now`, and returns the call's epoch.
    pub(super) fn epoch(&mut self, lag: &mut Lag, time: Time, now: Now) -> DateTime<Utc> {
        let elapsed = self.head_start + (now.steady - self.created).as_secs_f64();
        lag.0 = lag.0.min(elapsed - time.seconds());

        let age = elapsed - lag.0.max(-DRIFT * elapsed);
        let measured = now.wall - TimeDelta::microseconds((age * 1e6) as i64);
        if (measured - self.epoch).abs() > SLACK {
            self.epoch = measured;
        }
        self.epoch
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    /// A clock that starts in 1970, with a call's events as (time in the input, time of arrival, step of the clock).
    fn epoch_after(events: &[(u32, f64, f64)]) -> f64 {
        let (start, created) = (DateTime::UNIX_EPOCH, Instant::now());
        let mut clock = LiveClock::new(start, Now { steady: created, wall: start });
        let mut lag = Lag::UNKNOWN;
        let mut epoch = start;
        for &(seconds, arrival, step) in events {
            let wall = start + TimeDelta::milliseconds((1000.0 * (arrival + step)) as i64);
            let now = Now { steady: created + Duration::from_secs_f64(arrival), wall };
            epoch = clock.epoch(&mut lag, Time::from_millis(1000) * seconds as usize, now);
        }
        (epoch - start).as_seconds_f64()
    }

    #[test]
    fn a_clock_that_is_set_either_way_is_followed() {
        for step in [-3600.0, -1.5, 1.5, 1e9] {
            assert!((epoch_after(&[(10, 10.1, step)]) - step).abs() < 0.2, "{step} before the call");
            assert!((epoch_after(&[(10, 10.1, 0.0), (11, 11.1, step)]) - step).abs() < 0.2, "{step} during it");
        }
    }

    #[test]
    fn lost_samples_and_a_drifting_crystal_are_made_up_for() {
        assert!((epoch_after(&[(10, 16.1, 0.0)]) - 6.0).abs() < 0.2);
        for gained in [-26.0, 26.0] {
            assert!((epoch_after(&[(259_200, 259_200.1 - gained, 0.0)]) + gained).abs() < 0.2);
        }
    }

    #[test]
    fn a_delay_that_passes_moves_nothing() {
        assert_eq!(epoch_after(&[(10, 10.3, 0.0), (11, 13.0, 0.0)]), 0.0);
        assert!(epoch_after(&[(10, 12.0, 0.0), (12, 12.1, 0.0)]).abs() < 0.2);
    }

    #[test]
    fn a_fast_replay_keeps_its_own_time() {
        assert_eq!(epoch_after(&[(10, 0.5, 0.0), (600, 30.0, 0.0)]), 0.0);
    }
}
