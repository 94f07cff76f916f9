//! The blocks of a receiver.

mod call_tracker;
mod channelizer;
mod convolutional;
mod deinterleaver;
mod descrambler;
mod differential_demodulator;
mod discriminator_demodulator;
mod equaliser;
mod golay;
mod hamming;
mod merge;
mod message_parser;
mod reed_solomon;
mod resampler;
mod site;
mod slot_deinterleaver;
mod sync_correlator;
mod vocoder;

pub use call_tracker::CallTracker;
pub use channelizer::Channelizer;
pub use convolutional::Convolutional;
pub use deinterleaver::Deinterleaver;
pub use descrambler::Descrambler;
pub use differential_demodulator::DifferentialDemodulator;
pub use discriminator_demodulator::DiscriminatorDemodulator;
pub use equaliser::Equaliser;
pub use golay::Golay;
pub use hamming::Hamming;
pub use merge::Merge;
pub use message_parser::MessageParser;
pub use reed_solomon::ReedSolomon;
pub use resampler::Resampler;
pub use site::{CarrierChain, SiteFollower, SystemPlan};
pub use slot_deinterleaver::SlotDeinterleaver;
pub use sync_correlator::SyncCorrelator;
pub use vocoder::Vocoder;
