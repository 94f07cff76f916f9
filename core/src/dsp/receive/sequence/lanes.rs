//! Complex numbers and channels laid side by side, so that a loop over them takes several at a time.

use num_complex::Complex32;

use super::{
    model::Channel,
    modes::{Gains, MODES},
};
use crate::dsp::kernels::table;

/// `N` complex numbers, with their parts kept apart.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(super) struct Lanes<const N: usize> {
    pub(super) re: [f32; N],
    pub(super) im: [f32; N],
}

impl<const N: usize> Default for Lanes<N> {
    #[inline(always)]
    fn default() -> Self {
        Self { re: [0.0; N], im: [0.0; N] }
    }
}

impl<const N: usize> Lanes<N> {
    #[inline(always)]
    pub(super) fn get(&self, lane: usize) -> Complex32 {
        Complex32::new(self.re[lane], self.im[lane])
    }

    #[inline(always)]
    pub(super) fn set(&mut self, lane: usize, value: Complex32) {
        self.re[lane] = value.re;
        self.im[lane] = value.im;
    }
}

/// `N` values for each mode.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct GainLanes<const N: usize>(pub(super) [Lanes<N>; MODES]);

impl<const N: usize> GainLanes<N> {
    #[inline(always)]
    pub(super) fn get(&self, lane: usize) -> Gains {
        table(|mode| self.0[mode].get(lane))
    }

    #[inline(always)]
    pub(super) fn set(&mut self, lane: usize, gains: Gains) {
        for (lanes, gain) in self.0.iter_mut().zip(gains) {
            lanes.set(lane, gain);
        }
    }
}

/// `N` channels.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Channels<const N: usize> {
    pub(super) gains: GainLanes<N>,
    pub(super) slopes: GainLanes<N>,
}

impl<const N: usize> Channels<N> {
    pub(super) fn all(channel: Channel) -> Self {
        let mut channels = Self::default();
        for lane in 0..N {
            channels.set(lane, channel);
        }
        channels
    }

    #[inline(always)]
    pub(super) fn get(&self, lane: usize) -> Channel {
        Channel { gains: self.gains.get(lane), slopes: self.slopes.get(lane) }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, lane: usize, channel: Channel) {
        self.gains.set(lane, channel.gains);
        self.slopes.set(lane, channel.slopes);
    }
}
