//! Differential detection: each symbol from the phase step since the one before.

use std::sync::LazyLock;

use multiversion::multiversion;
use num_complex::Complex32;

use super::{
    Training,
    classifier::Classifier,
    coherent::{greater, soften},
    detector::{Detector, REACH},
    lock::{Carrier, Settled, Sighting},
    sync_search::SyncSearch,
};
use crate::{
    dsp::{
        filter::LowPass,
        interpolator::FilterBank,
        kernels::{PairedTaps, decibels, decimate, dot, mix, normalise, table},
    },
    stream::{List, Phase, Symbols, Time, Waveform},
};

/// Taps of a receive filter on half-symbol samples.
pub(super) const TAPS: usize = 13;

/// A receive filter that does fairly for every pulse in use.
pub(super) static RECEIVE_FILTER: LazyLock<[f32; TAPS]> = LazyLock::new(|| {
    let taps = LowPass { cutoff: 0.32, length: TAPS, beta: 5.0 }.taps(0.0);
    table(|index| taps[index])
});

/// By phase, the filter that takes a channel to two samples a symbol.
static ANTI_ALIAS: LazyLock<[FilterBank; 2]> = LazyLock::new(|| {
    [4800.0, 5700.0]
        .map(|hertz| FilterBank::new(LowPass { cutoff: hertz / f64::from(Time::RATE), length: 24, beta: 4.5 }, 32))
});

#[derive(Debug)]
pub(super) struct Differential {
    search: SyncSearch,
    filter: PairedTaps,
    classifier: Classifier,
    shifted: Vec<Complex32>,
}

impl Differential {
    pub(super) fn new(training: Training) -> Self {
        let filter = PairedTaps::new(&*RECEIVE_FILTER);
        Self { search: SyncSearch::new(training), filter, classifier: Classifier::default(), shifted: Vec::new() }
    }

    /// Tunes and samples the waveform of a run. Returns its power.
    fn sample(
        &mut self,
        samples: &[Complex32],
        position: f64,
        count: usize,
        carrier: Carrier,
        waveform: &mut Waveform,
    ) -> f32 {
        let (bank, lag) = (&ANTI_ALIAS[usize::from(carrier.phase == Phase::Two)], carrier.phase.symbol().0 as usize);
        let symbols = count + 2 * Waveform::MARGIN;
        let first = position - (Waveform::MARGIN * lag + bank.centre) as f64;
        self.shifted.clear();
        self.shifted.extend_from_slice(&samples[first as usize..][..symbols * lag + REACH / 8]);
        mix(&mut self.shifted, 0.0, -f64::from(carrier.hertz) / f64::from(Time::RATE));
        waveform.samples.set_len(2 * symbols);
        for half in 0..2 {
            let start = first.fract() + (half * lag) as f64 / 2.0;
            decimate(
                &self.shifted[start as usize..],
                bank.at(start.fract() as f32),
                lag,
                &mut waveform.samples[half..],
                2,
            );
        }
        normalise(&mut waveform.samples)
    }
}

impl Detector for Differential {
    fn search(&mut self, samples: &[Complex32], settled: Option<&Settled>, found: &mut Vec<Sighting>) {
        match settled {
            Some(settled) => self.search.check(samples, settled, found),
            None => self.search.sweep(samples, found),
        }
    }

    fn detect(&mut self, samples: &[Complex32], position: f64, count: usize, carrier: Carrier, run: &mut Symbols) {
        run.signal.power_db = decibels(self.sample(samples, position, count, carrier, &mut run.waveform));
        let mut points = [Complex32::ZERO; Symbols::CAPACITY + 1];
        let before_first = &run.waveform.samples[2 * (Waveform::MARGIN - 1) - TAPS / 2..];
        decimate(before_first, &self.filter, 2, &mut points[..=count], 1);
        normalise(&mut points[..=count]);
        decide(&points, count, run);
        run.signal.modulation = Some(self.classifier.classify(run));
    }
}

/// The likelihood of a step is that of the two points having the same phase once it is taken out.
#[multiversion(targets("x86_64+avx2"))]
fn decide(points: &[Complex32; Symbols::CAPACITY + 1], count: usize, run: &mut Symbols) {
    const N: usize = Symbols::CAPACITY;
    let (mut steps, mut energy) = ([Complex32::ZERO; N], [0.0; N]);
    for index in 0..N {
        steps[index] = points[index + 1] * points[index].conj();
        energy[index] = points[index + 1].norm_sqr() + points[index].norm_sqr();
    }
    let mut misfit = [0.0; N];
    let mut scores = [[0.0; N]; 4];
    for (dibit, scores) in (0..).zip(&mut scores) {
        let back = Complex32::cis(-run.waveform.mapping.radians(dibit) * run.waveform.deviation);
        *scores = table(|index| (energy[index] + 2.0 * (steps[index] * back).re).abs().sqrt());
    }
    for index in 0..N {
        let best = greater(greater(scores[0][index], scores[1][index]), greater(scores[2][index], scores[3][index]));
        misfit[index] = energy[index] - 0.5 * best * best;
    }
    let noise = (dot(&misfit[..count], &[1.0; N]) / count as f32).clamp(1e-4, 0.99);
    run.signal.snr_db = if energy[0] > 0.0 { decibels((1.0 - noise) / noise) } else { 0.0 };
    soften(&scores, 2.0 * (1.0 - noise).sqrt() / noise, count, &mut run.dibits);
    run.points = List::from_array_len(steps, count);
}
