//! What a transmitter sends during a few symbols.

use num_complex::Complex32;

use crate::{dsp::kernels::table, stream::Mapping};

/// Phase steps in a window. Its code has two bits for each, the newest lowest. One more step would make the
/// search four times as dear, and gain little but on C4FM.
pub(super) const STEPS: usize = 3;
/// Windows that there are.
pub(super) const WINDOWS: usize = 1 << (2 * STEPS);
/// Steps in a window that come after the samples it explains.
pub(super) const AHEAD: usize = 1;
/// Half-symbol taps from the transmitter to the samples.
pub(super) const TAPS: usize = 2 * STEPS + 2;
/// The tap that has no delay.
pub(super) const CENTRE: usize = 2 * AHEAD + 1;

/// A value for each tap.
pub(super) type Taps = [Complex32; TAPS];

/// How far the steps one and two away bend C4FM's phase halfway through a step. Its phase is the raised-cosine
/// interpolation of the symbols' phases, of which these are the running sums.
const BENDS: [f32; 2] = [0.13, -0.056];

/// How a transmitter gets from one symbol to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Keying {
    /// Each symbol is a pulse, whose shape counts as part of the channel: CQPSK, LSM and H-DQPSK.
    Pulses,
    /// The phase moves at constant power: C4FM.
    Frequency,
}

impl Keying {
    pub(super) fn other(self) -> Self {
        if self == Self::Pulses { Self::Frequency } else { Self::Pulses }
    }
}

/// What is believed of a transmitter.
#[derive(Clone, Copy, Debug)]
pub(super) struct Transmitter {
    pub(super) keying: Keying,
    pub(super) mapping: Mapping,
    pub(super) deviation: f32,
}

impl Transmitter {
    /// The phase step of a window that is `age` steps older than its newest.
    pub(super) fn step(&self, window: usize, age: usize) -> f32 {
        self.mapping.radians((window >> (2 * age)) as u8) * self.deviation
    }

    /// What each tap sees at a window's halfway sample, and at the on-time one after it, whose phase counts as zero.
    pub(super) fn sent(&self, window: usize) -> [Taps; 2] {
        let steps: [f32; STEPS] = table(|age| self.step(window, age));
        let step = |age: usize| steps.get(age).copied().unwrap_or(0.0);

        // From the newest symbol back, after one empty place.
        let mut path = [Complex32::ZERO; TAPS + 1];
        let mut phase: f32 = steps[..AHEAD].iter().sum();
        for age in 0..=STEPS {
            path[2 * age + 1] = Complex32::cis(phase);
            if self.keying == Keying::Frequency && age < STEPS {
                let bend = |away: usize| BENDS[away - 1] * (step(age + away) - step(age.wrapping_sub(away)));
                path[2 * age + 2] = Complex32::cis(phase - step(age) / 2.0 + bend(1) + bend(2));
            }
            phase -= step(age);
        }

        [table(|tap| path[tap + 1]), table(|tap| path[tap])]
    }
}
