//! Joining runs into one signal. Each comes with a level, phase, tuning and timing of its own, but they overlap.
//!
//! The demodulator's clock jumps to whichever tower is stronger at a sync word, faster than a channel is tracked.

use std::f32::consts::{PI, TAU};

use num_complex::Complex32;

use crate::{
    dsp::kernels::{correlate, floats, floats_mut, inner_product, mix, table},
    stream::{Symbols, Waveform},
};

/// Samples that a run shares with the next.
const OVERLAP: usize = 4 * Waveform::MARGIN;
/// Samples that interpolation reads on either side.
const REACH: usize = 4;
/// Samples in the longest run, and the zeros on either side that let it be read at any shift.
const LONGEST: usize = 2 * Symbols::CAPACITY + OVERLAP;
const PADDING: usize = 2 * REACH;
/// Those of the overlap that are compared, clear of its edges.
const COMPARED: usize = OVERLAP - 4 * REACH;
/// The demodulator's tuning is taken to be right within this many radians a sample, and its timing within this many
/// samples.
const GREATEST_ROTATION: f32 = 0.08;
const GREATEST_SHIFT: f32 = 2.0;
/// A smaller jump, in samples, is the demodulator keeping up with the transmitter's clock.
const LEAST_JUMP: f32 = 0.05;
/// The share of the shift that is kept from run to run, so that errors in measuring jumps do not add up.
const SHIFT_MEMORY: f32 = 0.995;

type Shared = [Complex32; COMPARED];

/// How to tune and time the next run differently from the last.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Correction {
    /// Radians a symbol to take out.
    pub(super) drift: f32,
    /// Samples by which to read later.
    pub(super) delay: f32,
}

#[derive(Debug)]
pub(super) struct Splice {
    /// The latest run's samples, going on from those of the run before.
    pub(super) samples: Vec<Complex32>,
    /// Their mean power.
    pub(super) power: f32,
    /// The power that counts as 1.
    reference_db: f32,
    /// Samples by which they are read later than the demodulator's.
    pub(super) shift: f32,
    /// The end of the latest run as it came.
    tail: Option<Shared>,
}

impl Splice {
    /// A splice that starts `shift` samples later than the demodulator.
    pub(super) fn new(run: &Symbols, shift: f32) -> Self {
        Self { samples: Vec::new(), power: 1.0, reference_db: run.signal.power_db, shift, tail: None }
    }

    /// Moves on to `run`.
    pub(super) fn join(&mut self, run: &Symbols, correction: Correction) {
        let fresh = &run.waveform.samples;
        let jump = self.tail.map_or(0.0, |tail| jump(&tail, fresh));
        self.tail = Some(end_of(fresh));
        self.shift = (self.shift * SHIFT_MEMORY + jump + correction.delay).clamp(-GREATEST_SHIFT, GREATEST_SHIFT);

        let before = (!self.samples.is_empty()).then(|| end_of(&self.samples));
        let mut padded = [Complex32::ZERO; LONGEST + 2 * PADDING];
        padded[PADDING..][..fresh.len()].copy_from_slice(fresh);
        self.samples.resize(fresh.len(), Complex32::ZERO);
        interpolate(&padded, PADDING as f32 + self.shift, &mut self.samples);

        let (phase, rotation) = before.map_or((0.0, 0.0), |before| turn_between(&before, &self.samples[2 * REACH..]));
        let rotation = (rotation - correction.drift / 2.0).clamp(-GREATEST_ROTATION, GREATEST_ROTATION);
        self.power = 10f32.powf((run.signal.power_db - self.reference_db).clamp(-60.0, 60.0) / 10.0);

        let first_phase = phase - rotation * (OVERLAP / 2) as f32;
        mix(&mut self.samples, f64::from(first_phase / TAU), f64::from(rotation / TAU));
        let level = self.power.sqrt();
        floats_mut(&mut self.samples).iter_mut().for_each(|part| *part *= level);
    }
}

/// Fills `output` with `samples` from the position `first` on, read between them by a windowed sinc.
fn interpolate(samples: &[Complex32], first: f32, output: &mut [Complex32]) {
    let taps: [f32; 2 * REACH] = table(|tap| {
        let angle = PI * (tap as f32 + 1.0 - REACH as f32 - first.fract());
        let window = (angle / (2.0 * REACH as f32)).cos();
        if angle.abs() < 1e-4 { 1.0 } else { window * angle.sin() / angle }
    });
    let start = (first as usize + 1).saturating_sub(REACH);
    correlate(floats(&samples[start..]), &taps, 2, floats_mut(output));
}

/// The samples of a run that are compared with the next.
fn end_of(samples: &[Complex32]) -> Shared {
    table(|index| samples[samples.len() - OVERLAP + 2 * REACH + index])
}

/// How many samples later `tail` is found in `fresh` than it should be.
fn jump(tail: &Shared, fresh: &[Complex32]) -> f32 {
    // In short pieces, as the tuning may have changed too.
    let likeness = |shift: f32| {
        let mut head = [Complex32::ZERO; COMPARED];
        interpolate(fresh, (2 * REACH) as f32 + shift, &mut head);
        let pieces = tail.chunks(COMPARED / 4).zip(head.chunks(COMPARED / 4));
        let sum: f32 = pieces.map(|(tail, head)| inner_product(tail, head).norm()).sum();
        sum / (inner_product(&head, &head).re * inner_product(tail, tail).re).sqrt().max(1e-20)
    };

    let mut best = 0.0;
    let mut greatest = likeness(best);
    if greatest > 0.999 {
        return 0.0;
    }
    for stride in [1.0, 0.5, 0.25, 0.12, 0.06, 0.03] {
        for shift in [best - stride, best + stride] {
            let tried = likeness(shift);
            if tried > greatest {
                best = shift;
                greatest = tried;
            }
        }
    }
    if best.abs() < LEAST_JUMP { 0.0 } else { best }
}

/// The phase in the middle of the overlap, and the radians a sample, that take `after` to `before`.
fn turn_between(before: &Shared, after: &[Complex32]) -> (f32, f32) {
    let mut products: Shared = table(|index| before[index] * after[index].conj());
    let mut rotation = 0.0;
    for lag in [4, COMPARED / 2] {
        let turn = inner_product(&products[lag..], &products) * Complex32::cis(-rotation * lag as f32);
        rotation += turn.arg() / lag as f32;
    }

    let turns = f64::from(rotation / TAU);
    mix(&mut products, turns * (COMPARED / 2) as f64, -turns);
    (products.iter().sum::<Complex32>().arg(), rotation)
}
