//! Choosing each frame's gain: freely before a talker's first word, and slowly from then on.

use std::collections::VecDeque;

use super::meter::Reading;
use crate::vocoder::to_sample;

const MOST_GAIN_DB: f32 = 30.0;
const HIGHEST_PEAK_DB: f32 = -1.0;
/// A tone is kept to this much above the target.
const TONE_ABOVE_TARGET_DB: f32 = 6.0;

/// The most that the gain moves in a frame until it has settled.
const QUICK_STEP_DB: f32 = 3.0;
/// It settles at the first frame that is no further than this below the talker's level.
const FIRST_WORD_DB: f32 = 10.0;
/// A settled gain ignores an error of this much.
const TOLERANCE_DB: f32 = 0.5;
/// Each frame mends this share of the rest, up to [`SLOW_STEP_DB`].
const SLOW_SHARE: f32 = 0.015;
const SLOW_STEP_DB: f32 = 0.04;
/// With a larger error it had settled on something else than this talker, and starts over.
const GROSS_ERROR_DB: f32 = 9.0;

/// Frames this quiet are the vocoder's own silence, and are not raised.
const SILENCE_DB: f32 = -77.0;
/// Decibels of gain that are allowed for each decibel above that.
const SILENCE_SLOPE: f32 = 4.0;

#[derive(Debug)]
pub(super) struct Gain {
    target_db: f32,
    gain_db: f32,
    is_settled: bool,
    /// What the last frame ended with.
    applied_db: Option<f32>,
}

/// The factors at the start and the end of a frame.
pub(super) struct Ramp {
    from: f32,
    to: f32,
}

impl Gain {
    pub(super) fn new(target_db: f32) -> Self {
        Self { target_db, gain_db: 0.0, is_settled: false, applied_db: None }
    }

    /// The gain for the first of `readings`. `speech_db` is the talker's level, once there is speech.
    pub(super) fn next(&mut self, readings: &VecDeque<Reading>, speech_db: Option<f32>) -> Ramp {
        let current = readings[0];
        if let Some(speech_db) = speech_db {
            self.steer(current, speech_db);
        }

        // The ramp ends where the next frame begins, so that frame's ceiling holds in full too.
        for (index, reading) in readings.iter().enumerate() {
            self.gain_db = self.gain_db.min(self.ceiling_db(reading) + leeway_db(index.saturating_sub(1)));
        }

        let louder_db = readings.get(1).map_or(current.level_db, |next| next.level_db.max(current.level_db));
        let allowed_db = SILENCE_SLOPE * (louder_db - SILENCE_DB).max(0.0);
        let to_db = self.gain_db.min(allowed_db);

        // After a stall, the last frame went out with no sight of this one.
        let from_db = self.applied_db.replace(to_db).unwrap_or(to_db).min(self.ceiling_db(&current));
        Ramp { from: factor(from_db), to: factor(to_db) }
    }

    fn steer(&mut self, current: Reading, speech_db: f32) {
        let error_db = (self.target_db - speech_db).min(MOST_GAIN_DB) - self.gain_db;
        if current.is_tone {
            // A tone keeps one gain, which need not suit the speech after it.
            self.is_settled &= error_db.abs() <= QUICK_STEP_DB;
            return;
        }

        self.is_settled &= error_db.abs() <= GROSS_ERROR_DB;
        if self.is_settled {
            let excess_db = (error_db.abs() - TOLERANCE_DB).max(0.0);
            self.gain_db += (SLOW_SHARE * excess_db).min(SLOW_STEP_DB).copysign(error_db);
        } else if self.applied_db.is_none() || error_db.abs() <= QUICK_STEP_DB {
            self.gain_db += error_db;
            self.is_settled = current.level_db >= speech_db - FIRST_WORD_DB;
        } else {
            self.gain_db += QUICK_STEP_DB.copysign(error_db);
        }
    }

    /// The most gain that a frame can take.
    fn ceiling_db(&self, reading: &Reading) -> f32 {
        let unclipped_db = HIGHEST_PEAK_DB - reading.peak_db;
        if reading.is_tone {
            unclipped_db.min(self.target_db + TONE_ABOVE_TARGET_DB - reading.level_db)
        } else {
            unclipped_db
        }
    }
}

/// How far the gain may be above a ceiling that is some `frames` off. It curves, so that a small cut is made
/// gently, and a deep one spares the words before it.
fn leeway_db(frames: usize) -> f32 {
    let frames = frames as f32;
    0.1 * frames * (frames + 1.0)
}

fn factor(decibels: f32) -> f32 {
    10_f32.powf(decibels / 20.0)
}

impl Ramp {
    pub(super) fn apply(&self, samples: &mut [i16]) {
        let step = (self.to - self.from) / samples.len() as f32;
        for (index, sample) in samples.iter_mut().enumerate() {
            let factor = self.from + step * (index as i32 + 1) as f32;
            *sample = to_sample(f32::from(*sample) * factor);
        }
    }
}
