//! FutureSDR blocks that receive and transmit Project 25 (P25), each a thin shell around a stage of `p25flow-core`.
//!
//! ```text
//! source > resampler > spur canceller > demodulator > equaliser > sync correlator > (slot) deinterleaver
//!        > Golay > Hamming > Reed-Solomon > convolutional > message parser > vocoder > call tracker > recorder > event sink
//! ```
//!
//! They use FutureSDR's default buffers, so they connect to its own blocks. [`runtime`] runs a flowgraph on the
//! calling thread, with FutureSDR's control port off.

mod channel;
mod command;
mod experiment;
pub mod flow;
pub mod input;
#[doc(hidden)]
pub mod platform;
mod plausible;
mod receive;
pub mod recorder;
pub mod runtime;
mod set_port;
mod sink;
mod source;
mod stage_block;
mod tap;
pub mod text;
mod transmit;
mod wire;
#[cfg(feature = "zeromq")]
mod zeromq;

pub use channel::*;
pub use command::{CommandBlock, Program};
pub use experiment::*;
pub use receive::*;
pub use recorder::Recorder;
pub use sink::{Collected, EventSink, ItemSink, SampleSink, WriteItems};
pub use source::{DibitSource, ItemSource, SampleSource, VoiceSource};
pub use stage_block::StageBlock;
pub use tap::{TapFile, TapInfo};
pub use transmit::*;
pub use wire::Wire;
