//! What each mode gives for each window of symbols, and a channel that is tracked against that.

use num_complex::Complex32;

use super::{
    modes::{Gains, MODES, Modes, apply},
    window::{AHEAD, Transmitter, WINDOWS},
};
use crate::dsp::kernels::table;

/// A slope's agility over the square of its gain's. At a quarter, the tracker would be critically damped.
const DAMPING: f32 = 0.18;
/// The share of a slope that is kept from symbol to symbol.
const SLOPE_MEMORY: f32 = 0.99;

/// A symbol's halfway sample, and the on-time one after it.
pub(super) type Pair = [Complex32; 2];

/// One mode's output for the four windows that differ in their newest dibit: halfway samples, then on-time ones.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fan {
    pub(super) re: [f32; 8],
    pub(super) im: [f32; 8],
}

#[derive(Debug)]
pub(super) struct Model {
    /// By a window's older dibits.
    pub(super) fans: Vec<[Fan; MODES]>,
    /// The phase step of each dibit.
    turns: [Complex32; 4],
}

impl Model {
    pub(super) fn new(transmitter: &Transmitter, modes: &Modes) -> Self {
        let mut fans = vec![[Fan::default(); MODES]; WINDOWS / 4];
        for window in 0..WINDOWS {
            for (half, sent) in transmitter.sent(window).iter().enumerate() {
                for (fan, shape) in fans[window / 4].iter_mut().zip(&modes.shapes) {
                    let output = apply(shape, sent);
                    fan.re[4 * half + window % 4] = output.re;
                    fan.im[4 * half + window % 4] = output.im;
                }
            }
        }
        Self { fans, turns: table(|dibit| Complex32::cis(transmitter.step(dibit, 0))) }
    }

    /// Each mode's output at one of a window's two samples.
    #[inline(always)]
    pub(super) fn outputs(&self, window: usize, half: usize) -> Gains {
        let fans = &self.fans[window / 4];
        let lane = (4 * half + window % 4) % 8;
        table(|mode| Complex32::new(fans[mode].re[lane], fans[mode].im[lane]))
    }

    /// The phase step from a window's samples to those of the next.
    #[inline(always)]
    pub(super) fn turn(&self, window: usize) -> Complex32 {
        self.turns[(window >> (2 * (AHEAD - 1))) % 4]
    }

    /// What is left of `pair` once `window` through `gains` is taken from it.
    #[inline(always)]
    pub(super) fn misfit(&self, window: usize, gains: &Gains, pair: &Pair) -> Pair {
        table(|half| {
            let outputs = self.outputs(window, half);
            pair[half] - (0..MODES).map(|mode| outputs[mode] * gains[mode]).sum::<Complex32>()
        })
    }

    /// How much of `misfit` lies along each mode.
    #[inline(always)]
    pub(super) fn errors(&self, window: usize, misfit: &Pair) -> Gains {
        let halfway = self.outputs(window, 0);
        let on_time = self.outputs(window, 1);
        table(|mode| misfit[0] * halfway[mode].conj() + misfit[1] * on_time[mode].conj())
    }
}

/// How far each mode's gain and slope move towards what one symbol shows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Agility {
    pub(super) gain: [f32; MODES],
    slope: [f32; MODES],
}

impl Agility {
    /// For a main mode that moves by `pace`. Weaker modes are averaged for longer.
    pub(super) fn new(pace: f32, modes: &Modes) -> Self {
        let gain = modes.shares.map(|share| pace * (share / modes.shares[0]).powf(0.4));
        Self { gain, slope: gain.map(|gain| DAMPING * gain * gain) }
    }
}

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
        let slopes: Gains = table(|mode| self.slopes[mode] * SLOPE_MEMORY + errors[mode] * agility.slope[mode]);
        let gains: Gains = table(|mode| self.gains[mode] + slopes[mode] + errors[mode] * agility.gain[mode]);
        Self { gains: table(|mode| gains[mode] * turn), slopes: table(|mode| slopes[mode] * turn) }
    }
}
