//! How names, paths and commands are written, and what the system's errors mean.

pub use crate::platform::windows_text::{join_command, legal_name, split_command, usb_obstacle, with_pasted_paths};
