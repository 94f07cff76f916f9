//! From a band to its channels.

mod channelizer;
mod dc_blocker;
mod decimator;
mod resampler;
mod search_range;
mod sound_resampler;

pub use channelizer::{ChannelExtractor, Channelizer, SpectrumHistory};
pub use dc_blocker::DcBlocker;
pub use decimator::Decimator;
pub use resampler::{RateError, Resampler};
pub use search_range::SearchRange;
pub use sound_resampler::SoundResampler;
