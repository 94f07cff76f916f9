//! The IMBE and AMBE+2 speech decoders and encoders.
//!
//! Each rate turns its payload into the same model of speech: a pitch, and the loudness and voicing of each harmonic.
//! Error control, enhancement and synthesis are shared.

mod decoder;
mod encoder;
mod enhancement;
mod envelope;
mod error_control;
mod estimation;
mod full_rate;
#[cfg(feature = "ambe")]
mod half_rate;
mod math;
mod model;
mod payload;
mod reading;
mod synthesis;

pub(crate) use self::math::to_sample;
pub use decoder::SpeechDecoder;
pub use encoder::{MissingCodec, SpeechEncoder};
pub(crate) use estimation::Estimator;

#[cfg(test)]
mod check_values;
