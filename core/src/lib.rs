//! Project 25 (P25) from samples to speech and back, with no runtime, I/O, threads or clock.
//!
//! Each step of a receiver or transmitter is a [`stream::Stage`]; the `p25flow-blocks` crate wraps each in a block.

pub mod calls;
pub mod combiner;
pub mod data;
pub mod dsp;
pub mod experiment;
pub mod fec;
pub mod messages;
pub mod parser;
pub mod phase1;
pub mod phase2;
pub mod site;
pub mod stream;
pub mod sync;
pub mod transmit;
pub mod vocoder;
