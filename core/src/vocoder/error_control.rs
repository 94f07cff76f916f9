//! What the counts of corrected bits say to do with a frame: play, smooth, repeat or mute.

use super::math::sum;
use super::model::Model;
use crate::stream::{Codec, VoiceFrame};

/// An error rate up to this is a clean channel.
const CLEAN_RATE: f32 = 0.005;
/// The most that a frame's amplitudes may add up to.
const LOUDNESS_LIMIT: f32 = 20_480.0;

/// The bits corrected in one frame.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Errors {
    /// In the first word, which holds the pitch and masks the other words.
    first: u16,
    /// In the word that holds full rate's voicing.
    voicing: u16,
    total: u16,
}

impl Errors {
    pub fn of(frame: &VoiceFrame) -> Self {
        let counts = if frame.is_lost() { [0; 7] } else { frame.corrected.map(u16::from) };
        match frame.codec {
            Codec::Imbe => Self { first: counts[0], voicing: counts[4], total: counts.iter().sum() },
            Codec::Ambe => Self { first: counts[0], voicing: 0, total: counts[0] + counts[1] },
        }
    }
}

/// The running estimates behind repeating, muting and adaptive smoothing.
#[derive(Clone, Debug)]
pub(super) struct ErrorControl {
    /// The share of bits in error.
    rate: f32,
    /// The energy of recent speech.
    energy: f32,
    loudness_limit: f32,
}

impl Default for ErrorControl {
    fn default() -> Self {
        Self { rate: 0.0, energy: 75_000.0, loudness_limit: LOUDNESS_LIMIT }
    }
}

impl ErrorControl {
    /// Takes a frame's errors into the error rate, and says whether its bits can be believed.
    pub fn admit(&mut self, codec: Codec, errors: Errors) -> bool {
        let total = f32::from(errors.total);
        let weight = match codec {
            Codec::Imbe => 0.000_365,
            Codec::Ambe => 0.001_064,
        };
        self.rate = 0.95 * self.rate + weight * total;
        // Left to decay, the rate would stick among the subnormal numbers, which are slow.
        if self.rate < 1e-9 {
            self.rate = 0.0;
        }
        match codec {
            Codec::Imbe => errors.first < 2 || total < 10.0 + 40.0 * self.rate,
            Codec::Ambe => errors.first < 2 || (errors.first < 4 && errors.total < 6),
        }
    }

    /// Starts the error rate afresh, because something better than counts has vouched for a frame.
    pub fn forget_errors(&mut self) {
        self.rate = 0.0;
    }

    /// Whether the error rate is too high for speech.
    pub fn is_hopeless(&self, codec: Codec) -> bool {
        self.rate
            > match codec {
                Codec::Imbe => 0.0875,
                Codec::Ambe => 0.096,
            }
    }

    /// Voices the strong harmonics of a model of this `energy` and limits its loudness, as far as the errors call for.
    /// Says whether errors changed it.
    #[inline(always)]
    pub fn smooth(&mut self, model: &mut Model, energy: f32, errors: Errors) -> bool {
        self.energy = (0.95 * self.energy + 0.05 * energy).max(10_000.0);
        let is_clean = |allowed| self.rate <= CLEAN_RATE && errors.total <= allowed;

        let voiced_as_sent = model.voiced;
        if !is_clean(4) {
            let is_mild = self.rate <= 0.0125 && errors.voicing == 0;
            let margin = if is_mild { 45.255 * (-277.26 * self.rate).exp() } else { 1.414 };
            let threshold = margin * self.energy.powf(0.375);
            for (index, &amplitude) in model.amplitudes.iter().enumerate() {
                model.voiced |= u64::from(amplitude > threshold) << index;
            }
        }

        self.loudness_limit = if is_clean(6) {
            LOUDNESS_LIMIT
        } else {
            (self.loudness_limit + 6000.0 - 300.0 * f32::from(errors.total)).clamp(0.0, LOUDNESS_LIMIT)
        };
        let loudness = sum(&model.amplitudes);
        let is_too_loud = loudness > self.loudness_limit;
        if is_too_loud {
            model.scale(self.loudness_limit / loudness);
        }
        model.voiced != voiced_as_sent || (is_too_loud && !is_clean(6))
    }
}
