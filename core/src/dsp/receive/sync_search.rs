//! A quick sieve for sync words: correlating phase steps, which a frequency offset only rotates.

use std::f32::consts::TAU;

use multiversion::multiversion;
use num_complex::Complex32;

use super::{
    Training,
    detector::{HOP, REACH},
    lock::{Carrier, Settled, Sighting},
    sync_fit::SyncFit,
};
use crate::{
    dsp::{
        filter::LowPass,
        kernels::{PairedTaps, correlate, decimate, differentiate, floats, floats_mut, mix, normalise},
    },
    stream::{Phase, SyncWord, Time},
};

/// Narrow enough to keep out noise and neighbours, so a mistuned carrier is searched at each of these offsets.
const OFFSETS: [f32; 3] = [0.0, -2000.0, 2000.0];
const FILTER: LowPass = LowPass { cutoff: 3300.0 / Time::RATE as f64, length: 19, beta: 4.0 };
/// What passes the sieve, as a multiple of the score that noise has on average.
const SIEVE: f32 = 6.5;
/// Samples before the hop that are filtered too: one symbol, and one more for a peak to be compared with.
const LEAD: usize = 6;
const FILTERED: usize = LEAD + HOP + 5 * SyncWord::LONGEST + 2;

/// Finds sync words of either phase, either way up.
#[derive(Debug)]
pub(super) struct SyncSearch {
    patterns: [Pattern; 2],
    may_be_inverted: bool,
    taps: Vec<f32>,
    paired_taps: PairedTaps,
    scratch: Box<Scratch>,
}

#[derive(Debug)]
struct Pattern {
    phase: Phase,
    cosines: Vec<f32>,
    sines: Vec<f32>,
    fit: SyncFit,
}

#[derive(Debug)]
struct Scratch {
    shifted: [Complex32; FILTERED + FILTER.length],
    filtered: [Complex32; FILTERED],
    steps: [Complex32; FILTERED],
    powers: [f32; FILTERED],
    even: [Complex32; HOP + 2],
    odd: [Complex32; HOP + 2],
    energy: [f32; HOP + 2],
    scores: [f32; HOP + 2],
}

impl SyncSearch {
    pub(super) fn new(training: Training) -> Self {
        let pattern = |phase| {
            let steps = training.steps(phase);
            let (sines, cosines) = steps.iter().map(|step| step.sin_cos()).unzip();
            Pattern { phase, cosines, sines, fit: SyncFit::new(&steps, phase) }
        };
        let scratch = Box::new(Scratch {
            shifted: [Complex32::ZERO; _],
            filtered: [Complex32::ZERO; _],
            steps: [Complex32::ZERO; _],
            powers: [0.0; _],
            even: [Complex32::ZERO; _],
            odd: [Complex32::ZERO; _],
            energy: [0.0; _],
            scores: [0.0; _],
        });
        let (taps, may_be_inverted) = (FILTER.taps(0.0), training.may_be_inverted());
        Self {
            patterns: [Phase::One, Phase::Two].map(pattern),
            may_be_inverted,
            paired_taps: PairedTaps::new(&taps),
            taps,
            scratch,
        }
    }

    /// Looks everywhere in the hop.
    pub(super) fn sweep(&mut self, samples: &[Complex32], found: &mut Vec<Sighting>) {
        let scratch = &mut *self.scratch;
        let mut central_power = 0.0;
        for offset in OFFSETS {
            scratch.shifted.copy_from_slice(&samples[REACH - LEAD - FILTER.centre()..][..FILTERED + FILTER.length]);
            mix(&mut scratch.shifted, 0.0, -f64::from(offset) / f64::from(Time::RATE));
            correlate(floats(&scratch.shifted), &self.taps, 2, floats_mut(&mut scratch.filtered));
            let power = normalise(&mut scratch.filtered);
            // A carrier that the central filter cannot reach is stronger through the filter on its side.
            if offset == 0.0 {
                central_power = power;
            } else if power < 1.02 * central_power {
                continue;
            }
            for pattern in &self.patterns {
                let lag = pattern.phase.symbol().0 as usize;
                score(scratch, pattern, lag);
                let bar = SIEVE / pattern.sines.len() as f32;
                for (index, scores) in scratch.scores.array_windows().enumerate() {
                    let &[before, score, after] = scores;
                    if score > bar && score > before && score >= after {
                        let (even, odd) = (scratch.even[index + 1], scratch.odd[index + 1] * Complex32::I);
                        let inverted = self.may_be_inverted && (even + odd).norm_sqr() > (even - odd).norm_sqr();
                        let residual =
                            if inverted { even + odd } else { even - odd }.arg() / TAU * pattern.phase.baud() as f32;
                        // A steady tone matches the even part alone.
                        if residual.abs() < 1400.0 && odd.norm_sqr() > 0.15 * even.norm_sqr() {
                            let guess =
                                Carrier { phase: pattern.phase, inverted, hertz: offset + residual, deviation: 1.0 };
                            found.extend(pattern.fit.measure(samples, REACH + index, guess));
                        }
                    }
                }
            }
        }
    }

    /// Looks only where a settled lock has sync words due.
    pub(super) fn check(&mut self, samples: &[Complex32], settled: &Settled, found: &mut Vec<Sighting>) {
        let carrier = settled.carrier;
        let (pattern, lag) =
            (&self.patterns[usize::from(carrier.phase == Phase::Two)], carrier.phase.symbol().0 as usize);
        let Scratch { shifted, filtered, .. } = &mut *self.scratch;
        let places = (0..).map(|beat| settled.due + f64::from(beat) * settled.spacing);
        for place in places.take_while(|&place| place < (REACH + HOP) as f64).map(|place| place.round() as usize) {
            let points = &mut filtered[..=pattern.sines.len()];
            let shifted = &mut shifted[..points.len() * lag + self.paired_taps.span()];
            shifted.copy_from_slice(&samples[place - lag - FILTER.centre()..][..shifted.len()]);
            mix(shifted, 0.0, -f64::from(carrier.hertz) / f64::from(Time::RATE));
            decimate(shifted, &self.paired_taps, lag, points, 1);
            // Each step that turns the way the sync word's does counts for it.
            let turns = points.array_windows().map(|[early, late]| (late * early.conj()).im);
            let agreeing =
                turns.zip(&pattern.sines).filter(|(turn, sine)| (*turn * *sine > 0.0) != carrier.inverted).count();
            if 4 * agreeing > 3 * pattern.sines.len() {
                found.extend(pattern.fit.measure(samples, place, carrier));
            }
        }
    }
}

/// The share of the phase steps' energy that the pattern, upright or inverted, explains at each sample of the hop
/// and one more on either side.
#[multiversion(targets("x86_64+avx2"))]
fn score(scratch: &mut Scratch, pattern: &Pattern, lag: usize) {
    differentiate(&scratch.filtered[LEAD - 1 - lag..], lag, &mut scratch.steps);
    scratch.powers.iter_mut().zip(&scratch.steps).for_each(|(power, step)| *power = step.norm_sqr());
    correlate(floats(&scratch.steps), &pattern.cosines, 2 * lag, floats_mut(&mut scratch.even));
    correlate(floats(&scratch.steps), &pattern.sines, 2 * lag, floats_mut(&mut scratch.odd));
    let length = pattern.sines.len();
    correlate(&scratch.powers, &[length as f32; SyncWord::LONGEST][..length], lag, &mut scratch.energy);
    for index in 0..HOP + 2 {
        let (even, odd) = (scratch.even[index], scratch.odd[index]);
        let best = even.norm_sqr() + odd.norm_sqr() + 2.0 * (even * odd.conj()).im.abs();
        scratch.scores[index] = best / (scratch.energy[index] + f32::MIN_POSITIVE);
    }
}
