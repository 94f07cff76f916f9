//! The cost of every word of a short code, 64 words at a time.
//!
//! A row holds the words that share all but their last six data bits. The code is linear, so a row's parity is that of
//! the first row with some bits inverted, and its costs are those of the first row plus what each inversion changes.

use multiversion::multiversion;

use crate::stream::SoftBit;

/// Data bits that vary within a row.
pub(super) const ROW_BITS: usize = 6;
const ROW: usize = 1 << ROW_BITS;
/// Parity bits whose inversions are tabulated together, and the groups that the longest parity makes.
const GROUP_BITS: usize = 3;
const GROUPS: usize = 4;
/// Costs that are compared with the bar at once.
const GLANCE: usize = 16;

/// Costs, or changes of cost modulo 2¹⁶.
type Row = [u16; ROW];

/// A received word, and the parity of each data word of its code, of which there are at least 64.
#[derive(Clone, Copy)]
pub(super) struct Received<'a> {
    pub data: &'a [SoftBit],
    pub parity: &'a [SoftBit],
    pub parity_of: &'a [u16],
}

/// Gives `take` the data and cost of each word that costs at most `bar`, in order of data. It returns the new bar.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn search(word: Received, mut bar: u16, take: &mut dyn FnMut(u16, u16) -> u16) {
    let first_row = word.first_row();
    let high_costs = tabulate(&word.data[..word.data.len() - ROW_BITS]);
    let mut changes = [[[0; ROW]; 1 << GROUP_BITS]; GROUPS];
    word.tabulate_changes(&mut changes);

    for (high, (&high_cost, parities)) in high_costs.iter().zip(word.parity_of.as_chunks::<ROW>().0).enumerate() {
        if high_cost > bar {
            continue;
        }

        let mut costs = add(&first_row, &[high_cost; ROW]);
        for (group, changes) in changes.iter().enumerate() {
            let inverted = usize::from(parities[0]) >> (GROUP_BITS * group);
            costs = add(&costs, &changes[inverted % changes.len()]);
        }
        if least(&costs) > bar {
            continue;
        }

        for (first, costs) in (high * ROW..).step_by(GLANCE).zip(costs.as_chunks::<GLANCE>().0) {
            if least(costs) > bar {
                continue;
            }
            for (data, &cost) in (first as u16..).zip(costs) {
                if cost <= bar {
                    bar = take(data, cost);
                }
            }
        }
    }
}

/// Fills `best` with the cheapest (cost, data) pairs of a code that has only one row.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn rank_row(word: Received, best: &mut [(u16, u16)]) {
    let mut keys = [0; ROW];
    for (data, (key, cost)) in keys.iter_mut().zip(word.first_row()).enumerate() {
        *key = u32::from(cost) << 16 | data as u32;
    }

    // Keys that have been taken wrap round to the top.
    let mut floor = 0;
    for pair in best {
        let key = floor + keys.iter().fold(u32::MAX, |least, key| least.min(key.wrapping_sub(floor)));
        *pair = ((key >> 16) as u16, key as u16);
        floor = key + 1;
    }
}

impl Received<'_> {
    /// The costs of the first 64 words, but for their high data bits.
    #[inline(always)]
    fn first_row(self) -> Row {
        let mut costs = tabulate(&self.data[self.data.len() - ROW_BITS..]);
        for (place, &bit) in self.parity.iter().rev().enumerate() {
            let as_zero = bit.max(0) as u16;
            let as_one = as_zero.wrapping_sub(bit as u16);
            costs = add(&costs, &self.by_parity_bit(place, as_zero, as_one));
        }
        costs
    }

    /// Fills in, for each group of parity bits, what inverting any of them changes in the first row.
    #[inline(always)]
    fn tabulate_changes(self, changes: &mut [[Row; 1 << GROUP_BITS]; GROUPS]) {
        for (place, &bit) in self.parity.iter().rev().enumerate() {
            let change = self.by_parity_bit(place, (bit as u16).wrapping_neg(), bit as u16);
            let (without, with) = changes[place / GROUP_BITS].split_at_mut(1 << (place % GROUP_BITS));
            for (with, without) in with.iter_mut().zip(without) {
                *with = add(without, &change);
            }
        }
    }

    /// One of two values for each word of the first row, by its parity bit `place` from the lowest.
    #[inline(always)]
    fn by_parity_bit(self, place: usize, if_zero: u16, if_one: u16) -> Row {
        let mut row = [0; ROW];
        for (value, parity) in row.iter_mut().zip(&self.parity_of[..ROW]) {
            *value = if parity & 1 << place == 0 { if_zero } else { if_one };
        }
        row
    }
}

/// The cost of every value that up to six `soft` bits could stand for.
#[inline(always)]
fn tabulate(soft: &[SoftBit]) -> Row {
    let mut costs = [soft.iter().map(|&bit| bit.max(0) as u16).sum::<u16>(); ROW];
    for (place, &bit) in soft.iter().rev().enumerate() {
        for (value, cost) in (0..ROW as u16).zip(&mut costs) {
            *cost = cost.wrapping_sub(if value & 1 << place == 0 { 0 } else { bit as u16 });
        }
    }
    costs
}

#[inline(always)]
fn add(one: &Row, other: &Row) -> Row {
    let mut sum = *one;
    for (sum, &other) in sum.iter_mut().zip(other) {
        *sum = sum.wrapping_add(other);
    }
    sum
}

#[inline(always)]
fn least<const N: usize>(costs: &[u16; N]) -> u16 {
    costs.iter().fold(u16::MAX, |least, &cost| least.min(cost))
}
