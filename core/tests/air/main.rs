//! Transmit stages into receive stages, with no runtime between them.

mod calls;
mod chain;
mod channelizer;
mod context;
mod estimation;
mod fades;
mod gaps;
mod levelling;
mod off_tune;
mod phase1;
mod phase2;
mod quality;
mod signalling;
mod signals;
mod spurs;
mod towers;
mod voter;
