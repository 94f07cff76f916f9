//! The sync correlator: finding frames in a stream of soft symbols.

use std::ops::Range;

use multiversion::multiversion;

use crate::{
    phase2::SlotFinder,
    stream::{Change, ChangeError, Mark, Phase, Segment, Signal, SoftDibit, Stage, Symbols, SyncWord, Tape, Time},
};

const TICK: Time = Time::from_millis(100);
/// A new stream that starts this long before the end of the last one goes over the same signal again.
const REWIND: Range<Time> = Time::from_millis(1)..Time::from_millis(500);

/// Finds the Phase 1 frame sync and the Phase 2 ISCH, either way up, and cuts the dibit stream at them.
#[derive(Debug)]
pub struct SyncCorrelator {
    frame_sync: SyncWord,
    slot_sync: SyncWord,
    threshold: f32,
    tape: Tape,
    /// Where the unbroken stream on the tape starts.
    start: usize,
    phase: Phase,
    /// The last 32 hard decisions.
    register: u64,
    /// What passed the [`sieve`] in the last run.
    near_matches: Vec<(usize, bool)>,
    /// Phase 1: dibits before this position have been given out.
    given: usize,
    /// Phase 1: whether a sync starts there.
    at_sync: bool,
    slots: SlotFinder,
    signal: Signal,
    now: Time,
    next_tick: Time,
}

impl SyncCorrelator {
    /// A correlator that takes a match of `threshold` (0 to 1) with one of the two patterns as a sync.
    pub fn new(frame_sync: SyncWord, slot_sync: SyncWord, threshold: f32) -> Self {
        Self {
            frame_sync,
            slot_sync,
            threshold,
            tape: Tape::default(),
            start: 0,
            phase: Phase::One,
            register: 0,
            near_matches: Vec::new(),
            given: 0,
            at_sync: false,
            slots: SlotFinder::new(slot_sync),
            signal: Signal::default(),
            now: Time(0),
            next_tick: Time(0),
        }
    }

    /// Gives out the Phase 1 dibits before `end`.
    fn give(&mut self, end: usize, output: &mut Vec<Segment>) {
        while self.given < end {
            let range = self.given..end.min(self.given + Segment::CAPACITY);
            let dibits = self.tape.get(range.clone()).unwrap_or_default();
            let mark = if std::mem::take(&mut self.at_sync) { Mark::Sync } else { Mark::Continuation };
            output.push(Segment::upright(self.tape.time(range.start), mark, dibits, self.signal.inverted));
            self.given = range.end;
        }
    }

    /// Ends the stream, if there is one, with `mark`.
    fn end_stream(&mut self, mark: Mark, output: &mut Vec<Segment>) {
        if self.tape.end() > self.start {
            if self.phase == Phase::One {
                self.give(self.tape.end(), output);
            }
            output.push(Segment::empty(self.now, mark));
            (self.start, self.given) = (self.tape.end(), self.tape.end());
            self.slots.restart(self.start);
        }
    }

    /// Starts the stream whose first run is `run`.
    fn start_stream(&mut self, run: &Symbols, output: &mut Vec<Segment>) {
        let overlap = self.tape.time(self.tape.end()) - run.time;
        let rewinds = run.phase == self.phase && REWIND.contains(&overlap);

        match run.phase {
            Phase::One if rewinds => self.end_stream(Mark::Rewind, output),
            Phase::Two if rewinds => {
                let given = self.tape.time(self.slots.given_until()) - run.time;
                self.end_stream(Mark::Break, output);
                self.slots.restart(self.start + (given.0 / run.phase.symbol().0) as usize);
            }
            _ => self.end_stream(Mark::Break, output),
        }
    }

    fn take_run(&mut self, run: &Symbols, output: &mut Vec<Segment>) {
        let sync = if run.phase == Phase::One { self.frame_sync } else { self.slot_sync };
        // Hard decisions rule out nearly every position before likelihoods are weighed.
        let most_errors = (sync.length as f32 * (1.35 - self.threshold)) as u32;
        let first = self.tape.end();
        self.tape.append(run.time, run.phase.symbol(), &run.dibits);

        self.near_matches.clear();
        sieve(&mut self.register, &run.dibits, sync, most_errors, &mut self.near_matches);
        for index in 0..self.near_matches.len() {
            let (count, inverted) = self.near_matches[index];
            let end = first + count;
            let word = sync.seen(inverted);
            if let Some(position) = end.checked_sub(word.length).filter(|&position| position >= self.start)
                && self.tape.get(position..end).is_some_and(|dibits| word.match_with(dibits) >= self.threshold)
            {
                if run.phase == Phase::One {
                    self.give(position, output);
                    self.at_sync = true;
                } else {
                    self.slots.sight(position, inverted);
                }
                self.signal.inverted = inverted;
            }
        }

        if run.phase == Phase::One {
            self.give(self.tape.end().saturating_sub(sync.length - 1), output);
            self.tape.release(self.given);
        } else {
            self.slots.advance(&self.tape, output);
            self.tape.release(self.slots.horizon(&self.tape));
        }
    }
}

/// Shifts the hard decisions of a run's `dibits` through `register`. Wherever that is within `most_errors` bits of
/// `sync`, appends the count of dibits so far and whether it is inverted.
#[multiversion(targets("x86_64+avx2+popcnt"))]
fn sieve(register: &mut u64, dibits: &[SoftDibit], sync: SyncWord, most_errors: u32, near: &mut Vec<(usize, bool)>) {
    let mut decisions = [0; Symbols::CAPACITY];
    for (decision, dibit) in decisions.iter_mut().zip(dibits) {
        *decision = dibit.hard();
    }

    let words = [false, true].map(|inverted| (sync.seen(inverted).bits, inverted));
    let mut recent = *register;
    for (index, &decision) in decisions[..dibits.len()].iter().enumerate() {
        recent = recent << 2 | u64::from(decision);
        for (word, inverted) in words {
            if (recent & sync.mask() ^ word).count_ones() <= most_errors {
                near.push((index + 1, inverted));
            }
        }
    }
    *register = recent;
}

impl Stage for SyncCorrelator {
    type Input = Symbols;
    type Output = Segment;

    fn process(&mut self, input: &[Symbols], output: &mut Vec<Segment>) {
        for run in input {
            let continues = run.continues && run.phase == self.phase;
            if !continues {
                self.start_stream(run, output);
            }
            self.phase = run.phase;
            self.signal =
                Signal { inverted: if continues { self.signal.inverted } else { run.signal.inverted }, ..run.signal };
            self.take_run(run, output);
            self.now = self.now.max(run.time + run.phase.symbol() * run.dibits.len());
            if self.now >= self.next_tick {
                output.push(Segment::empty(self.now, Mark::Tick(self.signal)));
                self.next_tick = self.now + TICK;
            }
        }
    }

    fn finish(&mut self, output: &mut Vec<Segment>) {
        self.end_stream(Mark::Break, output);
        output.push(Segment::empty(self.now, Mark::Tick(self.signal)));
    }

    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError> {
        match change.parameter() {
            "threshold" => self.threshold = change.within(0.0..=1.0)? as f32,
            _ => return Err(change.refused()),
        }
        Ok(())
    }
}
