//! Reading a full-rate frame whose bits are in doubt.

use super::layout::Layout;
use super::{MAX_PITCH_CODE, fundamental, gain, harmonics, residual, table};
use crate::fec::voice_odds::{Unmasked, chance, log_odds};
use crate::vocoder::math::sum;
use crate::vocoder::model::{Content, Harmonics, MAX_HARMONICS, first};
use crate::vocoder::reading::{Guess, Reading, value_chances};

/// Where the voicing starts in the payload.
const VOICING: usize = 48;
/// The log odds, in nats, that a band is voiced because the band beside it is.
const BAND_AGREEMENT: f32 = 1.0;
/// The bits of a coefficient that are weighed by how likely its value is. Lower ones are as often 0 as 1.
const WEIGHED_BITS: usize = 3;
/// The variance of the residual in a frame that is unknown.
const RESIDUAL_VARIANCE: f32 = 0.9;
/// The fundamental at which pitch codes lie as close together as they do on average.
const TYPICAL_FUNDAMENTAL: f32 = 0.0177;

/// The frame's reading and guesses, unless its pitch is reserved.
pub(in crate::vocoder) fn read(unmasked: &Unmasked) -> Option<(Reading, Vec<Guess>)> {
    let coarse_pitch = usize::from(unmasked.first >> 6) << 2;
    if coarse_pitch > MAX_PITCH_CODE {
        return None;
    }
    let count = harmonics(coarse_pitch);
    let layout = Layout::of(count);

    // Small coefficients and unbroken voicing are the likelier, which helps to decode the words a second time.
    let bits = unmasked.bits(&[0.0; 88]);
    let mut hints = Coefficients::estimate(layout, &bits).hints;
    hint_at_voicing(&bits[VOICING..][..layout.bands], &mut hints[VOICING..]);
    let bits = unmasked.bits(&hints);

    let coefficients = Coefficients::estimate(layout, &bits);
    let voicing = first(count, |index| {
        let position = VOICING + (index / 3).min(layout.bands - 1);
        chance(bits[position] + hints[position])
    });
    let reading = Reading {
        content: Content::Voice,
        count,
        voicing,
        residual: residual(layout, &coefficients.means),
        vagueness: (coefficients.variance / RESIDUAL_VARIANCE).min(1.0),
    };

    let coarse_gain = usize::from(unmasked.first >> 3 & 7) << 3;
    let voicing_end = VOICING + layout.bands;
    let gains = value_chances([voicing_end, voicing_end + 1, 84].map(|position| chance(bits[position])));
    let pitches = value_chances([85, 86].map(|position| chance(bits[position])));

    let mut guesses = Vec::new();
    for (pitch_code, pitch_chance) in (coarse_pitch..).zip(pitches) {
        let fundamental = fundamental(pitch_code);
        for (gain_code, gain_chance) in (coarse_gain..).zip(&gains) {
            guesses.push(Guess {
                weight: pitch_chance * gain_chance * fundamental / TYPICAL_FUNDAMENTAL,
                pitch: fundamental.log2(),
                count,
                gain: gain(gain_code),
                gain_rank: gain_code as f32 / table::GAINS.len() as f32,
                voiced_share: sum(&voicing) / count as f32,
            });
        }
    }
    Some((reading, guesses))
}

/// Gives each band the log odds that those beside it suggest.
fn hint_at_voicing(bands: &[f32], hints: &mut [f32]) {
    let lean = |band: f32| BAND_AGREEMENT * (2.0 * chance(band) - 1.0);
    for upper in 1..bands.len() {
        hints[upper] += lean(bands[upper - 1]);
        hints[upper - 1] += lean(bands[upper]);
    }
}

/// What the bits and the spread of speech together say of b3, b4, …
struct Coefficients {
    means: Harmonics,
    /// The variance that their doubt leaves in the residual.
    variance: f32,
    /// For each payload bit, the log odds that the other bits of its coefficient suggest.
    hints: [f32; 88],
}

impl Coefficients {
    fn estimate(layout: &Layout, bits: &[f32; 88]) -> Self {
        let mut coefficients = Self { means: [0.0; MAX_HARMONICS], variance: 0.0, hints: [0.0; 88] };
        for (index, positions) in layout.positions().iter().enumerate() {
            if !positions.is_empty() {
                coefficients.add(index, positions, layout.step(index), bits);
            }
        }
        coefficients
    }

    fn add(&mut self, index: usize, positions: &[usize], step: f32, bits: &[f32; 88]) {
        let (high, low) = positions.split_at(positions.len().min(WEIGHED_BITS));
        let centre = (1 << (positions.len() - 1)) as f32 - 0.5;
        let low_mean = low.iter().fold(0.0, |mean, &position| 2.0 * mean + chance(bits[position]));
        let steps_at = |code: usize| (code << low.len()) as f32 + low_mean - centre;

        // Student's distribution, since speech strays further than a Gaussian would.
        let deviations_a_step = table::STEPS[positions.len() - 1];
        let mut weights = value_chances(high.iter().map(|&position| chance(bits[position])));
        for (code, weight) in weights.iter_mut().enumerate() {
            *weight *= (1.0 + (steps_at(code) * deviations_a_step).powi(2) / 5.0).powi(-3);
        }
        let total: f32 = weights.iter().sum();
        let expect = |value_at: &dyn Fn(usize) -> f32| {
            weights.iter().enumerate().map(|(code, weight)| weight * value_at(code)).sum::<f32>() / total
        };

        let mean = expect(&steps_at);
        self.means[index] = step * mean;

        // The gain vector's coefficients reach all six blocks, and any other just one.
        let reach = if index < table::GAIN_DEVIATIONS.len() { 2.0 } else { 2.0 / 6.0 };
        self.variance += reach * step * step * expect(&|code| (steps_at(code) - mean).powi(2));

        for (place, &position) in high.iter().rev().enumerate() {
            let with_spread = log_odds(expect(&|code| (code >> place & 1) as f32));
            self.hints[position] = with_spread - log_odds(chance(bits[position]));
        }
    }
}
