//! Linux and macOS.

pub mod files;
mod hang_up;
pub mod processes;
pub mod signals;
pub mod text;
