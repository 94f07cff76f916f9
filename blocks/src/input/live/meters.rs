//! Measures what no driver reports: samples that never came, and samples that were clipped.

use std::time::Duration;

use super::batch::Batch;

/// How often the meters are read.
const PERIOD: Duration = Duration::from_secs(1);
/// No radio's clock runs this much faster than ours.
pub(in crate::input) const FASTEST_CLOCK: f64 = 1.01;
/// How much slower than ours a radio's clock may run: a poor crystal, and our own being slewed, with room to spare.
const DRIFT: f64 = 1e-3;
/// While samples are being lost, a tenth of the link's jitter shows that it goes on.
const LASTING: f64 = 0.1;
/// The two outermost steps of an 8-bit converter lie beyond this.
const FULL_SCALE: f32 = 0.99;
/// A smaller share of clipped samples, as from a spark, does no harm.
const HARMFUL_SHARE: f64 = 0.005;

/// What was wrong in one period.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Faults {
    pub lost_seconds: f64,
    pub clipped_percent: Option<u8>,
}

/// Both meters, on the samples of one connection.
pub(super) struct Meters {
    loss: LossMeter,
    clipping: ClippingMeter,
    next_reading: Duration,
}

impl Meters {
    pub fn new(rate: f64, jitter: Duration) -> Self {
        Self { loss: LossMeter::new(rate, jitter), clipping: ClippingMeter::default(), next_reading: PERIOD }
    }

    /// Takes the `samples` that came `elapsed` after the start. Once a period, it tells what was wrong.
    pub fn measure(&mut self, samples: &Batch, elapsed: Duration) -> Option<Faults> {
        if samples.len() == 0 {
            return None;
        }
        self.loss.add(samples.len(), elapsed.as_secs_f64());
        self.clipping.add(samples);
        if elapsed < self.next_reading {
            return None;
        }

        self.next_reading = elapsed + PERIOD;
        Some(Faults { lost_seconds: self.loss.read(), clipped_percent: self.clipping.read() })
    }
}

/// Watches the lag, which is the time that has passed less the time that the samples stand for.
///
/// Samples that are merely late raise it until they come, and lost ones raise it for good. So only its least value
/// over two periods counts.
struct LossMeter {
    rate: f64,
    jitter: f64,
    received: u64,
    /// The least lag in this period, and in the one before.
    least: f64,
    least_before: f64,
    /// The lag that is accounted for.
    settled: f64,
    is_losing: bool,
}

impl LossMeter {
    fn new(rate: f64, jitter: Duration) -> Self {
        Self {
            rate,
            jitter: jitter.as_secs_f64(),
            received: 0,
            least: f64::INFINITY,
            least_before: f64::INFINITY,
            settled: f64::INFINITY,
            is_losing: false,
        }
    }

    fn add(&mut self, count: usize, elapsed: f64) {
        self.received += count as u64;
        // A server that replays a file may run ahead and then pause, at no loss.
        let covered = (self.received as f64 / self.rate).min(elapsed * FASTEST_CLOCK);
        self.least = self.least.min(elapsed - covered);
    }

    /// Ends a period, and returns the seconds that are newly known to be lost.
    fn read(&mut self) -> f64 {
        let lag = self.least.min(self.least_before);
        self.least_before = std::mem::replace(&mut self.least, f64::INFINITY);
        self.settled = lag.min(self.settled + DRIFT * PERIOD.as_secs_f64());

        let unexplained = lag - self.settled;
        let tolerance = if self.is_losing { LASTING * self.jitter } else { self.jitter };
        self.is_losing = unexplained > tolerance;
        if !self.is_losing {
            return 0.0;
        }
        self.settled = lag;
        unexplained
    }
}

#[derive(Default)]
struct ClippingMeter {
    samples: usize,
    clipped: usize,
}

impl ClippingMeter {
    fn add(&mut self, samples: &Batch) {
        for sample in samples.spot_checks() {
            self.samples += 1;
            self.clipped += usize::from(sample.re.abs().max(sample.im.abs()) > FULL_SCALE);
        }
    }

    /// Ends a period, and returns the percentage clipped if it is harmful.
    fn read(&mut self) -> Option<u8> {
        let Self { samples, clipped } = std::mem::take(self);
        let share = clipped as f64 / samples as f64;
        (share >= HARMFUL_SHARE).then(|| (100.0 * share).round() as u8)
    }
}

#[cfg(test)]
mod tests {
    use futuresdr::num_complex::Complex32;

    use super::*;

    /// Each reading, when `samples` stand for 0.1 s and `arrival` gives each one's time from the time that it is due.
    fn readings(seconds: u32, samples: &[Complex32], arrival: impl Fn(f64) -> f64) -> Vec<Faults> {
        let mut batch = Batch::default();
        batch.set_floats(samples);

        let mut meters = Meters::new(10.0 * batch.len() as f64, Duration::from_millis(40));
        let mut now = 0.0_f64;
        let measure = |number: u32| {
            now = now.max(arrival(f64::from(number) / 10.0));
            meters.measure(&batch, Duration::from_secs_f64(now))
        };
        (1..=10 * seconds).filter_map(measure).collect()
    }

    fn losses(seconds: u32, arrival: impl Fn(f64) -> f64) -> Vec<f64> {
        let readings = readings(seconds, &[Complex32::ZERO], arrival);
        readings.iter().map(|faults| faults.lost_seconds).filter(|&lost| lost > 0.0).collect()
    }

    #[test]
    fn days_of_a_poor_crystal_and_a_busy_computer_lose_nothing() {
        for ppm in [-300.0, 300.0] {
            let jitter = |due: f64| 0.03 * (due * 7919.0).sin().abs();
            let pause = |due: f64| if due % 97.0 < 0.1 { 1.8 } else { 0.0 };
            assert_eq!(losses(2 * 86_400, |due| due * (1.0 + ppm / 1e6) + jitter(due) + pause(due)), [0.0; 0], "{ppm}");
        }
    }

    #[test]
    fn a_gap_is_counted_once() {
        let losses = losses(60, |due| if due < 20.0 { due } else { due + 0.25 });
        assert!(matches!(losses[..], [lost] if (lost - 0.25).abs() < 0.01), "{losses:?}");
    }

    #[test]
    fn a_steady_loss_is_reported_every_second_while_it_lasts() {
        let losses = losses(100, |due| due + 0.02 * due.min(50.0));
        assert!((44..=52).contains(&losses.len()), "{losses:?}");
        assert!((losses.iter().sum::<f64>() - 1.0).abs() < 0.1, "{losses:?}");
    }

    #[test]
    fn a_replay_that_runs_ahead_and_slows_down_loses_nothing() {
        assert_eq!(losses(110, |due| if due < 100.0 { due / 20.0 } else { 5.0 + 2.0 * (due - 100.0) }), [0.0; 0]);
    }

    #[test]
    fn clipping_is_reported_every_second_unless_it_is_rare() {
        for (clipped, percent) in [(0, None), (2, None), (70, Some(7))] {
            let mut batch = [Complex32::new(0.9, -0.9); 1000];
            batch[..clipped].fill(Complex32::new(0.1, -1.0));
            let readings = readings(5, &batch, |due| due);
            assert_eq!(readings, [Faults { lost_seconds: 0.0, clipped_percent: percent }; 5]);
        }
    }
}
