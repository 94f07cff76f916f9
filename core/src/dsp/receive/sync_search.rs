//! A quick sieve for sync words: correlating phase steps, which a frequency offset only rotates.

use std::f32::consts::{FRAC_1_SQRT_2, TAU};

use multiversion::multiversion;
use num_complex::Complex32;

use super::{
    Training,
    detector::{HOP, REACH},
    lock::{Carrier, Settled, Sighting},
    lull::Lull,
    search_filters::{FILTER, OFFSETS, SearchFilters},
    sign_pattern::{RunSums, SignPattern},
    sync_fit::SyncFit,
};
use crate::{
    dsp::kernels::{PairedTaps, angle, decimate, mean_power, mix},
    stream::{Phase, SyncWord, Time},
};

/// What passes the sieve, as a multiple of the score that noise has on average.
const SIEVE: f32 = 6.5;
/// Samples before the hop that are filtered too: one symbol, and one more for a peak to be compared with.
const LEAD: usize = 6;
const FILTERED: usize = LEAD + HOP + 5 * SyncWord::LONGEST + 2;
/// The places that are scored: the hop, and one more on either side.
const SCORED: usize = HOP + 2;
/// Scores that are compared with the bar at once.
const GLANCE: usize = 24;
const _: () = assert!(HOP.is_multiple_of(GLANCE));

/// Finds sync words of either phase, either way up.
#[derive(Debug)]
pub(super) struct SyncSearch {
    patterns: [Pattern; 2],
    may_be_inverted: bool,
    filters: SearchFilters,
    lull: Lull,
    paired_taps: PairedTaps,
    scratch: Box<Scratch>,
}

#[derive(Debug)]
struct Pattern {
    phase: Phase,
    /// Of each step of the sync word.
    sines: Vec<f32>,
    /// The steps' cosines, which an inverted spectrum leaves alone, and their sines.
    even: SignPattern<FILTERED>,
    odd: SignPattern<FILTERED>,
    /// Sums the powers of the steps into the most that a correlation with them could give.
    energy: SignPattern<FILTERED>,
    fit: SyncFit,
}

impl Pattern {
    fn new(training: Training, phase: Phase) -> Self {
        let steps = training.steps(phase);
        let (sines, cosines): (Vec<f32>, Vec<f32>) = steps.iter().map(|step| step.sin_cos()).unzip();
        let lag = phase.symbol().0 as usize;

        // Every step is an odd multiple of 45°.
        Self {
            phase,
            even: SignPattern::new(&cosines, FRAC_1_SQRT_2, lag),
            odd: SignPattern::new(&sines, FRAC_1_SQRT_2, lag),
            energy: SignPattern::new(&vec![1.0; steps.len()], steps.len() as f32, lag),
            sines,
            fit: SyncFit::new(&steps, phase),
        }
    }
}

#[derive(Debug)]
#[repr(C)]
struct Scratch {
    /// The hop through the filter at each offset.
    filtered: [[Complex32; FILTERED]; OFFSETS.len()],
    /// The phase steps' real parts, imaginary parts and powers.
    steps: [RunSums<FILTERED>; 3],
    /// The real and imaginary parts of each correlation.
    even: [[f32; SCORED]; 2],
    odd: [[f32; SCORED]; 2],
    energy: [f32; SCORED],
    scores: [f32; SCORED],
}

impl Scratch {
    /// The places in the hop where the score has a peak above `bar`.
    fn peaks(&self, bar: f32) -> impl Iterator<Item = usize> {
        let is_promising = move |&first: &usize| {
            let scores = &self.scores[first + 1..][..GLANCE];
            scores.iter().fold(false, |any, &score| any | (score > bar))
        };
        let is_peak = move |&place: &usize| {
            let score = self.scores[place + 1];
            score > bar && score > self.scores[place] && score >= self.scores[place + 2]
        };
        (0..HOP).step_by(GLANCE).filter(is_promising).flat_map(|first| first..first + GLANCE).filter(is_peak)
    }
}

impl SyncSearch {
    pub(super) fn new(training: Training) -> Self {
        let scratch = Box::new(Scratch {
            filtered: [[Complex32::ZERO; _]; _],
            steps: [RunSums::ZERO; _],
            even: [[0.0; _]; _],
            odd: [[0.0; _]; _],
            energy: [0.0; _],
            scores: [0.0; _],
        });
        Self {
            patterns: [Phase::One, Phase::Two].map(|phase| Pattern::new(training, phase)),
            may_be_inverted: training.may_be_inverted(),
            filters: SearchFilters::new(),
            lull: Lull::default(),
            paired_taps: PairedTaps::new(&FILTER.taps(0.0)),
            scratch,
        }
    }

    /// Looks everywhere in the hop, unless it is only noise.
    pub(super) fn sweep(&mut self, samples: &[Complex32], found: &mut Vec<Sighting>) {
        self.filters.apply(&samples[REACH - LEAD - FILTER.centre()..], &mut self.scratch.filtered);
        let powers = self.scratch.filtered.each_ref().map(|filtered| mean_power(filtered));
        if self.lull.lasts_through(powers) {
            return;
        }

        for (filter, offset) in OFFSETS.into_iter().enumerate() {
            // A carrier that the central filter cannot reach is stronger through the filter on its side.
            let power = powers[filter];
            if !power.is_normal() || offset != 0.0 && power < 1.02 * powers[0] {
                continue;
            }

            for pattern in &self.patterns {
                score(&mut self.scratch, pattern, filter, power);
                for place in self.scratch.peaks(SIEVE / pattern.sines.len() as f32) {
                    let guess = self.guess(pattern.phase, offset, place);
                    found.extend(guess.and_then(|guess| pattern.fit.measure(samples, REACH + place, guess)));
                }
            }
        }
    }

    /// The carrier that the correlations at `place` suggest, if the filter at `offset` hertz suits it.
    fn guess(&self, phase: Phase, offset: f32, place: usize) -> Option<Carrier> {
        let at_place = |[re, im]: &[[f32; SCORED]; 2]| Complex32::new(re[place + 1], im[place + 1]);
        let even = at_place(&self.scratch.even);
        let odd = at_place(&self.scratch.odd) * Complex32::I;

        let inverted = self.may_be_inverted && (even + odd).norm_sqr() > (even - odd).norm_sqr();
        let residual = angle(if inverted { even + odd } else { even - odd }) / TAU * phase.baud() as f32;

        // A steady tone matches the even part alone.
        let is_likely = residual.abs() < 1400.0 && odd.norm_sqr() > 0.15 * even.norm_sqr();
        is_likely.then_some(Carrier { phase, inverted, hertz: offset + residual, deviation: 1.0 })
    }

    /// Looks only where a settled lock has sync words due.
    pub(super) fn check(&mut self, samples: &[Complex32], settled: &Settled, found: &mut Vec<Sighting>) {
        let carrier = settled.carrier;
        let (pattern, lag) =
            (&self.patterns[usize::from(carrier.phase == Phase::Two)], carrier.phase.symbol().0 as usize);
        let [shifted, filtered, _] = &mut self.scratch.filtered;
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

/// The share of the phase steps' energy that the pattern, upright or inverted, explains at each place that is scored.
/// `power` is that of the hop through this `filter`.
#[multiversion(targets("x86_64+avx2"))]
fn score(scratch: &mut Scratch, pattern: &Pattern, filter: usize, power: f32) {
    let Scratch { filtered, steps, even, odd, energy, scores, .. } = scratch;
    let lag = pattern.phase.symbol().0 as usize;

    // This takes out the filter's offset, and keeps fourth powers in range.
    let gain = Complex32::from_polar(power.recip(), -TAU * OFFSETS[filter] / pattern.phase.baud() as f32);
    let [re, im, powers] = steps.each_mut().map(RunSums::signal);
    differentiate(&filtered[filter][LEAD - 1 - lag..], lag, gain, re, im, powers);

    for part in 0..2 {
        steps[part].sum(lag);
        pattern.even.correlate(&steps[part], &mut even[part]);
        pattern.odd.correlate(&steps[part], &mut odd[part]);
    }
    steps[2].sum(lag);
    pattern.energy.correlate(&steps[2], energy);

    for index in 0..SCORED {
        let even = Complex32::new(even[0][index], even[1][index]);
        let odd = Complex32::new(odd[0][index], odd[1][index]);
        let best = even.norm_sqr() + odd.norm_sqr() + 2.0 * (even * odd.conj()).im.abs();
        scores[index] = best / (energy[index] + f32::MIN_POSITIVE);
    }
}

/// Fills in the parts and the power of each phase step over `lag` samples, times `gain`.
#[multiversion(targets("x86_64+avx2"))]
fn differentiate(
    samples: &[Complex32],
    lag: usize,
    gain: Complex32,
    re: &mut [f32],
    im: &mut [f32],
    powers: &mut [f32],
) {
    let steps = samples[lag..].iter().zip(samples).map(|(late, early)| late * early.conj() * gain);
    for (((step, re), im), power) in steps.zip(re).zip(im).zip(powers) {
        *re = step.re;
        *im = step.im;
        *power = step.norm_sqr();
    }
}
