//! Keeping up with a carrier through the runs that are not searched, and finding its channel again after them.

use num_complex::Complex32;

use super::Follower;
use crate::{
    dsp::{
        kernels::table,
        receive::sequence::{model::Channel, modes::Gains, trellis::Survivors, window::WINDOWS},
    },
    stream::{SoftDibit, Symbols},
};

/// Symbols from which the channel is first measured after a pause.
const SOUNDING: usize = 24;

impl Follower {
    /// Keeps up with a run that needs no search, at little cost.
    pub(in crate::dsp::receive::sequence) fn pass(&mut self, run: &Symbols) {
        self.splice.join(run, std::mem::take(&mut self.correction));
        self.passed = Some(run.dibits);
    }

    /// Finds the channel again from the run that was last passed, whose `dibits` are safe to go by.
    ///
    /// Nothing else is learnt from it, since one wrong dibit there looks like a channel that jumps.
    pub(super) fn resume(&mut self, dibits: &[SoftDibit]) {
        self.observe(&[]);
        self.path.clear();
        let mut window = 0;
        for dibit in dibits {
            window = (4 * window + usize::from(dibit.hard())) % WINDOWS;
            self.path.push(window);
        }

        self.origin = Channel { gains: self.first_gains(), ..Channel::default() };
        self.retrace(dibits.len());
        self.survivors = Survivors::new(self.trace[dibits.len()].channel);
    }

    /// The gains at the start of the path. The modes are uncorrelated, so each is the mean of what lies along it.
    fn first_gains(&self) -> Gains {
        let mut gains = Gains::default();
        let mut back = Complex32::from(1.0 / SOUNDING as f32);
        for (&window, observation) in self.path.iter().zip(&self.observations).take(SOUNDING) {
            let along = self.model.outputs(window).errors(&observation.pair);
            gains = table(|mode| gains[mode] + along[mode] * back);
            back *= self.model.turn(window).conj();
        }
        gains
    }
}
