//! Telling cheaply whether a carrier has trouble that a sequence detector can mend.

use crate::{dsp::kernels::inner_product, stream::Symbols};

/// Above this signal-to-noise ratio, in decibels, the equaliser makes hardly an error.
const GOOD_DB: f32 = 14.0;
/// Noise and data alone do not move a run's power this far from the usual, in decibels.
const SWING_DB: f32 = 2.5;
/// Towers and fading seldom keep a whole run this far below it, but the end of a transmission does.
const GONE_DB: f32 = 10.0;
/// Noise and data seldom make samples a symbol apart this alike, as an echo does.
const ECHO: f32 = 0.25;
/// The share of each run in the usual power.
const AVERAGING: f32 = 0.1;
/// Troubled runs that must have come lately, and the most that are remembered.
const ENOUGH: f32 = 3.5;
const MOST: f32 = 10.0;
/// The share of them remembered from run to run.
const MEMORY: f32 = 0.985;
/// Runs without a sync word after which the carrier has probably gone: 0.5 s or more.
const PATIENCE: u32 = 24;

/// Counts the runs that are poor and show towers: their power swings, or they hold an echo.
#[derive(Debug, Default)]
pub(super) struct Need {
    /// The carrier's usual power, from the run after its first sync word, before which there may be silence.
    usual_db: Option<f32>,
    heard: bool,
    /// Troubled runs since the last sync word. They count only at the next, as a carrier's end looks the same.
    pending: f32,
    troubled: f32,
    since_sync: u32,
    needed: bool,
}

impl Need {
    /// Takes the next run, and says whether to search it.
    pub(super) fn judge(&mut self, run: &Symbols) -> bool {
        let has_sync = run.waveform.known.iter().any(Option::is_some);
        if !run.signal.power_db.is_finite() {
            return false;
        }
        if !self.heard {
            self.heard = has_sync;
            return false;
        }

        if self.is_troubled(run) {
            self.pending += 1.0;
        }
        self.troubled *= MEMORY;
        self.since_sync = self.since_sync.saturating_add(1);
        if has_sync {
            self.troubled = (self.troubled + self.pending).min(MOST);
            self.pending = 0.0;
            self.since_sync = 0;
        }

        self.needed = self.troubled > if self.needed { ENOUGH / 4.0 } else { ENOUGH };
        self.needed && self.since_sync < PATIENCE
    }

    /// Whether `run` is too weak to hold anything.
    pub(super) fn is_gone(&self, run: &Symbols) -> bool {
        self.usual_db.is_some_and(|usual_db| run.signal.power_db < usual_db - GONE_DB)
    }

    fn is_troubled(&mut self, run: &Symbols) -> bool {
        let usual_db = self.usual_db.get_or_insert(run.signal.power_db);
        let swing_db = run.signal.power_db - *usual_db;
        if swing_db < -GONE_DB {
            return false;
        }

        *usual_db += AVERAGING * swing_db;
        if run.signal.snr_db >= GOOD_DB {
            return false;
        }

        let samples = &run.waveform.samples;
        let likeness = inner_product(&samples[2..], samples) / samples.len() as f32;
        // A narrow pulse, C4FM and towers that add up all make the real part positive, and do no harm.
        let echo = likeness.re.min(0.0).hypot(likeness.im);

        swing_db.abs() > SWING_DB || echo > ECHO
    }
}
