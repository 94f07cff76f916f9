//! The choice of each frame among the proposals, by how they sound.

use multiversion::multiversion;

use super::FRAME;
use super::analysis::{Analysis, REACH, WINDOW_STARTS};
use super::ear::Ear;
use super::quantiser::{Quantiser, Target, cheapest};
use super::spectrum::Powers;
use crate::stream::VoiceFrame;
use crate::vocoder::decoder::MAX_BOOST;
use crate::vocoder::enhancement::enhance;
use crate::vocoder::error_control::{ErrorControl, Errors};
use crate::vocoder::math::tabulate;
use crate::vocoder::model::{Content, Harmonics, Model, density_of_sinusoid, first, scale_some};
use crate::vocoder::payload::Payload;
use crate::vocoder::synthesis::Synthesiser;

/// A band is first taken for voiced if it is this periodic.
const USUAL_PERIODICITY: f32 = 0.35;
/// One that is less periodic than this is always noise,
const LEAST_PERIODICITY: f32 = 0.1;
/// and one that is more periodic than this is always voiced.
const SURE_PERIODICITY: f32 = 0.65;
/// No harmonic is asked to be weaker than this share of the strongest's power, since the quantisers cannot follow.
const DEPTH: f32 = 1e-6;
/// How often the best proposal's amplitudes are corrected by what was heard.
const CORRECTIONS: usize = 4;
/// The most steps from the best pitch to a better neighbour.
const PITCH_STEPS: usize = 3;

/// The state of a decoder that has had every frame so far.
#[derive(Clone, Debug)]
pub(super) struct Search<Q> {
    quantiser: Q,
    synthesiser: Synthesiser,
    /// The sound that leads up to the last frame's centre.
    played: [f32; FRAME],
    pitch_code: usize,
    is_odd_frame: bool,
}

impl<Q: Quantiser> Default for Search<Q> {
    fn default() -> Self {
        Self {
            quantiser: Q::default(),
            synthesiser: Synthesiser::with_other_noise(),
            played: [0.0; _],
            pitch_code: Q::PITCH_CODES / 2,
            is_odd_frame: false,
        }
    }
}

impl<Q: Quantiser> Search<Q> {
    /// The frame for `current`, which is to lead on to `next`.
    pub fn encode(&mut self, current: &Analysis, next: &Analysis) -> VoiceFrame {
        let following = measure::<Q>(next, nearest_pitch::<Q>(next.pitches[0]), USUAL_PERIODICITY);
        let best = Trials { search: self, original: current, ear: Ear::new(current), following }.best();

        let model = self.quantiser.accept(best.payload);
        play(&mut self.synthesiser, &enhanced(&model), &mut self.played);
        self.pitch_code = best.target.pitch_code;
        self.is_odd_frame = !self.is_odd_frame;
        VoiceFrame::new(Q::CODEC, &best.payload.octets())
    }
}

/// A payload, and how it sounded.
struct Trial {
    target: Target,
    payload: Payload,
    /// As the decoder reads it.
    model: Model,
    powers: [Powers; 3],
    distance: f32,
}

impl Trial {
    /// Gives way to `other` if that sounded better, and says whether it did.
    fn yield_to(&mut self, other: Self) -> bool {
        let is_better = other.distance < self.distance;
        if is_better {
            *self = other;
        }
        is_better
    }
}

/// The trials for one frame.
struct Trials<'a, Q> {
    search: &'a Search<Q>,
    original: &'a Analysis,
    ear: Ear<'a>,
    /// How the frame after it is likely to sound.
    following: Model,
}

impl<Q: Quantiser> Trials<'_, Q> {
    /// Settles the pitch, then the voicing, then the amplitudes.
    fn best(&self) -> Trial {
        let mut best = self.best_pitch();

        let pitch_code = best.target.pitch_code;
        let usual = best.model.voiced;
        for periodicity in [LEAST_PERIODICITY, SURE_PERIODICITY] {
            let model = measure::<Q>(self.original, pitch_code, periodicity);
            if model.voiced != usual {
                best.yield_to(self.propose(pitch_code, model));
            }
        }

        let mut model = best.model;
        let mut powers = best.powers.clone();
        for _ in 0..CORRECTIONS {
            let weights = self.ear.correct(&mut model, &powers);
            let trial = self.attempt(Target { pitch_code, model, weights });
            powers = trial.powers.clone();
            best.yield_to(trial);
        }
        best
    }

    /// Tries the last pitch and the likely ones, and then the neighbours of the best.
    fn best_pitch(&self) -> Trial {
        let propose = |code| self.propose(code, measure::<Q>(self.original, code, USUAL_PERIODICITY));
        let mut tried = [false; 256];
        tried[self.search.pitch_code] = true;
        let mut best = propose(self.search.pitch_code);

        let mut consider = |best: &mut Trial, code: usize| {
            let is_new = code < Q::PITCH_CODES && !std::mem::replace(&mut tried[code], true);
            is_new && best.yield_to(propose(code))
        };
        for pitch in self.original.pitches {
            consider(&mut best, nearest_pitch::<Q>(pitch));
        }
        for _ in 0..PITCH_STEPS {
            let code = best.target.pitch_code;
            if !consider(&mut best, code + 1) && !consider(&mut best, code.saturating_sub(1)) {
                break;
            }
        }
        best
    }

    /// Tries the amplitudes as measured. Undoing the decoder's enhancement here sounds worse than correcting afterwards.
    fn propose(&self, pitch_code: usize, model: Model) -> Trial {
        let weights = self.ear.weights(&model, &self.original.harmonics(model.fundamental, model.count));
        self.attempt(Target { pitch_code, model, weights })
    }

    fn attempt(&self, target: Target) -> Trial {
        let payload = self.search.quantiser.quantise(&target, self.search.is_odd_frame);
        let model = self.search.quantiser.clone().accept(payload);
        let powers = self.listen(&model);
        Trial { target, payload, model, distance: self.ear.distance(&powers), powers }
    }

    /// The three windows of what the decoder would make of `model`, between the last frame and the next.
    fn listen(&self, model: &Model) -> [Powers; 3] {
        let mut synthesiser = self.search.synthesiser.clone();
        let mut sound = [self.search.played; 4];
        play(&mut synthesiser, &enhanced(model), &mut sound[1]);
        play(&mut synthesiser, &self.following, &mut sound[2]);
        play(&mut synthesiser, &self.following, &mut sound[3]);

        let around = &sound.as_flattened()[2 * FRAME - REACH..];
        WINDOW_STARTS.map(|start| Powers::of(&around[start..]))
    }
}

fn nearest_pitch<Q: Quantiser>(fundamental: f32) -> usize {
    cheapest(Q::PITCH_CODES, |code| (Q::pitch(code).0 - fundamental).abs())
}

/// The original's harmonics at one pitch, voiced where they are more periodic than `periodicity`.
fn measure<Q: Quantiser>(original: &Analysis, pitch_code: usize, periodicity: f32) -> Model {
    let (fundamental, count) = Q::pitch(pitch_code);
    let powers = original.harmonics(fundamental, count);
    let least = DEPTH * powers.into_iter().fold(0.0, f32::max) + 1e-4;
    let amplitudes = first(count, |index| (powers[index] + least).sqrt());

    let found = original.periodicity(fundamental, count);
    let votes: Harmonics = tabulate(|index| amplitudes[index] * (found[index] - periodicity));
    let voiced = Q::voicing(pitch_code, &votes);

    let amplitudes = scale_some(!voiced, &amplitudes, density_of_sinusoid(fundamental));
    Model { content: Content::Voice, fundamental, count, voiced, amplitudes }
}

/// What the decoder synthesises for a model that arrives without errors.
fn enhanced(model: &Model) -> Model {
    let mut model = *model;
    let energy = enhance(&mut model, MAX_BOOST);
    ErrorControl::default().smooth(&mut model, energy, Errors::default());
    model
}

/// The synthesiser is inlined, and so compiled once for each instruction set.
#[multiversion(targets("x86_64+avx2+bmi2+popcnt"))]
fn play(synthesiser: &mut Synthesiser, model: &Model, sound: &mut [f32; FRAME]) {
    let samples = synthesiser.advance(*model, false);
    *sound = tabulate(|time| samples[time].into());
}
