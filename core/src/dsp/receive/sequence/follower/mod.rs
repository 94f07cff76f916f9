//! Following one carrier from run to run, on one belief about its keying.

mod learning;
mod paces;
mod pausing;

use self::paces::{Paces, Tracked};
use super::{
    likelihoods::above_least,
    model::{Agility, Channel, Model, Pair},
    modes::Modes,
    splice::{Correction, Splice},
    trellis::{Beliefs, Observation, Survivors, Trellis},
    window::{AHEAD, Keying, Transmitter},
};
use crate::{
    dsp::kernels::table,
    stream::{Dibit, List, SoftDibit, Symbols, Waveform},
};

/// The symbol of a waveform at which the window's newest step is the run's first.
const FIRST: usize = Waveform::MARGIN - AHEAD;
/// What it costs, in nats, to contradict a sync word that the demodulator has seen.
const SYNC_COST: f32 = 5.0;
/// Runs from one refinement of the modes to the next.
const REFINE_EVERY: usize = 4;
/// The misfits assumed at first, which favour a fairly quick pace.
const FIRST_MISFITS: [f32; paces::COUNT] = [0.21, 0.21, 0.21, 0.21, 0.2, 0.21, 0.21, 0.21];
/// A run is searched a second time if some dibit has a rival within this many nats.
const CLOSE: f32 = 5.0;

#[derive(Debug)]
pub(super) struct Follower {
    transmitter: Transmitter,
    modes: Modes,
    model: Model,
    paces: Paces,
    splice: Splice,
    /// As they stand at the start of the next run.
    survivors: Survivors,
    /// The channel that the last search's best sequence started from.
    origin: Channel,
    observations: Vec<Observation>,
    trellis: Trellis,
    costs: Vec<[f32; 4]>,
    /// The windows of the best sequence, and the channel along it.
    path: Vec<usize>,
    trace: Vec<Tracked>,
    /// The recent power of a sample's misfit at each pace.
    misfits: [f32; paces::COUNT],
    correction: Correction,
    /// The dibits of the last run, if it was not searched.
    passed: Option<List<SoftDibit, { Symbols::CAPACITY }>>,
    /// Runs that have been searched.
    runs: usize,
    /// The power of a sample's misfit in the last run.
    misfit: f32,
}

impl Follower {
    pub(super) fn new(run: &Symbols, keying: Keying, shift: f32) -> Self {
        // Towers distort the sync words by which the demodulator measures deviation.
        let deviation = if keying == Keying::Frequency { (1.0 + run.waveform.deviation) / 2.0 } else { 1.0 };
        let transmitter = Transmitter { keying, mapping: run.waveform.mapping, deviation };
        let modes = Modes::new(&transmitter);
        let mut channel = Channel::default();
        channel.gains[0] = run.waveform.samples[2 * FIRST];
        Self {
            transmitter,
            model: Model::new(&transmitter, &modes),
            paces: Paces::new(&modes),
            modes,
            splice: Splice::new(run, shift),
            survivors: Survivors::new(channel),
            origin: channel,
            observations: Vec::new(),
            trellis: Trellis::default(),
            costs: Vec::new(),
            path: Vec::new(),
            trace: Vec::new(),
            misfits: FIRST_MISFITS,
            correction: Correction::default(),
            passed: None,
            runs: 0,
            misfit: 1.0,
        }
    }

    pub(super) fn keying(&self) -> Keying {
        self.transmitter.keying
    }

    /// Samples by which it reads later than the demodulator.
    pub(super) fn shift(&self) -> f32 {
        self.splice.shift
    }

    /// How far the main mode's gain moves towards what one symbol shows.
    pub(super) fn main_agility(&self) -> f32 {
        self.agility().0[0]
    }

    /// The share of the last run's power that the best sequence leaves unexplained.
    pub(super) fn unexplained(&self) -> f32 {
        self.misfit / self.splice.power
    }

    /// Searches `run`, and learns from the best sequence. If `thorough`, a doubtful run is searched twice.
    pub(super) fn follow(&mut self, run: &Symbols, thorough: bool) {
        if let Some(dibits) = self.passed.take() {
            self.resume(&dibits);
        }
        if self.runs > 0 && self.runs.is_multiple_of(REFINE_EVERY) {
            self.refine();
        }
        self.runs += 1;
        self.splice.join(run, self.correction);
        self.observe(&run.waveform.known);

        let count = run.dibits.len();
        let start = self.survivors;
        self.search(&start, count);
        if thorough && self.costs[..count].iter().any(is_close) {
            self.look_back();
            self.search(&start, count);
        }
        self.learn(count);
    }

    /// The cost in nats of each value of each dibit of the last run and its margin.
    pub(super) fn costs(&self) -> &[[f32; 4]] {
        &self.costs
    }

    /// Takes the observations from the splice, with the dibits that are `known`.
    fn observe(&mut self, known: &[Option<Dibit>]) {
        let pairs: &[Pair] = self.splice.samples[2 * FIRST - 1..].as_chunks().0;

        self.observations.clear();
        for (index, &pair) in pairs.iter().enumerate() {
            let known = known.get(index).copied().flatten();
            let prior = table(|dibit| if known.is_some_and(|known| known != dibit as u8) { SYNC_COST } else { 0.0 });
            self.observations.push(Observation { pair, prior, hindsight: None });
        }
    }

    /// The index of the pace that has predicted best.
    fn pace(&self) -> usize {
        (0..paces::COUNT).min_by(|&a, &b| self.misfits[a].total_cmp(&self.misfits[b])).unwrap_or(0)
    }

    fn agility(&self) -> Agility {
        self.paces.agility(self.pace())
    }

    /// Searches from `start`, leaving the survivors as they are after `count` symbols.
    fn search(&mut self, start: &Survivors, count: usize) {
        let beliefs = Beliefs { model: &self.model, agility: self.agility(), noise: self.misfits[self.pace()] };
        self.survivors = self.trellis.search(start, &self.observations, count, &beliefs);

        // A sync word that the demodulator imagined must not come out as one, so what was known is taken out again.
        self.trellis.costs(&mut self.costs);
        for (costs, observation) in self.costs.iter_mut().zip(&self.observations) {
            *costs = table(|dibit| costs[dibit] - observation.prior[dibit]);
        }

        self.trellis.best_path(&mut self.path);
        self.origin = start.before(self.path[0]);
    }

    /// Tracks the channel along the first `count` symbols of the path. Gives the energy of the misfit at each pace.
    fn retrace(&mut self, count: usize) -> [f32; paces::COUNT] {
        let path = &self.path[..count];
        self.paces.retrace(self.pace(), self.origin, &self.model, path, &self.observations, &mut self.trace)
    }

    /// Tracks the channel backwards along the path, so that the next search sees it from both sides.
    fn look_back(&mut self) {
        let agility = self.agility();
        let last = self.trellis.last_channel();
        let back = self.model.turn(self.path[self.path.len() - 1]).conj();
        let mut channel =
            Channel { gains: last.gains.map(|gain| gain * back), slopes: last.slopes.map(|slope| -slope * back) };

        for (index, &window) in self.path.iter().enumerate().rev() {
            let observation = &mut self.observations[index];
            observation.hindsight = Some(channel.gains);
            let outputs = self.model.outputs(window);
            let misfit = outputs.misfit(&channel.gains, &observation.pair);
            let turn = self.model.turn(self.path[index.saturating_sub(1)]).conj();
            channel = channel.next(&outputs.errors(&misfit), turn, &agility);
        }
    }
}

fn is_close(costs: &[f32; 4]) -> bool {
    above_least(*costs).iter().filter(|&&cost| cost < CLOSE).count() > 1
}
