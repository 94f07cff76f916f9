//! Withholding the units of a network until one of them has shown that it is real.
//!
//! A sync word and an identifier are not proof enough. A few beating tones, which is what a wide band read at too low
//! a rate looks like, give both by chance. A rate that is only nearly right gives both, and then noise.

use super::DataUnit;
use crate::{
    fec::{
        crc, golay::GolayDecoder, hamming::HammingDecoder, reed_solomon::ReedSolomonDecoder, trellis::TrellisDecoder,
    },
    stream::{Codeword, Stage, Time, Word},
};

/// How long a unit waits for a later one to bear it out.
const PATIENCE: Time = Time::from_millis(600);
/// Of a voice frame's 92 Golay bits, noise needs so few corrected about once in 50,000 frames.
const SOUND_FRAME_ERRORS: u32 = 6;
const SOUND_FRAMES: usize = 2;
/// Of a trellis block's 196 bits. Its CRC alone lets noise through once in 8,000 blocks.
const SOUND_BLOCK_ERRORS: u32 = 20;

/// Passes the units of the network that was last proved, and tests those of any other.
#[derive(Debug, Default)]
pub(super) struct Probation {
    proved: Option<u16>,
    /// The network whose units are held.
    claimant: Option<u16>,
    /// The words of each, with its time.
    held: Vec<(Time, Vec<Codeword>)>,
}

impl Probation {
    pub(super) fn trusts(&self, nac: u16) -> bool {
        self.proved == Some(nac)
    }

    /// Gives out the `words` of a unit sent at `time`, now or once the network is proved.
    pub(super) fn admit(&mut self, nac: u16, time: Time, words: &[Codeword], output: &mut Vec<Codeword>) {
        if self.claimant != Some(nac) {
            self.forget();
        }
        if self.trusts(nac) {
            return output.extend_from_slice(words);
        }

        self.claimant = Some(nac);
        self.held.retain(|(sent, _)| time < *sent + PATIENCE);
        self.held.push((time, words.to_vec()));

        if is_sound(words) {
            self.proved = Some(nac);
            output.extend(self.held.drain(..).flat_map(|(_, words)| words));
        } else if is_harmless(words) {
            self.forget();
            output.extend_from_slice(words);
        }
    }

    /// Drops the units that are held.
    pub(super) fn forget(&mut self) {
        self.held.clear();
    }
}

/// Whether a unit has a flawless identifier, and no body that noise could pass for: none at all, or one with a CRC.
fn is_harmless(words: &[Codeword]) -> bool {
    words.iter().any(|Codeword { word, errors, .. }| {
        let guarded = matches!(word, Word::Unit { unit: DataUnit::Tdu | DataUnit::Tsdu | DataUnit::Pdu, .. });
        guarded && errors.corrected == 0
    })
}

/// Whether a unit decodes as nothing but a real one would.
fn is_sound(words: &[Codeword]) -> bool {
    let words = GolayDecoder::default().run(words);
    let is_sound_frame =
        |word: &&Codeword| matches!(word.word, Word::Voice(_)) && word.errors.corrected <= SOUND_FRAME_ERRORS;
    if words.iter().filter(is_sound_frame).count() >= SOUND_FRAMES {
        return true;
    }

    let words = HammingDecoder::default().run(&words);
    let words = ReedSolomonDecoder::new(true).run(&words);
    let words = TrellisDecoder::default().run(&words);
    words.iter().any(|Codeword { word, errors, .. }| match word {
        // A steady tone reads as zeros, which are a word of every linear code.
        Word::Signalling(field) => field.certain && field.octets.iter().any(|&octet| octet != 0),
        Word::Trellis(block) => crc::unseal(&block.octets).is_some() && errors.corrected <= SOUND_BLOCK_ERRORS,
        _ => false,
    })
}
