//! The rate 1/2 and 3/4 trellis codes of trunking blocks and packets, and the stage that decodes them.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::{bits::regroup, crc};
use crate::{
    phase1::PacketHeader,
    stream::{
        BitErrors, Change, ChangeError, Codeword, Decision, Dibit, List, SoftDibit, Stage, TrellisField, TrellisWord,
        Word,
    },
};

/// Dibits in a coded block.
pub const BLOCK_DIBITS: usize = 98;
/// Forty-eight inputs and the zero that ends them.
const STEPS: usize = 49;
/// The most paths tried against a CRC. Each is a chance in 65,536 of a false block.
const MOST_PATHS: usize = 8;
/// A path this much costlier than the best (six nats) is too unlikely to be worth that chance.
const WIDEST_GAP: u32 = 24;

/// Where each step's four bits are sent.
const INTERLEAVE: [usize; STEPS] = {
    let mut places = [0; STEPS];
    let mut step = 0;
    while step < STEPS {
        places[step] = [0, 13, 25, 37][step % 4] + step / 4;
        step += 1;
    }
    places
};

/// A trellis code whose state is its previous input; `STATES` is 4 or 8.
#[derive(Debug)]
pub struct Trellis<const STATES: usize> {
    /// The four bits sent, by state and input.
    outputs: [[u8; STATES]; STATES],
}

/// Twelve octets to a block.
pub const HALF_RATE: Trellis<4> =
    Trellis { outputs: [[0x2, 0xC, 0x1, 0xF], [0xE, 0x0, 0xD, 0x3], [0x9, 0x7, 0xA, 0x4], [0x5, 0xB, 0x6, 0x8]] };

/// Eighteen octets to a block.
pub const THREE_QUARTER_RATE: Trellis<8> = Trellis {
    outputs: [
        [0x2, 0xD, 0xE, 0x1, 0x7, 0x8, 0xB, 0x4],
        [0xE, 0x1, 0x7, 0x8, 0xB, 0x4, 0x2, 0xD],
        [0xA, 0x5, 0x6, 0x9, 0xF, 0x0, 0x3, 0xC],
        [0x6, 0x9, 0xF, 0x0, 0x3, 0xC, 0xA, 0x5],
        [0xF, 0x0, 0x3, 0xC, 0xA, 0x5, 0x6, 0x9],
        [0x3, 0xC, 0xA, 0x5, 0x6, 0x9, 0xF, 0x0],
        [0x7, 0x8, 0xB, 0x4, 0x2, 0xD, 0xE, 0x1],
        [0xB, 0x4, 0x2, 0xD, 0xE, 0x1, 0x7, 0x8],
    ],
};

/// A path whose states from `step` on are fixed, ordered by the cost of its best completion.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Path {
    cost: u32,
    step: usize,
    states: [u8; STEPS + 1],
}

impl<const STATES: usize> Trellis<STATES> {
    const INPUT_BITS: u32 = STATES.ilog2();

    /// The block for `octets`, which are cut or padded with zeros to fit.
    pub fn encode(&self, octets: &[u8]) -> [Dibit; BLOCK_DIBITS] {
        let inputs = regroup(octets.iter().copied(), 8, Self::INPUT_BITS).take(STEPS - 1).chain(std::iter::repeat(0));
        let (mut block, mut state) = ([0; BLOCK_DIBITS], 0);
        for (place, input) in INTERLEAVE.into_iter().zip(inputs) {
            let output = self.outputs[state][usize::from(input)];
            (block[2 * place], block[2 * place + 1], state) = (output >> 2, output & 3, input.into());
        }
        block
    }

    /// The octets of the likeliest path that `accept` takes, among the few best; failing that, of the likeliest.
    pub fn decode(&self, block: &[SoftDibit; BLOCK_DIBITS], accept: impl Fn(&[u8]) -> bool) -> List<u8, 18> {
        let branch = |step: usize, from: usize, to: usize| {
            let (place, output) = (2 * INTERLEAVE[step], usize::from(self.outputs[from][to]));
            u32::from(block[place].0[output >> 2]) + u32::from(block[place + 1].0[output & 3])
        };
        let mut reach = [[u32::MAX / 2; STATES]; STEPS + 1];
        reach[0][0] = 0;
        for step in 0..STEPS {
            let before = reach[step];
            reach[step + 1] = std::array::from_fn(|to| {
                (0..STATES).fold(u32::MAX, |best, from| best.min(before[from] + branch(step, from, to)))
            });
        }
        let limit = reach[STEPS][0] + WIDEST_GAP;
        // Traces back along the best branches, handing each detour that is cheap enough to `offer`.
        let complete = |mut path: Path, offer: &mut dyn FnMut(Path)| -> List<u8, 18> {
            for step in (0..path.step).rev() {
                let to = usize::from(path.states[step + 1]);
                let extra = |from: usize| reach[step][from] + branch(step, from, to) - reach[step + 1][to];
                let best = (0..STATES).min_by_key(|&from| extra(from)).unwrap_or(0);
                for from in (0..STATES).filter(|&from| from != best && path.cost + extra(from) <= limit) {
                    path.states[step] = from as u8;
                    offer(Path { cost: path.cost + extra(from), step, states: path.states });
                }
                path.states[step] = best as u8;
            }
            regroup(path.states[1..STEPS].iter().copied(), Self::INPUT_BITS, 8).collect()
        };
        let mut detours = BinaryHeap::new();
        let start = Path { cost: reach[STEPS][0], step: STEPS, states: [0; STEPS + 1] };
        let likeliest = complete(start, &mut |path| detours.push(Reverse(path)));
        let others = std::iter::from_fn(|| Some(complete(detours.pop()?.0, &mut |path| detours.push(Reverse(path)))));
        std::iter::once(likeliest).chain(others).take(MOST_PATHS).find(|octets| accept(octets)).unwrap_or(likeliest)
    }

    /// Fills in the word's octets.
    fn correct(&self, word: &mut TrellisWord, decision: Decision, accept: impl Fn(&[u8]) -> bool) -> BitErrors {
        let heard: [SoftDibit; BLOCK_DIBITS] =
            std::array::from_fn(|at| word.dibits.get(at).copied().unwrap_or_default());
        word.octets = match decision {
            Decision::Soft => self.decode(&heard, accept),
            Decision::Hard => self.decode(&heard.map(|dibit| SoftDibit::from_hard(dibit.hard())), |_| true),
        };
        let sent = self.encode(&word.octets);
        let corrected = sent.iter().zip(heard).map(|(sent, heard)| (sent ^ heard.hard()).count_ones()).sum();
        BitErrors { corrected, checked: 2 * BLOCK_DIBITS as u32 }
    }
}

/// Decodes trunking blocks and packets by Viterbi's algorithm; passes all else.
///
/// Only a decoded block tells how many follow and at what rate, so this stage also drops the blocks that the
/// deinterleaver cut from beyond the end of a data unit.
#[derive(Debug, Default)]
pub struct TrellisDecoder {
    decision: Decision,
    last_index: u8,
    three_quarter_rate: bool,
    corrected: u64,
}

impl TrellisDecoder {
    /// A decoder that makes this kind of decision. A soft one also tries runner-up paths against the CRC-16.
    pub fn new(decision: Decision) -> Self {
        Self { decision, ..Self::default() }
    }

    fn decode(&mut self, word: &mut TrellisWord) -> BitErrors {
        let sealed = |octets: &[u8]| crc::unseal(octets).is_some();
        let errors = match (word.field, word.index) {
            (TrellisField::Tsbk, _) | (TrellisField::Packet, 0) => HALF_RATE.correct(word, self.decision, sealed),
            _ if self.three_quarter_rate => THREE_QUARTER_RATE.correct(word, self.decision, |_| true),
            _ => HALF_RATE.correct(word, self.decision, |_| true),
        };
        match (word.field, word.index, crc::unseal(&word.octets)) {
            (TrellisField::Tsbk, index, Some(octets)) if octets[0] & 0x80 != 0 => self.last_index = index,
            (TrellisField::Tsbk, ..) => self.last_index = 2,
            (TrellisField::Packet, 0, header) => {
                let header = header.map(|&octets| PacketHeader(octets));
                self.last_index = header.map_or(0, PacketHeader::blocks);
                self.three_quarter_rate = header.is_some_and(PacketHeader::is_confirmed);
            }
            (TrellisField::Packet, ..) => {}
        }
        errors
    }
}

impl Stage for TrellisDecoder {
    type Input = Codeword;
    type Output = Codeword;

    fn process(&mut self, input: &[Codeword], output: &mut Vec<Codeword>) {
        for codeword in input {
            if !matches!(&codeword.word, Word::Trellis(word) if word.index > self.last_index) {
                self.corrected += Codeword::correct_each(std::slice::from_ref(codeword), output, |word| match word {
                    Word::Trellis(word) => Some(self.decode(word)),
                    _ => None,
                });
            }
        }
    }

    fn corrected_bits(&self) -> u64 {
        self.corrected
    }

    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError> {
        match change.parameter() {
            "decision" => self.decision = change.value()?,
            _ => return Err(change.refused()),
        }
        Ok(())
    }
}
