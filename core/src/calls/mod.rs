//! From voice frames and signalling to speech and calls.
//!
//! The stages keep each logical channel apart, so one of each serves a whole site.

pub(crate) mod edges;
mod fades;
mod gate;
mod leveller;
mod speaker;
mod tracker;
mod vocoder;
mod voter;

pub use leveller::Leveller;
pub use speaker::ErrorHandling;
pub use tracker::CallTracker;
pub use vocoder::Vocoder;
pub use voter::Voter;
