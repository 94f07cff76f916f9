//! Telling whether two antennas have heard the same symbols, and where.

use std::{ops::Range, sync::LazyLock};

use multiversion::multiversion;

use super::stretch::Stretch;
use crate::stream::{Dibit, SoftDibit};

/// The share of symbols whose likelihoods are taken to be wrong, however sure they look.
const DOUBT: f32 = 0.1;
/// Evidence in nats that makes a match, well above what the best of some 100,000 wrong places has.
pub(super) const MATCH: f32 = 25.0;
/// Symbols that two stretches must have in common to be compared: more than a sync word and the NAC after it.
const LEAST_OVERLAP: usize = 96;
/// Places that are weighed by their likelihoods, out of those whose hard decisions match best.
const SHORTLIST: usize = 8;
/// Nats for each symbol's distance from where a match is expected, which decide between repeats of one pattern.
const DISTANCE_COST: f32 = 0.002;

fn probabilities(dibit: SoftDibit) -> [f32; 4] {
    static BY_COST: LazyLock<[f32; 256]> =
        LazyLock::new(|| std::array::from_fn(|cost| (-(cost as f32) / SoftDibit::PER_NAT).exp()));

    let weights = dibit.0.map(|cost| BY_COST[usize::from(cost)]);
    let total: f32 = weights.iter().sum();
    weights.map(|weight| weight / total)
}

/// How much likelier it is that these are the same symbols than that they are unrelated, in nats.
pub(super) fn agreement(ours: &[SoftDibit], theirs: &[SoftDibit]) -> f32 {
    let evidence = |(&ours, &theirs): (&SoftDibit, &SoftDibit)| {
        let both = probabilities(ours).into_iter().zip(probabilities(theirs));
        let same: f32 = both.map(|(ours, theirs)| ours * theirs).sum();
        (DOUBT + (1.0 - DOUBT) * 4.0 * same).ln()
    };
    ours.iter().zip(theirs).map(evidence).sum()
}

/// How sure these symbols are on average, from 0 to 1.
pub(super) fn sureness(dibits: &[SoftDibit]) -> f32 {
    const CERTAIN: u8 = 32;
    let weaker_bit = |dibit: &SoftDibit| dibit.bits().map(i8::unsigned_abs).into_iter().fold(CERTAIN, u8::min);

    let total: f32 = dibits.iter().map(weaker_bit).map(f32::from).sum();
    total / (f32::from(CERTAIN) * dibits.len().max(1) as f32)
}

/// Adds the likelihoods of `theirs` to `ours`.
pub(super) fn add(ours: &mut [SoftDibit], theirs: &[SoftDibit]) {
    for (ours, theirs) in ours.iter_mut().zip(theirs) {
        let costs: [u16; 4] = std::array::from_fn(|value| u16::from(ours.0[value]) + u16::from(theirs.0[value]));
        let least = costs.into_iter().min().unwrap_or(0);
        *ours = SoftDibit(costs.map(|cost| (cost - least).min(255) as u8));
    }
}

/// The number that, added to an index in `probe` of `ours`, gives that of the same symbol in `theirs`.
/// It is sought within `reach` of `expected`.
pub(super) fn find(ours: &Stretch, probe: Range<i64>, theirs: &Stretch, expected: i64, reach: i64) -> Option<i64> {
    let overlap = |shift: i64| {
        let there = theirs.clip(probe.start + shift..probe.end + shift);
        (there.start - shift..there.end - shift, there)
    };

    let nearest = (expected - reach).max(theirs.held().start - probe.end);
    let furthest = (expected + reach).min(theirs.held().end - probe.start);

    let mut candidates = Vec::new();
    for shift in nearest..=furthest {
        let (here, there) = overlap(shift);
        let length = (there.end - there.start) as usize;
        if length >= LEAST_OVERLAP {
            // Unrelated symbols match one time in four.
            let excess = 3 * matches(ours.hard(here), theirs.hard(there)) as i64 - length as i64;
            candidates.extend((excess > 0).then_some((-excess, (shift - expected).abs(), shift)));
        }
    }
    candidates.sort_unstable();

    let mut best = None;
    let mut best_score = f32::MIN;
    for &(_, distance, shift) in candidates.iter().take(SHORTLIST) {
        let (here, there) = overlap(shift);
        let evidence = agreement(ours.soft(here), theirs.soft(there));

        let score = evidence - DISTANCE_COST * distance as f32;
        if evidence > MATCH && score > best_score {
            best = Some(shift);
            best_score = score;
        }
    }
    best
}

#[multiversion(targets("x86_64+avx2"))]
fn matches(ours: &[Dibit], theirs: &[Dibit]) -> u16 {
    ours.iter().zip(theirs).fold(0, |count: u16, (ours, theirs)| count.wrapping_add(u16::from(ours == theirs)))
}
