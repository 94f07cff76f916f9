//! From voice frames to sound.

use multiversion::multiversion;

use super::enhancement::enhance;
use super::error_control::{ErrorControl, Errors};
use super::estimation::Estimate;
use super::full_rate::FullRate;
#[cfg(feature = "ambe")]
use super::half_rate::{self, HalfRate};
use super::model::{Content, Model};
use super::payload::Payload;
use super::synthesis::Synthesiser;
use crate::stream::{Codec, Rendering, Speech, VoiceFrame};

/// Bad frames in a row that are covered by repeating. Later ones are muted.
const MAX_REPEATS: u8 = 3;
/// Each repeat is this much quieter than the one before.
const REPEAT_FADE: f32 = 0.7;
/// The most that enhancement may raise a harmonic. The standard's 1.2 scores lower at both rates.
pub(super) const MAX_BOOST: f32 = 1.5;

/// Turns the voice frames of one talker into sound, at either rate.
///
/// It follows the standard's rules for errors. The [`Vocoder`](crate::calls::Vocoder) stage also uses each frame's
/// reliability, and the frames after it.
///
/// ```
/// use p25flow_core::stream::{Codec, Rendering, VoiceFrame};
/// use p25flow_core::vocoder::SpeechDecoder;
///
/// let mut decoder = SpeechDecoder::new();
/// let frame = VoiceFrame::new(Codec::Imbe, &[0x23, 0x76, 0x8B, 0x77, 0x7D, 0x45, 0x82, 0xF8, 0xFF, 0xE1, 0x84]);
/// let speech = decoder.decode(&frame).unwrap();
/// assert_eq!((speech.samples.len(), speech.rendering), (160, Rendering::Voice));
///
/// let cover = decoder.decode(&VoiceFrame::lost(Codec::Imbe)).unwrap();
/// assert_eq!(cover.rendering, Rendering::Repeated);
/// ```
#[derive(Clone, Debug, Default)]
pub struct SpeechDecoder {
    full_rate: FullRate,
    #[cfg(feature = "ambe")]
    half_rate: HalfRate,
    error_control: ErrorControl,
    /// The last good frame, before enhancement.
    held: Model,
    bad_run: u8,
    synthesiser: Synthesiser,
}

impl SpeechDecoder {
    /// A decoder at the start of a transmission.
    pub fn new() -> Self {
        Self::default()
    }

    /// Forgets everything, for a new transmission.
    pub fn reset(&mut self) {
        *self = Self::new();
    }

    /// The next 20 ms of sound; `None` only for AMBE+2 in a build without the `ambe` feature.
    ///
    /// A lost frame counts as a bad one. The frame's `privacy` is not looked at: an encrypted frame comes out as loud
    /// babble, so the caller must keep those away.
    pub fn decode(&mut self, frame: &VoiceFrame) -> Option<Speech> {
        is_built_in(frame.codec).then(|| render(self, frame, Errors::of(frame)))
    }

    /// The sound of a frame that is known to be right, however many of its bits were corrected.
    pub(super) fn decode_trusted(&mut self, frame: &VoiceFrame) -> Option<Speech> {
        self.error_control.forget_errors();
        is_built_in(frame.codec).then(|| render(self, frame, Errors::default()))
    }

    /// The sound of a doubtful frame, which is muted if there is no estimate.
    pub(super) fn decode_estimate(&mut self, codec: Codec, estimate: Option<&Estimate>) -> Option<Speech> {
        is_built_in(codec).then(|| render_estimate(self, codec, estimate))
    }

    /// Whether a doubtful frame is best played as the tone that it seems to be. Speech is no guide to a tone.
    pub(super) fn is_likely_tone(&self, frame: &VoiceFrame) -> bool {
        #[cfg(feature = "ambe")]
        if frame.codec == Codec::Ambe && half_rate::is_tone(Payload::new(&frame.payload)) {
            return self.held.is_tone() || half_rate::is_plain_tone(Payload::new(&frame.payload));
        }
        frame.is_lost() && self.held.is_tone()
    }

    fn muted(&self) -> Model {
        Model { fundamental: self.held.fundamental, ..Model::default() }
    }

    /// What to synthesise for an estimate.
    #[inline(always)]
    fn interpret_estimate(&mut self, codec: Codec, estimate: &Estimate) -> Model {
        self.held = match codec {
            #[cfg(feature = "ambe")]
            Codec::Ambe => self.half_rate.model(&estimate.parameters, estimate.persistence),
            _ => self.full_rate.model(&estimate.parameters, estimate.persistence),
        };
        if estimate.rendering == Rendering::Muted {
            return self.muted();
        }
        self.bad_run = 0;

        let mut model = self.held;
        let energy = enhance(&mut model, MAX_BOOST);
        // With no errors to go by, this only limits the loudness.
        ErrorControl::default().smooth(&mut model, energy, Errors::default());
        model.scale(estimate.volume);
        model
    }

    /// The frame's model, unless the frame is bad.
    #[inline(always)]
    fn read(&mut self, frame: &VoiceFrame, errors: Errors) -> Option<Model> {
        if frame.is_lost() || !self.error_control.admit(frame.codec, errors) {
            return None;
        }
        // A muted frame is not read, so that it leaves the predictor alone.
        if self.error_control.is_hopeless(frame.codec) {
            return None;
        }
        let payload = Payload::new(&frame.payload);
        match frame.codec {
            Codec::Imbe => self.full_rate.read(payload),
            #[cfg(feature = "ambe")]
            Codec::Ambe => self.half_rate.read(payload),
            #[cfg(not(feature = "ambe"))]
            Codec::Ambe => None,
        }
    }

    /// What to synthesise for a frame, after error control and enhancement.
    #[inline(always)]
    fn interpret(&mut self, frame: &VoiceFrame, errors: Errors) -> (Model, Rendering) {
        match self.read(frame, errors) {
            Some(model) => (self.held, self.bad_run) = (model, 0),
            None => self.bad_run = self.bad_run.saturating_add(1),
        }
        if self.bad_run > MAX_REPEATS || self.error_control.is_hopeless(frame.codec) {
            return (self.muted(), Rendering::Muted);
        }

        let mut model = self.held;
        let mut is_smoothed = false;
        if !model.is_tone() {
            let energy = enhance(&mut model, MAX_BOOST);
            is_smoothed = self.error_control.smooth(&mut model, energy, errors);
        }
        let rendering = match model.content {
            _ if self.bad_run > 0 => {
                model.scale(REPEAT_FADE.powi(self.bad_run.into()));
                Rendering::Repeated
            }
            _ if is_smoothed => Rendering::Smoothed,
            Content::Voice => Rendering::Voice,
            #[cfg(feature = "ambe")]
            Content::Silence => Rendering::Silence,
            #[cfg(feature = "ambe")]
            Content::Tone => Rendering::Tone,
        };
        (model, rendering)
    }
}

fn is_built_in(codec: Codec) -> bool {
    cfg!(feature = "ambe") || codec == Codec::Imbe
}

/// All that this calls is inlined, and so compiled once for each instruction set.
#[multiversion(targets("x86_64+avx2+bmi2+popcnt"))]
fn render(decoder: &mut SpeechDecoder, frame: &VoiceFrame, errors: Errors) -> Speech {
    let (model, rendering) = decoder.interpret(frame, errors);
    let samples = decoder.synthesiser.advance(model, rendering == Rendering::Muted);
    Speech { samples: samples.into(), rendering }
}

/// The same for an estimate.
#[multiversion(targets("x86_64+avx2+bmi2+popcnt"))]
fn render_estimate(decoder: &mut SpeechDecoder, codec: Codec, estimate: Option<&Estimate>) -> Speech {
    let (model, rendering) = match estimate {
        Some(estimate) => (decoder.interpret_estimate(codec, estimate), estimate.rendering),
        None => (decoder.muted(), Rendering::Muted),
    };
    let samples = decoder.synthesiser.advance(model, rendering == Rendering::Muted);
    Speech { samples: samples.into(), rendering }
}
