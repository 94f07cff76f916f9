//! Telling the user what was heard, as lines of text or of JSON.

mod glossary;
pub mod json;
mod log;
mod missed;
mod news;
mod open_calls;
mod printer;
mod profile;
mod status;
mod summary;
mod system_names;
mod talker_names;
pub mod text;
mod timeline;

pub use news::News;
pub use printer::Printer;
pub use profile::profile;
pub use summary::Summary;
pub use system_names::SystemNames;
pub use talker_names::{Names, TalkerNames};
