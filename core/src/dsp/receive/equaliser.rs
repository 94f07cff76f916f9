//! The equaliser: deciding symbols again through a filter fitted to this transmitter and this path.

use std::f32::consts::TAU;

use num_complex::Complex32;

use super::{
    coherent::{CONTEXT, Steps, Track, track},
    differential::RECEIVE_FILTER,
    gauge::{Gauge, reported_snr_db},
    least_squares::{Equations, Planes, Taps},
};
use crate::{
    dsp::kernels::{decibels, table},
    stream::{Effort, Stage, Symbols, Waveform},
};

/// The share of its history that each filter keeps from run to run.
const STEADY_MEMORY: f32 = 0.93;
const QUICK_MEMORY: f32 = 0.1;
/// The steady filter is drawn to the plain one as if by this many symbols, times the share of noise.
const STIFFNESS: f32 = 400.0;
/// The quick filter is used while it leads by this much, which noise alone does not bring about.
const QUICK_LEAD: f32 = 0.04;
/// How often the quick filter and the decisions then take turns to improve each other, at the most.
const QUICK_ROUNDS: usize = 3;
/// Below this, the filters may have lost their way, and the plain one is tried too.
const DOUBTFUL_MERIT: f32 = 10.0;
/// Above this, hardly a symbol is wrong, and a better filter would gain nothing.
const SAFE_MERIT: f32 = 16.0;
/// The same two at the least effort, which leaves far more to the codes.
const LOST_MERIT: f32 = 3.0;
const FAIR_MERIT: f32 = 4.0;
/// Runs from one comparison of the two filters to the next, while the leader is safe.
const COMPARE_EVERY: u32 = 8;

/// Refits a half-symbol-spaced filter to each run by least squares, on the run's own decisions and any sync word in
/// it, then detects the run near-coherently. That matches the pulse, undoes simulcast, and shuts out neighbours.
///
/// Two filters are kept: a steady one that averages out noise, and a quick one that follows beating towers. A run
/// is worked on only until its symbols are safe. At [`Effort::Least`] the quick filter works alone, in one round.
#[derive(Debug)]
pub struct Equaliser {
    bypass_db: f32,
    effort: Effort,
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
        Self { taps: plain_taps(), history: Equations::default() }
    }

    /// Refits this filter to `equations`, keeping a share of its history.
    fn refit(&mut self, equations: &Equations, keep: f32, prior: &Taps, stiffness: f32) {
        self.history.absorb(keep, equations, &self.taps);
        self.taps = self.history.solve(prior, stiffness);
    }

    /// The filter that gives each symbol `symbols` earlier.
    fn advanced(&self, symbols: isize) -> Self {
        let tap = |index: usize| index.checked_add_signed(-2 * symbols).and_then(|from| self.taps.get(from).copied());
        Self { taps: table(|index| tap(index).unwrap_or_default()), history: Equations::default() }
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
    runs: u32,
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
            runs: 0,
        }
    }

    fn equalise(&mut self, run: &mut Symbols, effort: Effort) {
        let per_hertz = TAU / run.phase.baud() as f32;
        self.steps.rotation += (self.tuning - run.signal.frequency_error) * per_hertz;
        self.tuning = run.signal.frequency_error;

        let input =
            Input { planes: Planes::new(&run.waveform.samples), waveform: &run.waveform, snr_db: run.signal.snr_db };
        let best = if effort == Effort::Least { self.fit_hastily(&input) } else { self.fit(&input) };

        best.write(run);
        run.signal.snr_db = reported_snr_db(run.signal.snr_db, decibels(best.snr()));
        run.signal.frequency_error += self.steps.rotation / per_hertz;
    }

    /// Refits both filters, and explains the run through the one that suits the carrier.
    fn fit(&mut self, input: &Input) -> Track {
        realign(&mut self.quick, input);
        realign(&mut self.steady, input);
        let mut best = self.first_decisions(input);
        self.learn_steps(&best);

        let mut equations = Equations::new(&input.planes);
        equations.aim(&input.planes, &best.model);
        self.steady.refit(&equations, STEADY_MEMORY, &plain_taps(), STIFFNESS * best.noise);
        let older = self.quick;
        self.refit_quick(&equations);

        if !self.is_changing() {
            return if input.is_safe(&best) { best } else { input.explain(&self.steady.taps, self.steps) };
        }
        for round in 1..=QUICK_ROUNDS {
            if input.is_safe(&best) {
                break;
            }
            if round > 1 {
                equations.aim(&input.planes, &best.model);
                self.quick = older;
                self.refit_quick(&equations);
            }

            let next = input.explain(&self.quick.taps, self.steps);
            if next.agrees_with(&best) {
                return next;
            }
            best = next;
        }
        best
    }

    /// Refits the quick filter alone, once.
    fn fit_hastily(&mut self, input: &Input) -> Track {
        realign(&mut self.quick, input);
        let mut first = input.explain(&self.quick.taps, self.steps);
        if first.merit() < LOST_MERIT {
            self.fall_back(input.explain_afresh(), &mut first, input);
        }
        self.learn_steps(&first);

        let mut equations = Equations::new(&input.planes);
        equations.aim(&input.planes, &first.model);
        self.refit_quick(&equations);
        if first.merit() > FAIR_MERIT { first } else { input.explain(&self.quick.taps, self.steps) }
    }

    /// The run through whichever filter does best on it, which none of them has seen.
    fn first_decisions(&mut self, input: &Input) -> Track {
        let quick_led = self.is_changing();
        let [leader, other] = if quick_led { [&self.quick, &self.steady] } else { [&self.steady, &self.quick] };
        let leader = input.explain(&leader.taps, self.steps);
        if input.is_safe(&leader) && !self.runs.is_multiple_of(COMPARE_EVERY) {
            return leader;
        }

        let other = input.explain(&other.taps, self.steps);
        let (quick, steady) = if quick_led { (leader, other) } else { (other, leader) };
        let steady_merit = steady.merit();
        self.quick_lead += 0.2 * ((quick.merit() / steady_merit).ln().clamp(-1.0, 1.0) - self.quick_lead);
        let handicap = if self.is_changing() { 1.0 } else { 1.2 };
        let mut first = if quick.merit() > handicap * steady_merit { quick } else { steady };

        if first.merit() < DOUBTFUL_MERIT {
            let plain = input.explain_afresh();
            if plain.merit() > 1.5 * steady_merit {
                self.steady = Filter::plain();
            }
            self.fall_back(plain, &mut first, input);
        }
        first
    }

    /// Starts the quick filter and the steps afresh, if the `plain` filter has done clearly better than the `first`.
    fn fall_back(&mut self, plain: Track, first: &mut Track, input: &Input) {
        if plain.merit() > 1.1 * first.merit() {
            self.quick = Filter::plain();
            self.steps = Steps::new(input.waveform);
            *first = plain;
        }
    }

    fn is_changing(&self) -> bool {
        self.quick_lead > QUICK_LEAD
    }

    fn learn_steps(&mut self, first: &Track) {
        self.runs = self.runs.saturating_add(1);
        self.steps = self.steps.towards(first.steps, 1.0 / (self.runs as f32 + 1.0));
    }

    fn refit_quick(&mut self, equations: &Equations) {
        self.quick.refit(equations, QUICK_MEMORY, &Taps::default(), 1.0);
    }
}

/// A run's waveform, ready to be filtered.
struct Input<'a> {
    planes: Planes,
    waveform: &'a Waveform,
    /// The ratio that the demodulator found.
    snr_db: f32,
}

impl Input<'_> {
    fn explain(&self, taps: &Taps, steps: Steps) -> Track {
        track(&self.planes.filter(taps)[..self.planes.count], &self.waveform.known, steps)
    }

    /// Whether `track` needs no more work. One that is worse than the demodulator's shows that its filter is stale.
    fn is_safe(&self, track: &Track) -> bool {
        track.merit() > SAFE_MERIT && decibels(track.snr()) > self.snr_db
    }

    /// With nothing that has been learnt of the carrier.
    fn explain_afresh(&self) -> Track {
        self.explain(&plain_taps(), Steps::new(self.waveform))
    }
}

fn plain_taps() -> Taps {
    RECEIVE_FILTER.map(Complex32::from)
}

/// With towers about a symbol apart, a filter can settle on the wrong one. A sync word shows that, and by how much.
fn realign(filter: &mut Filter, input: &Input) {
    let Input { planes, waveform, .. } = input;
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
        Self { bypass_db, effort: Effort::Full, loudest_db: f32::MIN, state: None, gauge: Gauge::default() }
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
                self.state.get_or_insert_with(|| State::new(run)).equalise(run, self.effort);
            } else if whole && !needed {
                self.gauge.rate(run);
            }
        }
    }

    fn set_effort(&mut self, effort: Effort) {
        self.effort = effort;
    }
}
