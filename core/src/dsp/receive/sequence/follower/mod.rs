//! Following one carrier from run to run, on one belief about its keying.

mod learning;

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
    stream::{Symbols, Waveform},
};

/// The symbol of a waveform at which the window's newest step is the run's first.
const FIRST: usize = Waveform::MARGIN - AHEAD;
/// What it costs, in nats, to contradict a sync word that the demodulator has seen.
const SYNC_COST: f32 = 5.0;
/// Runs from one refinement of the modes to the next.
const REFINE_EVERY: usize = 4;
/// The paces at which the channel may be tracked, from still towers to fast driving.
const PACES: [f32; 6] = [0.04, 0.06, 0.09, 0.13, 0.19, 0.26];
/// The misfits assumed at first, which favour a fairly quick pace.
const FIRST_MISFITS: [f32; PACES.len()] = [0.21, 0.21, 0.21, 0.2, 0.21, 0.21];
/// A run is searched a second time if some dibit has a rival within this many nats.
const CLOSE: f32 = 5.0;

#[derive(Debug)]
pub(super) struct Follower {
    transmitter: Transmitter,
    modes: Modes,
    model: Model,
    splice: Splice,
    /// As they stand at the start of the next run.
    survivors: Survivors,
    /// The channel that the last search's best sequence started from.
    origin: Channel,
    observations: Vec<Observation>,
    trellis: Trellis,
    costs: Vec<[f32; 4]>,
    /// The recent power of a sample's misfit at each pace.
    misfits: [f32; PACES.len()],
    correction: Correction,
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
            modes,
            splice: Splice::new(run, shift),
            survivors: Survivors::new(channel),
            origin: channel,
            observations: Vec::new(),
            trellis: Trellis::default(),
            costs: Vec::new(),
            misfits: FIRST_MISFITS,
            correction: Correction::default(),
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

    /// The share of the last run's power that the best sequence leaves unexplained.
    pub(super) fn unexplained(&self) -> f32 {
        self.misfit / self.splice.power
    }

    /// Searches `run`, and learns from the best sequence.
    pub(super) fn follow(&mut self, run: &Symbols) {
        if self.runs > 0 && self.runs.is_multiple_of(REFINE_EVERY) {
            self.refine();
        }
        self.runs += 1;
        self.observe(run);

        let count = run.dibits.len();
        let start = self.survivors.clone();
        let mut path = self.search(&start, count);
        if self.costs[..count].iter().any(is_close) {
            self.look_back(&path);
            path = self.search(&start, count);
        }
        self.learn(&path[..count]);
    }

    /// The cost in nats of each value of each dibit of the last run and its margin.
    pub(super) fn costs(&self) -> &[[f32; 4]] {
        &self.costs
    }

    fn observe(&mut self, run: &Symbols) {
        self.splice.join(run, self.correction);
        let pairs: &[Pair] = self.splice.samples[2 * FIRST - 1..].as_chunks().0;

        self.observations.clear();
        for (index, &pair) in pairs.iter().enumerate() {
            let known = run.waveform.known.get(index).copied().flatten();
            let prior = table(|dibit| if known.is_some_and(|known| known != dibit as u8) { SYNC_COST } else { 0.0 });
            self.observations.push(Observation { pair, prior, hindsight: None });
        }
    }

    /// The index of the pace that has predicted best.
    fn pace(&self) -> usize {
        (0..PACES.len()).min_by(|&a, &b| self.misfits[a].total_cmp(&self.misfits[b])).unwrap_or(0)
    }

    fn agility(&self) -> Agility {
        Agility::new(PACES[self.pace()], &self.modes)
    }

    /// Searches from `start`, leaving the survivors as they are after `count` symbols. Gives the best sequence's windows.
    fn search(&mut self, start: &Survivors, count: usize) -> Vec<usize> {
        let beliefs = Beliefs { model: &self.model, agility: self.agility(), noise: self.misfits[self.pace()] };
        let (run, margin) = self.observations.split_at(count);

        let mut survivors = start.clone();
        self.trellis.clear();
        self.trellis.extend(&mut survivors, run, &beliefs);
        self.survivors = survivors.clone();
        self.trellis.extend(&mut survivors, margin, &beliefs);

        // A sync word that the demodulator imagined must not come out as one, so what was known is taken out again.
        self.costs = self.trellis.costs();
        for (costs, observation) in self.costs.iter_mut().zip(&self.observations) {
            *costs = table(|dibit| costs[dibit] - observation.prior[dibit]);
        }

        let path = self.trellis.best_path(&survivors);
        self.origin = start.before(path[0]);
        path
    }

    /// The channel before each symbol of `path` and after the last, as tracked along it.
    fn retrace(&self, path: &[usize], agility: &Agility) -> Vec<Channel> {
        let mut channel = self.origin;
        let mut channels = Vec::with_capacity(path.len() + 1);
        channels.push(channel);
        for (&window, observation) in path.iter().zip(&self.observations) {
            let misfit = self.model.misfit(window, &channel.gains, &observation.pair);
            channel = channel.next(&self.model.errors(window, &misfit), self.model.turn(window), agility);
            channels.push(channel);
        }
        channels
    }

    /// Tracks the channel backwards along `path`, so that the next search sees it from both sides.
    fn look_back(&mut self, path: &[usize]) {
        let agility = self.agility();
        let last = self.retrace(path, &agility)[path.len() - 1];
        let mut channel = Channel { gains: last.gains, slopes: last.slopes.map(|slope| -slope) };

        for (index, &window) in path.iter().enumerate().rev() {
            let observation = &mut self.observations[index];
            observation.hindsight = Some(channel.gains);
            let misfit = self.model.misfit(window, &channel.gains, &observation.pair);
            let turn = self.model.turn(path[index.saturating_sub(1)]).conj();
            channel = channel.next(&self.model.errors(window, &misfit), turn, &agility);
        }
    }
}

fn is_close(costs: &[f32; 4]) -> bool {
    above_least(*costs).iter().filter(|&&cost| cost < CLOSE).count() > 1
}
