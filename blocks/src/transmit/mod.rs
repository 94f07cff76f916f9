//! The blocks of a transmitter.

mod modulator;
mod phase1_framer;
mod phase2_framer;
mod sound_source;
mod speech_encoder;

pub use modulator::Modulator;
pub use phase1_framer::Phase1Framer;
pub use phase2_framer::Phase2Framer;
pub use sound_source::SoundSource;
pub use speech_encoder::SpeechEncoder;
