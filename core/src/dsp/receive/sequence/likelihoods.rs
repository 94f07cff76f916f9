//! The search's likelihoods, and how they are weighed against those that a run came with.

use crate::stream::{List, SoftDibit, Symbols};

/// Theory says 1, but a channel that is fitted to a sequence flatters it. With this, bits are wrong as often as their
/// likelihoods say.
const CONFIDENCE: f32 = 0.6;
/// A search does not keep the sequences that would tell greater costs apart.
const GREATEST_COST: f32 = super::trellis::BEAM;
/// Doubt about fewer dibits than this in a run is as good as none.
const LEAST_DOUBT: f32 = 0.1;
/// How many more dibits must agree a symbol away than in place, to show a slip.
const SLIP_EVIDENCE: usize = 40;

/// Likelihoods, from the cost in nats of the best sequence through each value of each dibit.
pub(super) fn soften(costs: &[[f32; 4]]) -> List<SoftDibit, { Symbols::CAPACITY }> {
    let scale = |cost: f32| (cost.min(GREATEST_COST) * CONFIDENCE * SoftDibit::PER_NAT).round() as u8;
    costs.iter().map(|&costs| SoftDibit(above_least(costs).map(scale))).collect()
}

/// Moves `given` towards `found`, as far as that is the surer of the two. They err in different places, so where they
/// are about as sure their mean is better than either.
pub(super) fn blend(given: &mut [SoftDibit], found: &[SoftDibit]) {
    let odds = ((doubt(given) + LEAST_DOUBT) / (doubt(found) + LEAST_DOUBT)).powi(4);
    let share = odds / (1.0 + odds);

    for (given, found) in given.iter_mut().zip(found) {
        let mean = |dibit: usize| f32::from(given.0[dibit]) * (1.0 - share) + f32::from(found.0[dibit]) * share;
        *given = SoftDibit(above_least([0, 1, 2, 3].map(mean)).map(|cost| cost.round() as u8));
    }
}

/// The symbols by which `found` is later than `given`, if it has settled a whole one off. That explains the signal
/// just as well.
pub(super) fn slip(found: &[SoftDibit], given: &[SoftDibit]) -> Option<f32> {
    let agreement = |found: &[SoftDibit], given: &[SoftDibit]| {
        found.iter().zip(given).filter(|(found, given)| found.hard() == given.hard()).count()
    };
    let late = agreement(&found[1..], given);
    let early = agreement(found, &given[1..]);

    let slipped = late.max(early) > agreement(found, given) + SLIP_EVIDENCE;
    slipped.then_some(if late > early { 1.0 } else { -1.0 })
}

pub(super) fn above_least(costs: [f32; 4]) -> [f32; 4] {
    let least = costs.into_iter().fold(f32::MAX, f32::min);
    costs.map(|cost| cost - least)
}

/// How many of `dibits` are wrong, by their own account.
fn doubt(dibits: &[SoftDibit]) -> f32 {
    let likelihood = |cost: u8| (-f32::from(cost) / SoftDibit::PER_NAT).exp();
    dibits.iter().map(|dibit| 1.0 - 1.0 / dibit.0.map(likelihood).iter().sum::<f32>().max(1.0)).sum()
}
