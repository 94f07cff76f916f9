//! Short systematic binary codes, decoded by syndrome table or by maximum likelihood.

use super::{
    bits::slice,
    word_costs::{ROW_BITS, Received, rank_row, search},
};
use crate::stream::{Decision, List, SoftBit};

/// A systematic linear code with 6 to 12 data bits and at most 12 parity bits. Data goes first.
#[derive(Debug)]
pub struct BlockCode {
    data_bits: usize,
    parity_bits: usize,
    distance: u32,
    /// By data word.
    parity: Vec<u16>,
    /// By syndrome, the error pattern of least weight.
    errors: Vec<u32>,
}

/// The outcome of decoding one code word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// The data bits.
    pub data: u16,
    /// Bits in which the code word differs from the hard decisions.
    pub corrected: u8,
    /// The summed confidence of those bits.
    pub cost: u16,
    /// Any other code word costs at least this much more.
    pub margin: u16,
}

impl BlockCode {
    /// A code from the parity of each data bit, first to last.
    pub(crate) fn new(rows: &[u16], parity_bits: usize) -> Self {
        let mut parity = vec![0];
        for row in rows.iter().rev() {
            parity.extend(parity.clone().iter().map(|word| word ^ row));
        }
        let weights = parity.iter().enumerate().skip(1).map(|(data, parity)| data.count_ones() + parity.count_ones());
        let distance = weights.min().unwrap_or(0);
        let mut code = Self { data_bits: rows.len(), parity_bits, distance, parity, errors: Vec::new() };
        code.errors = code.lightest_errors();
        code
    }

    /// Breadth first, so that each syndrome is first reached by its lightest pattern.
    fn lightest_errors(&self) -> Vec<u32> {
        let mut errors = vec![0; 1 << self.parity_bits];
        let mut queue = std::collections::VecDeque::from([0u32]);
        while let Some(known) = queue.pop_front() {
            for pattern in (0..self.length()).map(|bit| known ^ 1 << bit) {
                let syndrome = self.syndrome(pattern);
                if syndrome != 0 && errors[syndrome] == 0 {
                    errors[syndrome] = pattern;
                    queue.push_back(pattern);
                }
            }
        }
        errors
    }

    /// Bits in a code word.
    pub fn length(&self) -> usize {
        self.data_bits + self.parity_bits
    }

    /// Data bits in a code word.
    pub fn data_bits(&self) -> usize {
        self.data_bits
    }

    /// The code word for the low bits of `data`.
    pub fn encode(&self, data: u16) -> u32 {
        let data = usize::from(data) & (self.parity.len() - 1);
        (data as u32) << self.parity_bits | u32::from(self.parity[data])
    }

    fn syndrome(&self, word: u32) -> usize {
        (word ^ self.encode((word >> self.parity_bits) as u16)) as usize
    }

    /// The best code word for `soft`.
    ///
    /// # Panics
    /// If `soft` is not [`length`](Self::length) bits long.
    pub fn decode(&self, soft: &[SoftBit], decision: Decision) -> Decoded {
        assert_eq!(soft.len(), self.length());
        let nearest = self.nearest(soft);
        if decision == Decision::Hard {
            return Decoded {
                margin: (self.distance as u16).saturating_sub(2 * u16::from(nearest.corrected)),
                ..nearest
            };
        }
        // Short codes protect hexbits, whose erasures are ranked by margin, so theirs must be exact.
        if nearest.margin > 0 && self.data_bits > 6 { nearest } else { self.likeliest::<2>(soft)[0] }
    }

    /// The code word nearest to the hard decisions, with the margin that the code's distance guarantees.
    fn nearest(&self, soft: &[SoftBit]) -> Decoded {
        let sliced = slice(soft) as u32;
        let errors = self.errors[self.syndrome(sliced)];
        let (mut cost, mut weakest) = (0, u16::from(u8::MAX));
        if errors == 0 {
            weakest = soft.iter().fold(u8::MAX, |weakest, bit| weakest.min(bit.unsigned_abs())).into();
        } else {
            for (place, bit) in soft.iter().rev().enumerate() {
                let confidence = u16::from(bit.unsigned_abs());
                let is_wrong = (errors >> place & 1) as u16;
                cost += is_wrong * confidence;
                weakest = weakest.min(confidence | is_wrong << 8);
            }
        }
        let rival = weakest * self.distance.saturating_sub(errors.count_ones()) as u16;
        let data = ((sliced ^ errors) >> self.parity_bits) as u16;
        Decoded { data, corrected: errors.count_ones() as u8, cost, margin: rival.saturating_sub(cost) }
    }

    /// The data and cost of every code word that costs at most `reach` more than the best, and perhaps of others.
    pub(super) fn within(&self, soft: &[SoftBit], reach: u16) -> Vec<(u16, u16)> {
        let nearest = self.nearest(soft);
        if nearest.margin > reach {
            return vec![(nearest.data, nearest.cost)];
        }

        let mut words = Vec::with_capacity(32);
        let mut bar = nearest.cost + reach;
        search(self.received(soft), bar, &mut |data, cost| {
            words.push((data, cost));
            bar = bar.min(cost + reach);
            bar
        });
        words
    }

    fn received<'a>(&'a self, soft: &'a [SoftBit]) -> Received<'a> {
        let (data, parity) = soft.split_at(self.data_bits);
        Received { data, parity, parity_of: &self.parity }
    }

    /// The `N` likeliest code words, best first.
    pub(crate) fn likeliest<const N: usize>(&self, soft: &[SoftBit]) -> List<Decoded, N> {
        let mut best = [(u16::MAX, 0); N];
        if self.data_bits == ROW_BITS {
            rank_row(self.received(soft), &mut best);
        } else {
            search(self.received(soft), u16::MAX, &mut |data, cost| {
                // It takes the last place, and moves up past all that cost more.
                if cost < best[N - 1].0 {
                    best[N - 1] = (cost, data);
                    for place in (1..N).rev() {
                        (best[place - 1], best[place]) =
                            (best[place - 1].min(best[place]), best[place - 1].max(best[place]));
                    }
                }
                best[N - 1].0.saturating_sub(1)
            });
        }

        let sliced = slice(soft) as u32;
        let decoded = |(place, &(cost, data)): (usize, &(u16, u16))| Decoded {
            data,
            cost,
            corrected: (self.encode(data) ^ sliced).count_ones() as u8,
            margin: if place == 0 { best[1].0 - cost } else { 0 },
        };
        best.iter().enumerate().map(decoded).collect()
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::fec::{bits::bits_of, golay::*, hamming::*};

    #[test]
    fn searches_find_what_trying_every_word_finds() {
        let mut rng = rand_pcg::Pcg32::seed_from_u64(1);
        for code in [&*GOLAY_23, &GOLAY_24, &GOLAY_18, &HAMMING_15, &HAMMING_10, &CYCLIC_16] {
            for most in [0, 2, 20, 127].repeat(10) {
                let soft: Vec<SoftBit> = (0..code.length()).map(|_| rng.random_range(-most..=most)).collect();
                let cost = |data: u16| -> u16 {
                    let bits = bits_of(code.encode(data).into(), code.length()).zip(&soft);
                    bits.filter(|&(bit, &soft)| bit != (soft > 0)).map(|(_, soft)| u16::from(soft.unsigned_abs())).sum()
                };
                let mut all: Vec<_> = (0..1 << code.data_bits()).map(|data| (cost(data), data)).collect();
                all.sort();

                let likeliest = code.likeliest::<6>(&soft);
                assert_eq!(likeliest.iter().map(|word| (word.cost, word.data)).collect::<Vec<_>>(), all[..6]);

                let mut within: Vec<_> = code.within(&soft, 30).into_iter().map(|(data, cost)| (cost, data)).collect();
                within.sort();
                let near = all.partition_point(|&(cost, _)| cost <= all[0].0 + 30);
                assert_eq!(within[..near], all[..near]);
            }
        }
    }
}
