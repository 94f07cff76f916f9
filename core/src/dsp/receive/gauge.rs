//! The signal-to-noise ratio that is reported, which is the same whether or not a run is equalised.
//!
//! Neither ratio will do alone. Distortion caps the demodulator's, so it stops rising with the signal. The
//! equaliser's hides an echo that it has undone, and a strong signal skips the equaliser.

use num_complex::Complex32;

use super::{
    coherent::{Steps, track},
    differential::{RECEIVE_FILTER, TAPS},
    least_squares::{Equations, Planes},
};
use crate::{
    dsp::kernels::decibels,
    stream::{Symbols, Waveform},
};

/// Runs from one measurement to the next, at the most: about 0.4 s.
const LONGEST_INTERVAL: u32 = 16;
/// What equalising gains on a signal with nothing wrong but noise, at the most.
const ORDINARY_GAIN_DB: f32 = 2.0;

/// The ratio to report, given those before and after equalising. Any gain beyond the ordinary comes of undoing
/// distortion, and counts half.
pub(super) fn reported_snr_db(plain_db: f32, equalised_db: f32) -> f32 {
    let undone_db = (equalised_db - plain_db - ORDINARY_GAIN_DB).max(0.0);
    equalised_db - undone_db / 2.0
}

/// For runs that skip the equaliser: measures now and then what it would gain, and credits that to each.
#[derive(Debug, Default)]
pub(super) struct Gauge {
    gain_db: f32,
    /// Runs from the last measurement to the next, and how many of them are still to come.
    interval: u32,
    wait: u32,
}

impl Gauge {
    /// Counts a run, equalised or not.
    pub(super) fn count(&mut self, run: &Symbols) {
        if !run.continues {
            *self = Self::default();
        }
        self.wait = self.wait.saturating_sub(1);
    }

    /// Gives `run` the signal-to-noise ratio that would be reported after equalising.
    pub(super) fn rate(&mut self, run: &mut Symbols) {
        if self.wait == 0 {
            let plain_db = run.signal.snr_db;
            self.gain_db = (reported_snr_db(plain_db, fitted_snr_db(&run.waveform)) - plain_db).max(0.0);

            // The first run's margin may hold the silence before the signal, so it is soon measured again.
            self.interval = if self.interval == 0 { 2 } else { LONGEST_INTERVAL };
            self.wait = self.interval;
        }
        run.signal.snr_db += self.gain_db;
    }
}

/// The ratio through a filter fitted to this waveform alone.
fn fitted_snr_db(waveform: &Waveform) -> f32 {
    let planes = Planes::new(&waveform.samples);
    let plain = RECEIVE_FILTER.map(Complex32::from);
    let first = track(&planes.filter(&plain)[..planes.count], &waveform.known, Steps::new(waveform));

    let mut equations = Equations::new(&planes);
    equations.aim(&planes, &first.model);
    let mut in_phase = Equations::default();
    in_phase.absorb(0.0, &equations, &plain);
    let fitted = in_phase.solve(&plain, 0.0);
    let second = track(&planes.filter(&fitted)[..planes.count], &waveform.known, first.steps);

    // Each tap fits away a symbol's worth of the noise.
    let unfitted_share = 1.0 - TAPS as f32 / planes.count as f32;
    decibels(second.snr() * unfitted_share)
}
