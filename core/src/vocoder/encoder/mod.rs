//! From sound to voice frames, by analysis by synthesis.
//!
//! Analysis only proposes pitches, voicings and amplitudes. Each proposal is quantised against the decoder's own
//! predictor, played on its synthesiser, and compared with the original by a model of the ear.

mod analysis;
mod ear;
pub(super) mod quantiser;
mod search;
mod spectrum;

use self::analysis::{Analysis, REACH};
use self::search::Search;
use super::full_rate::FullRate;
#[cfg(feature = "ambe")]
use super::half_rate::HalfRate;
use crate::stream::{Codec, Speech, Stage, VoiceFrame};

const FRAME: usize = Speech::SAMPLES;
/// The decoder's full scale.
const FULL_SCALE: f32 = 32_768.0;
/// How quickly the estimate of a recording's offset follows it. This cuts below 13 Hz.
const OFFSET_RATE: f32 = 0.01;

/// A codec that this build cannot encode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("this build has no AMBE+2, so it cannot encode speech for Phase 2; build it with the `ambe` feature")]
#[non_exhaustive]
pub struct MissingCodec;

#[derive(Clone, Debug)]
enum Rate {
    Full(Search<FullRate>),
    #[cfg(feature = "ambe")]
    Half(Search<HalfRate>),
}

/// Turns the sound of one talker into voice frames, one for each 160 samples or part of that.
///
/// It takes 8 kHz with a full scale of 1. Louder samples are clipped, and NaN counts as 0. It looks 46 ms ahead, and
/// what a [`SpeechDecoder`](super::SpeechDecoder) makes of the frames lines up with the input.
///
/// ```
/// use p25flow_core::stream::{Codec, Stage};
/// use p25flow_core::vocoder::SpeechEncoder;
///
/// let hum: Vec<f32> = (0..8000).map(|time| 0.1 * (0.15 * time as f32).sin()).collect();
/// let frames = SpeechEncoder::new(Codec::Imbe)?.run(&hum);
/// assert_eq!(frames.len(), 50);
/// # Ok::<(), p25flow_core::vocoder::MissingCodec>(())
/// ```
#[derive(Clone, Debug)]
pub struct SpeechEncoder {
    rate: Rate,
    offset: f32,
    /// The sound so far around the centre of the next frame to be analysed.
    samples: Vec<f32>,
    /// The frame that waits for the analysis of the one after it.
    waiting: Option<Analysis>,
    /// Samples taken that no frame yet stands for.
    owed: usize,
}

impl SpeechEncoder {
    /// An encoder at the start of a transmission. It fails only for AMBE+2 in a build without the `ambe` feature.
    pub fn new(codec: Codec) -> Result<Self, MissingCodec> {
        let rate = match codec {
            Codec::Imbe => Rate::Full(Search::default()),
            #[cfg(feature = "ambe")]
            Codec::Ambe => Rate::Half(Search::default()),
            #[cfg(not(feature = "ambe"))]
            Codec::Ambe => return Err(MissingCodec),
        };
        // A decoder's 160 samples lead up to their frame's centre.
        let samples = vec![0.0; REACH - FRAME];
        Ok(Self { rate, offset: 0.0, samples, waiting: None, owed: 0 })
    }

    /// The sample on the decoder's scale, less the recording's offset.
    fn condition(&mut self, sample: f32) -> f32 {
        let sample = if sample.is_nan() { 0.0 } else { sample.clamp(-1.0, 1.0) };
        let centred = sample * FULL_SCALE - self.offset;
        // Left to decay, the offset would reach the subnormal numbers, which are slow.
        if centred.abs() < 1e-3 {
            return 0.0;
        }
        self.offset += OFFSET_RATE * centred;
        centred
    }

    fn push(&mut self, sample: f32, output: &mut Vec<VoiceFrame>) {
        self.samples.push(sample);
        let Some(around) = self.samples.first_chunk() else { return };
        let next = Analysis::new(around, self.waiting.as_ref());
        self.samples.drain(..FRAME);

        if let Some(current) = &self.waiting {
            output.push(match &mut self.rate {
                Rate::Full(search) => search.encode(current, &next),
                #[cfg(feature = "ambe")]
                Rate::Half(search) => search.encode(current, &next),
            });
            self.owed = self.owed.saturating_sub(FRAME);
        }
        self.waiting = Some(next);
    }
}

impl Stage for SpeechEncoder {
    type Input = f32;
    type Output = VoiceFrame;

    fn process(&mut self, input: &[f32], output: &mut Vec<VoiceFrame>) {
        for &sample in input {
            let sample = self.condition(sample);
            self.owed += 1;
            self.push(sample, output);
        }
    }

    fn finish(&mut self, output: &mut Vec<VoiceFrame>) {
        while self.owed > 0 {
            self.push(0.0, output);
        }
    }
}
