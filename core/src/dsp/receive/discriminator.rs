//! Discriminator detection: each symbol from the mean frequency over it.

use std::f32::consts::TAU;

use num_complex::Complex32;

use super::{
    Training,
    coherent::soften,
    detector::{Detector, HOP, REACH},
    lock::{Carrier, Settled, Sighting},
};
use crate::{
    dsp::{
        filter::LowPass,
        kernels::{correlate, decibels, differentiate, dot, floats, floats_mut, normalise},
    },
    stream::{List, Modulation, Phase, Symbols, SyncWord, Time},
};

const FILTER: LowPass = LowPass { cutoff: 5600.0 / Time::RATE as f64, length: 17, beta: 4.0 };

#[derive(Debug)]
pub(super) struct Discriminator {
    training: Training,
    taps: Vec<f32>,
    filtered: Vec<Complex32>,
    rotations: Vec<Complex32>,
    radians: Vec<f32>,
    /// The phase change over the symbol that ends at each sample.
    changes: Vec<f32>,
}

/// A straight line from nominal phase steps to measured ones.
#[derive(Clone, Copy, Debug)]
struct Line {
    slope: f32,
    offset: f32,
    /// The share of the measurements' variance that it explains.
    fit: f32,
}

impl Line {
    fn through(pairs: impl Iterator<Item = (f32, f32)> + Clone) -> Self {
        let (count, x, y) =
            pairs.clone().fold((0.0, 0.0, 0.0), |(count, x, y), pair| (count + 1.0, x + pair.0, y + pair.1));
        let centred = pairs.map(|pair| (pair.0 - x / count, pair.1 - y / count));
        let (xx, xy, yy) = centred.fold((0.0, 0.0, 0.0), |(xx, xy, yy), (x, y)| (xx + x * x, xy + x * y, yy + y * y));
        let slope = xy / (xx + f32::MIN_POSITIVE);
        Self { slope, offset: (y - slope * x) / count, fit: slope * xy / (yy + f32::MIN_POSITIVE) }
    }
}

impl Discriminator {
    pub(super) fn new(training: Training) -> Self {
        let taps = FILTER.taps(0.0);
        Self { training, taps, filtered: Vec::new(), rotations: Vec::new(), radians: Vec::new(), changes: Vec::new() }
    }

    /// Fills `changes` for `count` samples from `first` on.
    fn discriminate(&mut self, samples: &[Complex32], first: usize, count: usize, phase: Phase) {
        let lag = phase.symbol().0 as usize;
        self.filtered.resize(count + lag, Complex32::ZERO);
        correlate(floats(&samples[first - lag - FILTER.centre()..]), &self.taps, 2, floats_mut(&mut self.filtered));
        normalise(&mut self.filtered);
        self.rotations.resize(count + lag - 1, Complex32::ZERO);
        differentiate(&self.filtered, 1, &mut self.rotations);
        self.radians.clear();
        self.radians.extend(self.rotations.iter().map(|rotation| rotation.arg()));
        self.changes.resize(count, 0.0);
        correlate(&self.radians, &[1.0; 5][..lag], 1, &mut self.changes);
    }
}

impl Detector for Discriminator {
    fn search(&mut self, samples: &[Complex32], settled: Option<&Settled>, found: &mut Vec<Sighting>) {
        for phase in
            [Phase::One, Phase::Two].into_iter().filter(|&phase| settled.is_none_or(|lock| lock.carrier.phase == phase))
        {
            let (steps, lag) = (self.training.steps(phase), phase.symbol().0 as usize);
            self.discriminate(samples, REACH - 1, HOP + 2 + lag * SyncWord::LONGEST, phase);
            let mean = steps.iter().sum::<f32>() / steps.len() as f32;
            let mut sums = [0.0; HOP + 2];
            correlate(&self.changes, &steps.iter().map(|step| step - mean).collect::<Vec<_>>(), lag, &mut sums);
            let floor = 2.0 * dot(&sums, &sums) / sums.len() as f32;
            for (index, window) in sums.array_windows::<3>().enumerate() {
                let [before, peak, after] = window.map(f32::abs);
                if peak <= before || peak < after || peak * peak < floor {
                    continue;
                }
                let line =
                    Line::through(steps.iter().copied().zip(self.changes[index + 1..].iter().step_by(lag).copied()));
                // Real samples give half the evidence of complex ones, and two-level data fits more easily than noise.
                let evidence = -0.45 * steps.len() as f32 * (1.0 - line.fit.min(0.999)).ln();
                if evidence > 10.0 && (line.slope > 0.0 || self.training.may_be_inverted()) {
                    let hertz = line.offset / TAU * phase.baud() as f32;
                    let carrier = Carrier { phase, inverted: line.slope < 0.0, hertz, deviation: line.slope.abs() };
                    let position =
                        (REACH + index) as f64 + f64::from((after - before) / (4.0 * peak - 2.0 * (before + after)));
                    found.push(Sighting { position, carrier, fit: line.fit.min(0.999), evidence });
                }
            }
        }
    }

    fn detect(&mut self, samples: &[Complex32], position: f64, count: usize, carrier: Carrier, run: &mut Symbols) {
        let (lag, first, fraction) = (carrier.phase.symbol().0 as usize, position as usize, position.fract() as f32);
        self.discriminate(samples, first, count * lag + 1, carrier.phase);
        let between = |pair: &[f32]| pair[0] + fraction * (pair[1] - pair[0]);
        let changes: List<f32, { Symbols::CAPACITY }> = self.changes.chunks_exact(lag).map(between).collect();
        let levels = [0, 1, 2, 3].map(|dibit| self.training.mapping.radians(dibit));
        let nearest =
            |step: f32| levels.into_iter().min_by(|a, b| (a - step).abs().total_cmp(&(b - step).abs())).unwrap_or(0.0);

        // Audio paths let the baseline wander, so the run's own decisions refine what the sync words showed.
        let mut line =
            Line { slope: carrier.deviation, offset: carrier.hertz * TAU / carrier.phase.baud() as f32, fit: 0.0 };
        for _ in 0..3 {
            let refit =
                Line::through(changes.iter().map(|&change| (nearest((change - line.offset) / line.slope), change)));
            if (0.7..1.3).contains(&(refit.slope / carrier.deviation)) {
                line = refit;
            }
        }
        let steps: [f32; Symbols::CAPACITY] =
            std::array::from_fn(|at| changes.get(at).map_or(0.0, |change| (change - line.offset) / line.slope));
        // A click is an outlier, not a very sure outer symbol.
        let steps = steps.map(|step| if step.abs() < 3.2 { step } else { 2.0f32.copysign(step) });
        let noise =
            (steps[..count].iter().map(|&step| (step - nearest(step)).powi(2)).sum::<f32>() / count as f32).max(1e-4);
        soften(&levels.map(|level| steps.map(|step| -(step - level).powi(2))), 0.5 / noise, count, &mut run.dibits);
        run.points = steps[..count].iter().map(|&step| Complex32::cis(step)).collect();
        run.signal.snr_db = decibels(1.0 / noise);
        // Audio comes at any level, and only its deviation tells how many hertz its offset stands for.
        if !(0.7..1.3).contains(&carrier.deviation) {
            run.signal.frequency_error /= carrier.deviation;
        }
        let heard = floats(&samples[first..][..count * lag]);
        run.signal.power_db = decibels(2.0 * dot(heard, heard) / heard.len() as f32);
        run.signal.modulation = Some(if carrier.phase == Phase::One { Modulation::C4fm } else { Modulation::HDqpsk });
    }
}
