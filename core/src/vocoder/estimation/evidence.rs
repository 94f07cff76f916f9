//! What one frame's bits say of its speech, before its neighbours are asked.

use crate::fec::voice_odds::Unmasked;
use crate::fec::{bits::soft_bit, voice};
use crate::stream::{Codec, SoftBit, VoiceFrame, VoiceWord};
use crate::vocoder::full_rate;
#[cfg(feature = "ambe")]
use crate::vocoder::half_rate;
use crate::vocoder::reading::{Guess, Reading};

/// The most guesses kept for a frame.
const MOST_GUESSES: usize = 48;
/// A guess with less chance than this is dropped.
const LEAST_CHANCE: f32 = 3e-4;

/// The ways to read a frame.
#[derive(Clone, Debug)]
pub(super) struct Evidence {
    pub readings: Vec<Reading>,
    /// Each with the index of its reading.
    pub guesses: Vec<(usize, Guess)>,
    /// The weight, beside those of the guesses, of the frame being anything else.
    pub unknown: f32,
}

impl Evidence {
    /// That of a frame which says nothing.
    pub const NONE: Self = Self { readings: Vec::new(), guesses: Vec::new(), unknown: 1.0 };

    /// That of a frame's soft bits.
    pub fn of_soft(codec: Codec, soft: &[SoftBit]) -> Self {
        let mut evidence = Self::NONE;
        for unmasked in Unmasked::all(codec, soft) {
            evidence.unknown -= unmasked.chance;
            let Some((reading, guesses)) = read(codec, &unmasked) else { continue };

            let index = evidence.readings.len();
            evidence.readings.push(reading);
            for guess in guesses {
                evidence.guesses.push((index, Guess { weight: guess.weight * unmasked.chance, ..guess }));
            }
        }

        evidence.guesses.sort_by(|(_, one), (_, other)| other.weight.total_cmp(&one.weight));
        let likely = evidence.guesses.partition_point(|(_, guess)| guess.weight > LEAST_CHANCE);
        evidence.guesses.truncate(likely.min(MOST_GUESSES));
        evidence.unknown = evidence.unknown.max(1e-9);
        evidence
    }

    /// That of a payload which is taken to be right.
    pub fn of_payload(codec: Codec, payload: &[u8]) -> Self {
        let air = voice::encode(&VoiceFrame::new(codec, payload));
        let air: Vec<_> = air.into_iter().map(|bit| 2 * soft_bit(bit)).collect();
        Self::of_soft(codec, &VoiceWord::deinterleave(codec, &air).soft)
    }
}

fn read(codec: Codec, unmasked: &Unmasked) -> Option<(Reading, Vec<Guess>)> {
    match codec {
        Codec::Imbe => full_rate::doubtful::read(unmasked),
        #[cfg(feature = "ambe")]
        Codec::Ambe => half_rate::doubtful::read(unmasked),
        #[cfg(not(feature = "ambe"))]
        Codec::Ambe => None,
    }
}
