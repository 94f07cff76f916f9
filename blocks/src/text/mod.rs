//! Users' text files, however they were saved: settings, talkgroup lists, unit names and band plans.

mod band_plans;
mod channels;
mod decode;
mod names;
mod numbers;
mod report;
mod rows;
mod table;
mod talkgroups;
mod unit_names;

pub use band_plans::read_band_plans;
pub use channels::{ListedChannel, read_channels};
pub(crate) use decode::decode;
pub use decode::{Decoded, read_text};
pub use names::tidy_name;
pub(crate) use p25flow_core::stream::printable;
pub use report::{TextError, Warning, logged, toml_hint};
pub use talkgroups::{Talkgroup, Talkgroups};
pub use unit_names::UnitNames;
