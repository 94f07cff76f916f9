//! The search's likelihoods, and how they are weighed against those that a run came with.

use std::sync::LazyLock;

use super::trellis::least_of;
use crate::{
    dsp::kernels::table,
    stream::{List, SoftDibit, Symbols},
};

/// Theory says 1, but a channel that is fitted to a sequence flatters it. With this, bits are wrong as often as their
/// likelihoods say.
const CONFIDENCE: f32 = 0.6;
/// The model is too rough for greater costs, in nats, to mean more.
const GREATEST_COST: f32 = 20.0;
/// Doubt about fewer dibits than this in a run is as good as none.
const LEAST_DOUBT: f32 = 0.1;
/// The search's doubt weighs as much as the equaliser's if its channel is tracked at this pace. On a slower channel
/// the equaliser is the more flattered by its own decisions, and on a quicker one the search.
const EVEN_PACE: f32 = 0.2;
const LEAST_WEIGHT: f32 = 0.5;
const GREATEST_WEIGHT: f32 = 1.3;
/// How many more dibits must agree a symbol away than in place, to show a slip.
const SLIP_EVIDENCE: usize = 40;

/// The likelihood that each cost stands for.
static LIKELIHOODS: LazyLock<[f32; 256]> = LazyLock::new(|| table(|cost| (-(cost as f32) / SoftDibit::PER_NAT).exp()));

/// Likelihoods, from the cost in nats of the best sequence through each value of each dibit.
pub(super) fn soften(costs: &[[f32; 4]]) -> List<SoftDibit, { Symbols::CAPACITY }> {
    let scale = |cost: f32| round(cost.min(GREATEST_COST) * CONFIDENCE * SoftDibit::PER_NAT);
    costs.iter().map(|&costs| SoftDibit(above_least(costs).map(scale))).collect()
}

/// Moves `given` towards `found`, as far as that is the surer of the two. They err in different places, so where they
/// are about as sure their mean is better than either. `pace` is that of the search.
pub(super) fn blend(given: &mut [SoftDibit], found: &[SoftDibit], pace: f32) {
    let weight = (pace / EVEN_PACE).clamp(LEAST_WEIGHT, GREATEST_WEIGHT);
    let odds = ((doubt(given) + LEAST_DOUBT) / (doubt(found) * weight + LEAST_DOUBT)).powi(4);
    let share = odds / (1.0 + odds);

    for (given, found) in given.iter_mut().zip(found) {
        let mean = |dibit: usize| f32::from(given.0[dibit]) * (1.0 - share) + f32::from(found.0[dibit]) * share;
        *given = SoftDibit(above_least([0, 1, 2, 3].map(mean)).map(round));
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
    let least = least_of(costs);
    costs.map(|cost| cost - least)
}

/// Rounds a cost from 0 to 255. Adding 2^23 leaves it in the low bits, which is quicker than `f32::round`.
fn round(cost: f32) -> u8 {
    (cost + 8_388_608.0).to_bits() as u8
}

/// How many of `dibits` are wrong, by their own account.
pub(super) fn doubt(dibits: &[SoftDibit]) -> f32 {
    let likelihoods = &*LIKELIHOODS;
    let likelihood = |cost: u8| likelihoods[usize::from(cost)];
    dibits.iter().map(|dibit| 1.0 - 1.0 / dibit.0.map(likelihood).iter().sum::<f32>().max(1.0)).sum()
}
