//! Choosing the carriers that rest while the computer cannot receive them all.

use std::cmp::Reverse;

use p25flow_core::site::{Follower, Needs, Rank};

/// How much a carrier matters. The least is the most important.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    /// It is the control channel, or is part of the search for one. It never rests.
    Control,
    /// It has a wanted call.
    Call(Rank),
    /// Its call is over, or is not wanted.
    Spare,
}

impl Standing {
    /// That of a carrier of which nothing more is known.
    pub(super) const USUAL: Self = Self::Call(Rank::Clear(1));

    /// The number of each of a follower's carriers, its standing, and how many of its calls have that.
    pub(super) fn in_site(follower: &Follower) -> Vec<(u64, Self, usize)> {
        let mut needs = Needs::default();
        follower.add_needs(&mut needs);

        let standing = |number: u64, frequency: u64| {
            let ranks = needs.calls.iter().filter(|(need, _)| need.frequency == frequency).map(|&(_, rank)| rank);
            let best = ranks.clone().min();
            let standing =
                if follower.is_for_voice(number) { best.map_or(Self::Spare, Self::Call) } else { Self::Control };
            (number, standing, ranks.filter(|&rank| Some(rank) == best).count())
        };
        follower.tunings().iter().map(|(&number, tuning)| standing(number, tuning.frequency)).collect()
    }
}

/// A carrier that asks for the CPU. The least has the best claim: among equals, one that is being received stays so,
/// and then one with two calls comes first, since it costs little more than one with a single call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Applicant {
    pub(super) standing: Standing,
    pub(super) is_waiting: bool,
    pub(super) calls: Reverse<usize>,
    pub(super) number: u64,
    pub(super) system: usize,
}

/// Turns the share that may be received into a number of carriers.
#[derive(Default)]
pub(super) struct Rationing {
    /// The most voice carriers at one time since the share was last whole. One that has rested and gone frees no CPU.
    most: usize,
}

impl Rationing {
    /// Those of `applicants` that rest, if only a `share` of the voice carriers can be received.
    pub(super) fn choose_resting(&mut self, mut applicants: Vec<Applicant>, share: f64) -> Vec<Applicant> {
        applicants.retain(|applicant| applicant.standing != Standing::Control);
        applicants.sort();
        self.most = self.most.max(applicants.len());

        let received = (share * self.most as f64).ceil() as usize;
        applicants.split_off(received.min(applicants.len()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_important_rest_first_and_the_control_channel_never() {
        let carriers = [
            (Standing::Spare, false),
            (Standing::Call(Rank::Clear(2)), true),
            (Standing::Control, false),
            (Standing::Call(Rank::Encrypted), false),
            (Standing::Call(Rank::Clear(2)), false),
            (Standing::Call(Rank::Emergency), true),
            (Standing::Call(Rank::Clear(1)), true),
        ];
        let applicant = |(number, (standing, is_waiting))| {
            let calls = Reverse(if number == 1 { 2 } else { 1 });
            Applicant { standing, is_waiting, calls, number, system: 0 }
        };
        let resting = |share| -> Vec<u64> {
            Rationing::default()
                .choose_resting((0..).zip(carriers).map(applicant).collect(), share)
                .iter()
                .map(|rests| rests.number)
                .collect()
        };

        assert_eq!(resting(1.0), [0; 0]);
        assert_eq!(resting(0.5), [1, 3, 0]);
        assert_eq!(resting(0.05), [6, 4, 1, 3, 0]);
        assert_eq!(resting(0.0), [5, 6, 4, 1, 3, 0]);
    }

    #[test]
    fn no_further_carrier_rests_because_the_resting_ones_have_gone() {
        let applicant =
            |number| Applicant { standing: Standing::USUAL, is_waiting: false, calls: Reverse(1), number, system: 0 };
        let mut rationing = Rationing::default();
        let resting =
            [8, 4, 2, 5].map(|count| rationing.choose_resting((0..count).map(applicant).collect(), 0.5).len());
        assert_eq!(resting, [4, 0, 0, 1]);
    }

    #[test]
    fn among_equals_a_carrier_with_one_call_rests_before_one_with_two() {
        let standing = Standing::USUAL;
        let applicant =
            |(number, calls)| Applicant { standing, is_waiting: false, calls: Reverse(calls), number, system: 0 };
        let resting = Rationing::default().choose_resting((0..).zip([1, 2, 1, 2]).map(applicant).collect(), 0.5);
        assert_eq!(resting.iter().map(|rests| rests.number).collect::<Vec<_>>(), [0, 2]);
    }
}
