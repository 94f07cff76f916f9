//! One call, as a row of turns that are given out on a channel of their own.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    clock::{Moment, millis, moment},
    reception::{FRAME, Place, Reception},
    turn::Turn,
};
use crate::{
    calls::edges::SILENCE,
    messages::VoiceUser,
    stream::{Boundary, ChannelId, Event, Heard, Privacy, Signal, Time, Transmission, VoiceFrame},
};

/// How long a frame waits for its other copies.
pub(super) const DELAY: Time = Time::from_millis(3000);
/// Turns that overlap by more than this are two calls at once, and not an error in a site's delay.
const MOST_OVERLAP: Moment = millis(500);
/// A turn is kept this long after it is given, so that a late copy is not taken for a new call.
const KEPT: Moment = millis(6000);
/// No site is taken to be later than this.
const LATEST: Moment = millis(2000);
const FRAMES_A_TICK: Place = 5;
/// The last tick of a channel is this far ahead, so that later stages forget the channel.
const FAR_AHEAD: Moment = millis(8000);

/// How much later than the earliest site each sends, as last measured.
#[derive(Debug, Default)]
pub(super) struct Delays(BTreeMap<u8, Moment>);

impl Delays {
    pub(super) fn of(&self, system: u8) -> Moment {
        self.0.get(&system).copied().unwrap_or(0)
    }

    /// Notes that `system` sent a frame `later` than the site `other` did.
    pub(super) fn measure(&mut self, system: u8, other: u8, later: Moment) {
        if system == other {
            return;
        }
        let base = *self.0.entry(other).or_default();
        self.0.insert(system, base + later);

        let least = self.0.values().copied().min().unwrap_or(0);
        for delay in self.0.values_mut() {
            *delay = (*delay - least).min(LATEST);
        }
    }

    /// When the earliest site would have sent the frame at `place`.
    fn time(&self, turn: &Turn, place: Place) -> Moment {
        turn.time(place) - self.of(turn.system())
    }
}

/// How surely a turn belongs to a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kinship {
    /// It follows in time, from a site that is new to the call.
    NewSite,
    /// It comes on a channel that was held for the call.
    HeldChannel,
}

#[derive(Debug)]
pub(super) struct Vote {
    pub(super) turns: Vec<Turn>,
    /// Where it is given out, from its first frame to its end.
    channel: Option<ChannelId>,
    /// The time of the next frame to be given.
    time: Moment,
    /// What has been given out of the present talker.
    user: Option<VoiceUser>,
    /// The sites that have been given out as carrying it.
    sites: BTreeSet<u8>,
    has_ended: bool,
}

impl Vote {
    pub(super) fn new(turn: Turn) -> Self {
        Self { turns: vec![turn], channel: None, time: 0, user: None, sites: BTreeSet::new(), has_ended: false }
    }

    pub(super) fn receptions(&self) -> impl Iterator<Item = &Reception> {
        self.turns.iter().flat_map(|turn| &turn.receptions)
    }

    pub(super) fn target(&self) -> Option<(u32, bool)> {
        self.turns.iter().find_map(Turn::target)
    }

    /// Whether `turn` is this call's next.
    pub(super) fn kinship(&self, turn: &Turn, delays: &Delays) -> Option<Kinship> {
        let last = self.turns.last().filter(|_| !self.has_ended)?;
        let pause = delays.time(turn, turn.places().start) - delays.time(last, last.places().end);
        let other_target = self.target().zip(turn.target()).is_some_and(|(ours, theirs)| ours != theirs);
        if other_target || last.privacy() != turn.privacy() || pause > moment(SILENCE) {
            return None;
        }

        let shares_hold = |ours: &Reception| turn.receptions.iter().any(|theirs| theirs.hold == ours.hold);
        if last.receptions.iter().any(shares_hold) {
            return Some(Kinship::HeldChannel);
        }
        if pause < -MOST_OVERLAP {
            return None;
        }
        if self.receptions().any(shares_hold) {
            return Some(Kinship::HeldChannel);
        }

        // A site that had the call and now has another channel has released it.
        let shares_site = |ours: &Reception| turn.receptions.iter().any(|theirs| theirs.system == ours.system);
        let is_named_alike = turn.target().is_some() && turn.target() == self.target();
        (is_named_alike && !self.receptions().any(shares_site)).then_some(Kinship::NewSite)
    }

    /// Gives out the frames that are due at `now`. A call that begins takes the number after `latest_vote`.
    pub(super) fn give(&mut self, now: Moment, delays: &Delays, latest_vote: &mut u16, output: &mut Vec<Event>) {
        let mut turns = std::mem::take(&mut self.turns);
        let count = turns.len();

        for (index, turn) in turns.iter_mut().enumerate().filter(|(_, turn)| !turn.is_finished) {
            if turn.next.is_none() || self.channel.is_none() {
                self.begin_turn(turn, delays, latest_vote);
            }
            self.name_sites(turn, output);
            turn.realign();
            let is_drained = self.give_frames(turn, now, output);
            turn.forget_old_frames();

            let has_successor = index + 1 < count;
            if !is_drained || !(turn.is_complete() || has_successor) {
                break;
            }
            self.end_turn(turn, output);
        }
        self.turns = turns;
    }

    /// Ends the call if its turns are over, and it `is_released` or nothing has followed them.
    pub(super) fn end_if_over(&mut self, now: Moment, is_released: bool, output: &mut Vec<Event>) {
        let is_over = |turn: &Turn| turn.is_finished && (is_released || now > given_by(turn) + moment(SILENCE));
        if self.has_ended || !self.turns.iter().all(is_over) {
            return;
        }

        self.send(Heard::Boundary(Boundary::Release), output);
        self.time += FAR_AHEAD;
        self.send(Heard::Tick(Signal::closed()), output);

        self.time = 0;
        self.channel = None;
        self.sites.clear();
        self.has_ended = true;
    }

    /// Returns whether nothing is left.
    pub(super) fn forget_old_turns(&mut self, now: Moment) -> bool {
        self.turns.retain(|turn| !turn.is_finished || now < given_by(turn) + KEPT);
        self.turns.is_empty() && self.has_ended
    }

    fn begin_turn(&mut self, turn: &mut Turn, delays: &Delays, latest_vote: &mut u16) {
        let home = turn.choose_codec().channel;
        if self.channel.is_none() {
            *latest_vote = latest_vote.wrapping_add(1);
            let event = Event { vote: Some(*latest_vote), ..home.event(Time(0), Heard::default()) };
            self.channel = Some(event.channel());
        }

        let first = turn.next.unwrap_or(turn.places().start);
        turn.next = Some(first);
        self.time = self.time.max(delays.time(turn, first));
        self.has_ended = false;
    }

    fn name_sites(&mut self, turn: &Turn, output: &mut Vec<Event>) {
        for reception in &turn.receptions {
            if self.sites.insert(reception.system) {
                let Event { system, frequency, slot, .. } = reception.channel.event(Time(0), Heard::default());
                self.send(Heard::CarriedBy { system, frequency, slot }, output);
            }
        }
    }

    /// Returns whether the turn has no more frames for now.
    fn give_frames(&mut self, turn: &mut Turn, now: Moment, output: &mut Vec<Event>) -> bool {
        let first = turn.next.unwrap_or_default();
        let end = turn.places().end;
        let due = end.min(turn.place(now - moment(DELAY)) + 1);

        if first < due && self.user != turn.user() {
            self.user = turn.user();
            self.user.into_iter().for_each(|user| self.send(Heard::Grant(user), output));
        }
        for place in first..due {
            self.give_frame(turn, place, output);
        }

        turn.next = Some(first.max(due));
        first.max(due) >= end
    }

    fn give_frame(&mut self, turn: &Turn, place: Place, output: &mut Vec<Event>) {
        let (codec, best) = turn.best(place);
        let mut voice = best.map_or(VoiceFrame::lost(codec), |(_, frame)| frame.voice(codec));

        // Later stages would let a frame without a label take that of the one before.
        voice.privacy = if turn.privacy() == Privacy::Clear { Privacy::Clear } else { Privacy::Encrypted };
        let errors = best.map(|(_, frame)| frame.errors).unwrap_or_default();
        output.extend(self.event(Heard::Voice(voice)).map(|event| Event { errors, ..event }));

        let signal = best.map(|(reception, _)| reception.signal).filter(|signal| signal.modulation.is_some());
        if let Some(signal) = signal.filter(|_| place % FRAMES_A_TICK == 0) {
            self.send(Heard::Tick(signal), output);
        }
        self.time += FRAME;
    }

    fn end_turn(&mut self, turn: &mut Turn, output: &mut Vec<Event>) {
        if let Some(alias) = turn.receptions.iter().find_map(|reception| reception.alias) {
            self.send(Heard::Transmission(Transmission { alias: Some(alias), ..Transmission::default() }), output);
        }
        self.send(Heard::Boundary(Boundary::End), output);
        self.user = None;

        turn.is_finished = true;
        for reception in &mut turn.receptions {
            reception.is_open = false;
        }
    }

    fn event(&self, heard: Heard) -> Option<Event> {
        self.channel.map(|channel| channel.event(Time(self.time.unsigned_abs()), heard))
    }

    fn send(&self, heard: Heard, output: &mut Vec<Event>) {
        output.extend(self.event(heard));
    }
}

/// When the last frame of `turn` is due.
fn given_by(turn: &Turn) -> Moment {
    turn.time(turn.places().end) + moment(DELAY)
}
