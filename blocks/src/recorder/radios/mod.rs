//! The register of radios: what each is called, which talkgroup it has joined, and where it was.
//!
//! The `Watcher` reads those facts out of events into the `RadioRegister`, and the `Keeper` has it saved in its file.

mod file;
mod keeper;
mod radio;
mod register;
mod systems;
mod table;
mod talker;
mod watcher;

pub(super) use keeper::Keeper;
pub use radio::{LastPosition, Radio};
pub use register::RadioRegister;
pub(super) use watcher::Watcher;
