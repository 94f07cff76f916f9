//! From models to sound.
//!
//! Each call covers the 20 ms from the centre of the last frame to the centre of this one. Between the two, loudness
//! moves evenly in decibels. The standard moves it evenly in amplitude, which smears a loud frame over a quiet neighbour.

mod spectrum;
mod unvoiced;
mod voiced;

use rand::Rng;
use rand_pcg::Pcg64Mcg;

use self::spectrum::Spectrum;
use self::unvoiced::Unvoiced;
use super::math::{tabulate, to_sample, wrap};
use super::model::{Harmonics, MAX_HARMONICS, MULTIPLES, Model};
use crate::stream::Speech;

/// The samples in a frame.
const FRAME: f32 = Speech::SAMPLES as f32;
/// The peak of the noise in a muted frame.
const COMFORT_NOISE: f32 = 5.0;

type Sound = [f32; Speech::SAMPLES];

/// The sound at the centre of a frame.
#[derive(Clone, Debug)]
struct Keyframe {
    model: Model,
    spectrum: Spectrum,
    /// In turns.
    phases: Harmonics,
}

/// The synthesiser that both rates share.
#[derive(Clone, Debug)]
pub(super) struct Synthesiser {
    last: Keyframe,
    /// Where the last frame's centre lay in its pitch period, in turns.
    pitch_phase: f32,
    unvoiced: Unvoiced,
    random: Pcg64Mcg,
}

impl Default for Synthesiser {
    fn default() -> Self {
        Self {
            last: Keyframe { model: Model::default(), spectrum: Spectrum::SILENT, phases: [0.0; _] },
            pitch_phase: 0.0,
            unvoiced: Unvoiced::default(),
            random: Pcg64Mcg::new(0x9E37_79B9_7F4A_7C15_F39C_C060_5CED_C835),
        }
    }
}

impl Synthesiser {
    /// One for an encoder, which must not count on the noise that any decoder will draw.
    pub fn with_other_noise() -> Self {
        Self { random: Pcg64Mcg::new(0xD1B5_4A32_D192_ED03_2545_F491_4F6C_DD1D), ..Self::default() }
    }

    /// The samples that lead up to `model`.
    #[inline(always)]
    pub fn advance(&mut self, model: Model, with_comfort_noise: bool) -> [i16; Speech::SAMPLES] {
        self.pitch_phase = wrap(self.pitch_phase + (self.last.model.fundamental + model.fundamental) * FRAME / 2.0);
        let next = Keyframe { spectrum: Spectrum::new(&model), phases: self.phases(&model), model };
        let mut sound = self.unvoiced.between(&self.last, &next, &mut self.random);
        voiced::add_between(&self.last, &next, &mut sound);
        self.last = next;

        if with_comfort_noise {
            for value in &mut sound {
                *value += self.random.random_range(-COMFORT_NOISE..COMFORT_NOISE);
            }
        }
        let mut samples = [0; Speech::SAMPLES];
        for (sample, value) in samples.iter_mut().zip(sound) {
            *sample = to_sample(value);
        }
        samples
    }

    /// Phases are not sent. The harmonics keep in step, but the breathier the frame, the more the upper ones stray.
    #[inline(always)]
    fn phases(&mut self, model: &Model) -> Harmonics {
        let mut draws = [0_i8; MAX_HARMONICS];
        // A tone would warble.
        if !model.is_tone() {
            self.random.fill(&mut draws[model.count / 4..]);
        }
        let jitter = model.unvoiced().count_ones() as f32 / (256 * model.count) as f32;
        tabulate(|index| wrap(MULTIPLES[index] * self.pitch_phase + jitter * f32::from(draws[index])))
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;
    use crate::vocoder::model::{first, lowest};

    fn flat(amplitude: f32, voiced: u64) -> Model {
        Model { fundamental: 0.0173, count: 26, voiced, amplitudes: first(26, |_| amplitude), ..Model::default() }
    }

    fn power(samples: &[i16]) -> f32 {
        samples.iter().map(|&sample| f32::from(sample).powi(2)).sum::<f32>() / samples.len() as f32
    }

    /// The power in each quarter of the frame, over many frames of one model.
    fn steady_powers(model: Model) -> [f32; 4] {
        let mut synthesiser = Synthesiser::default();
        let frames: Vec<_> = (0..1001).map(|_| synthesiser.advance(model, false)).skip(1).collect();
        [0, 40, 80, 120].map(|start| frames.iter().map(|frame| power(&frame[start..][..40])).sum::<f32>() / 1000.0)
    }

    #[test]
    fn harmonics_have_the_standard_power_all_through_the_frame() {
        let (sinusoid, noise) = (2.0, 47.75 * TAU * 0.0173);
        for (voiced, weight) in [(26, 26.0 * sinusoid), (0, 26.0 * noise), (13, 13.0 * (sinusoid + noise))] {
            for found in steady_powers(flat(100.0, lowest(voiced))) {
                assert!((found / (weight * 1e4) - 1.0).abs() < 0.05, "{voiced} voiced: {found}");
            }
        }
    }

    #[test]
    fn a_steady_vowel_is_the_standard_waveform() {
        let (mut synthesiser, vowel) = (Synthesiser::default(), flat(100.0, lowest(26)));
        synthesiser.advance(vowel, false);
        let start = 80.0 * (Model::default().fundamental + vowel.fundamental);
        for (time, sample) in synthesiser.advance(vowel, false).into_iter().enumerate() {
            let phase = TAU * (start + vowel.fundamental * time as f32);
            let expected: f32 = MULTIPLES[..26].iter().map(|multiple| 200.0 * (multiple * phase).cos()).sum();
            assert!((f32::from(sample) - expected).abs() < 1.0, "sample {time}: {sample} for {expected}");
        }
    }

    #[test]
    fn loudness_moves_evenly_in_decibels() {
        for voiced in [0, lowest(26)] {
            let mut synthesiser = Synthesiser::default();
            let mut middle_of_rise = || {
                synthesiser.advance(flat(50.0, voiced), false);
                power(&synthesiser.advance(flat(800.0, voiced), false)[76..84])
            };
            let found = (0..1000).map(|_| middle_of_rise()).sum::<f32>() / 1000.0;
            let ratio = found / steady_powers(flat(200.0, voiced))[0];
            assert!((0.8..1.3).contains(&ratio), "{ratio}");
        }
    }

    #[test]
    fn a_harmonic_glides_and_cross_fades_without_a_click() {
        let mut synthesiser = Synthesiser::default();
        let hum = |fundamental| Model { fundamental, count: 1, amplitudes: first(1, |_| 1000.0), ..flat(0.0, 1) };
        let pitches = [0.02, 0.021, 0.0195, 0.012, 0.021, 0.02];
        let sound: Vec<_> = pitches.into_iter().flat_map(|pitch| synthesiser.advance(hum(pitch), false)).collect();
        let steepest = sound.windows(2).map(|pair| (pair[1] - pair[0]).abs()).max().unwrap();
        // A sinusoid of peak 2000 at 0.021 cycles a sample moves by up to 264, and a fade or a bend in pitch adds a little.
        assert!((250..350).contains(&steepest), "{steepest}");
    }
}
