//! P25's error-correcting codes, each with its encoder, and the stages that apply them to a stream of code words.

pub(crate) mod bch;
pub(crate) mod bits;
mod block_code;
pub mod convolutional;
pub(crate) mod crc;
mod galois;
pub mod golay;
pub mod hamming;
pub mod reed_solomon;
pub(crate) mod signalling;
pub mod trellis;
pub mod voice;
pub(crate) mod voice_odds;
mod word_costs;

pub use block_code::{BlockCode, Decoded};
