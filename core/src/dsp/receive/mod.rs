//! From one channel's samples to soft symbols.

mod classifier;
mod clock;
mod coherent;
mod demodulator;
mod detector;
mod differential;
mod discriminator;
mod equaliser;
mod gauge;
mod image;
mod least_squares;
mod lock;
mod lull;
mod search_filters;
mod sequence;
mod sign_pattern;
mod slicer;
mod sync_fit;
mod sync_search;
mod training;
mod wide_search;

pub use demodulator::{DifferentialDemodulator, DiscriminatorDemodulator};
pub use equaliser::Equaliser;
pub use sequence::SequenceDetector;
pub use slicer::DibitRuns;
pub use training::Training;
