//! The sequence detector: deciding symbols from a model of the channel, where no filter can undo it.

mod contest;
mod danger;
mod follower;
mod lanes;
mod likelihoods;
mod model;
mod modes;
mod need;
mod splice;
mod trellis;
mod window;

use self::{contest::Contest, danger::Danger, need::Need};
use crate::{
    dsp::kernels::decibels,
    stream::{Effort, Stage, Symbols, Waveform},
};

/// The search has lost its way if its signal-to-noise ratio is this many decibels below the one that a run came with.
const LOST_DB: f32 = 2.0;
/// After this many such runs in a row it starts afresh.
const LOST_RUNS: u32 = 3;
/// After a slip, it starts afresh at most this many samples from the demodulator's timing.
const GREATEST_FIRST_SHIFT: f32 = 1.2;

/// Decides symbols again where towers of nearly equal strength cancel part of the channel.
///
/// It searches for the symbols that, sent through the channel, would come closest to what was received. The channel
/// and the transmitter's pulse are learnt on the way. A carrier that shows no such trouble passes untouched, as does a
/// run whose likelihoods show no code word in danger. Those of the others give way to the search's only as far as that
/// is surer. Nothing else in a run is changed.
///
/// At [`Effort::Reduced`] only the worst runs are searched, and only once. Below that, none is.
#[derive(Debug, Default)]
pub struct SequenceDetector {
    effort: Effort,
    need: Need,
    danger: Danger,
    contest: Option<Box<Contest>>,
    /// Runs in a row in which the search has been lost.
    lost_runs: u32,
    /// Samples by which the next contest is to read later than the demodulator.
    first_shift: f32,
}

impl SequenceDetector {
    fn detect(&mut self, run: &mut Symbols) {
        let whole =
            !run.dibits.is_empty() && run.waveform.samples.len() == 2 * (run.dibits.len() + 2 * Waveform::MARGIN);
        if !(whole && run.continues) {
            *self = Self { effort: self.effort, ..Self::default() };
        }
        if !(whole && self.need.judge(run) && self.effort >= Effort::Reduced) {
            self.restart(0.0);
            return;
        }

        let contest = self.contest.get_or_insert_with(|| Box::new(Contest::new(run, self.first_shift)));
        if self.need.is_gone(run) || !self.danger.judge(&run.dibits, self.effort) {
            contest.pass(run);
            return;
        }

        let follower = contest.follow(run, self.effort == Effort::Full);
        let found = likelihoods::soften(&follower.costs()[..run.dibits.len()]);

        // A symbol has two samples, and their noise is averaged.
        let snr_db = decibels(2.0 * (1.0 / follower.unexplained() - 1.0));
        if let Some(symbols) = likelihoods::slip(&found, &run.dibits) {
            let shift = follower.shift() + 2.0 * symbols;
            self.restart(shift.clamp(-GREATEST_FIRST_SHIFT, GREATEST_FIRST_SHIFT));
        } else if snr_db > run.signal.snr_db - LOST_DB {
            self.lost_runs = 0;
            likelihoods::blend(&mut run.dibits, &found, follower.main_agility());
        } else {
            self.lost_runs += 1;
            if self.lost_runs == LOST_RUNS {
                self.restart(0.0);
            }
        }
    }

    fn restart(&mut self, first_shift: f32) {
        self.contest = None;
        self.lost_runs = 0;
        self.first_shift = first_shift;
    }
}

impl Stage for SequenceDetector {
    type Input = Symbols;
    type Output = Symbols;

    fn process(&mut self, input: &[Symbols], output: &mut Vec<Symbols>) {
        let first = output.len();
        output.extend_from_slice(input);
        for run in &mut output[first..] {
            self.detect(run);
        }
    }

    fn set_effort(&mut self, effort: Effort) {
        self.effort = effort;
    }
}
