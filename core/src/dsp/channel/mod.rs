//! Models of what happens to a signal between transmitter and receiver. Each takes samples at
//! [`Modulator::RATE`](super::Modulator::RATE).

mod clock_error;
mod fading;
mod mistuning;
mod neighbour;
mod noise;
mod parts;
mod simulcast;

pub use clock_error::ClockError;
pub use fading::Fading;
pub use mistuning::Mistuning;
pub use neighbour::Neighbour;
pub use noise::Noise;
pub use simulcast::{Simulcast, Tower};
