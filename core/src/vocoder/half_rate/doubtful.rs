//! Reading a half-rate frame whose bits are in doubt.

use super::{pitch, real, residual, table, voiced_harmonics};
use crate::fec::voice_odds::{Unmasked, chance};
use crate::vocoder::math::tabulate;
use crate::vocoder::model::{Content, first, harmonics_below_limit};
use crate::vocoder::reading::{Guess, Reading, value_chances};

/// The variance of the shared codebooks' entries in a frame that is unknown.
const CODEBOOK_VARIANCE: f32 = 0.45;

/// How much oftener than one in 32 a voicing code is sent.
fn popularity(code: usize) -> f32 {
    match code {
        0 | 16 => 6.0,
        1..16 if code.is_multiple_of(2) => 1.8,
        _ => 0.3,
    }
}

/// The frame's reading and guesses, unless it can only be a tone or an erasure.
pub(in crate::vocoder) fn read(unmasked: &Unmasked) -> Option<(Reading, Vec<Guess>)> {
    let bits = unmasked.bits(&[0.0; 88]).map(chance);
    let nibble = |shift: u32| usize::from(unmasked.first >> shift & 0xF);

    let voicing_code = nibble(4) << 1;
    let even = popularity(voicing_code) * (1.0 - bits[35]);
    let odd = popularity(voicing_code + 1) * bits[35];
    let odd_share = odd / (even + odd);
    let is_silence = nibble(8) == 0xF;
    let bands = [voicing_code, voicing_code + 1].map(|code| if is_silence { 0 } else { table::VOICING[code] });
    let either = |value_of: &dyn Fn(u8) -> f32| (1.0 - odd_share) * value_of(bands[0]) + odd_share * value_of(bands[1]);

    let gains = value_chances([bits[36]]);
    let mut guesses = Vec::new();
    for (pitch_code, pitch_chance) in (nibble(8) << 3..).zip(value_chances(bits[37..40].iter().copied())) {
        let Some((_, fundamental)) = pitch(pitch_code) else { continue };
        for (gain_code, gain_chance) in (nibble(0) << 1..).zip(&gains) {
            guesses.push(Guess {
                weight: pitch_chance * gain_chance * (even + odd),
                pitch: fundamental.log2(),
                count: harmonics_below_limit(fundamental),
                gain: real(table::GAINS[gain_code]),
                gain_rank: gain_code as f32 / table::GAINS.len() as f32,
                voiced_share: either(&|bands| bands.count_ones() as f32 / 8.0),
            });
        }
    }

    let best = guesses.iter().max_by(|one, other| one.weight.total_cmp(&other.weight))?;
    let is_voiced = |bands: u8, index: usize| (voiced_harmonics(bands, best.pitch.exp2()) >> index & 1) as f32;

    // A wrong second word is wrong in several bits at once, so its values are weighed whole.
    let second = &unmasked.word(1)?.values;
    let coarse = expect(&table::COARSE_AVERAGES, second.iter().map(|&(value, p)| (value >> 4, p)), &bits[43..44]);
    let fine = expect(&table::FINE_AVERAGES, second.iter().map(|&(value, p)| (value & 0xF, p)), &bits[40..43]);
    let detail = |codebook: &[[i32; 4]], high: &[f32], low: &[f32]| {
        expect(codebook, (0..).zip(value_chances(high.iter().copied())), low).mean
    };
    let details = [
        detail(&table::FIRST_DETAIL, &bits[24..28], &bits[44..45]),
        detail(&table::SECOND_DETAIL, &bits[28..31], &bits[45..46]),
        detail(&table::THIRD_DETAIL, &bits[31..34], &bits[46..47]),
        detail(&table::FOURTH_DETAIL, &bits[34..35], &bits[47..49]),
    ];

    let reading = Reading {
        content: if is_silence { Content::Silence } else { Content::Voice },
        count: best.count,
        voicing: first(best.count, |index| either(&|bands| is_voiced(bands, index))),
        residual: residual(coarse.mean, fine.mean, details, best.count),
        vagueness: ((coarse.variance + fine.variance) / CODEBOOK_VARIANCE).min(1.0),
    };
    Some((reading, guesses))
}

/// A codebook's entries, weighed by their chances.
struct Expected<const N: usize> {
    mean: [f32; N],
    variance: f32,
}

/// `high` has the values that the index's high bits may have, and `low` the chance that each further bit is 1.
fn expect<const N: usize>(codebook: &[[i32; N]], high: impl Iterator<Item = (u16, f32)>, low: &[f32]) -> Expected<N> {
    let low_chances = value_chances(low.iter().copied());
    let energy = |entry: &[f32; N]| entry.iter().map(|value| value * value).sum::<f32>();

    let mut mean = [0.0; N];
    let mut mean_energy = 0.0;
    for (value, high_chance) in high {
        let entries = &codebook[usize::from(value) << low.len()..];
        for (entry, low_chance) in entries.iter().zip(&low_chances) {
            let entry = entry.map(real);
            let chance = high_chance * low_chance;
            mean = tabulate(|index| mean[index] + chance * entry[index]);
            mean_energy += chance * energy(&entry);
        }
    }
    Expected { mean, variance: (mean_energy - energy(&mean)).max(0.0) }
}
