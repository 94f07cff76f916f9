//! Deciding how much to give up, from how far the receiver is behind its radio.

use std::time::Duration;

use p25flow_core::stream::Effort;

use super::Allowance;

/// What may be spent at each level: the dearest refinements go first, then ever more of the calls.
const LEVELS: [Allowance; 12] = [
    Allowance::FULL,
    Allowance { effort: Effort::Reduced, calls: 1.0 },
    Allowance { effort: Effort::Basic, calls: 1.0 },
    Allowance { effort: Effort::Least, calls: 1.0 },
    Allowance { effort: Effort::Least, calls: 0.8 },
    Allowance { effort: Effort::Least, calls: 0.64 },
    Allowance { effort: Effort::Least, calls: 0.5 },
    Allowance { effort: Effort::Least, calls: 0.36 },
    Allowance { effort: Effort::Least, calls: 0.25 },
    Allowance { effort: Effort::Least, calls: 0.15 },
    Allowance { effort: Effort::Least, calls: 0.05 },
    Allowance { effort: Effort::Least, calls: 0.0 },
];

/// The last level at which every call is received.
const ALL_CALLS: usize = 3;

/// How often it decides. Samples come in batches, so it goes by the least backlog in that time.
const PERIOD: Duration = Duration::from_millis(200);
/// The backlogs beyond which refinements are given up, and calls. 1 is that at which samples are lost.
const BEHIND: f64 = 0.12;
const FAR_BEHIND: f64 = 0.35;
/// One more level is given up at once for each time that the backlog has grown by this much in a period.
const GROWTH_OF_A_LEVEL: f64 = 0.03;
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
    patience: [Duration; LEVELS.len()],
    period_began: Option<Duration>,
    /// The least backlog in this period.
    least: f64,
    /// That of the last, if it was behind and at this level.
    least_before: Option<f64>,
    /// When the backlog was last above [`CAUGHT_UP`], or the level changed.
    unsettled: Duration,
}

impl Default for Governor {
    fn default() -> Self {
        Self {
            level: 0,
            regained: None,
            patience: [FIRST_PATIENCE; LEVELS.len()],
            period_began: None,
            least: f64::INFINITY,
            least_before: None,
            unsettled: Duration::ZERO,
        }
    }
}

impl Governor {
    /// What may be spent at `level`.
    pub(super) fn allowance(level: usize) -> Allowance {
        LEVELS[level]
    }

    /// Takes the `backlog` at time `now`, and returns the level.
    pub(super) fn observe(&mut self, backlog: f64, now: Duration) -> usize {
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
        }
        let (limit, last) = if self.level < ALL_CALLS { (BEHIND, ALL_CALLS) } else { (FAR_BEHIND, LEVELS.len() - 1) };

        // A backlog that shrinks is left from a stall, or from a level that has been given up already.
        let is_losing = |&growth: &f64| backlog > limit && (growth >= 0.0 || backlog > 1.0 - BEHIND);
        if let Some(growth) = growth.filter(is_losing) {
            let steps = 1 + (growth / GROWTH_OF_A_LEVEL) as usize;
            self.give_up(last.min(self.level + steps), now);
        } else if self.level > 0 && now >= self.unsettled + self.patience[self.level - 1] {
            self.level -= 1;
            self.regained = Some(now);
            self.unsettled = now;
        }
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

    const TICK: f64 = 0.02;
    const QUEUE_SECONDS: f64 = 2.0;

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
        let mut allowance = Allowance::FULL;
        let mut behind = 0.0;

        let mut allowances = Vec::new();
        for time in (0..(seconds / TICK) as u32).map(|tick| f64::from(tick) * TICK) {
            behind = f64::max(0.0, behind + TICK - TICK * speed(time) / cost(allowance));
            assert!(behind < QUEUE_SECONDS, "samples are lost at {time} s");

            // A receiver that stands still observes nothing.
            if speed(time) > 0.0 {
                allowance = LEVELS[governor.observe(behind / QUEUE_SECONDS, Duration::from_secs_f64(time))];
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

            let reduced = allowances.iter().filter(|&&allowance| allowance != Allowance::FULL).count();
            assert!(reduced == 0, "{speed}: {reduced}");
        }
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
    fn all_is_taken_back_once_there_is_room() {
        let allowances = run(160.0, |time| if time < 100.0 { 0.15 } else { 2.0 });
        assert!(allowances[(99.0 / TICK) as usize].calls < 1.0);
        assert_eq!(allowances.last(), Some(&Allowance::FULL));
    }
}
