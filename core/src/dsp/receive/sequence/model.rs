//! What each mode gives for each window of symbols, and a channel that is tracked against that.

use num_complex::Complex32;

use super::{
    lanes::{GainLanes, Lanes},
    modes::{Gains, MODES, Modes, apply},
    window::{AHEAD, Taps, Transmitter, WINDOWS},
};
use crate::dsp::kernels::table;

/// A slope's agility over the square of its gain's. At a quarter, the tracker would be critically damped.
const DAMPING: f32 = 0.18;
/// The share of a slope that is kept from symbol to symbol.
const SLOPE_MEMORY: f32 = 0.99;

/// A symbol's halfway sample, and the on-time one after it.
pub(super) type Pair = [Complex32; 2];

#[derive(Debug)]
pub(super) struct Model {
    /// What the taps see of each window, at its halfway sample and at its on-time one.
    pub(super) sent: [[Taps; 2]; WINDOWS],
    /// Each mode's output for each window, at those two samples.
    pub(super) outputs: [GainLanes<WINDOWS>; 2],
    /// The phase step from each window's samples to those of the next.
    pub(super) turns: Lanes<WINDOWS>,
}

impl Model {
    pub(super) fn new(transmitter: &Transmitter, modes: &Modes) -> Self {
        let sent = table(|window| transmitter.sent(window));
        let mut model = Self { sent, outputs: Default::default(), turns: Lanes::default() };
        for window in 0..WINDOWS {
            model.turns.set(window, Complex32::cis(transmitter.step(window, AHEAD - 1)));
        }
        model.reshape(modes);
        model
    }

    /// Takes up new shapes.
    pub(super) fn reshape(&mut self, modes: &Modes) {
        for (window, sent) in self.sent.iter().enumerate() {
            for (outputs, sent) in self.outputs.iter_mut().zip(sent) {
                outputs.set(window, table(|mode| apply(&modes.shapes[mode], sent)));
            }
        }
    }

    #[inline(always)]
    pub(super) fn outputs(&self, window: usize) -> Outputs {
        Outputs([self.outputs[0].get(window), self.outputs[1].get(window)])
    }

    #[inline(always)]
    pub(super) fn turn(&self, window: usize) -> Complex32 {
        self.turns.get(window)
    }
}

/// Each mode's output at a window's two samples.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outputs(pub(super) [Gains; 2]);

impl Outputs {
    /// What is left of `pair` once these, through `gains`, are taken from it.
    #[inline(always)]
    pub(super) fn misfit(&self, gains: &Gains, pair: &Pair) -> Pair {
        [pair[0] - mix(&self.0[0], gains), pair[1] - mix(&self.0[1], gains)]
    }

    /// How much of `misfit` lies along each mode.
    #[inline(always)]
    pub(super) fn errors(&self, misfit: &Pair) -> Gains {
        let [halfway, on_time] = &self.0;
        table(|mode| misfit[0] * halfway[mode].conj() + misfit[1] * on_time[mode].conj())
    }
}

#[inline(always)]
fn mix(outputs: &Gains, gains: &Gains) -> Complex32 {
    outputs[0] * gains[0] + outputs[1] * gains[1] + outputs[2] * gains[2]
}

/// How far each mode's gain moves towards what one symbol shows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Agility(pub(super) [f32; MODES]);

/// The channel as one sequence of symbols would have it, with the phase of its present symbol included.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Channel {
    pub(super) gains: Gains,
    /// What the gains change by each symbol.
    pub(super) slopes: Gains,
}

impl Channel {
    /// The channel one symbol on, having seen `errors`.
    #[inline(always)]
    pub(super) fn next(&self, errors: &Gains, turn: Complex32, agility: &Agility) -> Self {
        let slope_agility: [f32; MODES] = table(|mode| DAMPING * agility.0[mode] * agility.0[mode]);
        let slopes: Gains = table(|mode| self.slopes[mode] * SLOPE_MEMORY + errors[mode] * slope_agility[mode]);
        let gains: Gains = table(|mode| self.gains[mode] + slopes[mode] + errors[mode] * agility.0[mode]);
        Self { gains: table(|mode| gains[mode] * turn), slopes: table(|mode| slopes[mode] * turn) }
    }
}
