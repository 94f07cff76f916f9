//! Things to transmit, into files and flowgraphs: spoken phrases, transmissions, and whole sites.

mod aliases;
mod busy_site;
mod data_call;
mod mixer;
mod phrases;
mod talk;
mod talker;

pub use busy_site::{BusySite, SiteLayout};
pub use mixer::BandMixer;
pub use phrases::phrase;
pub use talk::{Talk, conversation, dibits, signal};
pub use talker::Talker;
