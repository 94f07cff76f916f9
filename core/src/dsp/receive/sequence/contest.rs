//! Finding out how a carrier is keyed, by following it both ways. Towers hide that from anything simpler.

use super::{follower::Follower, window::Keying};
use crate::stream::{Phase, Symbols};

/// The lead that ends a contest: the sum over its runs of the logarithm of the misfits' ratio.
const DECISIVE: f32 = 2.0;
/// The most that one run counts for, since either side may lose its way in a null.
const GREATEST_STEP: f32 = 0.2;
/// Runs after which a contest ends anyway, and after which the next starts.
const LONGEST: u32 = 64;
const INTERVAL: u32 = 384;

#[derive(Debug)]
pub(super) struct Contest {
    leader: Follower,
    rival: Option<Follower>,
    lead: f32,
    runs: u32,
}

impl Contest {
    pub(super) fn new(run: &Symbols, shift: f32) -> Self {
        Self { leader: Follower::new(run, Keying::Pulses, shift), rival: None, lead: 0.0, runs: 0 }
    }

    /// Keeps up with a run that needs no search.
    pub(super) fn pass(&mut self, run: &Symbols) {
        self.leader.pass(run);
        if let Some(rival) = &mut self.rival {
            rival.pass(run);
        }
    }

    /// Searches `run`, and gives the follower that has explained the carrier best.
    pub(super) fn follow(&mut self, run: &Symbols, thorough: bool) -> &Follower {
        if self.runs == 0 && run.phase == Phase::One {
            self.rival = Some(Follower::new(run, self.leader.keying().other(), self.leader.shift()));
            self.lead = 0.0;
        }
        self.runs = (self.runs + 1) % INTERVAL;

        self.leader.follow(run, thorough);
        if let Some(rival) = &mut self.rival {
            rival.follow(run, thorough);
            self.lead += (rival.unexplained() / self.leader.unexplained()).ln().clamp(-GREATEST_STEP, GREATEST_STEP);
            if self.lead < 0.0 {
                std::mem::swap(&mut self.leader, rival);
                self.lead = -self.lead;
            }
        }

        if self.lead > DECISIVE || self.runs > LONGEST {
            self.rival = None;
        }
        &self.leader
    }
}
