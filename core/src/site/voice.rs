//! Following grants to their carriers, and passing on the calls that are heard there.

use std::collections::BTreeMap;

use super::{
    Advice, Grant, Need, Needs, Priorities, Rank, Site,
    advice::Adviser,
    call_book::{CallBook, GrantedCall},
    carriers::Carriers,
    ownership::{Owner, Ownership},
    tunings::{LINGER, Tuning},
    ungranted::last_tick,
};
use crate::stream::{Boundary, Call, Event, Heard, MissCause, Time};

/// A site repeats the grant of a call that goes on within this time.
const UPDATE_INTERVAL: Time = Time::from_millis(1000);

/// Whether the site's grants can be had at present.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Grants {
    Heard,
    /// The control channel has faded, or its radio is away.
    Unheard,
    /// The site has fallen back to conventional working.
    Suspended,
}

/// The other parts of the follower.
pub(super) struct Surroundings<'a> {
    pub(super) site: &'a Site,
    pub(super) carriers: &'a mut Carriers,
    pub(super) adviser: &'a mut Adviser,
    pub(super) grants: Grants,
}

#[derive(Debug)]
pub(super) struct Voice {
    system: u8,
    pub(super) priorities: Priorities,
    book: CallBook,
    /// By frequency.
    ownerships: BTreeMap<u64, Ownership>,
    /// When grants were last out of hearing, by the site's clock.
    last_unheard: Time,
}

impl Voice {
    pub(super) fn new(system: u8) -> Self {
        Self {
            system,
            priorities: Priorities::default(),
            book: CallBook::default(),
            ownerships: BTreeMap::new(),
            last_unheard: Time(0),
        }
    }

    /// The frequencies that the site has granted lately.
    pub(super) fn frequencies(&self) -> Vec<u64> {
        self.book.traffic().keys().copied().collect()
    }

    /// Takes a grant that has come at `now`.
    pub(super) fn grant(&mut self, grant: Grant, now: Time, around: &mut Surroundings, output: &mut Vec<Event>) {
        let is_wanted = self.rank(&grant, false, around.site).is_some();
        self.book.grant(grant, is_wanted);

        let calibration = &around.carriers.calibration;
        if calibration.band_of(grant.frequency).is_none() && !calibration.has_tunable() {
            around.adviser.once(Advice::OutOfBand(grant.frequency));
        }
        self.follow(&grant, now, around, output);
    }

    fn follow(&mut self, grant: &Grant, now: Time, around: &mut Surroundings, output: &mut Vec<Event>) {
        let Some(band) = around.carriers.follow(grant, now, around.site, around.adviser) else { return };
        self.book.receive(grant, now);

        let granted_at = around.carriers.tunings.time_in(band, grant.time);
        self.ownerships.entry(grant.frequency).or_default().grant(grant, granted_at);
        output.push(self.event(grant.time, grant.frequency, grant.slot, Heard::Grant(grant.user())));
    }

    /// Takes up the calls that a radio has come to, and reports those that none came to.
    pub(super) fn advance(&mut self, around: &mut Surroundings, output: &mut Vec<Event>) {
        let now = around.carriers.tunings.now();

        let is_waiting =
            |call: &&GrantedCall| now <= call.until && around.carriers.receiving(call.grant.frequency).is_none();
        let waiting: Vec<Grant> = self.book.calls().filter(is_waiting).map(|call| call.grant).collect();
        for grant in waiting {
            self.follow(&grant, now, around, output);
        }

        // A call that was granted before the control channel was left may prove to be going on still.
        if around.grants != Grants::Heard {
            self.last_unheard = now;
        }
        if now > self.last_unheard + UPDATE_INTERVAL {
            self.report_missed(now, around, output);
        }
    }

    /// The input has ended.
    pub(super) fn finish(&mut self, around: &mut Surroundings, output: &mut Vec<Event>) {
        self.report_missed(Time(u64::MAX), around, output);
    }

    fn report_missed(&mut self, now: Time, around: &mut Surroundings, output: &mut Vec<Event>) {
        for GrantedCall { grant, is_encrypted, .. } in self.book.expire(now) {
            if self.rank(&grant, is_encrypted, around.site).is_none_or(|rank| rank == Rank::Encrypted) {
                continue;
            }

            let mut cause = MissCause::OutOfBand;
            if around.carriers.calibration.has_tunable() {
                cause = MissCause::RadiosBusy;
                around.adviser.once(Advice::RadiosBusy);
            }
            output.push(self.event(
                grant.time,
                grant.frequency,
                grant.slot,
                Heard::Missed { user: grant.user(), cause },
            ));
        }
    }

    /// Takes an event of trusted carrier `number`.
    pub(super) fn hear(&mut self, number: u64, event: &Event, around: &mut Surroundings, output: &mut Vec<Event>) {
        let tunings = &around.carriers.tunings;
        let Some(&Tuning { band, frequency, .. }) = tunings.open.get(&number) else { return };
        let first = output.len();

        let marked = Event { system: self.system, frequency: Some(frequency), ..*event };
        let needs_no_grant = |target| needs_no_grant(&self.book, around.grants, target);
        let ownership = self.ownerships.entry(frequency).or_default();
        ownership.hear(&marked, &Owner { site: around.site, needs_no_grant: &needs_no_grant }, output);

        if ownership.awaits_name() {
            self.book.prolong(frequency, tunings.site_time(band, event.time));
        }

        let mut wanted_until = Time(0);
        for own in &output[first..] {
            self.book.hear(frequency, own, tunings.site_time(band, own.time));
            if matches!(own.heard, Heard::Voice(_) | Heard::Boundary(Boundary::Start | Boundary::End)) {
                wanted_until = wanted_until.max(own.time + LINGER);
            }
        }
        if let Some(tuning) = around.carriers.tunings.open.get_mut(&number) {
            tuning.wanted_until = tuning.wanted_until.max(wanted_until);
        }
    }

    /// Reception of `frequency` stopped at `now`.
    pub(super) fn close(&mut self, frequency: u64, now: Time, around: &Surroundings, output: &mut Vec<Event>) {
        if let Some(mut ownership) = self.ownerships.remove(&frequency) {
            let needs_no_grant = |target| needs_no_grant(&self.book, around.grants, target);
            ownership.finish(&Owner { site: around.site, needs_no_grant: &needs_no_grant }, output);
        }

        output.push(last_tick(self.system, frequency, now));
    }

    pub(super) fn add_needs(&self, site: &Site, carriers: &Carriers, needs: &mut Needs) {
        let now = carriers.tunings.now();
        for call in self.book.calls() {
            let Some(rank) = self.rank(&call.grant, call.is_encrypted, site) else { continue };
            let frequency = call.grant.frequency;
            let radio = carriers.receiving(frequency).filter(|&band| carriers.calibration.is_tuned(band));

            let need = Need { system: self.system, frequency, radio };
            if now <= call.until {
                needs.calls.push((need, rank));
            } else if radio.is_some() {
                needs.lingering.push(need);
            }
        }
        needs.traffic.extend(self.book.traffic().iter().map(|(&frequency, &calls)| (frequency, calls)));
    }

    /// How much the call of `grant` matters, if it is wanted.
    fn rank(&self, grant: &Grant, encrypted: bool, site: &Site) -> Option<Rank> {
        let supergroup = u16::try_from(grant.target).ok().filter(|_| !grant.unit_to_unit);
        self.priorities.rank(&Call {
            talkgroup: Some(grant.target),
            unit_to_unit: grant.unit_to_unit,
            patched: supergroup.map(|supergroup| site.patch_members(supergroup)).unwrap_or_default(),
            emergency: grant.options.is_some_and(|options| options.emergency()),
            encrypted,
            ..Call::default()
        })
    }

    fn event(&self, time: Time, frequency: u64, slot: Option<u8>, heard: Heard) -> Event {
        Event { system: self.system, frequency: Some(frequency), ..Event::new(time, slot, heard) }
    }
}

/// Whether voice with the site's NAC that names `target` is the site's, though no grant of it was heard.
fn needs_no_grant(book: &CallBook, grants: Grants, target: Option<u32>) -> bool {
    match grants {
        Grants::Heard => false,
        Grants::Unheard => target.is_some_and(|target| book.knows(target)),
        Grants::Suspended => true,
    }
}
