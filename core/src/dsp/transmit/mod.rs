//! From dibits to samples.

mod modulator;

pub use modulator::{AudioRemodulator, Modulator};
