//! The equaliser: deciding symbols again through a filter fitted to this transmitter and this path.

use std::f32::consts::TAU;

use num_complex::Complex32;

use super::{
    coherent::{CONTEXT, Steps, track},
    differential::RECEIVE_FILTER,
    gauge::{Gauge, reported_snr_db},
    least_squares::{Equations, Planes, Taps},
};
use crate::{
    dsp::kernels::decibels,
    stream::{Stage, Symbols, Waveform},
};

/// The share of its history that each filter keeps from run to run.
const STEADY_MEMORY: f32 = 0.93;
const QUICK_MEMORY: f32 = 0.1;
/// The steady filter is drawn to the plain one as if by this many symbols, times the share of noise.
const STIFFNESS: f32 = 400.0;
/// The quick filter is used while it leads by this much, which noise alone does not bring about.
const QUICK_LEAD: f32 = 0.04;
/// How often the quick filter and the decisions then take turns to improve each other.
const QUICK_ROUNDS: usize = 3;
/// Below this, the filters may have lost their way, and the plain one is tried too.
const DOUBTFUL_MERIT: f32 = 10.0;

/// Refits a half-symbol-spaced filter to each run by least squares, on the run's own decisions and any sync word in
/// it, then detects the run near-coherently. That matches the pulse, undoes simulcast, and shuts out neighbours.
///
/// Two filters are kept: a steady one that averages out noise, and a quick one that follows beating towers.
#[derive(Debug)]
pub struct Equaliser {
    bypass_db: f32,
    /// The carrier's recent power.
    loudest_db: f32,
    state: Option<State>,
    gauge: Gauge,
}

#[derive(Clone, Copy, Debug)]
struct Filter {
    taps: Taps,
    history: Equations,
}

impl Filter {
    fn plain() -> Self {
        Self { taps: RECEIVE_FILTER.map(Complex32::from), history: Equations::default() }
    }

    /// This filter refitted to `equations`, keeping a share of its history.
    fn refit(&self, equations: &Equations, keep: f32, prior: &Taps, stiffness: f32) -> Self {
        let history = equations.in_phase_with(&self.taps).with(&self.history, keep);
        Self { taps: history.solve(prior, stiffness), history }
    }

    /// The filter that gives each symbol `symbols` earlier.
    fn advanced(&self, symbols: isize) -> Self {
        let tap = |index: usize| index.checked_add_signed(-2 * symbols).and_then(|from| self.taps.get(from).copied());
        Self { taps: std::array::from_fn(|index| tap(index).unwrap_or_default()), history: Equations::default() }
    }
}

#[derive(Debug)]
struct State {
    steady: Filter,
    quick: Filter,
    /// How much better the quick filter has done lately, as the logarithm of a power ratio.
    quick_lead: f32,
    steps: Steps,
    /// The demodulator's tuning, from which the rotation is counted.
    tuning: f32,
    runs: f32,
}

impl State {
    fn new(run: &Symbols) -> Self {
        let (steady, quick) = (Filter::plain(), Filter::plain());
        Self {
            steady,
            quick,
            quick_lead: 0.0,
            steps: Steps::new(&run.waveform),
            tuning: run.signal.frequency_error,
            runs: 0.0,
        }
    }

    fn equalise(&mut self, run: &mut Symbols) {
        let per_hertz = TAU / run.phase.baud() as f32;
        self.steps.rotation += (self.tuning - run.signal.frequency_error) * per_hertz;
        self.tuning = run.signal.frequency_error;
        let (planes, waveform) = (Planes::new(&run.waveform.samples), &run.waveform);
        let explain =
            |filter: &Filter, steps| track(&planes.filter(&filter.taps)[..planes.count], &waveform.known, steps);
        let plain = Filter::plain();

        // First decisions come from whichever filter does best on this run, which none of them has seen.
        realign(&mut self.quick, &planes, waveform);
        realign(&mut self.steady, &planes, waveform);
        let (steady, quick) = (explain(&self.steady, self.steps), explain(&self.quick, self.steps));
        self.quick_lead += 0.2 * ((quick.merit() / steady.merit()).ln().clamp(-1.0, 1.0) - self.quick_lead);
        let changing = self.quick_lead > QUICK_LEAD;
        let steady_merit = steady.merit();
        let mut first = if quick.merit() > steady.merit() * if changing { 1.0 } else { 1.2 } { quick } else { steady };
        if first.merit() < DOUBTFUL_MERIT {
            let rival = explain(&plain, Steps::new(waveform));
            if rival.merit() > 1.5 * steady_merit {
                self.steady = plain;
            }
            if rival.merit() > 1.1 * first.merit() {
                (self.quick, self.steps, first) = (plain, Steps::new(waveform), rival);
            }
        }
        self.runs += 1.0;
        self.steps = self.steps.towards(first.steps, 1.0 / (self.runs + 1.0));

        let mut equations = Equations::new(&planes);
        equations.aim(&planes, &first.model);
        self.steady = self.steady.refit(&equations, STEADY_MEMORY, &plain.taps, STIFFNESS * first.noise);
        let older = self.quick;
        let refit_quick = |equations: &Equations| older.refit(equations, QUICK_MEMORY, &Taps::default(), 1.0);
        self.quick = refit_quick(&equations);
        let mut best = explain(if changing { &self.quick } else { &self.steady }, self.steps);
        for _ in 1..if changing { QUICK_ROUNDS } else { 0 } {
            equations.aim(&planes, &best.model);
            self.quick = refit_quick(&equations);
            best = explain(&self.quick, self.steps);
        }
        best.write(run);
        run.signal.snr_db = reported_snr_db(run.signal.snr_db, decibels(best.snr()));
        run.signal.frequency_error += self.steps.rotation / per_hertz;
    }
}

/// With towers about a symbol apart, a filter can settle on the wrong one. A sync word shows that, and by how much.
fn realign(filter: &mut Filter, planes: &Planes, waveform: &Waveform) {
    let known = || (CONTEXT..).zip(&waveform.known).filter_map(|(index, dibit)| Some((index, (*dibit)?)));
    if known().count() < 16 {
        return;
    }
    let (points, backs) =
        (planes.filter(&filter.taps), [0, 1, 2, 3].map(|dibit| Complex32::cis(-waveform.mapping.radians(dibit))));
    let [early, aligned, late] = [0, 1, 2].map(|shift| {
        let agreement = |(index, dibit): (usize, u8)| {
            points[index + shift - 1] * points[index + shift - 2].conj() * backs[usize::from(dibit & 3)]
        };
        known().map(agreement).sum::<Complex32>().re
    });
    if early.max(late) > 1.15 * aligned.max(8.0) {
        *filter = filter.advanced(if late > early { 1 } else { -1 });
    }
}

impl Equaliser {
    /// An equaliser that leaves alone the symbols of any run whose signal-to-noise ratio is above `bypass_db` already.
    /// The ratio that it gives a run does not depend on that.
    pub fn new(bypass_db: f32) -> Self {
        Self { bypass_db, loudest_db: f32::MIN, state: None, gauge: Gauge::default() }
    }
}

impl Stage for Equaliser {
    type Input = Symbols;
    type Output = Symbols;

    fn process(&mut self, input: &[Symbols], output: &mut Vec<Symbols>) {
        let first = output.len();
        output.extend_from_slice(input);
        for run in &mut output[first..] {
            let whole = run.waveform.samples.len() == 2 * (run.dibits.len() + 2 * Waveform::MARGIN);
            let needed = whole && run.signal.snr_db < self.bypass_db;
            if !(needed && run.continues) {
                self.state = None;
            }
            self.loudest_db = run.signal.power_db.max(if run.continues { self.loudest_db - 0.1 } else { f32::MIN });
            // A strong carrier that has gone leaves only noise, in which there is nothing to find.
            let gone = run.signal.power_db < self.loudest_db - 15.0 && run.signal.snr_db < 5.0;

            self.gauge.count(run);
            if needed && !gone {
                self.state.get_or_insert_with(|| State::new(run)).equalise(run);
            } else if whole && !needed {
                self.gauge.rate(run);
            }
        }
    }
}
