//! Tracking the channel along a sequence that is already decided, at every pace at once.

use multiversion::multiversion;

use crate::dsp::{
    kernels::table,
    receive::sequence::{
        lanes::Channels,
        model::{Agility, Channel, Model, Pair},
        modes::{MODES, Modes},
        trellis::Observation,
    },
};

/// The paces at which the channel may be tracked, from still towers to fast driving.
const PACES: [f32; 8] = [0.04, 0.055, 0.075, 0.1, 0.13, 0.165, 0.21, 0.26];
pub(super) const COUNT: usize = PACES.len();

/// The agility of each pace, by mode and then by pace.
#[derive(Debug)]
pub(super) struct Paces {
    gains: [[f32; COUNT]; MODES],
}

/// One symbol of a sequence, as tracked at the chosen pace.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tracked {
    /// The channel before it.
    pub(super) channel: Channel,
    pub(super) misfit: Pair,
}

impl Paces {
    /// The main mode moves by the pace. Weaker modes are averaged for longer.
    pub(super) fn new(modes: &Modes) -> Self {
        let slowing = modes.shares.map(|share| (share / modes.shares[0]).powf(0.4));
        Self { gains: slowing.map(|slowing| PACES.map(|pace| pace * slowing)) }
    }

    #[inline(always)]
    pub(super) fn agility(&self, pace: usize) -> Agility {
        Agility(table(|mode| self.gains[mode][pace]))
    }

    /// Tracks from `origin` along `path`, and gives the energy of the misfit at each pace. Fills `trace` with the
    /// symbols at the `chosen` pace, and one more that holds the channel after them.
    pub(super) fn retrace(
        &self,
        chosen: usize,
        origin: Channel,
        model: &Model,
        path: &[usize],
        observations: &[Observation],
        trace: &mut Vec<Tracked>,
    ) -> [f32; COUNT] {
        let mut channels = Channels::all(origin);
        let mut energies = [0.0; COUNT];

        trace.clear();
        for (&window, observation) in path.iter().zip(observations) {
            let channel = channels.get(chosen);
            trace.push(Tracked { channel, misfit: model.outputs(window).misfit(&channel.gains, &observation.pair) });
            advance(self, model, window, &observation.pair, &mut channels, &mut energies);
        }
        trace.push(Tracked { channel: channels.get(chosen), ..Tracked::default() });
        energies
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn advance(
    paces: &Paces,
    model: &Model,
    window: usize,
    pair: &Pair,
    channels: &mut Channels<COUNT>,
    energies: &mut [f32; COUNT],
) {
    let outputs = model.outputs(window);
    let turn = model.turn(window);
    for (pace, energy) in energies.iter_mut().enumerate() {
        let channel = channels.get(pace);
        let misfit = outputs.misfit(&channel.gains, pair);
        *energy += misfit[0].norm_sqr() + misfit[1].norm_sqr();
        channels.set(pace, channel.next(&outputs.errors(&misfit), turn, &paces.agility(pace)));
    }
}
