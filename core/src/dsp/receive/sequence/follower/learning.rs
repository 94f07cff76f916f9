//! What a follower learns from the best sequence of each run.

use num_complex::Complex32;

use super::{Follower, PACES};
use crate::dsp::{
    kernels::table,
    receive::sequence::{
        model::{Agility, Channel, Model, Pair},
        modes::{Gains, MODES, overlap},
        window::{AHEAD, CENTRE, Keying, Taps},
    },
};

/// The share of each run in the misfits, in the tuning and deviation, and in the timing.
const MISFIT_AVERAGING: f32 = 0.06;
const STEP_AVERAGING: f32 = 0.1;
const CENTRING: f32 = 0.03;
/// Symbols over which a response is measured.
const STRETCH: usize = 32;

impl Follower {
    /// Learns the pace, the noise, the steps and the responses from `path`.
    pub(super) fn learn(&mut self, path: &[usize]) {
        let channels = self.retrace(path, &self.agility());
        let chosen = self.pace();
        let share = (1.0 / self.runs as f32).max(MISFIT_AVERAGING);
        for (index, pace) in PACES.into_iter().enumerate() {
            let tried = self.retrace(path, &Agility::new(pace, &self.modes));
            let misfit = self.misfits_along(path, &tried).flatten().map(|misfit| misfit.norm_sqr()).sum::<f32>();
            // Unlike `max`, this keeps a NaN, which must not pass for a perfect fit.
            let misfit = (misfit / (2 * path.len()) as f32).clamp(1e-6, f32::MAX);
            self.misfits[index] += share * (misfit - self.misfits[index]);
            if index == chosen {
                self.misfit = misfit;
            }
        }

        self.learn_steps(path, &channels);
        self.learn_responses(path, &channels);
    }

    fn misfits_along(&self, path: &[usize], channels: &[Channel]) -> impl Iterator<Item = Pair> {
        let symbols = path.iter().zip(channels).zip(&self.observations);
        symbols.map(|((&window, channel), observation)| self.model.misfit(window, &channel.gains, &observation.pair))
    }

    /// Corrects the tuning from how the channel has turned, and the deviation from how its error follows the steps.
    fn learn_steps(&mut self, path: &[usize], channels: &[Channel]) {
        let memory = 1.0 - self.agility().gain[0];
        let noise = self.misfits[self.pace()];

        // The sums that are divided by start above zero, so that a run in a fade corrects little.
        let mut turning = 0.0;
        let mut power = 3.0 * noise * path.len() as f32;
        // The phase error that a unit of deviation would leave.
        let mut lag = 0.0;
        let mut agreement = 0.0;
        let mut leverage = 300.0 * power / path.len() as f32;

        for (index, misfit) in self.misfits_along(path, channels).enumerate() {
            let window = path[index];
            let gains = &channels[index].gains;
            let strength = overlap(gains, gains).re;
            turning += (overlap(&channels[index + 1].gains, gains) * self.model.turn(window).conj()).im;
            power += strength;

            lag = lag * memory + self.transmitter.step(window, AHEAD);
            agreement += lag * overlap(&self.model.errors(window, &misfit), gains).im;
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
    fn learn_responses(&mut self, path: &[usize], channels: &[Channel]) {
        let misfits: Vec<Pair> = self.misfits_along(path, channels).collect();
        let mut lateness = 0.0;
        let mut energy = f32::MIN_POSITIVE;
        for start in (0..path.len() / STRETCH).map(|stretch| stretch * STRETCH) {
            let mut gains = Gains::default();
            let mut left = Taps::default();
            let mut back = Complex32::from(1.0 / STRETCH as f32);
            for index in start..start + STRETCH {
                gains = table(|mode| gains[mode] + channels[index].gains[mode] * back);
                for (sent, misfit) in self.transmitter.sent(path[index]).iter().zip(misfits[index]) {
                    left = table(|tap| left[tap] + misfit * back * sent[tap].conj());
                }
                back *= self.model.turn(path[index]).conj();
            }

            let explained = self.modes.response(&gains);
            // C4FM gives the taps twice the energy, and half of it in the halfway samples.
            let part = if self.transmitter.keying == Keying::Frequency { 0.5 } else { 1.0 };
            self.modes.observe(&table(|tap| explained[tap] + left[tap] * part));

            for (tap, value) in explained.iter().enumerate() {
                lateness += (tap as f32 - CENTRE as f32) * value.norm_sqr();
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
        self.model = Model::new(&self.transmitter, &self.modes);

        let restated = old.map(|shape| self.modes.gains(&shape));
        let restate = |gains: &Gains| table(|new| (0..MODES).map(|old| gains[old] * restated[old][new]).sum());
        for channel in &mut self.survivors.channels {
            *channel = Channel { gains: restate(&channel.gains), slopes: restate(&channel.slopes) };
        }
    }
}
