//! A trunked site, as its control channel describes it.
//!
//! ```
//! use p25flow_core::messages::{BandPlan, Message};
//! use p25flow_core::site::{Site, SiteChange};
//! use p25flow_core::stream::Time;
//!
//! let grant = Message::from_tsbk(&[0x00, 0x00, 0x04, 0x00, 0x05, 0x00, 0x65, 0x00, 0x1B, 0x59]);
//! let plan = BandPlan { band: 0, base: 851_006_250, spacing: 6_250, slots: 1 };
//!
//! let (mut site, mut changes) = (Site::new(&[]), Vec::new());
//! site.hear(Time::from_millis(0), &grant, &mut changes);
//! assert!(changes.is_empty(), "held until its band has a plan");
//! site.hear(Time::from_millis(75), &plan.announcement(-45_000_000), &mut changes);
//! let [SiteChange::Updated, SiteChange::Grant(grant)] = changes[..] else { panic!() };
//! assert_eq!((grant.frequency, grant.target, grant.source), (851_037_500, 101, Some(7001)));
//! ```

mod address;
mod advice;
mod band;
mod bands;
mod calibration;
mod call_book;
mod carriers;
mod census;
mod claim;
mod control_channel;
mod control_search;
mod conventional;
mod data_channels;
mod everything;
mod fallback;
mod follower;
mod grant_check;
mod grants;
mod leases;
mod needs;
mod overlap;
mod ownership;
mod patch_report;
mod patches;
mod placement;
mod planner;
mod profile;
mod recent;
mod scan;
mod settled;
mod state;
mod summary;
#[cfg(test)]
mod tests;
mod tunings;
mod turn;
mod ungranted;
mod voice;
mod voice_search;

pub use advice::Advice;
pub use band::Band;
pub use census::Census;
pub use control_search::ControlState;
pub use conventional::{ConventionalChannel, ConventionalWatch};
pub use everything::{FoundSite, Scout};
pub use follower::Follower;
pub use grants::Grant;
pub use needs::{Need, Needs, Priorities, Rank};
pub use overlap::Overlap;
pub use planner::{Planner, Retune};
pub use scan::find_carriers;
pub use state::{Site, SiteChange};
pub use summary::{Neighbour, Patch, SiteSummary};
pub use tunings::Tuning;
