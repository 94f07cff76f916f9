//! What the user asks for, in flags and in a settings file. Nothing here knows how it is carried out.

mod account;
mod command_line;
mod destination;
mod everything;
mod file;
mod keep;
mod mistakes;
mod one_or_many;
mod output;
mod radio;
pub mod secret;
mod system;
mod writing;

pub use account::Account;
pub use command_line::CommandLine;
pub use destination::Destination;
pub use file::{Settings, VERSION};
pub use keep::{Compression, Limit};
pub use output::{OutputSettings, WEB_ADDRESS};
pub use radio::RadioSettings;
pub use secret::Secret;
pub use system::{SystemSettings, UNNAMED_SYSTEM};
pub use writing::{check_new, write_new};
