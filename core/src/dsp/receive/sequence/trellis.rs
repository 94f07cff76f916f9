//! The search for the likeliest symbols, in which each surviving sequence tracks the channel for itself.

use multiversion::multiversion;
use num_complex::Complex32;

use super::{
    model::{Agility, Channel, Model, Pair},
    modes::{Gains, overlap},
    window::WINDOWS,
};
use crate::dsp::kernels::table;

/// Sequences merge once their last three dibits agree.
const STATES: usize = 64;
/// Sequences that cost this many nats more than the best are dropped.
pub(super) const BEAM: f32 = 20.0;
const NEVER: f32 = 1e9;

/// The best sequence into each state.
#[derive(Clone, Debug)]
pub(super) struct Survivors {
    /// In nats above the best.
    costs: [f32; STATES],
    /// The last window of each.
    windows: [u16; STATES],
    pub(super) channels: [Channel; STATES],
}

impl Survivors {
    pub(super) fn new(channel: Channel) -> Self {
        Self { costs: [0.0; STATES], windows: table(|state| state as u16), channels: [channel; STATES] }
    }

    /// The channel of the survivor that `window` goes on from.
    pub(super) fn before(&self, window: usize) -> Channel {
        self.channels[window / 4 % STATES]
    }

    fn best(&self) -> usize {
        (0..STATES).min_by(|&a, &b| self.costs[a].total_cmp(&self.costs[b])).unwrap_or(0)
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
#[derive(Clone, Debug)]
struct Column {
    /// Of reaching each state.
    costs: [f32; STATES],
    /// Of leaving each state by each dibit.
    branches: [[f32; 4]; STATES],
    /// The last window of each state's survivor.
    windows: [u16; STATES],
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
}

impl Trellis {
    pub(super) fn clear(&mut self) {
        self.columns.clear();
    }

    /// Extends `survivors` through `observations`.
    pub(super) fn extend(&mut self, survivors: &mut Survivors, observations: &[Observation], beliefs: &Beliefs) {
        for observation in observations {
            self.columns.push(advance(survivors, observation, beliefs));
        }
    }

    /// The windows of the best of `survivors`, oldest first.
    pub(super) fn best_path(&self, survivors: &Survivors) -> Vec<usize> {
        let mut path = vec![0; self.columns.len()];
        let mut window = usize::from(survivors.windows[survivors.best()]);
        for (place, column) in path.iter_mut().zip(&self.columns).rev() {
            *place = window;
            window = usize::from(column.windows[window / 4 % STATES]);
        }
        path
    }

    /// For each window's newest dibit, the cost of the best sequence through each of its values.
    pub(super) fn costs(&self) -> Vec<[f32; 4]> {
        let mut costs = vec![[NEVER; 4]; self.columns.len()];
        let mut onward = [0.0; STATES];
        for (least, column) in costs.iter_mut().zip(&self.columns).rev() {
            onward = table(|state| {
                let rest: [f32; 4] = table(|dibit| column.branches[state][dibit] + onward[4 * state % STATES + dibit]);
                *least = table(|dibit| lesser(least[dibit], column.costs[state] + rest[dibit]));
                lesser(lesser(rest[0], rest[1]), lesser(rest[2], rest[3]))
            });
        }
        costs
    }
}

#[inline(always)]
fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[multiversion(targets("x86_64+avx2"))]
fn advance(survivors: &mut Survivors, observation: &Observation, beliefs: &Beliefs) -> Column {
    let before = survivors.clone();
    let mut column = Column { costs: before.costs, branches: [[NEVER; 4]; STATES], windows: before.windows };

    let mut origins = [0; STATES];
    survivors.costs = [NEVER; STATES];
    for state in (0..STATES).filter(|&state| before.costs[state] < BEAM) {
        let own = &before.channels[state].gains;
        let gains = observation.hindsight.as_ref().map_or(*own, |hindsight| mean(own, hindsight));
        let older = usize::from(before.windows[state]) % (WINDOWS / 4);
        let branches = branch_costs(older, &gains, observation, beliefs);
        column.branches[state] = branches;

        let first = 4 * state % STATES;
        for dibit in 0..4 {
            let cost = before.costs[state] + branches[dibit];
            let better = cost < survivors.costs[first + dibit];
            origins[first + dibit] = if better { state } else { origins[first + dibit] };
            survivors.costs[first + dibit] = lesser(cost, survivors.costs[first + dibit]);
        }
    }

    let least = survivors.costs.iter().copied().fold(NEVER, lesser);
    for (state, &origin) in origins.iter().enumerate() {
        survivors.costs[state] -= least;
        if survivors.costs[state] < BEAM {
            let model = beliefs.model;
            let window = (4 * usize::from(before.windows[origin]) + state % 4) % WINDOWS;
            let channel = &before.channels[origin];
            let errors = model.errors(window, &model.misfit(window, &channel.gains, &observation.pair));
            survivors.channels[state] = channel.next(&errors, model.turn(window), &beliefs.agility);
            survivors.windows[state] = window as u16;
        }
    }
    column
}

/// The cost of each dibit that may follow the `older` ones.
#[inline(always)]
fn branch_costs(older: usize, gains: &Gains, observation: &Observation, beliefs: &Beliefs) -> [f32; 4] {
    let mut re: [f32; 8] = table(|lane| observation.pair[lane / 4].re);
    let mut im: [f32; 8] = table(|lane| observation.pair[lane / 4].im);
    for (fan, gain) in beliefs.model.fans[older].iter().zip(gains) {
        re = table(|lane| re[lane] - (fan.re[lane] * gain.re - fan.im[lane] * gain.im));
        im = table(|lane| im[lane] - (fan.re[lane] * gain.im + fan.im[lane] * gain.re));
    }

    let powers: [f32; 8] = table(|lane| re[lane] * re[lane] + im[lane] * im[lane]);
    table(|dibit| (powers[dibit] + powers[dibit + 4]) / beliefs.noise + observation.prior[dibit])
}

/// The mean of a survivor's `own` gains and those of `hindsight`, whose symbol may be some quarter turns from its own.
#[inline(always)]
fn mean(own: &Gains, hindsight: &Gains) -> Gains {
    let overlap = overlap(own, hindsight);
    let turn = if overlap.re.abs() > overlap.im.abs() {
        Complex32::new(0.5f32.copysign(overlap.re), 0.0)
    } else {
        Complex32::new(0.0, 0.5f32.copysign(overlap.im))
    };
    table(|mode| own[mode] * 0.5 + hindsight[mode] * turn)
}
