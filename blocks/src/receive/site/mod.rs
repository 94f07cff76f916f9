//! The site follower: a block that runs a receiver on every carrier in use.

mod antennas;
mod carrier;
mod control_health;
mod conventional;
mod crew;
mod everything;
mod found;
mod intake;
mod phase_watch;
mod plan;
mod rationing;
mod site_follower;
mod steering;
mod system;
mod systems;
mod trunked;
mod watcher;

pub use antennas::AntennasChain;
pub use carrier::{AssembledChain, CarrierChain};
pub use plan::SystemPlan;
pub use site_follower::SiteFollower;
