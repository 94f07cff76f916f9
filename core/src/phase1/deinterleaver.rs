//! Finding where data units start and end, also where their sync is too damaged to be marked.

use std::collections::VecDeque;

use super::{
    data_unit::{DataUnit, PREAMBLE, padded_length, without_status},
    fields,
    nid::{self, Nid, Preamble},
    probation::Probation,
};
use crate::{
    fec::trellis::BLOCK_DIBITS,
    stream::{BitErrors, Codeword, Mark, Phase, Segment, SoftDibit, Stage, Tape, Word},
};

const VOICE_LENGTH: usize = DataUnit::Ldu1.length();
/// How far back units that were missed are looked for.
const LOOK_BACK: usize = 3 * VOICE_LENGTH;
/// A trunking unit of one or two blocks ends this soon.
const SHORT_TRUNKING_LENGTHS: [usize; 2] = [padded_length(BLOCK_DIBITS), padded_length(2 * BLOCK_DIBITS)];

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
/// come out only once the body of one has decoded.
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
        Some(Unit { start, nid })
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
        self.done = self.done.max(self.tape.end().saturating_sub(LOOK_BACK + nid::SPAN));
        self.tape.release(self.open.map_or(self.done, |open| open.start));
    }

    fn begin(&mut self, unit: Unit, output: &mut Vec<Codeword>) {
        self.close(unit.start, output);
        self.nac = Some(unit.nid.nac);
        if unit.nid.unit != DataUnit::Hdu {
            self.look_back(unit.start, output);
        }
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
        (self.previous, self.done) = (Some(unit), end);
        let Some(dibits) = self.tape.get(unit.start..end).filter(|dibits| dibits.len() >= nid::SPAN) else { return };
        let time = self.tape.time(unit.start);
        let mut first = Codeword::new(time, None, Word::Unit { nac: unit.nid.nac, unit: unit.nid.unit });
        first.errors = BitErrors { corrected: Preamble::new(dibits).errors(unit.nid), checked: 64 };
        self.corrected += u64::from(first.errors.corrected);

        self.body.clear();
        self.body.extend(without_status(dibits));
        self.words.clear();
        self.words.push(first);
        fields::cut(unit.nid.unit, time, &self.body[PREAMBLE..], &mut self.words);
        self.probation.admit(unit.nid.nac, time, &self.words, output);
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
        if let Some(unit) = self.open {
            self.close(self.tape.end(), output);
            if self.probation.trusts(unit.nid.nac) {
                fields::lose_the_rest(unit.nid.unit, self.tape.time(unit.start), self.tape.end() - unit.start, output);
            }
        }
        self.probation.forget();
        self.candidates.clear();
        (self.previous, self.done) = (None, self.tape.end());
    }

    fn corrected_bits(&self) -> u64 {
        self.corrected
    }
}
