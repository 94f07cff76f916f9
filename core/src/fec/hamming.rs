//! The Hamming codes and the short cyclic code of low-speed data, and the stage that decodes them.

use std::sync::LazyLock;

use super::{BlockCode, bits::remainder};
use crate::stream::{BitErrors, Change, ChangeError, Codeword, Decision, LowSpeedWord, Stage, Word};

/// Hamming (15,11,3): corrects one bit.
pub static HAMMING_15: LazyLock<BlockCode> =
    LazyLock::new(|| BlockCode::new(&[0xF, 0xE, 0xD, 0xC, 0xB, 0xA, 0x9, 0x7, 0x6, 0x5, 0x3], 4));
/// Shortened Hamming (10,6,3): corrects one bit.
pub static HAMMING_10: LazyLock<BlockCode> = LazyLock::new(|| BlockCode::new(&[0xE, 0xD, 0xB, 0x7, 0x3, 0xC], 4));
/// Cyclic (16,8,5): corrects two bits.
pub static CYCLIC_16: LazyLock<BlockCode> =
    LazyLock::new(|| BlockCode::new(&[7, 6, 5, 4, 3, 2, 1, 0].map(|bit| remainder(1 << bit, 0x139) as u16), 8));

/// Decodes the Hamming words of full-rate voice, link control and encryption sync, and low-speed data; passes all else.
#[derive(Debug, Default)]
pub struct HammingDecoder {
    decision: Decision,
    corrected: u64,
}

impl HammingDecoder {
    /// A decoder that makes this kind of decision.
    pub fn new(decision: Decision) -> Self {
        Self { decision, corrected: 0 }
    }
}

impl Stage for HammingDecoder {
    type Input = Codeword;
    type Output = Codeword;

    fn process(&mut self, input: &[Codeword], output: &mut Vec<Codeword>) {
        self.corrected += Codeword::correct_each(input, output, |word| match word {
            Word::Voice(voice) => Some(voice.decode_hamming(self.decision)),
            Word::Signalling(signalling) => signalling.decode_inner(&[&HAMMING_10], self.decision),
            Word::LowSpeed(data) => Some(decode_low_speed(data, self.decision)),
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

fn decode_low_speed(word: &mut LowSpeedWord, decision: Decision) -> BitErrors {
    let halves = [&word.soft[..16], &word.soft[16..]].map(|soft| CYCLIC_16.decode(soft, decision));
    word.octets = halves.iter().all(|half| half.corrected <= 2).then(|| halves.map(|half| half.data as u8));
    BitErrors { corrected: halves.iter().map(|half| u32::from(half.corrected)).sum(), checked: 32 }
}
