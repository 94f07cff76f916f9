//! What becomes of calls once they are recorded: `--compress` and `--keep`. docs/recordings.md has the rules.

mod calendar;
mod compressor;
mod deleter;
mod full_disk;
mod holds;
mod inventory;
mod keeper;
mod stored;
#[cfg(test)]
mod tests;

pub use compressor::Compressor;
pub use keeper::Keeper;
