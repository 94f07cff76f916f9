//! Deciding which receptions of a network are one transmission, and which transmissions are one call.

use std::collections::BTreeSet;

use super::{
    clock::{Clock, Moment, moment},
    reception::{FRAME, Place, Reception},
    turn::Turn,
    vote::{DELAY, Delays, Vote},
};
use crate::stream::{Event, Privacy};

/// A reception with fewer frames, and more to come, is too short to be judged.
const ENOUGH_FRAMES: usize = 27;
/// A guess is put off until this few frames before it is needed, since content may yet settle the matter.
const LAST_MOMENT: Place = 10;
/// Only a stream whose time stands still comes near these; it is then given out as it is.
const MOST_RECEPTIONS: usize = 4096;
const MOST_FRAMES: usize = 3000;

#[derive(Debug, Default)]
pub(super) struct Network {
    /// The receptions that are in no turn yet, oldest first.
    waiting: Vec<Reception>,
    votes: Vec<Vote>,
    delays: Delays,
    /// The holds whose channels have not been released.
    holds: BTreeSet<u64>,
    latest_id: u64,
}

impl Network {
    pub(super) fn new_id(&mut self) -> u64 {
        self.latest_id += 1;
        self.latest_id
    }

    pub(super) fn begin_hold(&mut self) -> u64 {
        let hold = self.new_id();
        self.holds.insert(hold);
        hold
    }

    pub(super) fn end_hold(&mut self, hold: u64) {
        self.holds.remove(&hold);
    }

    pub(super) fn add(&mut self, reception: Reception) {
        self.waiting.push(reception);
    }

    pub(super) fn reception(&mut self, id: u64) -> Option<&mut Reception> {
        let placed = self.votes.iter_mut().flat_map(|vote| &mut vote.turns).flat_map(|turn| &mut turn.receptions);
        self.waiting.iter_mut().chain(placed).find(|reception| reception.id == id)
    }

    pub(super) fn is_overfull(&self) -> bool {
        let receptions = self.waiting.iter().chain(self.votes.iter().flat_map(Vote::receptions));
        receptions.enumerate().any(|(index, one)| index >= MOST_RECEPTIONS || one.frames_kept() > MOST_FRAMES)
    }

    /// Puts each waiting reception in the turn that it is a copy of, or once it is due in a new one.
    pub(super) fn place_receptions(&mut self, now: Moment, clock: &Clock) {
        for reception in &mut self.waiting {
            let known = clock.convert(reception.channel, reception.sent);
            reception.start = known.or(reception.start).or(Some(clock.now()));
        }

        loop {
            for turn in self.votes.iter_mut().flat_map(|vote| &mut vote.turns) {
                gather_recognised(turn, &mut self.waiting, &mut self.delays);
            }
            for turn in self.votes.iter_mut().flat_map(|vote| &mut vote.turns) {
                gather_guessed(turn, now, &mut self.waiting, &mut self.delays);
            }

            let Some(first) = self.take_due(now) else { return };
            self.begin_turn(first, now);
        }
    }

    pub(super) fn give(&mut self, now: Moment, latest_vote: &mut u16, output: &mut Vec<Event>) {
        for vote in &mut self.votes {
            vote.give(now, &self.delays, latest_vote, output);

            let may_go_on = |reception: &Reception| {
                reception.target() == vote.target() || vote.receptions().any(|ours| ours.hold == reception.hold)
            };
            if !self.waiting.iter().any(may_go_on) {
                let is_released = vote.receptions().all(|reception| !self.holds.contains(&reception.hold));
                vote.end_if_over(now, is_released, output);
            }
        }
        self.votes.retain_mut(|vote| !vote.forget_old_turns(now));
    }

    /// Once a reception is due, takes the one on its talkgroup that was spoken first: a late site's may have come after.
    fn take_due(&mut self, now: Moment) -> Option<Reception> {
        let due = self.waiting.iter().filter(|reception| is_due(reception, now)).min_by_key(|one| start(one))?;
        let spoken = |reception: &Reception| start(reception) - self.delays.of(reception.system);
        let ends_before = |other: &&Reception| {
            let end = spoken(other) + other.places().end * FRAME;
            other.target() == due.target() && !other.is_open && end <= spoken(due)
        };

        let first = self.waiting.iter().filter(ends_before).min_by_key(|other| spoken(other)).unwrap_or(due);
        let index = self.waiting.iter().position(|reception| reception.id == first.id)?;
        Some(self.waiting.remove(index))
    }

    fn begin_turn(&mut self, first: Reception, now: Moment) {
        // Voice that no signalling has vouched for may be noise, so it starts nothing.
        if first.privacy == Privacy::Unknown {
            return;
        }

        let began = start(&first);
        let mut turn = Turn::new(first, began);
        gather_recognised(&mut turn, &mut self.waiting, &mut self.delays);
        gather_guessed(&mut turn, now, &mut self.waiting, &mut self.delays);

        let related = self.votes.iter_mut().filter_map(|vote| Some((vote.kinship(&turn, &self.delays)?, vote)));
        match related.max_by_key(|(kinship, _)| *kinship) {
            Some((_, vote)) => vote.turns.push(turn),
            None => self.votes.push(Vote::new(turn)),
        }
    }
}

fn start(reception: &Reception) -> Moment {
    reception.start.unwrap_or_default()
}

fn is_due(reception: &Reception, now: Moment) -> bool {
    now >= start(reception) + moment(DELAY)
}

fn can_be_judged(reception: &Reception) -> bool {
    !reception.is_open || reception.frames_kept() >= ENOUGH_FRAMES
}

/// Where in `turn` the sites' delays would put the start of `reception`.
fn expected_place(turn: &Turn, reception: &Reception, delays: &Delays) -> Place {
    turn.place(start(reception) - delays.of(reception.system) + delays.of(turn.system()))
}

/// Moves to `turn` the waiting receptions whose frames show that they belong there.
fn gather_recognised(turn: &mut Turn, waiting: &mut Vec<Reception>, delays: &mut Delays) {
    loop {
        let recognised = waiting.iter().enumerate().find_map(|(index, reception)| {
            let expected = expected_place(turn, reception, delays);
            can_be_judged(reception).then(|| turn.recognise(reception, expected))?.map(|shift| (index, shift))
        });
        let Some((index, shift)) = recognised else { return };

        let reception = waiting.remove(index);
        delays.measure(reception.system, turn.system(), start(&reception) - turn.time(shift));
        turn.add(reception, shift);
    }
}

/// Moves to `turn` the waiting receptions that probably belong there, and can wait no longer.
fn gather_guessed(turn: &mut Turn, now: Moment, waiting: &mut Vec<Reception>, delays: &mut Delays) {
    let needed = turn.place(now - moment(DELAY)).max(0) + LAST_MOMENT;
    loop {
        let guessed = waiting.iter().enumerate().find_map(|(index, reception)| {
            let is_due = is_due(reception, now);
            if !is_due && !can_be_judged(reception) {
                return None;
            }
            let shift = turn.guess(reception, expected_place(turn, reception, delays))?;
            (is_due || shift <= needed).then_some((index, shift))
        });
        let Some((index, shift)) = guessed else { return };

        let mut reception = waiting.remove(index);
        if reception.has_start && turn.receptions[0].has_start {
            delays.measure(reception.system, turn.system(), start(&reception) - turn.time(shift));
        }
        reception.is_guessed = true;
        turn.add(reception, shift);
    }
}
