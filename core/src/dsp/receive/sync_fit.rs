//! Measuring a sync word's timing, frequency and deviation by fitting it coherently.

use std::f32::consts::TAU;

use multiversion::multiversion;
use num_complex::Complex32;

use super::lock::{Carrier, Sighting};
use crate::{
    dsp::{
        filter::LowPass,
        kernels::{angle, correlate, floats, floats_mut, inner_product, mix, normalise},
    },
    stream::{List, Phase, SyncWord, Time},
};

/// The deviations tried, over the nominal one.
const DEVIATIONS: [f32; 7] = [0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3];
const NOMINAL: usize = 3;
/// Samples by which the timing may move from the first guess.
const SLACK: usize = 3;
/// Less than this is not worth reporting even where a sync word is due.
const LEAST_EVIDENCE: f32 = 10.0;
const TAPS: usize = 25;
const SPAN: usize = 5 * SyncWord::LONGEST + 2 * SLACK + 1;

/// A sync word's points on the unit circle, from the one before its first step.
type Points = List<Complex32, { SyncWord::LONGEST + 1 }>;

/// Fits one sync word.
#[derive(Debug)]
pub(super) struct SyncFit {
    templates: [Points; DEVIATIONS.len()],
    taps: Vec<f32>,
    lag: usize,
    /// The rotation, in radians a symbol, that a unit of extra deviation passes for.
    slope: f32,
}

/// How well a template fits once its frequency is free.
#[derive(Clone, Copy, Debug, Default)]
struct Fit {
    share: f32,
    /// Radians a symbol.
    rotation: f32,
}

impl SyncFit {
    pub(super) fn new(steps: &[f32], phase: Phase) -> Self {
        let template = |deviation: f32| {
            let angles = steps.iter().scan(0.0, |angle, step| {
                *angle += step * deviation;
                Some(*angle)
            });
            std::iter::once(0.0).chain(angles).map(Complex32::cis).collect()
        };
        let cutoff = 0.62 / phase.symbol().0 as f64;
        let templates: [Points; _] = DEVIATIONS.map(template);
        Self {
            slope: fit(&templates[NOMINAL + 1], &templates[NOMINAL]).rotation / (DEVIATIONS[1] - DEVIATIONS[0]),
            templates,
            taps: LowPass { cutoff, length: TAPS, beta: 4.0 }.taps(0.0),
            lag: phase.symbol().0 as usize,
        }
    }

    /// The sync word whose first step ends near sample `place`, if there is evidence of one.
    pub(super) fn measure(&self, samples: &[Complex32], place: usize, guess: Carrier) -> Option<Sighting> {
        let count = self.templates[NOMINAL].len();
        let span = (count - 1) * self.lag + 2 * SLACK + 1;
        let (mut shifted, mut filtered) = ([Complex32::ZERO; SPAN + TAPS], [Complex32::ZERO; SPAN]);
        shifted[..span + TAPS].copy_from_slice(&samples[place - self.lag - SLACK - TAPS / 2..][..span + TAPS]);
        mix(&mut shifted[..span + TAPS], 0.0, -f64::from(guess.hertz) / f64::from(Time::RATE));
        correlate(floats(&shifted), &self.taps, 2, floats_mut(&mut filtered[..span]));
        normalise(&mut filtered[..span]);
        let upright = |point: &Complex32| if guess.inverted { point.conj() } else { *point };
        let points =
            |shift: usize| filtered[shift..].iter().step_by(self.lag).take(count).map(upright).collect::<Points>();
        let evidence_of = |share: f32| -((count - 1) as f32) * (1.0 - share.min(0.999)).ln();

        let centred = points(SLACK);
        let (template, fit) = climb(
            DEVIATIONS.len(),
            NOMINAL,
            |index| fit(&centred, &self.templates[index]),
            |share| evidence_of(share) > 6.0,
        )?;
        let mut reference = self.templates[template.round() as usize];
        mix(&mut reference, 0.0, f64::from(fit.rotation / TAU));
        let at_shift = |shift| {
            let points = points(shift);
            Fit { share: inner_product(&points, &reference).norm_sqr() / (count * count) as f32, ..fit }
        };
        let (shift, _) = climb(2 * SLACK + 1, SLACK, at_shift, |_| true)?;
        let fit = if shift.round() as usize == SLACK {
            fit
        } else {
            self::fit(&points(shift.round() as usize), &self.templates[template.round() as usize])
        };

        let deviation = DEVIATIONS[0] + template * (DEVIATIONS[1] - DEVIATIONS[0]);
        // The fit was made at the nearest deviation tried; what is left of it shows as a frequency.
        let rotation = fit.rotation - (deviation - DEVIATIONS[template.round() as usize]) * self.slope;
        let hertz = guess.hertz + if guess.inverted { -rotation } else { rotation } / TAU * guess.phase.baud() as f32;
        let evidence = evidence_of(fit.share) - 10.0 * (deviation - 1.0).abs();
        let position = place as f64 + f64::from(shift) - SLACK as f64;
        // A filter that is off a carrier sees a narrow signal to one side, which fits anything more easily.
        let spread = inner_product(&filtered[3..span], &filtered)
            * Complex32::cis(-3.0 * (hertz - guess.hertz) * TAU / Time::RATE as f32);
        let lopsided = 1.5 * evidence_of((spread.im / span as f32).powi(2));
        let carrier = Carrier { hertz, deviation, ..guess };
        (evidence > LEAST_EVIDENCE).then_some(Sighting {
            position,
            carrier,
            fit: fit.share.min(0.999),
            evidence: evidence - lopsided,
        })
    }
}

/// Climbs from `start` to the best of `count` fits, giving up if the first is not `promising`.
/// Returns its index, with a fraction from the parabola through its neighbours.
fn climb(
    count: usize,
    start: usize,
    fit: impl Fn(usize) -> Fit,
    promising: impl Fn(f32) -> bool,
) -> Option<(f32, Fit)> {
    let (mut index, mut best) = (start, Some(fit(start)).filter(|first| promising(first.share))?);
    let (mut below, mut above) = (fit(start - 1), fit(start + 1));
    while below.share.max(above.share) > best.share {
        if below.share > above.share {
            (index, above, best) = (index - 1, best, below);
            below = fit(index.checked_sub(1)?);
        } else {
            (index, below, best) = (index + 1, best, above);
            above = fit(Some(index + 1).filter(|&next| next < count)?);
        }
    }
    let curvature = 2.0 * best.share - below.share - above.share;
    Some((index as f32 + (above.share - below.share) / (2.0 * curvature + f32::MIN_POSITIVE), best))
}

/// Finds the frequency at which `template` best fits `points`, from ever longer lags.
#[multiversion(targets("x86_64+avx2"))]
fn fit(points: &[Complex32], template: &[Complex32]) -> Fit {
    let tone: Points = points.iter().zip(template).map(|(point, expected)| point * expected.conj()).collect();
    let mut rotation = 0.0;
    for lag in [1, 4, 2 * tone.len() / 3] {
        let surprise = angle(inner_product(&tone[lag..], &tone)) - rotation * lag as f32;
        rotation += (surprise - TAU * (surprise / TAU).round_ties_even()) / lag as f32;
    }
    let energy = inner_product(&tone, &tone).re * tone.len() as f32;
    let turn = Complex32::cis(rotation);
    let sum = tone.iter().fold(Complex32::ZERO, |sum, point| sum * turn + point);
    Fit { share: sum.norm_sqr() / (energy + f32::MIN_POSITIVE), rotation }
}
