//! Telling the site's own transmissions on a voice carrier from those of others that share its frequency.
//!
//! Another NAC or scrambler seed settles the matter. A sister site may have the same, so a turn must also belong to a
//! grant. It is held meanwhile, because speech can start before its grant is sent.

use std::collections::VecDeque;

use super::{Grant, Site, address::differ, data_channels::is_data, leases::Leases, turn::Turn};
use crate::stream::{Event, Heard, Identity, Time};

/// How long events wait for a grant.
const LONGEST_HOLD: Time = Time::from_millis(2400);

/// What the site knows, by which to judge a turn.
pub(super) struct Owner<'a> {
    pub(super) site: &'a Site,
    /// Whether a turn for this target, or for none that it names, needs no grant at present.
    pub(super) needs_no_grant: &'a dyn Fn(Option<u32>) -> bool,
}

/// Passes on those events of one carrier that are the site's. Its times are by the clock of the carrier's band.
#[derive(Debug, Default)]
pub(super) struct Ownership {
    /// Of the latest Phase 1 unit.
    nac: Option<u16>,
    /// Of the latest Phase 2 bursts.
    seed: Option<Identity>,
    leases: Leases,
    /// Phase 1, and each slot of Phase 2.
    lanes: [Lane; 3],
}

#[derive(Debug, Default)]
struct Lane {
    /// Oldest first. If one is the site's, it is the only one.
    turns: VecDeque<Turn>,
    last_own_voice: Option<Time>,
}

const SLOTS: [Option<u8>; 3] = [None, Some(0), Some(1)];

impl Ownership {
    /// Takes a grant of this carrier, sent at `time`.
    pub(super) fn grant(&mut self, grant: &Grant, time: Time) {
        self.leases.grant(grant.user(), grant.slot, time);
    }

    pub(super) fn hear(&mut self, event: &Event, owner: &Owner, output: &mut Vec<Event>) {
        let site = owner.site;
        let is_foreign = match event.heard {
            Heard::Tick(_) => return self.tick(event, owner, output),
            Heard::Nac(nac) => {
                self.nac = Some(nac);
                differ(self.nac, site.nac())
            }
            Heard::Identity(identity, _) => {
                self.seed = Some(identity);
                self.has_foreign_seed(site)
            }
            _ if event.slot.is_some() => self.has_foreign_seed(site),
            _ => differ(self.nac, site.nac()),
        };
        if is_foreign {
            return;
        }
        if matches!(event.heard, Heard::Nac(_) | Heard::Identity(..)) || is_data(event) {
            return output.push(*event);
        }

        let lane = SLOTS.iter().position(|&slot| slot == event.slot).unwrap_or(0);
        self.lanes[lane].take(event, output);
        self.judge(lane, owner, output);
    }

    /// The carrier is closed, so no turn will say more.
    pub(super) fn finish(&mut self, owner: &Owner, output: &mut Vec<Event>) {
        self.advance(Time(u64::MAX), owner, output);
    }

    /// Whether a turn is being held until it names its talkgroup.
    pub(super) fn awaits_name(&self) -> bool {
        let mut turns = self.lanes.iter().flat_map(|lane| &lane.turns);
        turns.any(|turn| !turn.is_ours && turn.awaits_name())
    }

    fn has_foreign_seed(&self, site: &Site) -> bool {
        differ(self.seed, site.identity()) || differ(self.seed.map(|seed| seed.nac), site.nac())
    }

    fn tick(&mut self, tick: &Event, owner: &Owner, output: &mut Vec<Event>) {
        self.advance(tick.time, owner, output);

        // A tick must not tell later stages that a call has gone quiet while its frames wait here.
        let turns = self.lanes.iter().flat_map(|lane| &lane.turns);
        let time = turns.filter_map(|turn| turn.held.first()).map(|held| held.time).fold(tick.time, Time::min);
        output.push(Event { time, ..*tick });
    }

    fn advance(&mut self, now: Time, owner: &Owner, output: &mut Vec<Event>) {
        for lane in 0..SLOTS.len() {
            for turn in &mut self.lanes[lane].turns {
                turn.advance(now);
            }
            self.judge(lane, owner, output);
            self.lanes[lane].forget_before(now - LONGEST_HOLD);
        }
    }

    /// Gives out the turns of `lane` that are the site's, and drops any before them.
    fn judge(&mut self, lane: usize, owner: &Owner, output: &mut Vec<Event>) {
        while let Some(own) = (0..self.lanes[lane].turns.len()).find(|&index| self.is_ours(lane, index, owner)) {
            let Lane { turns, last_own_voice } = &mut self.lanes[lane];
            turns.drain(..own);

            let turn = &mut turns[0];
            if !turn.held.is_empty() {
                self.leases.renew(turn, SLOTS[lane], owner.site);
            }
            turn.is_ours = true;
            output.append(&mut turn.held);
            *last_own_voice = turn.last_voice.or(*last_own_voice);

            if !turn.is_over {
                return;
            }
            turns.pop_front();
        }
    }

    fn is_ours(&self, lane: usize, index: usize, owner: &Owner) -> bool {
        let turn = &self.lanes[lane].turns[index];
        if turn.is_ours || (owner.needs_no_grant)(turn.target()) {
            return true;
        }
        if turn.awaits_name() {
            return false;
        }

        // Nameless voice that follows a stranger's is taken for more of the same.
        let may_be_leased = turn.target().is_some() || index == 0;
        may_be_leased && self.leases.cover(turn, owner.site)
            || self.leases.are_answered_by(turn, SLOTS[lane])
            || self.shares_a_transmitter(lane, turn)
    }

    /// Whether the site's voice was in the other slot during `turn`.
    fn shares_a_transmitter(&self, lane: usize, turn: &Turn) -> bool {
        let other = match SLOTS[lane] {
            None => return false,
            Some(0) => &self.lanes[2],
            Some(_) => &self.lanes[1],
        };
        other.last_own_voice.is_some_and(|voice| (turn.start..=turn.last).contains(&voice))
    }
}

impl Lane {
    fn take(&mut self, event: &Event, output: &mut Vec<Event>) {
        let begins = Turn::begins_with(event);
        match self.turns.back_mut() {
            Some(turn) if !begins || turn.goes_on_with(event) => return turn.add(event),
            Some(turn) => turn.is_over = true,
            None if !begins => return output.push(*event),
            None => {}
        }

        let mut turn = Turn::new(event.time);
        turn.add(event);
        self.turns.push_back(turn);
    }

    fn forget_before(&mut self, time: Time) {
        self.turns.retain(|turn| turn.last >= time);
        for turn in &mut self.turns {
            turn.held.retain(|event| event.time >= time);
        }
    }
}
