//! Naming the modulation, for display. Reception does not depend on it.

use crate::stream::{Modulation, Phase, Symbols, Waveform};

/// Tells the Phase 1 modulations apart by their power halfway between symbols.
#[derive(Debug, Default)]
pub(super) struct Classifier {
    /// Power on time, and halfway through small and large steps, less the noise.
    powers: [f32; 3],
    runs: usize,
}

impl Classifier {
    pub(super) fn classify(&mut self, run: &Symbols) -> Modulation {
        if run.phase == Phase::Two {
            return Modulation::HDqpsk;
        }
        if !run.continues {
            *self = Self::default();
        }
        // The answer changes slowly, so a share of the runs will do.
        self.runs += 1;
        if self.runs < 16 || self.runs.is_multiple_of(8) {
            self.measure(run);
        }
        let [on_time, small, large] = self.powers;
        // C4FM keeps its envelope. CQPSK dips through large steps, and the shorter LSM pulse through all.
        match (small / on_time, large / small) {
            (..0.9, _) => Modulation::Lsm,
            (_, ..0.65) => Modulation::Cqpsk,
            _ => Modulation::C4fm,
        }
    }

    fn measure(&mut self, run: &Symbols) {
        let (mut sums, mut counts) = ([0.0; 3], [f32::MIN_POSITIVE; 3]);
        for (pair, step) in run.waveform.samples[2 * Waveform::MARGIN - 1..].chunks(2).zip(&run.points) {
            for (class, sample) in [(if step.re > 0.0 { 1 } else { 2 }, pair[0]), (0, pair[1])] {
                sums[class] += sample.norm_sqr();
                counts[class] += 1.0;
            }
        }
        let snr = 10f32.powf(run.signal.snr_db.min(15.0) / 10.0);
        for class in 0..3 {
            self.powers[class] = 0.95 * self.powers[class] + snr * snr * sums[class] / counts[class];
        }
    }
}
