//! Signal processing: from samples to soft symbols, and from dibits through a channel to samples.

mod aligned;
pub mod channel;
mod fft;
pub(crate) mod filter;
mod interpolator;
pub(crate) mod kernels;
mod receive;
mod spurs;
mod transmit;
mod tuning;

#[doc(hidden)]
pub use fft::forward_fft;
pub use receive::{
    DibitRuns, DifferentialDemodulator, DiscriminatorDemodulator, Equaliser, SequenceDetector, Training,
};
pub use spurs::SpurCanceller;
pub use transmit::{AudioRemodulator, Modulator};
pub use tuning::{
    ChannelExtractor, Channelizer, DcBlocker, Decimator, RateError, Resampler, SearchRange, SoundResampler,
    SpectrumHistory,
};
