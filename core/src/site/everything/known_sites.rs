//! What the scout remembers of sites: control channels that wait for a follower, and voice channels.

use std::collections::BTreeSet;

use crate::{
    site::{
        Band, Census,
        census::{Claim, LooseControl, SAME_CARRIER},
    },
    stream::{FoundSystem, Time},
};

/// A control channel that no follower takes, such as a site's second, is left alone this long.
const REST: Time = Time::from_millis(10_000);
const MOST_VOICE_CHANNELS: usize = 4096;

/// A control channel that has said which site it is.
#[derive(Clone, Copy, Debug)]
pub(super) struct Identified {
    pub(super) system: FoundSystem,
    pub(super) band: usize,
    pub(super) offset: f64,
    pub(super) frequency: u64,
    /// Whether the user named it, so that it has a follower already.
    pub(super) is_named: bool,
    pub(super) time: Time,
}

#[derive(Debug, Default)]
pub(super) struct KnownSites {
    pub(super) loose: Vec<Identified>,
    /// The NAC and frequency of each carrier that a site has used.
    voice_channels: BTreeSet<(u16, u64)>,
}

impl Identified {
    pub(super) fn claim(&self) -> Claim {
        let Self { band, offset, frequency, .. } = *self;
        Claim { band, offset, frequency, reach: SAME_CARRIER, nac: Some(self.system.nac) }
    }
}

impl KnownSites {
    pub(super) fn report(&self, census: &mut Census) {
        let loose = |control: &Identified| LooseControl {
            kind: control.system.kind,
            band: control.band,
            offset: control.offset,
        };
        census.loose_controls.extend(self.loose.iter().map(loose));
    }

    /// Takes note of what the followers have at time `now` in `band`.
    pub(super) fn update(&mut self, census: &Census, bands: &[Band], band: usize, now: Time) {
        let is_taken = |control: &Identified| census.claims.iter().any(|it| it.covers(bands, band, control.offset));
        self.loose.retain(|control| control.band != band || now < control.time + REST && !is_taken(control));

        self.voice_channels.retain(|&(nac, _)| census.sites.iter().any(|site| site.nac == Some(nac)));
        for claim in &census.claims {
            if let Some(nac) = claim.nac.filter(|_| self.voice_channels.len() < MOST_VOICE_CHANNELS) {
                self.voice_channels.insert((nac, claim.frequency));
            }
        }
    }

    /// Whether a site has this `nac`.
    pub(super) fn is_sites_nac(&self, census: &Census, nac: u16) -> bool {
        census.sites.iter().any(|site| site.nac == Some(nac)) || self.loose.iter().any(|it| it.system.nac == nac)
    }

    /// Whether a site with this `nac` is trunking now, and has used `frequency` before.
    pub(super) fn is_voice_channel(&self, census: &Census, nac: u16, frequency: u64) -> bool {
        let reach = SAME_CARRIER as u64;
        let mut near = self.voice_channels.range((nac, frequency.saturating_sub(reach))..(nac, frequency + reach));
        near.next().is_some() && census.sites.iter().any(|site| site.nac == Some(nac) && site.has_control)
    }
}
