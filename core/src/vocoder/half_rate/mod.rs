//! AMBE+2: 49 bits to a model.

pub(super) mod doubtful;
mod quantiser;
mod table;
mod tone;

use std::f32::consts::SQRT_2;

pub(super) use self::tone::{is_plain_tone, is_tone};
use super::envelope::{Predictor, Residual, inverse_dct};
use super::math::{exp2, sum, tabulate};
use super::model::{
    Content, Harmonics, MIN_HARMONICS, Model, Parameters, density_of_sinusoid, first, harmonics_below_limit, lowest,
    scale_some,
};
use super::payload::Payload;

const PREDICTION_WEIGHT: f32 = 0.65;

/// Reads half-rate frames in order.
#[derive(Clone, Debug, Default)]
pub(super) struct HalfRate {
    predictor: Predictor,
    gain: f32,
}

impl HalfRate {
    /// The frame's model, unless it marks an erasure or holds a reserved code.
    #[inline(always)]
    pub fn read(&mut self, payload: Payload) -> Option<Model> {
        if tone::is_tone(payload) {
            return tone::read(payload);
        }

        let (content, fundamental) = pitch(payload.split_field(0..4, 37..40))?;
        let bands = if content == Content::Voice { table::VOICING[payload.split_field(4..8, 35..36)] } else { 0 };
        let count = harmonics_below_limit(fundamental);

        // Published tables put b3's last bit at 40, before b4's last three. Encoders put it after: see docs/vocoder.md.
        let coarse = table::COARSE_AVERAGES[payload.split_field(12..20, 43..44)].map(real);
        let fine = table::FINE_AVERAGES[payload.split_field(20..24, 40..43)].map(real);
        let details = [
            table::FIRST_DETAIL[payload.split_field(24..28, 44..45)].map(real),
            table::SECOND_DETAIL[payload.split_field(28..31, 45..46)].map(real),
            table::THIRD_DETAIL[payload.split_field(31..34, 46..47)].map(real),
            table::FOURTH_DETAIL[payload.split_field(34..35, 47..49)].map(real),
        ];

        let parameters = Parameters {
            content,
            fundamental,
            count,
            voiced: voiced_harmonics(bands, fundamental) & lowest(count),
            gain: real(table::GAINS[payload.split_field(8..12, 36..37)]),
            residual: residual(coarse, fine, details, count),
        };
        Some(self.model(&parameters, 0.0))
    }

    /// The next frame's model. `persistence` is the share that it keeps of the shape that prediction lets go.
    #[inline(always)]
    pub fn model(&mut self, parameters: &Parameters, persistence: f32) -> Model {
        let &Parameters { content, fundamental, count, voiced, gain, ref residual } = parameters;
        let gain = gain + 0.5 * self.gain;
        let offset = gain - 0.5 * (count as f32).log2() - sum(residual) / count as f32;
        let weight = PREDICTION_WEIGHT + persistence * (1.0 - PREDICTION_WEIGHT);
        let levels = self.predictor.predict(&tabulate(|index| residual[index] + offset), count, weight);

        // The encoder predicts across silence frames, from the last voice.
        if content == Content::Voice {
            self.predictor.remember(levels[0], &levels, count);
            self.gain = gain;
        }

        // Half rate sends a harmonic's power whatever its voicing; the model has noise as a density.
        let magnitudes = first(count, |index| exp2(levels[index]));
        let amplitudes = scale_some(!voiced, &magnitudes, density_of_sinusoid(fundamental));
        Model { content, fundamental, count, voiced, amplitudes }
    }
}

/// What a pitch code announces and its fundamental, unless it marks an erasure or a tone.
#[inline(always)]
fn pitch(code: usize) -> Option<(Content, f32)> {
    match code {
        0..120 => Some((Content::Voice, real(table::FUNDAMENTALS[code]))),
        124 | 125 => Some((Content::Silence, 1.0 / 32.0)),
        _ => None,
    }
}

/// The four blocks: two coefficients of each from the shared codebooks, and four more from its own.
#[inline(always)]
fn residual(coarse: [f32; 3], fine: [f32; 4], details: [[f32; 4]; 4], count: usize) -> Harmonics {
    let [g2, g3, g4] = coarse;
    let [g5, g6, g7, g8] = fine;
    let averages = inverse_dct(0.0, &[g2, g3, g4, g5, g6, g7, g8], 8);

    let mut residual = Residual::new();
    for (block, length) in table::BLOCK_LENGTHS[count - MIN_HARMONICS].into_iter().enumerate() {
        let (low, high) = (averages[2 * block], averages[2 * block + 1]);
        let [c3, c4, c5, c6] = details[block];
        residual.push((low + high) / 2.0, &[(low - high) / (2.0 * SQRT_2), c3, c4, c5, c6], length.into());
    }
    residual.values()
}

/// Spreads the voicing of the eight 500 Hz bands over their harmonics.
#[inline(always)]
fn voiced_harmonics(bands: u8, fundamental: f32) -> u64 {
    let band_width = 1.0 / (16.0 * fundamental);
    let below = |band: u8| lowest(usize::from((f32::from(band) * band_width) as u8));
    (0..8).fold(0, |voiced, band| voiced | (u64::from(bands >> band & 1) * (below(band + 1) - below(band))))
}

/// A table's entry as a number.
#[inline(always)]
fn real(millionths: i32) -> f32 {
    millionths as f32 * 1e-6
}
