//! Signal processing: from samples to soft symbols, and from dibits through a channel to samples.

pub mod channel;
mod channelizer;
mod classifier;
mod clock;
mod dc_blocker;
mod decimator;
mod demodulator;
mod detector;
mod differential;
mod discriminator;
mod equaliser;
pub(crate) mod filter;
mod gauge;
mod image;
mod interpolator;
pub(crate) mod kernels;
mod least_squares;
mod lock;
mod modulator;
mod resampler;
mod search_range;
mod slicer;
mod sync_fit;
mod sync_search;
mod training;
mod wide_search;

pub use channelizer::{ChannelExtractor, Channelizer, SpectrumHistory};
pub use dc_blocker::DcBlocker;
pub use decimator::Decimator;
pub use demodulator::{DifferentialDemodulator, DiscriminatorDemodulator};
pub use equaliser::Equaliser;
pub use modulator::{AudioRemodulator, Modulator};
pub use resampler::{RateError, Resampler};
pub use search_range::SearchRange;
pub use slicer::DibitRuns;
pub use training::Training;
