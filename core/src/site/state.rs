//! The state of one site, and how messages change it.

use serde::{Deserialize, Serialize};

use super::address::{Address, differ};
use super::bands::Bands;
use super::grants::Grants;
use super::patches::Patches;
use super::recent::Recent;
use super::settled::Settled;
use super::{Grant, Neighbour, SiteSummary};
use crate::messages::{BandPlan, Channel, Message, SystemId};
use crate::stream::{Identity, List, Time};

/// What a follower of the site has to act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SiteChange {
    /// A call is on a traffic channel.
    Grant(Grant),
    /// A grant was dropped because no plan came for its band. Reported once for each band.
    NoBandPlan {
        /// The band's number.
        band: u8,
    },
    /// The [summary](Site::summary) has changed.
    Updated,
}

/// An RF subsystem, and a site within it.
type Place = (u8, u8);

/// How a neighbour was announced.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Adjacent {
    wacn: Option<u32>,
    channel: Channel,
    uncoordinated: bool,
}

/// Follows one trunked site. Give it only messages that passed their check.
#[derive(Clone, Debug, Default)]
pub struct Site {
    wacn: Settled<u32>,
    system: Settled<u16>,
    nac: Settled<u16>,
    place: Settled<Place>,
    bands: Bands,
    grants: Grants,
    control: Option<Channel>,
    secondary: Recent<(Place, u16), (), { Site::MOST_SECONDARY_CHANNELS }>,
    neighbours: Recent<(u16, Place), Adjacent, { Site::MOST_NEIGHBOURS }>,
    patches: Patches,
    /// Whether the summary may differ from `reported`; it spares building one for each message.
    touched: bool,
    reported: SiteSummary,
}

impl Site {
    /// How long a grant waits for its band plan.
    pub const GRANT_WAIT: Time = Time::from_millis(5_000);
    /// How long a member stays in a patch after it was last announced.
    pub const PATCH_LIFE: Time = Time::from_millis(30_000);
    pub(super) const MOST_HELD_GRANTS: usize = 1024;
    pub(super) const MOST_PATCH_MEMBERS: usize = 2048;
    const MOST_SECONDARY_CHANNELS: usize = 128;
    const MOST_NEIGHBOURS: usize = 256;

    /// A site of which nothing is known but `band_plans`, which stand whatever it announces.
    ///
    /// They are taken as they are; check a user's with [`BandPlan::is_plausible`].
    pub fn new(band_plans: &[BandPlan]) -> Self {
        let mut site = Self { bands: Bands::new(band_plans), ..Self::default() };
        site.reported = site.summary();
        site
    }

    /// Takes a message sent at `time`, and appends what follows from it to `out`.
    pub fn hear(&mut self, time: Time, message: &Message, out: &mut Vec<SiteChange>) {
        let message = message.tidied();
        self.expire(time, out);
        self.learn(time, &message);
        self.report(out);
        self.grants.hear(time, &message, &self.bands, out);
    }

    /// Takes the control channel's network access code. A change is reported by the next call that has an `out`.
    pub fn hear_nac(&mut self, nac: u16) {
        self.touched |= self.nac.hear(nac);
    }

    /// Lets time pass, so that held grants and patches expire while no message comes.
    pub fn advance(&mut self, time: Time, out: &mut Vec<SiteChange>) {
        self.expire(time, out);
        self.report(out);
    }

    /// Ends the input: grants that are still held will get no plan.
    pub fn finish(&mut self, out: &mut Vec<SiteChange>) {
        self.report(out);
        self.grants.abandon_all(out);
    }

    /// The seed of the Phase 2 scrambler, once all three parts have been heard.
    pub fn identity(&self) -> Option<Identity> {
        Some(Identity { wacn: self.wacn.get()?, system: self.system.get()?, nac: self.nac.get()? })
    }

    pub(super) fn address(&self) -> Address {
        Address { wacn: self.wacn.get(), system: self.system.get(), place: self.place.get() }
    }

    pub(super) fn frequency_of(&self, channel: Channel) -> Option<u64> {
        self.bands.frequency(channel)
    }

    pub(super) fn nac(&self) -> Option<u16> {
        self.nac.get()
    }

    /// The lowest 32 talkgroups patched under `supergroup`, ascending; none if it is an ordinary talkgroup.
    pub fn patch_members(&self, supergroup: u16) -> List<u16, 32> {
        self.patches.talkgroups(supergroup).take(32).collect()
    }

    /// All that is known.
    pub fn summary(&self) -> SiteSummary {
        let place = self.place.get();
        let ours = self.secondary.iter().filter(|((of, _), ())| place.is_none_or(|place| place == *of));
        let mut secondary: Vec<_> = ours.filter_map(|((_, it), ())| self.bands.frequency(Channel(it))).collect();
        secondary.sort_unstable();
        secondary.dedup();
        SiteSummary {
            wacn: self.wacn.get(),
            system: self.system.get(),
            nac: self.nac.get(),
            rfss: place.map(|(rfss, _)| rfss),
            site: place.map(|(_, site)| site),
            band_plans: self.bands.plans(),
            control_channel: self.control.and_then(|channel| self.bands.frequency(channel)),
            secondary_control_channels: secondary,
            neighbours: self.neighbours.iter().map(|((system, place), it)| self.neighbour(system, place, it)).collect(),
            patches: self.patches.summary(),
        }
    }

    fn neighbour(&self, system: u16, (rfss, site): Place, adjacent: Adjacent) -> Neighbour {
        let Adjacent { wacn, channel, uncoordinated } = adjacent;
        let foreign = differ(wacn, self.wacn.get()) || differ(Some(system), self.system.get());
        let frequency = self.bands.frequency(channel).filter(|_| !foreign && !uncoordinated);
        Neighbour { system, rfss, site, channel, frequency }
    }

    fn learn(&mut self, time: Time, message: &Message) {
        match *message {
            Message::BandPlan { plan, home, .. } if home.is_none() || home == self.system_id() => {
                self.touched |= self.bands.hear(plan);
            }
            Message::NetworkStatus { wacn, system, channel, nac, .. } => {
                self.hear_status(Some(wacn), Some(system), None, channel);
                nac.into_iter().for_each(|nac| self.hear_nac(nac));
            }
            Message::RfssStatus { system, rfss, site, channel, .. } => {
                self.hear_status(None, system, Some((rfss, site)), channel);
            }
            Message::AdjacentSite { wacn, system, rfss, site, channel, uncoordinated, .. } => {
                // A form that names no system means this one.
                if let Some(system) = system.or(self.system.get()) {
                    let adjacent = Adjacent { wacn, channel, uncoordinated };
                    self.touched |= self.neighbours.hear(time, (system, (rfss, site)), adjacent);
                }
            }
            Message::SecondaryControl { rfss, site, channels } => {
                for control in channels {
                    self.touched |= self.secondary.hear(time, ((rfss, site), control.channel.0), ());
                }
            }
            _ => self.touched |= self.patches.hear(time, message),
        }
    }

    /// Takes the parts of this site's address that a status broadcast has, and its control channel.
    fn hear_status(&mut self, wacn: Option<u32>, system: Option<u16>, place: Option<Place>, control: Channel) {
        let before = (self.wacn.get(), self.system.get(), self.place.get());
        self.touched |= wacn.is_some_and(|wacn| self.wacn.hear(wacn))
            | system.is_some_and(|system| self.system.hear(system))
            | place.is_some_and(|place| self.place.hear(place));

        let other_system = differ(before.0, self.wacn.get()) || differ(before.1, self.system.get());
        if other_system {
            self.bands.forget_announced();
            self.patches = Patches::default();
            self.secondary = Recent::default();
        }
        if other_system || differ(before.2, self.place.get()) {
            self.neighbours = Recent::default();
        }

        let stray =
            differ(wacn, self.wacn.get()) || differ(system, self.system.get()) || differ(place, self.place.get());
        if !stray && control != Channel::NONE {
            self.touched |= self.control.replace(control) != Some(control);
        }
    }

    fn system_id(&self) -> Option<SystemId> {
        Some(SystemId { wacn: self.wacn.get()?, system: self.system.get()? })
    }

    fn expire(&mut self, now: Time, out: &mut Vec<SiteChange>) {
        self.touched |= self.patches.expire(now);
        self.grants.expire(now, out);
    }

    /// Reports a changed summary, and then the held grants that the change has freed.
    fn report(&mut self, out: &mut Vec<SiteChange>) {
        if !std::mem::take(&mut self.touched) {
            return;
        }
        let summary = self.summary();
        if summary != self.reported {
            self.reported = summary;
            out.push(SiteChange::Updated);
            self.grants.release(&self.bands, out);
        }
    }
}
