//! Taking the mask off bursts, once its seed is given, heard or solved.

use std::collections::VecDeque;

use super::{
    burst::Burst,
    scrambler::Scrambler,
    seed_solver::{self, Equation},
    superframe::{ISCH_DIBITS, SLOT_DIBITS},
};
use crate::{
    messages::MacPdu,
    stream::{Identity, IdentityOrigin, Mark, Segment, Stage, Time, Timeslot},
};

/// How long bursts are held while there is no seed.
const LONGEST_HOLD: Time = Time::from_millis(2880);
/// How long they are held while a seed awaits confirmation: a superframe always has signalling.
const CONFIRMATION_HOLD: Time = Time::from_millis(390);
/// Bursts whose equations are pooled.
const POOLED_BURSTS: usize = 16;
/// A solved seed fits 44 checks by construction, so one burst alone confirms it only with this few errors.
const ERRORS_OF_A_SOLE_WITNESS: u32 = 5;

/// A scrambled signalling burst that no seed has opened yet.
#[derive(Debug)]
struct Witness {
    segment: Segment,
    slot: Timeslot,
    kind: Burst,
    equations: Vec<Equation>,
}

/// Descrambles Phase 2 timeslots, holding them while the seed is not known; passes all else.
///
/// A seed that is given or broadcast is checked against the bursts, and replaced if they solve to another.
#[derive(Debug, Default)]
pub struct Descrambler {
    seed: Option<(Scrambler, IdentityOrigin)>,
    /// Whether the seed has opened a burst since the stream last broke.
    confirmed: bool,
    announced: Option<Identity>,
    witnesses: VecDeque<Witness>,
    held: VecDeque<Segment>,
}

impl Descrambler {
    /// A descrambler that starts from `identity`, if one is known.
    pub fn new(identity: Option<Identity>) -> Self {
        Self { seed: identity.map(|identity| (Scrambler::new(identity), IdentityOrigin::Given)), ..Self::default() }
    }

    /// Learns what a signalling burst tells of the seed.
    fn study(&mut self, segment: &Segment, slot: Timeslot, kind: Burst) {
        let Some(mut word) = kind.signalling_word(&segment.dibits[ISCH_DIBITS..]) else { return };
        if !kind.is_scrambled() {
            word.decode_outer(true);
            let identity = MacPdu::new(&word.octets).messages().find_map(|message| message.identity());
            if let Some(identity) = identity.filter(|&heard| Some(heard) != self.announced) {
                (self.seed, self.confirmed) = (Some((Scrambler::new(identity), IdentityOrigin::Broadcast)), true);
            }
        } else if self.seed.as_ref().is_some_and(|(scrambler, _)| errors(scrambler, segment, slot, kind).is_some()) {
            self.confirmed = true;
        } else {
            if self.witnesses.len() == POOLED_BURSTS {
                self.witnesses.pop_front();
            }
            let equations = seed_solver::equations(&word, kind, slot.number);
            self.witnesses.push_back(Witness { segment: *segment, slot, kind, equations });
            if let Some(scrambler) = [1, POOLED_BURSTS].into_iter().find_map(|newest| self.solve(newest)) {
                (self.seed, self.confirmed) = (Some((scrambler, IdentityOrigin::Solved)), true);
            }
        }
    }

    /// The seed that the `newest` witnesses solve to, if it opens enough of them.
    fn solve(&self, newest: usize) -> Option<Scrambler> {
        let witnesses = || self.witnesses.iter().rev().take(newest);
        let identity = seed_solver::solve(witnesses().flat_map(|witness| witness.equations.iter().copied()).collect())?;
        let scrambler = Scrambler::new(identity);
        let opened: Vec<u32> =
            witnesses().take(4).filter_map(|w| errors(&scrambler, &w.segment, w.slot, w.kind)).collect();
        matches!(opened[..], [..=ERRORS_OF_A_SOLE_WITNESS] | [_, _, ..]).then_some(scrambler)
    }

    fn take_timeslot(&mut self, segment: &Segment, slot: Timeslot, output: &mut Vec<Segment>) {
        let kind = || Burst::identify(&segment.dibits[ISCH_DIBITS..], slot, None);
        if !self.confirmed && slot.isch_match > 0.5 {
            self.study(segment, slot, kind());
        }
        if let Some((scrambler, origin)) = self.seed.as_ref().filter(|_| self.confirmed) {
            self.witnesses.clear();
            if self.announced.replace(scrambler.identity) != Some(scrambler.identity) {
                let time = self.held.front().unwrap_or(segment).time;
                output.push(Segment::empty(time, Mark::Identity(scrambler.identity, *origin)));
            }
        }
        if self.held.is_empty() && !self.confirmed && !kind().is_scrambled() {
            output.push(*segment);
        } else {
            self.held.push_back(*segment);
        }
    }

    /// Gives out what need not, or may not, be held any longer at time `now`.
    fn release(&mut self, now: Time, output: &mut Vec<Segment>) {
        let hold = if self.seed.is_some() { CONFIRMATION_HOLD } else { LONGEST_HOLD };
        while let Some(mut segment) = self.held.pop_front_if(|oldest| self.confirmed || now - oldest.time > hold) {
            if let (Mark::Timeslot(slot), Some((scrambler, _))) = (segment.mark, &self.seed) {
                let kind = Burst::identify(&segment.dibits[ISCH_DIBITS..], slot, None);
                if kind.is_scrambled() {
                    unmask(scrambler, &mut segment, slot, kind);
                }
                segment.mark = Mark::Timeslot(Timeslot { descrambled: true, ..slot });
            }
            output.push(segment);
        }
    }
}

fn unmask(scrambler: &Scrambler, segment: &mut Segment, slot: Timeslot, kind: Burst) {
    let burst = &mut segment.dibits[ISCH_DIBITS..];
    for stretch in kind.stretches() {
        scrambler.unmask(slot.number, stretch.start, &mut burst[stretch]);
    }
}

/// The bit errors in a signalling burst, if `scrambler` opens it.
fn errors(scrambler: &Scrambler, segment: &Segment, slot: Timeslot, kind: Burst) -> Option<u32> {
    let mut segment = *segment;
    unmask(scrambler, &mut segment, slot, kind);
    Some(kind.signalling_word(&segment.dibits[ISCH_DIBITS..])?.decode_outer(true)?.corrected)
}

impl Stage for Descrambler {
    type Input = Segment;
    type Output = Segment;

    fn process(&mut self, input: &[Segment], output: &mut Vec<Segment>) {
        for segment in input {
            match segment.mark {
                Mark::Timeslot(slot) if segment.dibits.len() == SLOT_DIBITS => {
                    self.take_timeslot(segment, slot, output)
                }
                Mark::Break if !self.held.is_empty() => self.held.push_back(*segment),
                mark => {
                    self.confirmed &= mark != Mark::Break;
                    output.push(*segment);
                }
            }
            self.release(segment.time, output);
        }
    }

    fn finish(&mut self, output: &mut Vec<Segment>) {
        self.release(Time(u64::MAX), output);
    }
}
