//! One receiver's symbols, and its clock.

use std::collections::VecDeque;

use super::stretch::{Run, Stretch};
use crate::stream::{Symbols, Time};

/// A demodulator with no lock marks time this far behind its input, since it may yet look back.
const LOOK_BACK: i64 = Time::from_millis(250).0 as i64;

#[derive(Debug, Default)]
pub(super) struct Antenna {
    /// Runs that have come but are not looked at yet, so that the outcome cannot depend on when they came.
    waiting: VecDeque<Run>,
    pub has_ended: bool,
    pub stretches: VecDeque<Stretch>,
    /// Whether the last stretch may go on.
    is_open: bool,
    /// Its clock less the output's, in samples.
    pub delay: i64,
    /// Searches that may still fail before `delay` is doubted. While there are none, the whole range is searched.
    pub trust: u8,
    pub power_db: f32,
}

impl Antenna {
    pub fn push(&mut self, runs: &[Symbols]) {
        self.waiting.extend(runs.iter().map(Run::from));
    }

    pub fn runs_waiting(&self) -> usize {
        self.waiting.len()
    }

    /// Takes in the runs before the output's time `horizon`. Returns whether all of them have come.
    /// When `is_pressed`, it does not wait for what a lock that is yet to come may find in the past.
    pub fn admit(&mut self, horizon: i64, is_pressed: bool) -> bool {
        let horizon = horizon + self.delay;
        let is_due = |run: &mut Run| {
            let credit = if is_pressed && run.dibits.is_empty() { LOOK_BACK } else { 0 };
            run.time + credit < horizon
        };

        while let Some(run) = self.waiting.pop_front_if(is_due) {
            self.take(&run);
        }
        self.has_ended || !self.waiting.is_empty()
    }

    fn take(&mut self, run: &Run) {
        self.power_db = run.signal.power_db;

        let was_open = std::mem::replace(&mut self.is_open, !run.dibits.is_empty());
        match self.stretches.back_mut() {
            _ if run.dibits.is_empty() => {}
            Some(last) if was_open && run.continues && run.phase == last.phase => last.extend(run),
            _ => self.stretches.push_back(Stretch::new(run)),
        }
    }

    /// The time of its next run, by the output's clock.
    pub fn next_time(&self) -> Option<i64> {
        self.waiting.front().map(|run| run.time - self.delay)
    }

    /// Lets go of what lies before the output's `time`.
    pub fn release(&mut self, time: i64) {
        let time = time + self.delay;
        while self.stretches.len() > 1 && self.stretches[0].time_of(self.stretches[0].held().end) < time {
            self.stretches.pop_front();
        }
        if let Some(oldest) = self.stretches.front_mut() {
            oldest.release(time);
        }
    }
}
