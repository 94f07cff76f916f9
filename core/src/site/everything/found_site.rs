//! Following a site that the scout has found, for as long as it is on the air.

use crate::{
    site::{Band, Census, ControlState, Follower},
    stream::{Event, Heard, SystemKind, Time},
};

/// A site with no control channel and no call for this long costs nothing more, until it is found again.
const PATIENCE: Time = Time::from_millis(10_000);

/// A [`Follower`] that searches no band: the [`Scout`](super::Scout) tells it where its control channel is.
#[derive(Debug)]
pub struct FoundSite {
    kind: SystemKind,
    follower: Follower,
    /// The band and offset of each control channel of this site that nobody holds.
    leads: Vec<(usize, f64)>,
    last_active: Option<Time>,
    is_over: bool,
}

impl FoundSite {
    pub(super) fn new(number: u8, kind: SystemKind, bands: &[Band]) -> Self {
        let follower = Follower::new(number, &[], &[], bands);
        Self { kind, follower, leads: Vec::new(), last_active: None, is_over: false }
    }

    /// Its follower.
    pub fn follower(&self) -> &Follower {
        &self.follower
    }

    /// Its follower, which is to be driven as any other but for [`advance`](Self::advance) and [`hear`](Self::hear).
    pub fn follower_mut(&mut self) -> &mut Follower {
        &mut self.follower
    }

    /// Adds its carriers and its identity.
    pub fn report(&self, census: &mut Census) {
        census.add(&self.follower, Some(self.kind));
    }

    /// Learns where its control channel may be, and gives way to a named system that proves to be the same site.
    pub fn learn(&mut self, census: &Census) {
        let ours = census.loose_controls.iter().filter(|control| control.kind == self.kind);
        self.leads = ours.map(|control| (control.band, control.offset)).collect();
        self.is_over |= census.sites.iter().any(|site| site.is_named && site.kind == Some(self.kind));
    }

    /// Lets time pass in `band`. `clocks` has the time in every band.
    pub fn advance(&mut self, band: usize, clocks: &[Time], output: &mut Vec<Event>) {
        let scan = |band: usize| self.leads.iter().filter(|lead| lead.0 == band).map(|lead| lead.1).collect();

        // A new follower searches by the clock of the first band, and must know the others' by then.
        let due = if self.last_active.is_none() { 0..clocks.len() } else { band..band + 1 };
        for band in due.rev() {
            self.follower.advance(band, clocks[band], scan, output);
        }

        let now = clocks.iter().copied().max().unwrap_or_default();
        if matches!(self.follower.control_state(), ControlState::Held(_)) {
            self.last_active = Some(now);
        }
        self.is_over |= now > *self.last_active.get_or_insert(now) + PATIENCE;
    }

    /// Takes an event from carrier `number`, and passes it on if it is this site's.
    pub fn hear(&mut self, number: u64, event: &Event, output: &mut Vec<Event>) {
        let before = output.len();
        self.follower.hear(number, event, output);

        if output[before..].iter().any(|passed| matches!(passed.heard, Heard::Voice(_))) {
            self.last_active = self.last_active.max(Some(event.time));
        }
    }

    /// Whether it should be dropped, once its carriers have been closed.
    pub fn is_over(&self) -> bool {
        self.is_over
    }
}
