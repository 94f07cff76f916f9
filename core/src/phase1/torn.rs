//! Mending a voice unit from which samples were lost.
//!
//! Its head is read from its own sync word, and its tail back from the next. The Golay codes of its frames show where
//! the one gives way to the other.

use std::ops::Range;

use super::{
    data_unit::{DataUnit, VOICE_FRAMES, span},
    fields,
    nid::{self, Nid},
};
use crate::{
    fec::golay::GolayDecoder,
    stream::{Codeword, Continuity, Phase, SoftDibit, Stage, Time, VoiceWord, Word},
};

const LENGTH: usize = DataUnit::Ldu1.length();
const FRAMES: usize = VOICE_FRAMES.len();
/// The most dibits that may be missing: 80 ms.
const LONGEST_GAP: usize = 384;
/// Of a frame's 92 Golay bits, noise needs about this many corrected.
const ERRORS_OF_NOISE: u32 = 15;
/// A frame that needs more corrected than this is better counted among those that the gap touched.
const ERRORS_OF_A_DOUBTFUL_FRAME: u32 = 9;
/// Sound frames that show a unit to have been sent, though its start was not heard.
const FRAMES_OF_PROOF: usize = 4;

/// A unit that broke off.
#[derive(Debug)]
pub(super) struct Torn {
    pub(super) nid: Nid,
    pub(super) time: Time,
    /// Its dibits from the sync word on. There are none if it was only due.
    pub(super) head: Vec<SoftDibit>,
}

impl Torn {
    pub(super) fn new(nid: Nid, time: Time, head: &[SoftDibit]) -> Self {
        Self { nid, time, head: head.to_vec() }
    }

    /// Whether the unit after it would have been found by `now`.
    pub(super) fn is_overdue(&self, now: Time) -> bool {
        now > self.time + Phase::One.symbol() * (LENGTH + 2 * nid::SPAN)
    }

    /// Its words, given the `tail` of dibits before the `next` unit, if that is its sequel. The frames that the gap
    /// touched are lost, unless a terminator follows them: then the transmitter may never have sent them.
    pub(super) fn mend(&self, tail: &[SoftDibit], next: Nid, next_time: Time) -> Option<Vec<Codeword>> {
        let missing = self.missing_before(next, next_time)?;

        let mut forwards = self.head.clone();
        forwards.resize(LENGTH, SoftDibit::default());
        let tail_start = LENGTH - tail.len();
        let mut backwards = vec![SoftDibit::default(); tail_start];
        backwards.extend_from_slice(tail);

        let head_errors = self.frame_errors(&forwards, 0..self.head.len());
        let tail_errors = self.frame_errors(&backwards, tail_start..LENGTH);
        let sound_frames = tail_errors.iter().filter(|&&errors| errors < ERRORS_OF_A_DOUBTFUL_FRAME).count();
        if self.head.is_empty() && sound_frames < FRAMES_OF_PROOF {
            return None;
        }

        let gap = self.likeliest_gap(missing, &head_errors, &tail_errors);
        let mut whole = forwards;
        let broken = gap.start.max(nid::SPAN);
        let resumed = gap.end.max(nid::SPAN);
        whole[broken..resumed].fill(SoftDibit::default());
        whole[resumed..].copy_from_slice(&backwards[resumed..]);

        let was_cut_short = is_terminator(next) && gap.end > frame_place(FRAMES - 1).start;
        let mut places = (0..FRAMES).map(frame_place);
        let mut words = self.cut(&whole);
        words.retain_mut(|word| {
            let Word::Voice(frame) = &mut word.word else { return true };
            let Some(place) = places.next() else { return true };

            let is_in_head = place.end <= gap.start.min(self.head.len());
            let is_in_tail = place.start >= gap.end.max(tail_start);
            if is_in_head || is_in_tail {
                // The two ends may be of different transmissions, and the signalling that of either.
                frame.continuity = Continuity::Spliced;
                return true;
            }

            *frame = VoiceWord::default();
            !was_cut_short
        });
        Some(words)
    }

    /// By how many dibits `next` comes early, if it can be the unit after this one.
    fn missing_before(&self, next: Nid, next_time: Time) -> Option<usize> {
        let may_follow = is_terminator(next) || self.nid.unit.next_voice() == Some(next.unit);
        let is_sequel = self.nid.unit.is_voice() && may_follow && next.nac == self.nid.nac;

        let symbol = Phase::One.symbol().0;
        let received = ((next_time - self.time).0 + symbol / 2) / symbol;
        LENGTH.checked_sub(received as usize).filter(|&missing| is_sequel && missing <= LONGEST_GAP)
    }

    /// The place of `missing` dibits that leaves the fewest errors in the frames before and after.
    fn likeliest_gap(&self, missing: usize, head_errors: &[u32; FRAMES], tail_errors: &[u32; FRAMES]) -> Range<usize> {
        let errors_with = |gap: &Range<usize>| -> u32 {
            let errors_in = |index: usize| match frame_place(index) {
                place if place.end <= gap.start => head_errors[index],
                place if place.start >= gap.end => tail_errors[index],
                _ => ERRORS_OF_A_DOUBTFUL_FRAME,
            };
            (0..FRAMES).map(errors_in).sum()
        };

        // A gap that took the unit's start may have begun in the unit before.
        let earliest_end = if self.head.is_empty() { 0 } else { missing };
        let gaps = (earliest_end..=LENGTH).map(|end| end.saturating_sub(missing)..end);
        gaps.min_by_key(errors_with).unwrap_or_default()
    }

    fn cut(&self, dibits: &[SoftDibit]) -> Vec<Codeword> {
        let mut words = Vec::new();
        fields::cut_unit(self.nid, self.time, dibits, &mut Vec::new(), &mut words);
        words
    }

    /// The Golay bits corrected in each frame of one reading of the unit, of which the part `heard` was received.
    fn frame_errors(&self, dibits: &[SoftDibit], heard: Range<usize>) -> [u32; FRAMES] {
        let words = GolayDecoder::default().run(&self.cut(dibits));
        let frames = words.iter().filter(|word| matches!(word.word, Word::Voice(_)));

        let mut errors = [ERRORS_OF_NOISE; FRAMES];
        for (index, frame) in frames.enumerate() {
            let place = frame_place(index);
            if heard.start <= place.start && place.end <= heard.end {
                errors[index] = frame.errors.corrected;
            }
        }
        errors
    }
}

fn is_terminator(nid: Nid) -> bool {
    matches!(nid.unit, DataUnit::Tdu | DataUnit::Tdulc)
}

/// Where a voice frame lies among its unit's dibits on the air.
fn frame_place(index: usize) -> Range<usize> {
    span(VOICE_FRAMES[index] + 1) - 1..span(VOICE_FRAMES[index] + 72)
}
