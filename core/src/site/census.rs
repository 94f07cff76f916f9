//! What those who share the radios need to know of each other.

use super::{Band, ControlState, Follower, SiteSummary, tunings::Role};
use crate::stream::SystemKind;

/// Hertz within which a carrier in the spectrum is the one that a tuning receives.
pub(super) const SAME_CARRIER: f64 = 3_500.0;
/// The same between two radios, whose errors may not be known.
const SAME_IN_OTHER_BAND: f64 = 6_000.0;

/// Who has which carrier at one moment, and what their sites have revealed. Each adds its part, and then all read it.
#[derive(Clone, Debug, Default)]
pub struct Census {
    /// A band, and its radio's error in parts in a million.
    errors: Vec<(usize, f64)>,
    pub(super) claims: Vec<Claim>,
    /// The carriers of sites that have lost their control channel. Only what has the site's NAC there is theirs.
    pub(super) lapsed_claims: Vec<Claim>,
    pub(super) sites: Vec<FollowedSite>,
    /// The control channels that the user named.
    pub(super) named_controls: Vec<u64>,
    /// Control channels that have been identified, and that nobody holds.
    pub(super) loose_controls: Vec<LooseControl>,
}

/// A place in a band that is someone's.
#[derive(Clone, Copy, Debug)]
pub(super) struct Claim {
    pub(super) band: usize,
    pub(super) offset: f64,
    pub(super) frequency: u64,
    /// Hertz to either side.
    pub(super) reach: f64,
    /// That of the site, if it is a site's.
    pub(super) nac: Option<u16>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct FollowedSite {
    pub(super) kind: Option<SystemKind>,
    pub(super) nac: Option<u16>,
    pub(super) is_named: bool,
    pub(super) has_control: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct LooseControl {
    pub(super) kind: SystemKind,
    pub(super) band: usize,
    pub(super) offset: f64,
}

impl Claim {
    /// Whether it covers the carrier at `offset` in `band`, which is one of `bands`.
    pub(super) fn covers(&self, bands: &[Band], band: usize, offset: f64) -> bool {
        if band == self.band {
            (offset - self.offset).abs() < self.reach
        } else {
            (bands[band].frequency(offset) - self.frequency as f64).abs() < SAME_IN_OTHER_BAND
        }
    }
}

impl Census {
    /// Adds the follower of a system that the user named, with the `control` frequencies that they gave.
    pub fn add_named(&mut self, follower: &Follower, control: &[u64]) {
        self.named_controls.extend(control);
        self.add(follower, None);
    }

    /// Adds the follower of a site that was `found` in the band, or else named.
    pub(super) fn add(&mut self, follower: &Follower, found: Option<SystemKind>) {
        let summary = follower.summary();
        let has_control = matches!(follower.control_state(), ControlState::Held(_));
        self.sites.push(FollowedSite {
            kind: found.or(kind_of(&summary)),
            nac: summary.nac,
            is_named: found.is_none(),
            has_control,
        });

        let claims = if has_control { &mut self.claims } else { &mut self.lapsed_claims };
        for tuning in follower.tunings().values().filter(|tuning| tuning.role == Role::Trusted) {
            let band = tuning.band;
            let frequency = tuning.frequency;
            claims.push(Claim { band, offset: tuning.offset, frequency, reach: SAME_CARRIER, nac: summary.nac });
            self.errors.extend(follower.ppm(band).map(|ppm| (band, ppm)));
        }
    }

    /// Gives each of `bands` the error that the first of its sites has measured, and marks it in `is_measured`.
    pub(super) fn correct(&self, bands: &mut [Band], is_measured: &mut [bool]) {
        for &(band, ppm) in self.errors.iter().rev() {
            bands[band].error = ppm / 1e6;
            is_measured[band] = true;
        }
    }
}

/// Which site `summary` describes, once it has said all of that.
pub(super) fn kind_of(summary: &SiteSummary) -> Option<SystemKind> {
    Some(SystemKind::Trunked { wacn: summary.wacn?, system: summary.system?, rfss: summary.rfss?, site: summary.site? })
}
