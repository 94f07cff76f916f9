//! From the guesses at a frame, and at those on both sides, to the one that is played.

use super::belief::{Belief, Neighbour};
use super::evidence::Evidence;
use crate::fec::voice_odds::{chance, log_odds};
use crate::stream::Rendering;
use crate::vocoder::math::{sum, tabulate};
use crate::vocoder::model::{Content, Harmonics, MAX_HARMONICS, Parameters, first, harmonics_below_limit};
use crate::vocoder::reading::{Guess, Reading};

/// Pitches within this many octaves sound alike, and are averaged.
const SAME_PITCH: f32 = 0.05;
/// A pitch is taken to glide across a gap if it changes by no more octaves than this.
const LONGEST_GLIDE: f32 = 0.3;
/// How much of the spectrum's shape an unknown frame keeps, of that which prediction would let go.
const PERSISTENCE: f32 = 0.55;
/// How much of the next frame's residual an unknown frame shares.
const ANTICIPATION: f32 = 0.35;
/// The log odds, in nats, that a harmonic is voiced because it is in the frame before or after.
const VOICING_AGREEMENT: f32 = 1.2;
/// The log odds, in nats, that a harmonic is voiced when nothing else is known.
const VOICING_BIAS: f32 = 0.2;
/// The log2 amplitude that a frame loses for each unit of deviation in its gain. Too loud offends more than too quiet.
const GAIN_CAUTION: f32 = 0.4;
/// The same for a spectrum that is unknown.
const SPECTRUM_CAUTION: f32 = 0.2;
/// The same for each frame beyond the first that lies between it and one that was heard.
const FADE: f32 = 0.4;
/// A frame this far from any that was heard is muted.
const LONGEST_REACH: f32 = 5.0;

/// The frame before or after, as far as it is known.
#[derive(Clone, Copy, Debug)]
pub(super) struct Side {
    pub guess: Guess,
    pub reading: Reading,
    /// How many frames away the nearest that was heard is.
    pub distance: f32,
}

/// What is to be played for a doubtful frame.
pub(in crate::vocoder) struct Estimate {
    pub parameters: Parameters,
    /// How much more of the last spectrum's shape to keep, as a share of that which prediction lets go.
    pub persistence: f32,
    /// A factor for the sound alone, which later frames are not predicted from.
    pub volume: f32,
    pub rendering: Rendering,
}

/// A frame's guesses after both sides have had their say. The weights add up to 1.
pub(super) struct Blend {
    readings: Vec<Reading>,
    guesses: Vec<(usize, Guess)>,
    /// The weight of the guess that is made from the two sides alone.
    unknown: f32,
    before: Option<Side>,
    after: Option<Side>,
}

impl Blend {
    /// `None` if nothing is known of the frame or of either side.
    pub fn new(evidence: &Evidence, past: &Belief, before: Option<Side>, following: &[Evidence]) -> Option<Self> {
        let future = following.iter().rev().fold(Belief::default(), |belief, evidence| belief.past(evidence));
        let (joined, support) = future.joined_to(past);
        let after = joined.likeliest().map(|near| side_after(near, &joined, following));

        let mut readings = evidence.readings.clone();
        let mut guesses = evidence.guesses.clone();
        let supports = past.supports(&guesses).into_iter().zip(future.supports(&guesses));
        for ((_, guess), (from_past, from_future)) in guesses.iter_mut().zip(supports) {
            guess.weight *= from_past * from_future;
        }

        let unknown = evidence.unknown * support;
        let heard: f32 = guesses.iter().map(|(_, guess)| guess.weight).sum();
        let mut total = heard;
        if let Some(between) = bridge(before, after) {
            guesses.push((readings.len(), Guess { weight: unknown, ..between.guess }));
            readings.push(between.reading);
            total += unknown;
        }
        if total < 1e-20 {
            return None;
        }

        guesses.iter_mut().for_each(|(_, guess)| guess.weight /= total);
        Some(Self { readings, guesses, unknown: unknown / (heard + unknown), before, after })
    }

    /// The estimate, and the frame as the next one will see it.
    pub fn estimate(&self) -> (Estimate, Side) {
        let (likeliest, guess) = self.guess();
        let reading = self.reading(self.readings[likeliest].content, guess.count);

        let since_heard = self.before.map_or(LONGEST_REACH, |side| side.distance);
        let until_heard = self.after.map_or(f32::MAX, |side| side.distance);
        let distance = since_heard.min(until_heard);
        let gain_deviation = self.mean(|other| (other.gain - guess.gain).powi(2)).sqrt();
        let caution = GAIN_CAUTION * gain_deviation + SPECTRUM_CAUTION * reading.vagueness;
        let fade = FADE * self.unknown * (distance - 1.0);

        let rendering = match self.unknown {
            ..0.5 => Rendering::Estimated,
            _ if distance >= LONGEST_REACH => Rendering::Muted,
            _ => Rendering::Bridged,
        };
        let is_voiced = |index: usize| u64::from(reading.voicing[index] > 0.5) << index;
        let parameters = Parameters {
            content: reading.content,
            fundamental: guess.pitch.exp2(),
            count: guess.count,
            voiced: (0..guess.count).map(is_voiced).sum(),
            gain: guess.gain,
            residual: reading.residual,
        };

        let persistence = PERSISTENCE * reading.vagueness;
        let estimate = Estimate { parameters, persistence, volume: (-caution - fade).exp2(), rendering };
        (estimate, Side { guess, reading, distance: 1.0 + self.unknown * since_heard })
    }

    fn mean(&self, value_of: impl Fn(&Guess) -> f32) -> f32 {
        self.guesses.iter().map(|(_, guess)| guess.weight * value_of(guess)).sum()
    }

    /// The expected gain at the likeliest pitch, with its reading. A mean of distant pitches would suit none of them.
    fn guess(&self) -> (usize, Guess) {
        let closeness = |one: &Guess, other: &Guess| (1.0 - (one.pitch - other.pitch).abs() / SAME_PITCH).max(0.0);
        let mut best = self.guesses[0];
        let mut most_company = 0.0;
        for &(reading, guess) in &self.guesses {
            let company = self.mean(|other| closeness(&guess, other)) + 0.01 * guess.weight;
            if company > most_company {
                best = (reading, guess);
                most_company = company;
            }
        }

        let (reading, guess) = best;
        let is_close = |other: &Guess| f32::from(closeness(&guess, other) > 0.0);
        let blended = Guess {
            pitch: self.mean(|other| is_close(other) * other.pitch) / self.mean(is_close),
            gain: self.mean(|other| other.gain),
            voiced_share: self.mean(|other| other.voiced_share),
            ..guess
        };
        (reading, blended)
    }

    /// The mean of the readings over `count` harmonics, with the two sides filling in what they leave open.
    fn reading(&self, content: Content, count: usize) -> Reading {
        let mut weights = vec![0.0; self.readings.len()];
        for (reading, guess) in &self.guesses {
            weights[*reading] += guess.weight;
        }

        let mut voicing = [0.0; MAX_HARMONICS];
        let mut residual = [0.0; MAX_HARMONICS];
        let mut vagueness = 1.0;
        for (reading, weight) in self.readings.iter().zip(weights) {
            add_stretched(&mut voicing, count, weight, &reading.voicing, reading.count);
            add_stretched(&mut residual, count, weight, &reading.residual, reading.count);
            vagueness -= weight * weight * (1.0 - reading.vagueness);
        }

        let mut lean = [VOICING_BIAS; MAX_HARMONICS];
        for Side { reading, distance, .. } in self.before.iter().chain(&self.after) {
            let signs = tabulate(|index| 2.0 * reading.voicing[index] - 1.0);
            add_stretched(&mut lean, count, VOICING_AGREEMENT / distance.sqrt(), &signs, reading.count);
        }
        let voicing = first(count, |index| chance(log_odds(voicing[index]) + lean[index]));

        if let Some(Side { reading, distance, .. }) = &self.after {
            add_stretched(&mut residual, count, ANTICIPATION * vagueness / distance, &reading.residual, reading.count);
        }
        Reading { content, count, voicing, residual, vagueness }
    }
}

/// The side that `near` is the likeliest guess at, with the gain that all of the `future` gives it.
fn side_after(near: &Neighbour, future: &Belief, following: &[Evidence]) -> Side {
    let weighted: f32 = future.neighbours.iter().map(|other| other.guess.weight * other.guess.gain).sum();
    Side {
        guess: Guess { gain: weighted / (1.0 - future.blank), ..near.guess },
        reading: following[usize::from(near.span) - 1].readings[near.reading],
        distance: near.span.into(),
    }
}

/// A frame between two sides, of which nothing else is known.
fn bridge(before: Option<Side>, after: Option<Side>) -> Option<Side> {
    let from = before.or(after)?;
    let to = after.unwrap_or(from);

    // The frame before is always next to this one, though it may itself have been bridged.
    let progress = 1.0 / (1.0 + to.distance);
    let between = |from: f32, to: f32| from + progress * (to - from);

    let is_voiced = |side: &Side| sum(&side.reading.voicing) > 1.0;
    let pitch = match (is_voiced(&from), is_voiced(&to)) {
        (false, true) => to.guess.pitch,
        (true, true) if (to.guess.pitch - from.guess.pitch).abs() < LONGEST_GLIDE => {
            between(from.guess.pitch, to.guess.pitch)
        }
        (true, true) if to.distance <= from.distance && to.guess.gain > from.guess.gain => to.guess.pitch,
        _ => from.guess.pitch,
    };

    let count = harmonics_below_limit(pitch.exp2());
    let guess = Guess { pitch, count, gain: between(from.guess.gain, to.guess.gain), ..from.guess };
    let reading = Reading { count, voicing: [0.5; _], residual: [0.0; _], vagueness: 1.0, ..from.reading };
    Some(Side { guess, reading, distance: 0.0 })
}

/// Adds `weight` times the `own_count` first `values`, stretched to fit, to the `count` first `sums`.
fn add_stretched(sums: &mut Harmonics, count: usize, weight: f32, values: &Harmonics, own_count: usize) {
    for (index, sum) in sums[..count].iter_mut().enumerate() {
        *sum += weight * values[(2 * index + 1) * own_count / (2 * count)];
    }
}
