//! Holding a wire to real time, by letting its items pass no sooner than the clock allows.

use std::{
    any::Any,
    pin::Pin,
    task::Context,
    time::{Duration, Instant},
};

use futuresdr::runtime::Timer;
use p25flow_core::stream::Time;

use crate::source::passes::time_of;

/// The clock moves in steps, so that items move in batches.
const STEP: Duration = Duration::from_millis(20);
/// Seconds that a run may fall behind and still catch up.
const MOST_ARREARS: f64 = 1.0;

#[derive(Clone, Copy)]
pub(super) struct Pace {
    pub(super) rate: Option<f64>,
    pub(super) lead: Time,
}

pub(super) struct Pacer {
    pace: Pace,
    /// Seconds into the stream up to which items may pass, before the lead is added.
    clock: f64,
    /// Seconds into the stream of the latest item that has been seen.
    reached: f64,
    first_time: Option<Time>,
    passed: u64,
    stepped: Instant,
    timer: Pin<Box<dyn Future<Output = ()> + Send>>,
}

impl Pacer {
    pub(super) fn new(pace: Pace) -> Self {
        let timer = Box::pin(Timer::after(STEP));
        Self { pace, clock: 0.0, reached: 0.0, first_time: None, passed: 0, stepped: Instant::now(), timer }
    }

    /// How many of the `waiting` items may pass now. The task is woken for the next step.
    pub(super) fn admit<T: Any + Copy>(&mut self, waiting: &[T], context: &mut Context) -> usize {
        while self.timer.as_mut().poll(context).is_ready() {
            self.step();
        }

        let due = self.clock + self.pace.lead.seconds();
        match (waiting.first().and_then(time_of), self.pace.rate) {
            (Some(first), _) => self.admit_by_time(waiting, first, due),
            (None, Some(rate)) => self.admit_by_rate(waiting.len(), rate, due),
            (None, None) => waiting.len(),
        }
    }

    fn step(&mut self) {
        let now = Instant::now();
        self.clock += (now - self.stepped).as_secs_f64();
        self.clock = self.clock.min(self.reached + MOST_ARREARS);

        self.stepped = now;
        self.timer = Box::pin(Timer::after(STEP));
    }

    fn admit_by_time<T: Any + Copy>(&mut self, waiting: &[T], first: Time, due: f64) -> usize {
        let origin = *self.first_time.get_or_insert(first);

        for (index, time) in waiting.iter().filter_map(time_of).enumerate() {
            let seconds = (time - origin).seconds();
            self.reached = self.reached.max(seconds);
            if seconds > due {
                return index;
            }
        }
        waiting.len()
    }

    fn admit_by_rate(&mut self, waiting: usize, rate: f64, due: f64) -> usize {
        self.reached = (self.passed + waiting as u64) as f64 / rate;

        let count = ((due * rate) as u64).saturating_sub(self.passed).min(waiting as u64);
        self.passed += count;
        count as usize
    }
}
