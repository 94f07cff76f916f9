//! What a doubtful voice frame may have said: the code words that its soft bits allow, each with its chance.

use std::{f32::consts::LN_2, sync::LazyLock};

use super::{BlockCode, voice};
use crate::stream::{Codec, List, SoftBit, SoftDibit};

/// Words that cost this much more than the best, in quarters of a nat, are not worth a thought.
const REACH: u16 = 30;
/// The most values of the first vector that are followed up.
const MOST_FIRSTS: usize = 16;
/// A share of a frame's probability that can be left out.
const NEGLIGIBLE: f32 = 0.002;
/// The log of the chance that a frame is noise whatever its soft bits claim, as after a slip in timing.
const LOG_CHANCE_OF_NOISE: f32 = -5.0;
/// No single bit is trusted beyond this, in quarters of a nat.
const FULL_TRUST: SoftBit = 48;

/// The chance that a bit with these log odds, in nats, is 1.
pub(crate) fn chance(log_odds: f32) -> f32 {
    1.0 / (1.0 + (-log_odds).exp())
}

/// The inverse of [`chance`], kept finite.
pub(crate) fn log_odds(chance: f32) -> f32 {
    let chance = chance.clamp(1e-5, 1.0 - 1e-5);
    (chance / (1.0 - chance)).ln()
}

/// The values that one protected vector may have.
pub(crate) struct WordOdds {
    /// Each value with its chance.
    pub values: Vec<(u16, f32)>,
    /// The log of how much better a code word explains the soft bits than random bits would.
    fit: f32,
}

impl WordOdds {
    fn of(code: &BlockCode, soft: &[SoftBit]) -> Self {
        /// By a bit's confidence, −ln of the chance that it is right.
        static SURPRISE: LazyLock<[f32; 129]> =
            LazyLock::new(|| std::array::from_fn(|steps| (-(steps as f32) / SoftDibit::PER_NAT).exp().ln_1p()));

        /// By how much more than the best a word costs, its chance beside the best one's.
        static WEIGHTS: LazyLock<[f32; REACH as usize + 1]> =
            LazyLock::new(|| std::array::from_fn(|excess| (-(excess as f32) / SoftDibit::PER_NAT).exp()));

        let rivals = code.within(soft, REACH);
        let least = rivals.iter().map(|&(_, cost)| cost).min().unwrap_or(0);
        let weighed = |(value, cost): (u16, u16)| Some((value, *WEIGHTS.get(usize::from(cost - least))?));
        let mut values = Vec::with_capacity(rivals.len());
        values.extend(rivals.into_iter().filter_map(weighed));

        let total: f32 = values.iter().map(|&(_, weight)| weight).sum();
        values.iter_mut().for_each(|(_, weight)| *weight /= total);

        let redundancy = LN_2 * (code.length() - code.data_bits()) as f32;
        let surprise: f32 = soft.iter().map(|bit| SURPRISE[usize::from(bit.unsigned_abs())]).sum();
        Self { values, fit: redundancy + total.ln() - surprise - f32::from(least) / SoftDibit::PER_NAT }
    }

    /// The chance that each bit is 1, the lowest first.
    fn chances_of_bits(&self) -> [f32; 12] {
        let mut chances = [0.0; _];
        for &(value, chance) in &self.values {
            for (place, sum) in chances.iter_mut().enumerate() {
                *sum += if u32::from(value) & 1 << place == 0 { 0.0 } else { chance };
            }
        }
        chances
    }
}

/// A frame under one value of its first vector, which keys the mask of the others.
pub(crate) struct Unmasked {
    /// That value.
    pub first: u16,
    /// Its chance, by the fit of all the words together.
    pub chance: f32,
    codec: Codec,
    soft: [SoftBit; 144],
    /// The protected vectors after the first.
    words: Vec<WordOdds>,
}

impl Unmasked {
    /// The likely values of the first vector. What their chances leave short of 1 is the chance of any other.
    pub fn all(codec: Codec, soft: &[SoftBit]) -> Vec<Self> {
        let soft: List<SoftBit, 144> = soft.iter().map(|&bit| bit.clamp(-FULL_TRUST, FULL_TRUST)).collect();

        let Some(code) = voice::vectors(codec)[0].code() else { return Vec::new() };
        let mut firsts = WordOdds::of(code, &soft[..code.length()]);
        firsts.values.sort_by(|one, other| other.1.total_cmp(&one.1));

        // An untried value fits as well as random bits do, on average.
        let mut untried = 1.0_f32;
        let mut tried = 0.0;
        let mut all = Vec::new();
        for &(first, chance) in firsts.values.iter().take(MOST_FIRSTS) {
            let unmasked = Self::new(codec, &soft, first, chance);
            untried -= chance;
            tried += unmasked.chance;
            all.push(unmasked);
            if untried < NEGLIGIBLE * tried {
                break;
            }
        }

        let noise = (LOG_CHANCE_OF_NOISE - firsts.fit).exp();
        let total = tried + untried.max(0.0) + noise;
        all.iter_mut().for_each(|unmasked| unmasked.chance /= total);
        all.retain(|unmasked| unmasked.chance > NEGLIGIBLE);
        all
    }

    /// `chance` is that of `first` by its own word alone.
    fn new(codec: Codec, masked: &[SoftBit], first: u16, chance: f32) -> Self {
        let soft = voice::unmasked(codec, masked, first);
        let odds = |vector: &voice::Vector| {
            let code = vector.code()?;
            Some(WordOdds::of(code, &soft[vector.start..][..code.length()]))
        };
        let words: Vec<_> = voice::vectors(codec)[1..].iter().map_while(odds).collect();

        let fit: f32 = words.iter().map(|word| word.fit).sum();
        Self { first, chance: chance * fit.exp(), codec, soft, words }
    }

    /// The values that a vector after the first may have, if a code protects it.
    pub fn word(&self, index: usize) -> Option<&WordOdds> {
        self.words.get(index.checked_sub(1)?)
    }

    /// The log odds of each payload bit, in nats.
    ///
    /// `hints` are log odds from elsewhere. Through its code word each helps the other bits, but is left out of its own.
    pub fn bits(&self, hints: &[f32; 88]) -> [f32; 88] {
        let mut bits = [0.0; 88];
        let mut position = 0;
        for (index, vector) in voice::vectors(self.codec).iter().enumerate() {
            let own = &mut bits[position..][..vector.width];
            let hints = &hints[position..][..vector.width];
            position += vector.width;

            let soft = &self.soft[vector.start..];
            match vector.code() {
                _ if index == 0 => {
                    for (place, bit) in own.iter_mut().rev().enumerate() {
                        *bit = log_odds(f32::from(self.first >> place & 1));
                    }
                }
                Some(code) => decode_bits(code, &soft[..code.length()], &self.words[index - 1], hints, own),
                None => {
                    for (bit, &soft) in own.iter_mut().zip(soft) {
                        *bit = f32::from(soft) / SoftDibit::PER_NAT;
                    }
                }
            }
        }
        bits
    }
}

/// Fills `bits` with the log odds of a word's data bits, less their own hints. `unhinted` are its odds without any.
fn decode_bits(code: &BlockCode, soft: &[SoftBit], unhinted: &WordOdds, hints: &[f32], bits: &mut [f32]) {
    let mut hinted: List<SoftBit, 24> = soft.iter().copied().collect();
    for (bit, hint) in hinted.iter_mut().zip(hints) {
        *bit = bit.saturating_add((hint * SoftDibit::PER_NAT).round() as SoftBit);
    }

    let chances = match hinted[..] == *soft {
        true => unhinted.chances_of_bits(),
        false => WordOdds::of(code, &hinted).chances_of_bits(),
    };
    for ((bit, hint), chance) in bits.iter_mut().zip(hints).rev().zip(chances) {
        *bit = log_odds(chance) - hint;
    }
}
