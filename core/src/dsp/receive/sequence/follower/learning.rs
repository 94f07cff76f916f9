//! What a follower learns from the best sequence of each run.

use num_complex::Complex32;

use super::{Follower, paces::Paces};
use crate::dsp::{
    kernels::table,
    receive::sequence::{
        model::{Channel, Model},
        modes::{Gains, MODES, overlap},
        window::{AHEAD, CENTRE, Keying, Taps},
    },
};

/// The share of each run in the misfits, in the tuning and deviation, and in the timing.
const MISFIT_AVERAGING: f32 = 0.06;
const STEP_AVERAGING: f32 = 0.1;
const CENTRING: f32 = 0.03;
/// Where among the taps the towers are kept.
const MIDDLE: f32 = CENTRE as f32 - 0.25;
/// Symbols over which a response is measured.
const STRETCH: usize = 32;

impl Follower {
    /// Learns the pace, the noise, the steps and the responses from the first `count` symbols of the path.
    pub(super) fn learn(&mut self, count: usize) {
        // Unlike `max`, this keeps a NaN, which must not pass for a perfect fit.
        let misfits = self.retrace(count).map(|energy| (energy / (2 * count) as f32).clamp(1e-6, f32::MAX));
        self.misfit = misfits[self.pace()];

        let share = (1.0 / self.runs as f32).max(MISFIT_AVERAGING);
        self.misfits = table(|pace| self.misfits[pace] + share * (misfits[pace] - self.misfits[pace]));

        self.learn_steps(count);
        self.learn_responses(count);
    }

    /// Corrects the tuning from how the channel has turned, and the deviation from how its error follows the steps.
    fn learn_steps(&mut self, count: usize) {
        let memory = 1.0 - self.main_agility();
        let noise = self.misfits[self.pace()];

        // The sums that are divided by start above zero, so that a run in a fade corrects little.
        let mut turning = 0.0;
        let mut power = 3.0 * noise * count as f32;
        // The phase error that a unit of deviation would leave.
        let mut lag = 0.0;
        let mut agreement = 0.0;
        let mut leverage = 300.0 * power / count as f32;

        for (&window, [tracked, next]) in self.path.iter().zip(self.trace.array_windows()) {
            let gains = &tracked.channel.gains;
            let strength = overlap(gains, gains).re;
            turning += (overlap(&next.channel.gains, gains) * self.model.turn(window).conj()).im;
            power += strength;

            lag = lag * memory + self.transmitter.step(window, AHEAD);
            agreement += lag * overlap(&self.model.outputs(window).errors(&tracked.misfit), gains).im;
            leverage += lag * lag * strength;
        }

        let share = (1.0 / self.runs as f32).max(STEP_AVERAGING);
        self.correction.drift = share * turning / power;
        if self.transmitter.keying == Keying::Frequency {
            let deviation = self.transmitter.deviation + share * agreement / leverage;
            self.transmitter.deviation = deviation.clamp(0.75, 1.25);
        }
    }

    /// Shows the modes each stretch's response: what they explain of it, and what they leave.
    fn learn_responses(&mut self, count: usize) {
        let mut lateness = 0.0;
        let mut energy = f32::MIN_POSITIVE;
        for start in (0..count / STRETCH).map(|stretch| stretch * STRETCH) {
            let mut gains = Gains::default();
            let mut left = Taps::default();
            let mut back = Complex32::from(1.0 / STRETCH as f32);
            for (&window, tracked) in self.path[start..].iter().zip(&self.trace[start..start + STRETCH]) {
                gains = table(|mode| gains[mode] + tracked.channel.gains[mode] * back);
                for (sent, misfit) in self.model.sent[window].iter().zip(tracked.misfit) {
                    left = table(|tap| left[tap] + misfit * back * sent[tap].conj());
                }
                back *= self.model.turn(window).conj();
            }

            let explained = self.modes.response(&gains);
            // C4FM gives the taps twice the energy, and half of it in the halfway samples.
            let part = if self.transmitter.keying == Keying::Frequency { 0.5 } else { 1.0 };
            self.modes.observe(&table(|tap| explained[tap] + left[tap] * part));

            for (tap, value) in explained.iter().enumerate() {
                lateness += (tap as f32 - MIDDLE) * value.norm_sqr();
                energy += value.norm_sqr();
            }
        }

        // Keeping the towers in the middle of the taps leaves room for each.
        self.correction.delay = CENTRING * lateness / energy;
    }

    /// Brings the modes up to date, and restates each survivor's channel in them.
    pub(super) fn refine(&mut self) {
        let old = self.modes.shapes;
        self.modes.refine();
        self.paces = Paces::new(&self.modes);
        match self.transmitter.keying {
            Keying::Pulses => self.model.reshape(&self.modes),
            // The deviation has changed too.
            Keying::Frequency => self.model = Model::new(&self.transmitter, &self.modes),
        }

        let restated = old.map(|shape| self.modes.gains(&shape));
        let restate = |gains: &Gains| table(|new| (0..MODES).map(|old| gains[old] * restated[old][new]).sum());
        self.survivors.restate(|channel| Channel { gains: restate(&channel.gains), slopes: restate(&channel.slopes) });
    }
}
