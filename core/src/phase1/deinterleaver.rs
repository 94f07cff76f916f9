//! Finding where data units start and end, also where their sync is too damaged to be marked.

use std::collections::VecDeque;

use super::{
    data_unit::{DataUnit, padded_length},
    fields,
    nid::{self, Nid, Preamble},
    probation::Probation,
    torn::Torn,
};
use crate::{
    fec::trellis::BLOCK_DIBITS,
    stream::{Codeword, Mark, Phase, Segment, SoftDibit, Stage, Tape, Time, Word},
};

const VOICE_LENGTH: usize = DataUnit::Ldu1.length();
/// How far back units that were missed are looked for.
const LOOK_BACK: usize = 3 * VOICE_LENGTH;
/// A trunking unit of one or two blocks ends this soon.
const SHORT_TRUNKING_LENGTHS: [usize; 2] = [padded_length(BLOCK_DIBITS), padded_length(2 * BLOCK_DIBITS)];
/// Two timings of one signal put the same unit no further apart than this.
const SAME_UNIT: Time = Time(2 * Phase::One.symbol().0);

#[derive(Clone, Copy, Debug)]
struct Unit {
    start: usize,
    nid: Nid,
}

impl Unit {
    fn end(self) -> usize {
        self.start + self.nid.unit.length()
    }
}

/// A place where a unit may start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    start: usize,
    marked: bool,
}

/// Turns Phase 1 dibits into code words: drops status dibits, decodes the network identifier, and cuts each unit up.
///
/// A unit is looked for at each marked sync, where the last one ends, and back from each one found. A network's units
/// come out only once the body of one has decoded. A voice unit that lost samples have shortened is read from both ends.
#[derive(Debug, Default)]
pub struct Deinterleaver {
    tape: Tape,
    /// In order of position.
    candidates: VecDeque<Candidate>,
    /// The unit whose body is arriving.
    open: Option<Unit>,
    /// The last unit given out since the stream broke.
    previous: Option<Unit>,
    /// All before this position has been given out or given up.
    done: usize,
    /// The unit in which the stream was rewound, until the start of the next shows where it ends.
    torn: Option<Torn>,
    /// When the last unit given out was sent.
    last_given: Option<Time>,
    /// Units sent before this were dealt with before the stream was rewound.
    resume_from: Time,
    nac: Option<u16>,
    probation: Probation,
    body: Vec<SoftDibit>,
    words: Vec<Codeword>,
    corrected: u64,
}

impl Deinterleaver {
    fn propose(&mut self, start: usize, marked: bool) {
        let place = self.candidates.partition_point(|other| other.start < start);
        match self.candidates.get_mut(place) {
            Some(same) if same.start == start => same.marked |= marked,
            _ => self.candidates.insert(place, Candidate { start, marked }),
        }
    }

    fn identify(&self, start: usize, marked: bool, due: Option<DataUnit>) -> Option<Unit> {
        let nid = Preamble::new(self.tape.get(start..start + nid::SPAN)?).identify(marked, self.nac, due)?;
        (self.tape.time(start) >= self.resume_from).then_some(Unit { start, nid })
    }

    fn advance(&mut self, output: &mut Vec<Codeword>) {
        loop {
            let next = self.candidates.front().copied();
            if let Some(open) = self.open
                && open.end() <= self.tape.end().min(next.map_or(usize::MAX, |next| next.start))
            {
                self.close(open.end(), output);
            } else if let Some(next) = next.filter(|next| next.start + nid::SPAN <= self.tape.end()) {
                self.candidates.pop_front();
                let due =
                    self.previous.filter(|unit| unit.end() == next.start).and_then(|unit| unit.nid.unit.next_voice());
                if let Some(unit) = self.identify(next.start, next.marked, due) {
                    self.begin(unit, output);
                }
            } else {
                break;
            }
        }
        if self.torn.as_ref().is_some_and(|torn| torn.is_overdue(self.tape.time(self.tape.end()))) {
            self.give_up_torn(output);
        }
        self.done = self.done.max(self.tape.end().saturating_sub(LOOK_BACK + nid::SPAN));
        self.tape.release(self.open.map_or(self.done, |open| open.start));
    }

    fn begin(&mut self, unit: Unit, output: &mut Vec<Codeword>) {
        self.mend_open(unit, output);
        self.close(unit.start, output);
        self.nac = Some(unit.nid.nac);
        if unit.nid.unit != DataUnit::Hdu {
            self.look_back(unit.start, output);
        }
        self.mend_before(unit, output);
        self.open = Some(unit);
        self.candidates.retain(|candidate| candidate.marked);
        match unit.nid.unit {
            DataUnit::Pdu => {}
            DataUnit::Tsdu => {
                for length in SHORT_TRUNKING_LENGTHS.into_iter().chain([DataUnit::Tsdu.length()]) {
                    self.propose(unit.start + length, false);
                }
            }
            _ => self.propose(unit.end(), false),
        }
        if unit.nid.unit.next_voice().is_some() {
            // The beat of voice outlasts a fade that takes a whole unit.
            (1..=2).for_each(|missed| self.propose(unit.end() + missed * VOICE_LENGTH, false));
        }
    }

    /// Gives out the units that were missed just before `end`.
    fn look_back(&mut self, end: usize, output: &mut Vec<Codeword>) {
        // Voice that resumes on the beat went on meanwhile, whatever became of its identifiers.
        while let Some(previous) = self.previous
            && let Some(unit) = previous.nid.unit.next_voice()
            && (self.done..end).contains(&previous.end())
            && (end - previous.end()).is_multiple_of(VOICE_LENGTH)
        {
            let missed = Unit { start: previous.end(), nid: Nid { unit, ..previous.nid } };
            self.give(missed, missed.end(), output);
        }
        let ends_here = |length: usize| {
            let start = end.checked_sub(length).filter(|&start| start >= self.done)?;
            self.identify(start, false, None).filter(|unit| unit.nid.unit.length() == length)
        };
        let kinds = [DataUnit::Ldu1, DataUnit::Hdu, DataUnit::Tsdu];
        if let Some(missed) = kinds.into_iter().find_map(|kind| ends_here(kind.length())) {
            self.look_back(missed.start, output);
            self.give(missed, end, output);
        }
    }

    fn close(&mut self, end: usize, output: &mut Vec<Codeword>) {
        if let Some(unit) = self.open.take() {
            self.give(unit, end.min(unit.end()), output);
        }
    }

    fn give(&mut self, unit: Unit, end: usize, output: &mut Vec<Codeword>) {
        self.mend_before(unit, output);
        self.previous = Some(unit);
        self.done = end;

        let Some(dibits) = self.tape.get(unit.start..end).filter(|dibits| dibits.len() >= nid::SPAN) else { return };
        let time = self.tape.time(unit.start);
        self.words.clear();
        fields::cut_unit(unit.nid, time, dibits, &mut self.body, &mut self.words);
        self.admit(unit.nid, time, output);
    }

    /// Gives out `words`, which are those of a unit sent at `time`.
    fn admit(&mut self, nid: Nid, time: Time, output: &mut Vec<Codeword>) {
        self.corrected += self.words.first().map_or(0, |identifier| u64::from(identifier.errors.corrected));
        self.last_given = Some(time);
        self.probation.admit(nid.nac, time, &self.words, output);
    }

    /// What has come of `unit` before position `end`.
    fn tear(&self, unit: Unit, end: usize) -> Torn {
        let head = self.tape.get(unit.start..end).unwrap_or_default();
        Torn::new(unit.nid, self.tape.time(unit.start), head)
    }

    /// The dibits to come go over the recent past again.
    fn rewind(&mut self, output: &mut Vec<Codeword>) {
        self.give_up_torn(output);

        // Voice that was due may have lost its very start.
        let due = self.previous.and_then(|previous| {
            let nid = Nid { unit: previous.nid.unit.next_voice()?, ..previous.nid };
            Some(Torn::new(nid, self.tape.time(previous.end()), &[]))
        });
        self.torn = self.open.take().map(|open| self.tear(open, self.tape.end())).or(due);

        self.resume_from = self.last_given.map_or(Time(0), |time| time + SAME_UNIT);
        self.forget_the_beat();
    }

    /// Gives out the open unit if `next` is its sequel, come early because whole symbols were lost.
    fn mend_open(&mut self, next: Unit, output: &mut Vec<Codeword>) {
        let Some(open) = self.open.filter(|open| open.nid.unit.is_voice()) else { return };
        let torn = self.tear(open, next.start);
        let Some(words) = torn.mend(&torn.head, next.nid, self.tape.time(next.start)) else { return };

        self.open = None;
        self.previous = Some(open);
        self.done = next.start;
        self.words = words;
        self.admit(torn.nid, torn.time, output);
    }

    /// Gives out the torn unit, if there is one, now that the `next` has been found.
    fn mend_before(&mut self, next: Unit, output: &mut Vec<Codeword>) {
        let Some(torn) = &self.torn else { return };
        let next_time = self.tape.time(next.start);
        if next_time <= torn.time + SAME_UNIT {
            // The rewound stream has it from its start.
            self.torn = None;
            return;
        }

        let tail_start = next.start.saturating_sub(VOICE_LENGTH).max(self.done);
        let tail = self.tape.get(tail_start..next.start).unwrap_or_default();
        let Some(words) = torn.mend(tail, next.nid, next_time) else { return self.give_up_torn(output) };

        self.words = words;
        self.admit(torn.nid, torn.time, output);
        self.torn = None;
    }

    /// Gives out as much of the torn unit as came before it broke off.
    fn give_up_torn(&mut self, output: &mut Vec<Codeword>) {
        let Some(torn) = self.torn.take().filter(|torn| torn.head.len() >= nid::SPAN) else { return };

        self.words.clear();
        fields::cut_unit(torn.nid, torn.time, &torn.head, &mut self.body, &mut self.words);
        self.admit(torn.nid, torn.time, output);
        if self.probation.trusts(torn.nid.nac) {
            fields::lose_the_rest(torn.nid.unit, torn.time, torn.head.len(), output);
        }
    }

    fn forget_the_beat(&mut self) {
        self.candidates.clear();
        self.previous = None;
        self.done = self.tape.end();
    }
}

impl Stage for Deinterleaver {
    type Input = Segment;
    type Output = Codeword;

    fn process(&mut self, input: &[Segment], output: &mut Vec<Codeword>) {
        for segment in input {
            match segment.mark {
                Mark::Tick(signal) => output.push(Codeword::new(segment.time, None, Word::Tick(signal))),
                Mark::Break => self.finish(output),
                Mark::Rewind => self.rewind(output),
                Mark::Sync | Mark::Continuation => {
                    if segment.mark == Mark::Sync {
                        self.propose(self.tape.end(), true);
                    }
                    self.tape.append(segment.time, Phase::One.symbol(), &segment.dibits);
                    self.advance(output);
                }
                Mark::Timeslot(_) | Mark::Identity(..) => {}
            }
        }
    }

    fn finish(&mut self, output: &mut Vec<Codeword>) {
        if let Some(open) = self.open.take() {
            self.torn = Some(self.tear(open, self.tape.end()));
        }
        self.give_up_torn(output);

        self.probation.forget();
        self.forget_the_beat();
        self.last_given = None;
        self.resume_from = Time(0);
    }

    fn corrected_bits(&self) -> u64 {
        self.corrected
    }
}
