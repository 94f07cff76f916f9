//! Where a run's events go. Each output is given what it needs, and knows nothing of the run itself.

pub mod archive;
mod audio_file;
pub mod feeds;
pub mod listen;
mod output;
pub mod pcap;
mod program;
mod queue;
pub mod report;
pub mod web;

pub use output::Output;
