//! Where a run's events go. Each output is given what it needs, and knows nothing of the run itself.

mod audio_file;
pub mod feeds;
pub mod listen;
mod output;
pub mod pcap;
pub mod program;
pub mod report;
pub mod store;
mod trouble;
pub mod web;

pub use output::Output;
