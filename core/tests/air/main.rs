//! Transmit stages into receive stages, with no runtime between them.

mod calls;
mod chain;
mod channelizer;
mod gaps;
mod estimation;
mod off_tune;
mod phase1;
mod phase2;
mod quality;
mod signals;
mod spurs;
mod voter;
