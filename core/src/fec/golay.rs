//! The Golay codes, and the stage that decodes them.

use std::sync::LazyLock;

use super::{BlockCode, bits::remainder};
use crate::stream::{Change, ChangeError, Codeword, Decision, Stage, Word};

const GENERATOR: u64 = 0xC75;

/// Golay (23,12,7): corrects three bits, and being perfect never reports failure.
pub static GOLAY_23: LazyLock<BlockCode> = LazyLock::new(|| BlockCode::new(&rows(12, false), 11));
/// Golay (24,12,8): the (23,12) code with a bit that makes the weight even. Corrects three bits, detects four.
pub static GOLAY_24: LazyLock<BlockCode> = LazyLock::new(|| BlockCode::new(&rows(12, true), 12));
/// Golay (18,6,8): the (24,12) code with six leading zeros left out.
pub static GOLAY_18: LazyLock<BlockCode> = LazyLock::new(|| BlockCode::new(&rows(6, true), 12));

fn rows(data_bits: u32, extended: bool) -> Vec<u16> {
    let row = |bit: u32| {
        let parity = remainder(1 << bit, GENERATOR) as u16;
        if extended { parity << 1 | (parity.count_ones() as u16 + 1) & 1 } else { parity }
    };
    (0..data_bits).rev().map(row).collect()
}

/// Decodes the Golay words of voice frames, headers and terminators; passes all else.
#[derive(Debug, Default)]
pub struct GolayDecoder {
    decision: Decision,
    corrected: u64,
}

impl GolayDecoder {
    /// A decoder that makes this kind of decision.
    pub fn new(decision: Decision) -> Self {
        Self { decision, corrected: 0 }
    }
}

impl Stage for GolayDecoder {
    type Input = Codeword;
    type Output = Codeword;

    fn process(&mut self, input: &[Codeword], output: &mut Vec<Codeword>) {
        self.corrected += Codeword::correct_each(input, output, |word| match word {
            Word::Voice(voice) => Some(voice.decode_golay(self.decision)),
            Word::Signalling(signalling) => signalling.decode_inner(&[&GOLAY_18, &GOLAY_24], self.decision),
            _ => None,
        });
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
