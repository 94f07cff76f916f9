//! The search for the likeliest symbols, in which each surviving sequence tracks the channel for itself.
//!
//! Window `w` leads from state `w / 4` to state `w % STATES`. Nothing is pruned: doing the same for every state, many
//! at a time, is quicker than choosing among them.

use multiversion::multiversion;
use num_complex::Complex32;

use super::{
    lanes::{Channels, GainLanes},
    model::{Agility, Channel, Model, Outputs, Pair},
    modes::{Gains, MODES, overlap},
    window::WINDOWS,
};
use crate::dsp::kernels::table;

/// Sequences merge once they agree in all of a window but its oldest dibit.
const STATES: usize = WINDOWS / 4;

/// The best sequence into each state.
#[derive(Clone, Copy, Debug)]
pub(super) struct Survivors {
    /// In nats above the best.
    costs: [f32; STATES],
    channels: Channels<STATES>,
}

impl Survivors {
    pub(super) fn new(channel: Channel) -> Self {
        Self { costs: [0.0; STATES], channels: Channels::all(channel) }
    }

    /// The channel of the survivor that `window` goes on from.
    pub(super) fn before(&self, window: usize) -> Channel {
        self.channels.get(window / 4)
    }

    /// Puts each one's channel through `change`.
    pub(super) fn restate(&mut self, change: impl Fn(Channel) -> Channel) {
        for state in 0..STATES {
            self.channels.set(state, change(self.channels.get(state)));
        }
    }
}

/// What is known of one symbol beforehand.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Observation {
    pub(super) pair: Pair,
    /// The cost of each value of the window's newest dibit.
    pub(super) prior: [f32; 4],
    /// The channel as later symbols show it, once a first search has decided them.
    pub(super) hindsight: Option<Gains>,
}

/// One symbol of the search, kept for the way back.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
struct Column {
    /// The cost of each window.
    branches: [f32; WINDOWS],
    /// The cost of reaching each state.
    costs: [f32; STATES],
    /// The oldest dibit of the window by which each state is best reached.
    origins: [u32; STATES],
}

impl Column {
    const EMPTY: Self = Self { branches: [0.0; WINDOWS], costs: [0.0; STATES], origins: [0; STATES] };
}

/// What a search works with.
#[derive(Clone, Copy, Debug)]
pub(super) struct Beliefs<'a> {
    pub(super) model: &'a Model,
    pub(super) agility: Agility,
    /// The power of a sample's misfit.
    pub(super) noise: f32,
}

#[derive(Debug, Default)]
pub(super) struct Trellis {
    columns: Vec<Column>,
    scratch: Scratch,
    /// The channels at the end of the last search.
    ends: Channels<STATES>,
}

/// What one symbol's steps hand to each other.
#[derive(Debug, Default)]
struct Scratch {
    /// The gains by which each state, and so each window, is judged.
    by_state: GainLanes<STATES>,
    by_window: GainLanes<WINDOWS>,
    /// The channel that each state inherits, and the outputs of the window that leads to it.
    inherited: Channels<STATES>,
    outputs: [GainLanes<STATES>; 2],
}

impl Trellis {
    /// Searches `observations` from `start`. Gives the survivors as they are after the first `count`.
    pub(super) fn search(
        &mut self,
        start: &Survivors,
        observations: &[Observation],
        count: usize,
        beliefs: &Beliefs,
    ) -> Survivors {
        self.columns.resize(observations.len(), Column::EMPTY);

        let mut survivors = *start;
        let mut kept = survivors;
        for (index, (column, observation)) in self.columns.iter_mut().zip(observations).enumerate() {
            weigh(&survivors, observation, beliefs, &mut self.scratch, &mut column.branches);
            select(&mut survivors.costs, column);
            inherit(&survivors, &column.origins, beliefs.model, &mut self.scratch);
            track(&self.scratch, &observation.pair, beliefs, &mut survivors.channels);
            if index + 1 == count {
                kept = survivors;
            }
        }
        self.ends = survivors.channels;
        kept
    }

    /// The state in which the best sequence ends.
    fn best_end(&self) -> usize {
        let costs = &self.columns.last().unwrap_or(&Column::EMPTY).costs;
        (0..STATES).min_by(|&a, &b| costs[a].total_cmp(&costs[b])).unwrap_or(0)
    }

    /// The channel after the last symbol of the best sequence.
    pub(super) fn last_channel(&self) -> Channel {
        self.ends.get(self.best_end())
    }

    /// Fills `path` with the windows of the best sequence, oldest first.
    pub(super) fn best_path(&self, path: &mut Vec<usize>) {
        path.clear();
        let mut state = self.best_end();
        for column in self.columns.iter().rev() {
            let window = column.origins[state] as usize * STATES + state;
            path.push(window);
            state = window / 4;
        }
        path.reverse();
    }

    /// Fills `costs` with those of the best sequence through each value of each window's newest dibit.
    pub(super) fn costs(&self, costs: &mut Vec<[f32; 4]>) {
        costs.resize(self.columns.len(), [0.0; 4]);
        look_onward(&self.columns, costs);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn look_onward(columns: &[Column], costs: &mut [[f32; 4]]) {
    let mut onward = [0.0; STATES];
    for (least, column) in costs.iter_mut().zip(columns).rev() {
        let through: [f32; STATES] = table(|state| column.costs[state] + onward[state]);
        *least = least_by_newest(&through);

        let mut rest = column.branches;
        for into_each_state in rest.as_chunks_mut::<STATES>().0 {
            *into_each_state = table(|state| into_each_state[state] + onward[state]);
        }
        onward = table(|state| least_of(table(|dibit| rest[4 * state + dibit])));
    }
}

/// Finds the cost of each window.
#[multiversion(targets("x86_64+avx2"))]
fn weigh(
    survivors: &Survivors,
    observation: &Observation,
    beliefs: &Beliefs,
    scratch: &mut Scratch,
    branches: &mut [f32; WINDOWS],
) {
    let mut gains = &survivors.channels.gains;
    if let Some(hindsight) = &observation.hindsight {
        for state in 0..STATES {
            scratch.by_state.set(state, mean(&gains.get(state), hindsight));
        }
        gains = &scratch.by_state;
    }
    spread_gains(gains, &mut scratch.by_window);

    let per_power = beliefs.noise.recip();
    for (window, branch) in branches.iter_mut().enumerate() {
        let misfit = beliefs.model.outputs(window).misfit(&scratch.by_window.get(window), &observation.pair);
        *branch = (misfit[0].norm_sqr() + misfit[1].norm_sqr()) * per_power;
    }
    if observation.prior != [0.0; 4] {
        for fan in branches.as_chunks_mut::<4>().0 {
            *fan = table(|dibit| fan[dibit] + observation.prior[dibit]);
        }
    }
}

/// Finds the best way into each state, and moves `costs` on.
#[multiversion(targets("x86_64+avx2"))]
fn select(costs: &mut [f32; STATES], column: &mut Column) {
    let mut totals = [0.0; WINDOWS];
    spread(costs, &mut totals);
    for (total, branch) in totals.iter_mut().zip(&column.branches) {
        *total += branch;
    }

    for state in 0..STATES {
        let ways: [f32; 4] = table(|oldest| totals[oldest * STATES + state]);
        let least = least_of(ways);
        let dearer = |oldest: usize| u32::from(ways[oldest] > least);
        column.costs[state] = least;
        column.origins[state] = dearer(0) + (dearer(0) & dearer(1)) + (dearer(0) & dearer(1) & dearer(2));
    }

    let least = least_of(least_by_newest(&column.costs));
    *costs = table(|state| column.costs[state] - least);
}

/// Fetches for each state what lies along the best way into it.
#[inline(always)]
fn inherit(survivors: &Survivors, origins: &[u32; STATES], model: &Model, scratch: &mut Scratch) {
    let mut masks = [[0; STATES]; 4];
    for (oldest, masks) in (0..).zip(&mut masks) {
        *masks = table(|state| if origins[state] == oldest { u32::MAX } else { 0 });
    }

    let Scratch { inherited, outputs, by_window, .. } = scratch;
    let channels = &survivors.channels;
    for (new, old) in [(&mut inherited.gains, &channels.gains), (&mut inherited.slopes, &channels.slopes)] {
        spread_gains(old, by_window);
        choose(by_window, &masks, new);
    }
    for (chosen, by_window) in outputs.iter_mut().zip(&model.outputs) {
        choose(by_window, &masks, chosen);
    }
}

/// Moves each state's channel on by one symbol.
#[multiversion(targets("x86_64+avx2"))]
fn track(scratch: &Scratch, pair: &Pair, beliefs: &Beliefs, channels: &mut Channels<STATES>) {
    let turns = &beliefs.model.turns;
    for state in 0..STATES {
        let channel = scratch.inherited.get(state);
        let outputs = Outputs([scratch.outputs[0].get(state), scratch.outputs[1].get(state)]);
        let errors = outputs.errors(&outputs.misfit(&channel.gains, pair));
        channels.set(state, channel.next(&errors, turns.get(state), &beliefs.agility));
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn spread_gains(by_state: &GainLanes<STATES>, by_window: &mut GainLanes<WINDOWS>) {
    for (by_window, by_state) in by_window.0.iter_mut().zip(&by_state.0) {
        spread(&by_state.re, &mut by_window.re);
        spread(&by_state.im, &mut by_window.im);
    }
}

/// Gives each window the value of the state that it leaves.
#[inline(always)]
fn spread(by_state: &[f32; STATES], by_window: &mut [f32; WINDOWS]) {
    for (fan, &value) in by_window.as_chunks_mut::<4>().0.iter_mut().zip(by_state) {
        *fan = [value; 4];
    }
}

/// Gives each state the values of the one window into it whose mask is set. Unlike an index, masks work many at a time.
#[multiversion(targets("x86_64+avx2"))]
fn choose(by_window: &GainLanes<WINDOWS>, masks: &[[u32; STATES]; 4], chosen: &mut GainLanes<STATES>) {
    #[inline(always)]
    fn part(values: &[f32; WINDOWS], masks: &[[u32; STATES]; 4], chosen: &mut [f32; STATES]) {
        for (state, chosen) in chosen.iter_mut().enumerate() {
            let masked = |oldest: usize| values[oldest * STATES + state].to_bits() & masks[oldest][state];
            *chosen = f32::from_bits(masked(0) | masked(1) | masked(2) | masked(3));
        }
    }
    for mode in 0..MODES {
        part(&by_window.0[mode].re, masks, &mut chosen.0[mode].re);
        part(&by_window.0[mode].im, masks, &mut chosen.0[mode].im);
    }
}

/// The least of the states' costs for each value of their newest dibit.
#[inline(always)]
fn least_by_newest(costs: &[f32; STATES]) -> [f32; 4] {
    let mut least = [f32::MAX; 4];
    for fan in costs.as_chunks::<4>().0 {
        least = table(|dibit| lesser(least[dibit], fan[dibit]));
    }
    least
}

#[inline(always)]
pub(super) fn least_of(costs: [f32; 4]) -> f32 {
    lesser(lesser(costs[0], costs[2]), lesser(costs[1], costs[3]))
}

#[inline(always)]
fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// The mean of a survivor's `own` gains and those of `hindsight`, whose symbol may be some quarter turns from its own.
#[inline(always)]
fn mean(own: &Gains, hindsight: &Gains) -> Gains {
    let overlap = overlap(own, hindsight);
    let upright = if overlap.re.abs() > overlap.im.abs() { 0.5f32 } else { 0.0 };
    let turn = Complex32::new(upright.copysign(overlap.re), (0.5 - upright).copysign(overlap.im));
    table(|mode| own[mode] * 0.5 + hindsight[mode] * turn)
}
