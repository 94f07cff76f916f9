//! Deciding how much to give up, from how far the receiver is behind its radio.

use std::time::Duration;

use p25flow_core::stream::Effort;

use super::Allowance;
use crate::input::QUEUE_SECONDS;

/// The dearest refinements go first, a level each.
const EFFORTS: [Effort; 4] = [Effort::Full, Effort::Reduced, Effort::Basic, Effort::Least];
/// The last level at which every call is received.
const ALL_CALLS: usize = EFFORTS.len() - 1;
/// The share of the calls that is received at that level, and at each after it.
const SHARES: [f64; 13] = [1.0, 0.85, 0.72, 0.6, 0.5, 0.41, 0.33, 0.26, 0.2, 0.14, 0.08, 0.04, 0.0];
const LEVELS: usize = ALL_CALLS + SHARES.len();

/// How often it decides. Samples come in batches, so it goes by the least backlog in that time.
const PERIOD: Duration = Duration::from_millis(200);
/// The backlogs beyond which refinements are given up, and calls. 1 is that at which samples are lost.
const BEHIND: f64 = 0.12;
const FAR_BEHIND: f64 = 0.35;
/// Beyond this one, a level goes in each period.
const NEARLY_LOST: f64 = 0.88;
/// One more refinement is given up at once for each time that the backlog has grown by this much in a period.
const GROWTH_OF_A_LEVEL: f64 = 0.02;
/// A dropped call is lost, so the backlog must have grown by more than it wavers.
const SURE_GROWTH: f64 = 0.06;
/// Below this backlog, growth is spread over at least this long, so that one hiccup does not pass for a slow computer.
const HALF_LOST: f64 = 0.5;
const SHORTEST_MEASURE: Duration = Duration::from_millis(900);
/// Seeing nothing for this long is a stall, which says nothing of the computer's speed unless others follow it soon.
const STALL: Duration = Duration::from_millis(400);
const SOON: Duration = Duration::from_secs(3);
/// Below this backlog there may be room for more.
const CAUGHT_UP: f64 = 0.05;
/// How long that must last before a level is tried again. It doubles each time that level soon proves too dear.
const FIRST_PATIENCE: Duration = Duration::from_millis(600);
const LONGEST_PATIENCE: Duration = Duration::from_secs(20);

/// Its times are counted from any moment.
pub(super) struct Governor {
    level: usize,
    /// When it was taken back from a cheaper one, if it was.
    regained: Option<Duration>,
    patience: [Duration; LEVELS],
    period_began: Option<Duration>,
    last_seen: Option<Duration>,
    last_stall: Option<Duration>,
    /// The least backlog in this period.
    least: f64,
    /// That of the last, if it was behind and at this level.
    least_before: Option<f64>,
    /// The least backlog of any period since a stall, or since a level was given up.
    best: f64,
    /// The backlog and the time then, or when it was last caught up.
    start: (f64, Duration),
    /// When the backlog was last above [`CAUGHT_UP`], or the level changed.
    unsettled: Duration,
}

impl Default for Governor {
    fn default() -> Self {
        Self {
            level: 0,
            regained: None,
            patience: [FIRST_PATIENCE; LEVELS],
            period_began: None,
            last_seen: None,
            last_stall: None,
            least: f64::INFINITY,
            least_before: None,
            best: 0.0,
            start: (0.0, Duration::ZERO),
            unsettled: Duration::ZERO,
        }
    }
}

impl Governor {
    /// What may be spent at `level`.
    pub(super) fn allowance(level: usize) -> Allowance {
        Allowance { effort: EFFORTS[level.min(ALL_CALLS)], calls: SHARES[level.saturating_sub(ALL_CALLS)] }
    }

    /// Takes the `backlog` at time `now`, and returns the level.
    pub(super) fn observe(&mut self, backlog: f64, now: Duration) -> usize {
        let has_stalled = self.last_seen.replace(now).is_some_and(|seen| now > seen + STALL);
        if has_stalled && self.last_stall.replace(now).is_none_or(|stall| now > stall + SOON) {
            self.least = backlog;
            self.least_before = None;
            self.period_began = Some(now);
            self.count_from(backlog, now);
        }

        self.least = self.least.min(backlog);
        if now < *self.period_began.get_or_insert(now) + PERIOD {
            return self.level;
        }
        self.period_began = Some(now);

        let backlog = std::mem::replace(&mut self.least, f64::INFINITY);
        let growth = self.least_before.map(|before| backlog - before);
        self.least_before = Some(backlog).filter(|&backlog| backlog > CAUGHT_UP);
        self.decide(backlog, growth, now);
        self.level
    }

    fn decide(&mut self, backlog: f64, growth: Option<f64>, now: Duration) {
        if backlog > CAUGHT_UP {
            self.unsettled = now;
        } else {
            self.start = (backlog, now);
        }
        self.best = self.best.min(backlog);

        let next =
            if self.level < ALL_CALLS { self.less_effort(backlog, growth) } else { self.fewer_calls(backlog, now) };
        if let Some(next) = next {
            self.give_up(next, now);
            self.count_from(backlog, now);
        } else if self.level > 0 && now >= self.unsettled + self.patience[self.level - 1] {
            self.level -= 1;
            self.regained = Some(now);
            self.unsettled = now;
        }
    }

    fn count_from(&mut self, backlog: f64, now: Duration) {
        self.best = backlog;
        self.start = (backlog, now);
    }

    fn less_effort(&self, backlog: f64, growth: Option<f64>) -> Option<usize> {
        // A backlog that shrinks is left from a stall, or from a level that has been given up already.
        let growth = growth.filter(|&growth| backlog > BEHIND && (growth >= 0.0 || backlog > NEARLY_LOST))?;
        Some(ALL_CALLS.min(self.level + 1 + (growth / GROWTH_OF_A_LEVEL) as usize))
    }

    /// Cuts the calls in proportion to the speed that it has lacked. Since other work remains, that cuts too few
    /// rather than too many, and the queue has room for the further cuts.
    /// No more than half go at once, since a shorter queue than the usual makes the lack seem greater.
    fn fewer_calls(&self, backlog: f64, now: Duration) -> Option<usize> {
        let is_losing = backlog > FAR_BEHIND && backlog > self.best + SURE_GROWTH;
        if !is_losing && backlog <= NEARLY_LOST {
            return None;
        }

        let (before, since) = self.start;
        let shortest = if backlog < HALF_LOST { SHORTEST_MEASURE } else { PERIOD };
        let speed = 1.0 - (backlog - before) * QUEUE_SECONDS / (now - since).max(shortest).as_secs_f64();
        let affordable = Self::allowance(self.level).calls * speed.max(0.5);
        let level = ALL_CALLS + SHARES.iter().rposition(|&share| share >= affordable).unwrap_or(0);
        Some(level.max(self.level + 1).min(LEVELS - 1))
    }

    fn give_up(&mut self, next: usize, now: Duration) {
        let was_brief = self.regained.take().is_some_and(|regained| now < regained + 2 * LONGEST_PATIENCE);
        let patience = &mut self.patience[self.level];

        *patience = if was_brief { LONGEST_PATIENCE.min(2 * *patience) } else { FIRST_PATIENCE };
        self.level = next;
        self.least_before = None;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FULL: Allowance = Allowance { effort: Effort::Full, calls: 1.0 };
    const TICK: f64 = 0.02;

    /// What a weak simulcast site costs, in shares of what it does at full effort.
    fn cost(allowance: Allowance) -> f64 {
        let of_calls = match allowance.effort {
            Effort::Full => 0.9,
            Effort::Reduced => 0.55,
            Effort::Basic => 0.25,
            _ => 0.18,
        };
        0.1 + of_calls * allowance.calls
    }

    /// The allowance at each tick of so many `seconds` on a computer whose `speed` varies. No sample may be lost.
    fn run(seconds: f64, speed: impl Fn(f64) -> f64) -> Vec<Allowance> {
        let mut governor = Governor::default();
        let mut allowance = FULL;
        let mut behind = 0.0;

        let mut allowances = Vec::new();
        for time in (0..(seconds / TICK) as u32).map(|tick| f64::from(tick) * TICK) {
            behind = f64::max(0.0, behind + TICK - TICK * speed(time) / cost(allowance));
            assert!(behind < QUEUE_SECONDS, "samples are lost at {time} s");

            // A receiver that stands still observes nothing.
            if speed(time) > 0.0 {
                allowance =
                    Governor::allowance(governor.observe(behind / QUEUE_SECONDS, Duration::from_secs_f64(time)));
            }
            allowances.push(allowance);
        }
        allowances
    }

    #[test]
    fn a_computer_that_keeps_up_gives_up_nothing_for_a_stall() {
        for speed in [1.3, 3.0, 20.0] {
            let allowances = run(60.0, |time| if time % 10.0 < 1.2 { 0.0 } else { speed });
            assert!(allowances.iter().all(|allowance| allowance.calls == 1.0), "{speed}");

            let reduced = allowances.iter().filter(|&&allowance| allowance != FULL).count();
            assert!(reduced == 0, "{speed}: {reduced}");
        }
    }

    #[test]
    fn a_computer_that_just_affords_every_call_drops_none_for_a_stall() {
        for (speed, moment) in [0.3, 0.34].into_iter().flat_map(|speed| (0..20).map(move |step| (speed, step))) {
            let stall = 30.0 + 0.37 * f64::from(moment);
            let allowances = run(60.0, |time| if (stall..stall + 0.8).contains(&time) { 0.0 } else { speed });
            assert!(allowances.iter().all(|allowance| allowance.calls == 1.0), "{speed} at {stall} s");
        }
    }

    #[test]
    fn a_slow_computer_that_stalls_all_the_time_loses_no_sample() {
        let allowances = run(60.0, |time| if (time + TICK / 2.0) % 0.6 < 0.1 { 6.0 * 0.2 } else { 0.0 });
        assert!(allowances.iter().any(|allowance| allowance.calls < 1.0));
    }

    #[test]
    fn no_call_is_dropped_while_a_refinement_can_go() {
        for speed in [0.3, 0.4, 0.6, 0.9] {
            assert!(run(120.0, |_| speed).iter().all(|allowance| allowance.calls == 1.0), "{speed}");
        }
    }

    #[test]
    fn a_slow_computer_is_kept_nearly_busy() {
        for speed in [0.15, 0.2, 0.25, 0.5, 0.8] {
            let allowances = run(300.0, |_| speed);
            let spent = allowances.iter().copied().map(cost).sum::<f64>() / allowances.len() as f64;
            assert!(spent > 0.7 * speed, "{speed}: {spent}");
        }
    }

    #[test]
    fn hardly_more_calls_are_dropped_than_must_be() {
        for (speed, affordable) in [(0.15, 0.27), (0.19, 0.5), (0.24, 0.77)] {
            // The computer works in bursts, and the calls begin after a quiet second.
            let bursts = |time: f64| if (time + TICK / 2.0) % 0.16 < 0.04 { 4.0 } else { 0.0 };
            let allowances = run(20.0, |time| if time < 1.0 { 2.0 } else { speed * bursts(time) });

            let fewest = allowances.iter().map(|allowance| allowance.calls).fold(1.0, f64::min);
            assert!(fewest > 0.7 * affordable, "{speed}: {fewest}");
        }
    }

    #[test]
    fn all_is_taken_back_once_there_is_room() {
        let allowances = run(160.0, |time| if time < 100.0 { 0.15 } else { 2.0 });
        assert!(allowances[(99.0 / TICK) as usize].calls < 1.0);
        assert_eq!(allowances.last(), Some(&FULL));
    }
}
