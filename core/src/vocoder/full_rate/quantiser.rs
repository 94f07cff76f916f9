//! IMBE: a model to 88 bits.

use std::sync::LazyLock;

use super::layout::Layout;
use super::{FullRate, MAX_PITCH_CODE, fundamental, gain, harmonics, prediction_weight, residual, table};
use crate::stream::Codec;
use crate::vocoder::encoder::quantiser::{Fit, Quantiser, Target, cheapest};
use crate::vocoder::math::{log2, tabulate};
use crate::vocoder::model::{Harmonics, MAX_HARMONICS, MIN_HARMONICS, Model, first, indices, lowest};
use crate::vocoder::payload::Payload;

/// Rounds in which each code is chosen again, given all the others.
const WEIGHTED_PASSES: usize = 3;

/// One of b3, b4, … that has bits.
struct Coefficient {
    /// Where they are in the payload, the highest first.
    positions: Vec<usize>,
    /// What one step of its quantiser adds to the log2 amplitudes.
    shape: Harmonics,
}

impl Coefficient {
    /// All those of frames with `count` harmonics.
    fn all(count: usize) -> &'static [Self] {
        static ALL: LazyLock<Vec<Vec<Coefficient>>> =
            LazyLock::new(|| (MIN_HARMONICS..=MAX_HARMONICS).map(Coefficient::list).collect());
        &ALL[count - MIN_HARMONICS]
    }

    fn list(count: usize) -> Vec<Self> {
        let layout = Layout::of(count);
        let mut list = Vec::new();
        for (index, positions) in layout.positions().iter().enumerate().filter(|(_, bits)| !bits.is_empty()) {
            let mut values = [0.0; MAX_HARMONICS];
            values[index] = layout.step(index);
            list.push(Self { positions: positions.to_vec(), shape: residual(layout, &values) });
        }
        list
    }

    /// Its highest value in steps. Its values are a step apart, and lie evenly about zero.
    fn reach(&self) -> f32 {
        (1 << (self.positions.len() - 1)) as f32 - 0.5
    }
}

impl Quantiser for FullRate {
    const CODEC: Codec = Codec::Imbe;
    const PITCH_CODES: usize = MAX_PITCH_CODE + 1;

    fn pitch(code: usize) -> (f32, usize) {
        (fundamental(code), harmonics(code))
    }

    fn voicing(pitch_code: usize, votes: &Harmonics) -> u64 {
        let present = lowest(harmonics(pitch_code));
        let bands = (0..12).map(|band| super::voiced_harmonics(1 << (63 - band)) & present);
        bands.filter(|&members| indices(members).map(|index| votes[index]).sum::<f32>() > 0.0).sum()
    }

    fn quantise(&self, target: &Target, is_odd_frame: bool) -> Payload {
        let Model { count, voiced, ref amplitudes, .. } = target.model;
        let coefficients = Coefficient::all(count);
        let predicted = self.predictor.predict(&[0.0; _], count, prediction_weight(count));
        let flat = first(count, |_| 1.0);

        // With even weights the shapes are all but orthogonal, so the first pass is the standard's quantiser.
        let mut fit = Fit { error: tabulate(|index| log2(amplitudes[index]) - predicted[index]), weights: flat };
        let mut values = [0.0; MAX_HARMONICS];
        let mut level = 0.0;
        let mut gain_code = 0;
        for _ in 0..=WEIGHTED_PASSES {
            let wanted = level + fit.amount_of(&flat);
            gain_code = cheapest(table::GAINS.len(), |code| (gain(code) - wanted).abs());
            fit.explain(&flat, gain(gain_code) - level);
            level = gain(gain_code);

            for (value, coefficient) in values.iter_mut().zip(coefficients) {
                let wanted = *value + fit.amount_of(&coefficient.shape);
                let nearest = (wanted.floor() + 0.5).clamp(-coefficient.reach(), coefficient.reach());
                fit.explain(&coefficient.shape, nearest - *value);
                *value = nearest;
            }
            fit.weights = target.weights;
        }

        let bands = Layout::of(count).bands;
        let mut payload = Payload::new(&[]);
        payload.write((0..6).chain(85..87), target.pitch_code);
        payload.write((6..9).chain(48 + bands..50 + bands).chain([84]), gain_code);
        for band in 0..bands {
            payload.write([48 + band], (voiced >> (3 * band) & 1) as usize);
        }
        for (value, coefficient) in values.iter().zip(coefficients) {
            payload.write(coefficient.positions.iter().copied(), (value + coefficient.reach()) as usize);
        }
        payload.write([87], is_odd_frame.into());
        payload
    }

    fn accept(&mut self, payload: Payload) -> Model {
        self.read(payload).unwrap_or_default()
    }
}
