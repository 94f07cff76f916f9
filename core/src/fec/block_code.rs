//! Short systematic binary codes, decoded by syndrome table or by maximum likelihood.

use multiversion::multiversion;

use super::bits::slice;
use crate::stream::{Decision, List, SoftBit};

const MOST_WORDS: usize = 1 << 12;

/// A systematic linear code with at most 12 data bits and 12 parity bits. Data goes first.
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
        for (place, bit) in soft.iter().rev().enumerate() {
            let confidence = u16::from(bit.unsigned_abs());
            if errors >> place & 1 == 1 { cost += confidence } else { weakest = weakest.min(confidence) }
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

        let (data, parity) = soft.split_at(self.data_bits);
        let mut data_costs = [0; MOST_WORDS];
        let mut parity_costs = [0; MOST_WORDS];
        tabulate(data, &mut data_costs);
        tabulate(parity, &mut parity_costs);

        let mut words = Vec::new();
        let mut bar = nearest.cost + reach;
        for (word, (&data_cost, &parity)) in data_costs.iter().zip(&self.parity).enumerate() {
            let cost = data_cost + parity_costs[usize::from(parity)];
            if cost <= bar {
                words.push((word as u16, cost));
                bar = bar.min(cost + reach);
            }
        }
        words
    }

    /// The `N` likeliest code words, best first.
    pub(crate) fn likeliest<const N: usize>(&self, soft: &[SoftBit]) -> List<Decoded, N> {
        let (data, parity) = soft.split_at(self.data_bits);
        let mut best = [(u16::MAX, 0); N];
        if self.data_bits.max(self.parity_bits) <= 6 {
            rank(data, parity, &self.parity, &mut [0; 64], &mut [0; 64], &mut best);
        } else {
            rank(data, parity, &self.parity, &mut [0; MOST_WORDS], &mut [0; MOST_WORDS], &mut best);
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

/// Fills `best` with the cheapest (cost, data) pairs. A word's cost is that of its data plus that of its parity.
#[multiversion(targets("x86_64+avx2"))]
fn rank(
    data: &[SoftBit],
    parity: &[SoftBit],
    parity_of: &[u16],
    data_costs: &mut [u16],
    parity_costs: &mut [u16],
    best: &mut [(u16, u16)],
) {
    tabulate(data, data_costs);
    tabulate(parity, parity_costs);
    let last = best.len() - 1;
    let mut bar = u16::MAX;
    for (word, (&data_cost, &parity)) in data_costs.iter().zip(parity_of).enumerate() {
        let cost = data_cost + parity_costs[usize::from(parity)];
        if cost < bar {
            let place = best.partition_point(|&(other, _)| other <= cost);
            best.copy_within(place..last, place + 1);
            best[place] = (cost, word as u16);
            bar = best[last].0;
        }
    }
}

/// The cost of every value that `soft` could stand for.
#[inline(always)]
fn tabulate(soft: &[SoftBit], costs: &mut [u16]) {
    costs[0] = soft.iter().map(|&bit| bit.max(0) as u16).sum();
    for (place, &bit) in soft.iter().rev().enumerate() {
        let (zeros, ones) = costs.split_at_mut(1 << place);
        for (one, zero) in ones.iter_mut().zip(zeros) {
            *one = zero.wrapping_sub(bit as u16);
        }
    }
}
