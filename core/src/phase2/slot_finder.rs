//! Numbering timeslots from the ISCH, and keeping count through fades.

use std::collections::VecDeque;

use super::{
    isch::{self, Reading},
    superframe::{ISCH_DIBITS, SLOT_DIBITS, SLOTS, owner},
};
use crate::stream::{Mark, Segment, SyncWord, Tape, Timeslot};

/// Timeslots before a sync word that are recovered once it is numbered.
const LOOK_BACK: usize = 12;
/// An ISCH that matches this well is taken to be there.
const HEARD: f32 = 0.5;
/// Timeslots in a row without an ISCH before the count is given up.
const PATIENCE: usize = 24;

/// The start of a timeslot.
#[derive(Clone, Copy, Debug)]
struct Beat {
    position: usize,
    number: u8,
    inverted: bool,
}

impl Beat {
    fn shifted(self, slots: isize) -> Option<Self> {
        let position = self.position.checked_add_signed(slots * SLOT_DIBITS as isize)?;
        Some(Self { position, number: (isize::from(self.number) + slots).rem_euclid(SLOTS.into()) as u8, ..self })
    }
}

/// Cuts a dibit stream into numbered timeslots, given where its sync words were seen.
#[derive(Debug)]
pub(crate) struct SlotFinder {
    sync: SyncWord,
    /// Sync words whose timeslot is not known yet, with their polarity.
    sightings: VecDeque<(usize, bool)>,
    next: Option<Beat>,
    /// The end of the last timeslot given out with its ISCH heard.
    done: usize,
    misses: usize,
    control: [bool; 2],
}

impl SlotFinder {
    pub(crate) fn new(sync: SyncWord) -> Self {
        Self { sync, sightings: VecDeque::new(), next: None, done: 0, misses: 0, control: [false; 2] }
    }

    /// Nothing before `position` belongs with what follows.
    pub(crate) fn restart(&mut self, position: usize) {
        *self = Self { done: position, ..Self::new(self.sync) };
    }

    /// A timeslot that starts before this position has been given out already, or given up.
    pub(crate) fn given_until(&self) -> usize {
        // Lost samples bring the next timeslot forward, into the last one that was heard.
        self.done.saturating_sub(SLOT_DIBITS - 2 * ISCH_DIBITS)
    }

    /// The earliest position that may still be needed.
    pub(crate) fn horizon(&self, tape: &Tape) -> usize {
        tape.end().saturating_sub((LOOK_BACK + 6) * SLOT_DIBITS)
    }

    /// A sync word starts at `position`.
    pub(crate) fn sight(&mut self, position: usize, inverted: bool) {
        self.sightings.push_back((position, inverted));
    }

    /// Gives out the timeslots that are complete.
    pub(crate) fn advance(&mut self, tape: &Tape, output: &mut Vec<Segment>) {
        self.follow(tape, output);
        while let Some(&(position, inverted)) = self.sightings.front() {
            let fresh = position >= self.done && (self.next.is_none() || self.misses > 0);
            if fresh && let Some(beat) = self.number(tape, position, inverted) {
                output.extend(self.next.map(|_| Segment::empty(tape.time(position), Mark::Break)));
                (self.next, self.misses) = (Some(self.earliest(tape, beat)), 0);
                self.follow(tape, output);
            } else if position >= self.done && tape.end() < position + 4 * SLOT_DIBITS {
                break;
            }
            self.sightings.pop_front();
        }
    }

    fn read(&self, tape: &Tape, beat: Beat) -> Option<Reading> {
        let dibits = tape.get(beat.position..beat.position + ISCH_DIBITS)?;
        Some(isch::read(dibits, beat.number, self.sync, beat.inverted))
    }

    /// The timeslot after the sync word at `position`, if the information words around it agree on one.
    fn number(&self, tape: &Tape, position: usize, inverted: bool) -> Option<Beat> {
        let evidence = |beat: Beat| {
            let around = (-3..=3).filter_map(|slots| beat.shifted(slots)).filter(|other| other.position >= self.done);
            let informative = around.filter(|other| !isch::is_sync(other.number));
            informative
                .filter_map(|other| self.read(tape, other))
                .map(|word| (word.score - HEARD).max(0.0))
                .sum::<f32>()
        };
        let mut ranked =
            [2, 3, 6, 7, 10, 11].map(|number| Beat { position, number, inverted }).map(|beat| (evidence(beat), beat));
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        (ranked[0].0 >= ranked[1].0 + 0.4).then_some(ranked[0].1)
    }

    /// The first timeslot of the unbroken run that ends at `beat`, allowing for one damaged ISCH at a time.
    fn earliest(&self, tape: &Tape, mut beat: Beat) -> Beat {
        let floor = self.done.max(beat.position.saturating_sub(LOOK_BACK * SLOT_DIBITS));
        let heard = |other: &Beat| {
            other.position >= floor && self.read(tape, *other).is_some_and(|word| word.score >= HEARD + 0.1)
        };
        while let Some(earlier) = [-1, -2].into_iter().filter_map(|slots| beat.shifted(slots)).find(heard) {
            beat = earlier;
        }
        // A recording that starts within an ISCH still holds the burst after it.
        beat.shifted(-1)
            .filter(|cut| cut.position < self.done && cut.position + ISCH_DIBITS >= self.done)
            .unwrap_or(beat)
    }

    fn follow(&mut self, tape: &Tape, output: &mut Vec<Segment>) {
        while let Some(beat) = self.next
            && beat.position + SLOT_DIBITS <= tape.end()
        {
            if let (Some(dibits), Some(reading)) =
                (tape.get(beat.position..beat.position + SLOT_DIBITS), self.read(tape, beat))
            {
                let control = &mut self.control[usize::from(owner(beat.number))];
                *control = reading.control.filter(|_| reading.score > 0.7).unwrap_or(*control);
                let slot =
                    Timeslot { number: beat.number, isch_match: reading.score, control: *control, descrambled: false };
                output.push(Segment::upright(tape.time(beat.position), Mark::Timeslot(slot), dibits, beat.inverted));
                self.misses += 1;
                if reading.score >= HEARD {
                    (self.done, self.misses) = (beat.position + SLOT_DIBITS, 0);
                }
            }
            self.next = beat.shifted(1).filter(|_| self.misses < PATIENCE);
        }
    }
}
