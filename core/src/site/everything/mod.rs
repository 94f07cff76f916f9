//! Finding every system in the band.
//!
//! A carrier that nobody claims passes three sieves, each dearer than the last: its shape in the spectrum, a short
//! listen for a sync word, and a trial with the whole receiver. A control channel then becomes a [`FoundSite`]. Voice
//! that no site claims becomes a conventional channel, which the trial goes on receiving.

mod found_site;
mod known_sites;
mod lookout;
mod raster;
mod roster;
mod scout;
mod trial;

pub use found_site::FoundSite;
pub use scout::Scout;
