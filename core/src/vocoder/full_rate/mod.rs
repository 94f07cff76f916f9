//! IMBE: 88 bits to a model.

pub(super) mod doubtful;
mod layout;
mod quantiser;
mod table;

use self::layout::Layout;
use super::envelope::{Predictor, Residual, inverse_dct};
use super::math::{exp2, tabulate};
use super::model::{Content, Harmonics, Model, Parameters, first, lowest};
use super::payload::Payload;

/// Higher pitch codes are reserved.
const MAX_PITCH_CODE: usize = 207;

/// Reads full-rate frames in order.
#[derive(Clone, Debug, Default)]
pub(super) struct FullRate {
    predictor: Predictor,
}

impl FullRate {
    /// The frame's model, unless its pitch is reserved.
    #[inline(always)]
    pub fn read(&mut self, payload: Payload) -> Option<Model> {
        let pitch = payload.split_field(0..6, 85..87);
        if pitch > MAX_PITCH_CODE {
            return None;
        }

        let count = harmonics(pitch);
        let layout = Layout::of(count);
        let voicing_end = 48 + layout.bands;
        let parameters = Parameters {
            content: Content::Voice,
            fundamental: fundamental(pitch),
            count,
            voiced: voiced_harmonics(payload.bits_from(48)) & lowest(count),
            gain: gain(payload.split_field(6..9, voicing_end..voicing_end + 2) << 1 | payload.field(84..85)),
            residual: residual(layout, &layout.coefficients(payload)),
        };
        Some(self.model(&parameters, 0.0))
    }

    /// The next frame's model. `persistence` is the share that it keeps of the shape that prediction lets go.
    #[inline(always)]
    pub fn model(&mut self, parameters: &Parameters, persistence: f32) -> Model {
        let &Parameters { content, fundamental, count, voiced, gain, ref residual } = parameters;
        let weight = prediction_weight(count);
        let weight = weight + persistence * (1.0 - weight);

        let levels = self.predictor.predict(&tabulate(|index| residual[index] + gain), count, weight);
        self.predictor.remember(0.0, &levels, count);
        Model { content, fundamental, count, voiced, amplitudes: first(count, |index| exp2(levels[index])) }
    }
}

#[inline(always)]
fn prediction_weight(count: usize) -> f32 {
    (0.03 * count as f32 - 0.05).clamp(0.4, 0.7)
}

#[inline(always)]
fn fundamental(pitch_code: usize) -> f32 {
    2.0 / (pitch_code as f32 + 39.5)
}

/// The count of harmonics, which does not depend on the code's last two bits.
#[inline(always)]
fn harmonics(pitch_code: usize) -> usize {
    9254 * ((2 * pitch_code + 81) / 8) / 10_000
}

#[inline(always)]
fn gain(code: usize) -> f32 {
    table::GAINS[code] as f32 * 1e-6
}

/// The six blocks, from the values of b3, b4, …
#[inline(always)]
fn residual(layout: &Layout, coefficients: &Harmonics) -> Harmonics {
    let (of_means, mut of_blocks) = coefficients.split_at(table::GAIN_DEVIATIONS.len());
    let means = inverse_dct(0.0, of_means, layout.block_lengths.len());

    let mut residual = Residual::new();
    for (mean, length) in means.into_iter().zip(layout.block_lengths) {
        residual.push(mean, &of_blocks[..length - 1], length);
        of_blocks = &of_blocks[length - 1..];
    }
    residual.values()
}

/// Spreads the bands' voicing, the lowest band in the top bit, over their harmonics.
#[inline(always)]
fn voiced_harmonics(bands: u64) -> u64 {
    let members = |band: u32| if band < 11 { 0b111 } else { u64::MAX } << (3 * band);
    (0..12).fold(0, |voiced, band| voiced | ((bands >> (63 - band) & 1) * members(band)))
}
