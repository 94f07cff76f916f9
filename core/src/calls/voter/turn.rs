//! The copies of one transmission, side by side.

use std::ops::Range;

use super::{
    alignment::Track,
    clock::Moment,
    reception::{FRAME, Frame, Place, Reception},
};
use crate::{
    messages::VoiceUser,
    stream::{Codec, Privacy},
};

/// Frames by which content may lie from where its timing puts it: 4 s.
const REACH: Place = 200;
/// Frames by which a copy may be moved with no content to go by: 2 s.
const GUESSED_REACH: Place = 100;
/// Frames by which two sites may differ over a transmission's edge, as when one pads its last unit.
const SLACK: Place = 18;
/// Frames that are kept once given, for a late copy to be known by; also the longest hole that is bridged.
const MEMORY: Place = 150;
/// Frames ahead in which copies are checked against each other.
const CHECKED: Place = 10;

#[derive(Debug)]
pub(super) struct Turn {
    /// The first is the one that came first.
    pub(super) receptions: Vec<Reception>,
    /// When that one's first frame came, which has place 0.
    zero: Moment,
    /// Copies in the other codec serve only before and after those in this one.
    codec: Codec,
    /// The next place to be given, once the first has been.
    pub(super) next: Option<Place>,
    pub(super) is_finished: bool,
}

impl Turn {
    pub(super) fn new(first: Reception, start: Moment) -> Self {
        Self { zero: start, codec: first.codec, receptions: vec![first], next: None, is_finished: false }
    }

    /// The site by whose copy it is timed.
    pub(super) fn system(&self) -> u8 {
        self.receptions[0].system
    }

    /// When that site sent the frame at `place`.
    pub(super) fn time(&self, place: Place) -> Moment {
        self.zero + place * FRAME
    }

    /// The place that that site sent at `time`.
    pub(super) fn place(&self, time: Moment) -> Place {
        (time - self.zero + FRAME / 2).div_euclid(FRAME)
    }

    /// One site's word that it is encrypted outweighs all others.
    pub(super) fn privacy(&self) -> Privacy {
        let is_said = |privacy: &Privacy| self.receptions.iter().any(|reception| reception.privacy == *privacy);
        [Privacy::Encrypted, Privacy::Clear].into_iter().find(is_said).unwrap_or(Privacy::Unknown)
    }

    /// What the sites know of the talker between them. Voice channels are believed over grants.
    pub(super) fn user(&self) -> Option<VoiceUser> {
        let best_informed = |reception: &&Reception| (reception.talker().is_none(), reception.heard.is_none());
        let mut named: Vec<&Reception> = self.receptions.iter().collect();
        named.sort_by_key(best_informed);

        let users = named.into_iter().filter_map(Reception::user);
        users.reduce(|best, other| if best.target == other.target { best.filled_from(Some(other)) } else { best })
    }

    pub(super) fn target(&self) -> Option<(u32, bool)> {
        self.user().and_then(|user| Some((user.named_target()?, user.unit_to_unit)))
    }

    fn in_codec(&self, codec: Codec) -> impl Iterator<Item = &Reception> + Clone {
        self.receptions.iter().filter(move |reception| reception.codec == codec)
    }

    /// The places to be given.
    pub(super) fn places(&self) -> Range<Place> {
        let all = Extent::of(self.receptions.iter());
        let chosen = Extent::of(self.in_codec(self.codec));

        let start = if chosen.has_start { chosen.places.start } else { all.places.start };
        let end = if chosen.has_end { chosen.places.end } else { all.places.end };
        start..end
    }

    /// Whether no site has more to add.
    pub(super) fn is_complete(&self) -> bool {
        Extent::of(self.receptions.iter()).has_end || self.receptions.iter().all(|reception| !reception.is_open)
    }

    /// Settles on the codec whose copies have the fewest holes so far, and returns the first site that uses it.
    pub(super) fn choose_codec(&mut self) -> &Reception {
        let all = Extent::of(self.receptions.iter()).places;
        let open = self.receptions.iter().filter(|reception| reception.is_open);
        let reached_by_all = open.map(|reception| reception.places().end).min().unwrap_or(all.end);

        let holes = |codec: &Codec| {
            let is_hole = |place: &Place| self.in_codec(*codec).all(|reception| reception.frame(*place).is_none());
            (all.start..reached_by_all).filter(is_hole).count()
        };
        self.codec = self.receptions.iter().map(|reception| reception.codec).min_by_key(holes).unwrap_or(self.codec);

        self.in_codec(self.codec).min_by_key(|reception| reception.system).unwrap_or(&self.receptions[0])
    }

    /// The codec at `place`, and the best copy of the frame there whose own site has vouched for it.
    pub(super) fn best(&self, place: Place) -> (Codec, Option<(&Reception, &Frame)>) {
        let covers = |reception: &&Reception| reception.places().contains(&place);
        let covering = self.in_codec(self.codec).find(covers).or_else(|| self.receptions.iter().find(covers));
        let codec = covering.map_or(self.codec, |reception| reception.codec);

        let copies = self.in_codec(codec).filter_map(|reception| Some((reception, reception.frame(place)?)));
        let vouched = copies.filter(|(_, frame)| frame.is_vouched_for());
        (codec, vouched.min_by_key(|(reception, _)| reception.doubt(place)))
    }

    /// The best frames that are kept of the receptions other than `newcomer`, in its codec.
    fn track_without(&self, newcomer: &Reception) -> Track {
        let all = Extent::of(self.receptions.iter()).places;
        let kept = self.next.map_or(all.start, |next| next - MEMORY)..all.end;

        Track::new(kept, |place| {
            let others = self.in_codec(newcomer.codec).filter(|reception| reception.id != newcomer.id);
            let present = others.filter(|reception| reception.frame(place).is_some());
            let best = present.min_by_key(|reception| reception.doubt(place))?;
            best.frame(place).map(|frame| frame.mark(best.codec))
        })
    }

    /// Whether a voice channel has named another talker or talkgroup than that of `newcomer`.
    fn is_named_otherwise(&self, newcomer: &Reception) -> bool {
        let mut names = self.receptions.iter().filter_map(|reception| reception.heard);
        newcomer.heard.is_some_and(|theirs| names.any(|ours| ours.is_other_than(theirs)))
    }

    /// A site sends a transmission once, so two of its receptions cannot overlap.
    fn has_room(&self, newcomer: &Reception, shift: Place) -> bool {
        let end = shift + newcomer.places().end;
        let mut sisters = self.receptions.iter().filter(|reception| reception.system == newcomer.system);
        sisters.all(|sister| sister.places().end <= shift || end <= sister.places().start)
    }

    /// Where `newcomer` starts, if its frames show it to be a copy. Its timing suggests `expected`.
    pub(super) fn recognise(&self, newcomer: &Reception, expected: Place) -> Option<Place> {
        if self.is_named_otherwise(newcomer) {
            return None;
        }

        let theirs = newcomer.track(newcomer.places());
        let shift = self.track_without(newcomer).find(&theirs, expected - REACH..expected + REACH)?;
        self.has_room(newcomer, shift).then_some(shift)
    }

    /// Where `newcomer` most likely starts, if it names the same talker and nothing in it speaks against that.
    ///
    /// This is for copies in another codec, and those that have only silence or nothing in common with the others.
    pub(super) fn guess(&self, newcomer: &Reception, expected: Place) -> Option<Place> {
        let is_alike = newcomer.target().is_some()
            && newcomer.target() == self.target()
            && !self.is_named_otherwise(newcomer)
            && !self.privacy().differs_from(newcomer.privacy);
        let is_another_site = self.receptions.iter().any(|reception| reception.system != newcomer.system);
        if !is_alike || !is_another_site {
            return None;
        }

        let extent = Extent::of(self.receptions.iter());
        let likeliest = extent.meeting_of_edges(newcomer).unwrap_or(expected);
        let mut shifts: Vec<Place> = (expected - GUESSED_REACH..=expected + GUESSED_REACH).collect();
        shifts.sort_by_key(|shift| (shift - likeliest).abs());

        let ours = self.track_without(newcomer);
        let theirs = newcomer.track(newcomer.places());
        let has_same_talker = newcomer.talker().is_some() && self.user()?.source == newcomer.talker();
        shifts.into_iter().find(|&shift| {
            let is_near = has_same_talker || (shift - likeliest).abs() <= SLACK;
            if !is_near || !extent.admits(newcomer, shift) || !self.has_room(newcomer, shift) {
                return false;
            }
            let comparison = ours.compare(&theirs, shift);
            20 * comparison.different <= comparison.same
        })
    }

    pub(super) fn add(&mut self, mut newcomer: Reception, shift: Place) {
        newcomer.shift(shift);
        self.receptions.push(newcomer);

        if self.next.is_some_and(|next| self.places().end > next + SLACK) {
            self.is_finished = false;
        }
    }

    /// Moves a copy that was guessed wrongly, or that has slipped since its radio lost samples, to where it belongs.
    pub(super) fn realign(&mut self) {
        let Some(next) = self.next.filter(|_| self.receptions.len() > 1) else { return };

        // Of two that disagree, the one that has lately had a hole is the one that slipped.
        let latest_hole = |reception: &Reception| {
            (next - MEMORY..next + CHECKED).rev().find(|&place| reception.frame(place).is_none())
        };
        let mut order: Vec<usize> = (0..self.receptions.len()).collect();
        order.sort_by_key(|&index| (self.receptions[index].is_guessed, latest_hole(&self.receptions[index])));

        for index in order.into_iter().rev() {
            let reception = &self.receptions[index];
            let others = self.track_without(reception);
            let soon = others.compare(&reception.track(next..next + CHECKED), 0);
            if !reception.is_guessed && soon.different <= soon.same {
                continue;
            }

            if let Some(shift) = others.find(&reception.track(next..reception.places().end), -REACH..REACH) {
                let reception = &mut self.receptions[index];
                if shift != 0 {
                    reception.forget_before(next);
                }
                reception.shift(shift);
                reception.is_guessed = false;
            } else if let Some(shift) = self.shift_to_common_end(reception, &others) {
                self.receptions[index].shift(shift);
            }
        }
    }

    /// What makes a guessed copy that missed the start end with the `others`, once all have seen the end.
    fn shift_to_common_end(&self, copy: &Reception, others: &Track) -> Option<Place> {
        let extent = Extent::of(self.receptions.iter().filter(|reception| reception.id != copy.id));
        if !copy.is_guessed || copy.has_start || !copy.has_end || !extent.has_end {
            return None;
        }

        let shift = extent.places.end - copy.places().end;
        (others.compare(&copy.track(copy.places()), shift).different == 0).then_some(shift)
    }

    pub(super) fn forget_old_frames(&mut self) {
        let Some(next) = self.next else { return };
        for reception in &mut self.receptions {
            reception.forget_before(next - MEMORY);
        }
    }
}

/// The places that some receptions cover between them, and whether the transmission is known to go no further.
struct Extent {
    places: Range<Place>,
    has_start: bool,
    has_end: bool,
}

impl Extent {
    fn of<'a>(receptions: impl Iterator<Item = &'a Reception> + Clone) -> Self {
        let start = receptions.clone().map(|reception| reception.places().start).min().unwrap_or(0);
        let end = receptions.clone().map(|reception| reception.places().end).max().unwrap_or(0);

        Self {
            places: start..end,
            has_start: receptions.clone().any(|one| one.has_start && one.places().start <= start + SLACK),
            has_end: receptions.clone().any(|one| one.has_end && one.places().end >= end - SLACK),
        }
    }

    /// The shift that makes an edge of `newcomer` meet the same edge here, if both have seen one.
    fn meeting_of_edges(&self, newcomer: &Reception) -> Option<Place> {
        if self.has_start && newcomer.has_start {
            return Some(self.places.start);
        }
        (self.has_end && newcomer.has_end).then(|| self.places.end - newcomer.places().end)
    }

    /// Whether `newcomer`, moved by `shift`, is close by, and neither has frames beyond an edge that the other saw.
    fn admits(&self, newcomer: &Reception, shift: Place) -> bool {
        let end = shift + newcomer.places().end;
        let starts_later_by = shift - self.places.start;
        let ends_later_by = end - self.places.end;

        // Sites that both saw the start may differ a little, but one that missed it cannot have begun earlier.
        let latest_start = if self.has_start { SLACK } else { 0 };
        let crosses_an_edge = newcomer.has_start && starts_later_by > latest_start
            || self.has_start && starts_later_by < -SLACK
            || newcomer.has_end && ends_later_by < -SLACK
            || self.has_end && ends_later_by > SLACK;
        !crosses_an_edge && shift < self.places.end + MEMORY && end > self.places.start - MEMORY
    }
}
