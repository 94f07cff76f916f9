//! What the user has told of a system.

use p25flow_core::messages::BandPlan;

/// What is known of a trunked system beforehand.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SystemPlan {
    /// What the user calls it.
    pub name: Option<String>,
    /// Frequencies on which its control channel may be, in hertz; none to search the band for it.
    pub control: Vec<u64>,
    /// Band plans to use in place of any that it announces.
    pub band_plans: Vec<BandPlan>,
}
