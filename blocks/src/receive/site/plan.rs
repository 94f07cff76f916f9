//! What the user has told of a system.

use p25flow_core::{messages::BandPlan, site::ConventionalChannel};

/// What is known of a system beforehand.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SystemPlan {
    /// What the user calls it.
    pub name: Option<String>,
    /// Frequencies on which its control channel may be, in hertz; none to search the band for it, unless
    /// the plan has `conventional` channels or asks for `everything`.
    pub control: Vec<u64>,
    /// Band plans to use in place of any that it announces.
    pub band_plans: Vec<BandPlan>,
    /// Its channels that have no control channel.
    pub conventional: Vec<ConventionalChannel>,
    /// Whether to find every other system in the band too. They are numbered after all the plans.
    pub everything: bool,
    /// Whether to follow data grants too: its own, and with `everything` those of the sites that are found.
    pub data: bool,
}

impl SystemPlan {
    /// Whether it has a control channel, to be named or searched for.
    pub(super) fn is_trunked(&self) -> bool {
        !self.control.is_empty() || self.conventional.is_empty() && !self.everything
    }
}
