//! Which of a feed's calls is tried next, and when. It is told the time, and touches no file.
//!
//! Only the other calls can tell a failing server from a call that it fails on. So each call has pauses of its own, and
//! whether the server has taken any since decides what a failure means.

use std::{
    collections::{BTreeSet, HashMap},
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use super::back_off;
use crate::outputs::store::MOST_LISTED;

/// A call goes ahead of the backlog for this long after it has ended.
const NEW_FOR: Duration = Duration::from_secs(15);
/// A new call does not wait for attempts that have all taken this long.
const OVERTAKEN_AFTER: Duration = Duration::from_secs(3);
const MOST_AT_ONCE: usize = 4;
/// The backlog's pause grows by this with each failure in a row.
const PAUSE_STEP: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// So many refusals in a row are an outage.
const RUN: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::outputs) enum Order {
    /// One at a time, as they were queued.
    Strict,
    /// A call that has just ended goes at once.
    NewFirst,
}

/// How an attempt has ended.
pub(in crate::outputs) enum Outcome {
    Delivered,
    /// Another run has the call, or has had it.
    Absent,
    /// Something is wrong with the call itself.
    SetAside,
    Failed(String),
    /// The call is set aside if the refusal is heeded.
    Refused {
        cause: String,
        is_heeded: bool,
    },
}

#[derive(Default)]
struct Past {
    new_until: Option<Instant>,
    failures: u32,
    /// How many calls had been delivered by then.
    first_failed: Option<u64>,
    /// Whether it has been one of a run of refusals.
    was_refused: bool,
}

impl Past {
    fn is_new(&self, time: Instant) -> bool {
        self.new_until.is_some_and(|until| time <= until)
    }
}

pub(super) struct Schedule {
    order: Order,
    /// Every call that is in one of the four lists below.
    calls: HashMap<PathBuf, Past>,
    backlog: BTreeSet<PathBuf>,
    /// These two say when each is due.
    new: Vec<(Instant, PathBuf)>,
    retries: BTreeSet<(Instant, PathBuf)>,
    under_way: Vec<(Instant, PathBuf)>,
    delivered: u64,
    /// Failures since the last delivery.
    streak: u32,
    paused_until: Instant,
    /// Refusals since the last delivery, and those calls that were set aside for them.
    refusals: usize,
    set_aside: Vec<PathBuf>,
}

impl Schedule {
    pub(super) fn new(order: Order, now: Instant) -> Self {
        Self {
            order,
            calls: HashMap::new(),
            new: Vec::new(),
            backlog: BTreeSet::new(),
            retries: BTreeSet::new(),
            under_way: Vec::new(),
            delivered: 0,
            streak: 0,
            paused_until: now,
            refusals: 0,
            set_aside: Vec::new(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.calls.is_empty()
    }

    pub(super) fn has_failures(&self) -> bool {
        !self.retries.is_empty()
    }

    /// Returns whether it takes the call now. If not, the call must come with a listing.
    pub(super) fn add_new(&mut self, entry: PathBuf, now: Instant) -> bool {
        if self.order == Order::Strict {
            return false;
        }

        // A listing may have been quicker.
        if self.backlog.remove(&entry) || !self.calls.contains_key(&entry) {
            self.calls.entry(entry.clone()).or_default().new_until = Some(now + NEW_FOR);
            self.new.push((now, entry));
        }
        true
    }

    pub(super) fn add_listed(&mut self, entries: Vec<PathBuf>) {
        for entry in entries {
            if !self.calls.contains_key(&entry) {
                self.calls.insert(entry.clone(), Past::default());
                self.backlog.insert(entry);
            }
        }
    }

    /// The call to try `now`. Its outcome must be learnt.
    pub(super) fn next(&mut self, now: Instant) -> Option<PathBuf> {
        let aged = self.new.extract_if(.., |(_, entry)| !self.calls.get(entry).is_some_and(|past| past.is_new(now)));
        self.backlog.extend(aged.map(|(_, entry)| entry));

        let entry = self.next_new(now).or_else(|| self.next_old(now))?;
        self.under_way.push((now, entry.clone()));
        Some(entry)
    }

    fn next_new(&mut self, now: Instant) -> Option<PathBuf> {
        let all_are_slow = self.under_way.iter().all(|(began, _)| now - *began > OVERTAKEN_AFTER);
        if !all_are_slow || self.under_way.len() >= MOST_AT_ONCE {
            return None;
        }

        let place = self.new.iter().position(|(due, _)| *due <= now)?;
        Some(self.new.remove(place).1)
    }

    fn next_old(&mut self, now: Instant) -> Option<PathBuf> {
        if !self.under_way.is_empty() || now < self.paused_until {
            return None;
        }

        self.backlog.pop_first().or_else(|| {
            self.retries.first().filter(|(due, _)| *due <= now)?;
            self.retries.pop_first().map(|(_, entry)| entry)
        })
    }

    /// Whether the server has taken other calls since it first failed on this one.
    pub(super) fn fails_alone(&self, entry: &Path) -> bool {
        self.calls.get(entry).and_then(|past| past.first_failed).is_some_and(|then| then < self.delivered)
    }

    /// Whether a refusal would be about this call, and not a sign of an outage. Of a call that has been in one, only
    /// the first refusal after a delivery is, since a server may come and go.
    pub(super) fn heeds_refusal_of(&self, entry: &Path) -> bool {
        match self.calls.get(entry) {
            Some(past) if past.was_refused => self.refusals == 0,
            _ => self.refusals + 1 < RUN,
        }
    }

    /// Returns the calls that turn out to have been set aside for an outage. They must be put back.
    pub(super) fn learn(&mut self, entry: PathBuf, outcome: &Outcome, now: Instant) -> Vec<PathBuf> {
        self.under_way.retain(|(_, other)| *other != entry);

        match outcome {
            Outcome::Failed(_) => self.retry(entry, now),
            Outcome::Refused { is_heeded: false, .. } => return self.take_for_an_outage(entry, now),
            Outcome::Refused { .. } => {
                self.refusals += 1;
                if self.calls.remove(&entry).is_none_or(|past| !past.was_refused) {
                    self.set_aside.push(entry);
                }
            }
            Outcome::Delivered => {
                self.calls.remove(&entry);
                self.end_outage(now);
            }
            Outcome::Absent | Outcome::SetAside => _ = self.calls.remove(&entry),
        }
        Vec::new()
    }

    fn retry(&mut self, entry: PathBuf, now: Instant) {
        self.streak = self.streak.saturating_add(1);
        self.paused_until = now + LONGEST_PAUSE.min(PAUSE_STEP * self.streak);

        let past = self.calls.entry(entry.clone()).or_default();
        past.first_failed.get_or_insert(self.delivered);
        let due = now + back_off::pause_after(past.failures);
        past.failures = past.failures.saturating_add(1);

        if past.is_new(due) {
            self.new.push((due, entry));
        } else if self.calls.len() > 2 * MOST_LISTED {
            // A later listing brings it back.
            self.calls.remove(&entry);
        } else {
            self.retries.insert((due, entry));
        }
    }

    fn take_for_an_outage(&mut self, entry: PathBuf, now: Instant) -> Vec<PathBuf> {
        self.refusals += 1;
        let wronged = std::mem::take(&mut self.set_aside);

        for entry in wronged.iter().cloned().chain([entry]) {
            self.calls.entry(entry.clone()).or_default().was_refused = true;
            self.retry(entry, now);
        }
        wronged
    }

    /// The calls that have failed only since the last delivery need not sit out their pauses.
    fn end_outage(&mut self, now: Instant) {
        if std::mem::take(&mut self.streak) > 0 {
            let retries = std::mem::take(&mut self.retries).into_iter();
            self.retries =
                retries.map(|(due, entry)| (if self.fails_alone(&entry) { due } else { now }, entry)).collect();
        }

        self.delivered += 1;
        self.paused_until = now;
        self.refusals = 0;
        self.set_aside.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TICK: Duration = Duration::from_millis(50);

    /// A schedule with a backlog of calls that are numbered from 0, and a clock.
    struct Trial {
        schedule: Schedule,
        now: Instant,
        delivered: Vec<usize>,
        aside: BTreeSet<usize>,
        attempts: usize,
    }

    fn entry(call: usize) -> PathBuf {
        format!("{call:04}").into()
    }

    fn call(entry: &Path) -> usize {
        entry.to_str().unwrap().parse().unwrap()
    }

    impl Trial {
        fn new(backlog: usize) -> Self {
            let now = Instant::now();
            let mut schedule = Schedule::new(Order::NewFirst, now);
            schedule.add_listed((0..backlog).map(entry).collect());
            Self { schedule, now, delivered: Vec::new(), aside: BTreeSet::new(), attempts: 0 }
        }

        /// Runs for `seconds` against a server that gives each call an HTTP status.
        fn run(&mut self, seconds: f64, status: impl Fn(usize) -> u16) {
            let end = self.now + Duration::from_secs_f64(seconds);
            while self.now < end {
                while let Some(entry) = self.schedule.next(self.now) {
                    self.answer(entry.clone(), status(call(&entry)));
                }
                self.now += TICK;
            }
        }

        fn answer(&mut self, entry: PathBuf, status: u16) {
            let outcome = match status {
                200 => Outcome::Delivered,
                403 => Outcome::Refused { cause: String::new(), is_heeded: self.schedule.heeds_refusal_of(&entry) },
                _ => Outcome::Failed(String::new()),
            };
            match outcome {
                Outcome::Delivered => self.delivered.push(call(&entry)),
                Outcome::Refused { is_heeded: true, .. } => _ = self.aside.insert(call(&entry)),
                _ => {}
            }

            self.attempts += 1;
            for wronged in self.schedule.learn(entry, &outcome, self.now) {
                self.aside.remove(&call(&wronged));
            }
        }
    }

    #[test]
    fn calls_that_always_fail_hold_up_no_other() {
        let mut trial = Trial::new(20);
        trial.run(6.0, |call| if call < 10 { 500 } else { 200 });
        assert_eq!(trial.delivered, Vec::from_iter(10..20));

        trial.run(600.0, |_| 500);
        assert!(trial.attempts < 200, "{}", trial.attempts);
    }

    #[test]
    fn after_an_outage_a_new_call_goes_at_once_and_the_backlog_follows() {
        let mut trial = Trial::new(500);
        trial.run(3600.0, |_| 503);
        assert!(trial.attempts < 300, "{}", trial.attempts);

        trial.schedule.add_new(entry(500), trial.now);
        trial.run(0.01, |_| 200);
        assert_eq!((trial.delivered[0], trial.delivered.len()), (500, 501));
    }

    #[test]
    fn a_run_of_refusals_is_an_outage() {
        let mut trial = Trial::new(10);
        trial.run(2.0, |_| 403);
        trial.run(3.0, |_| 200);
        assert_eq!((trial.delivered.len(), trial.aside.len()), (10, 0));
    }

    #[test]
    fn calls_that_are_refused_while_others_are_taken_are_set_aside() {
        let mut trial = Trial::new(8);
        for new in 8..16 {
            trial.run(100.0, |call| if call < 8 { 403 } else { 200 });
            trial.schedule.add_new(entry(new), trial.now);
        }

        trial.run(100.0, |call| if call < 8 { 403 } else { 200 });
        assert_eq!((trial.delivered.len(), trial.aside.len(), trial.schedule.is_empty()), (8, 8, true));
    }

    #[test]
    fn one_call_that_gets_through_an_outage_does_not_set_the_backlog_aside() {
        let mut trial = Trial::new(10);
        trial.run(60.0, |call| if call == 9 { 200 } else { 403 });
        trial.run(90.0, |_| 200);
        assert_eq!((trial.delivered.len(), trial.aside.len()), (9, 1));
    }

    #[test]
    fn a_new_call_that_has_failed_still_goes_ahead_of_the_backlog() {
        let mut trial = Trial::new(10);
        trial.schedule.add_new(entry(10), trial.now);
        trial.run(0.01, |_| 503);

        trial.now += Duration::from_secs(2);
        trial.run(0.01, |_| 200);
        assert_eq!(trial.delivered[0], 10);
    }

    #[test]
    fn a_new_call_overtakes_one_that_hangs_but_not_for_a_command() {
        for (order, overtakes) in [(Order::NewFirst, true), (Order::Strict, false)] {
            let now = Instant::now();
            let mut schedule = Schedule::new(order, now);
            schedule.add_listed(vec![entry(0), entry(1)]);
            assert_eq!(schedule.next(now), Some(entry(0)));

            schedule.add_new(entry(2), now);
            assert_eq!(schedule.next(now), None);
            assert_eq!(schedule.next(now + OVERTAKEN_AFTER + TICK), overtakes.then(|| entry(2)));
        }
    }
}
