//! Locking to a carrier and clocking symbols out of it: what both demodulators share.
//!
//! Timing, frequency and deviation come from each sync word as a whole, with no loop to pull in. While no signal is
//! locked the recent past is kept, and is demodulated too once a sync word turns up. Lost samples move the next
//! sync word off the beat, and all since the last one is then demodulated again with the new timing.

use std::collections::VecDeque;

use num_complex::Complex32;

use super::{
    Training,
    detector::{Detector, HOP, REACH},
    differential::Differential,
    discriminator::Discriminator,
    lock::{Lock, OVERDUE, OVERLAP, Settled, Sighting},
    wide_search::WideSearch,
};
use crate::{
    dsp::{
        kernels::{decibels, mean_power},
        tuning::SearchRange,
    },
    stream::{Signal, Stage, Symbols, Time},
};

/// How much of the past is demodulated on locking: more than a voice unit with its header.
const LOOK_BACK: i64 = Time::from_millis(280).0 as i64;
/// Noise gives this much evidence of a sync word about once a minute. A false lock costs little: it yields no frame.
const EVIDENCE_TO_LOCK: f32 = 23.0;
/// What two sightings need together, beyond what one needs alone.
const EVIDENCE_OF_A_PAIR: f32 = 8.0;
/// What a sync word needs that is on the carrier's very frequency, and shortly before one that failed to come.
const EVIDENCE_AFTER_A_GAP: f32 = 21.0;

#[derive(Debug)]
struct Demodulator<D> {
    detector: D,
    /// `None` if the detector covers the range by itself.
    wide: Option<WideSearch>,
    training: Training,
    samples: Vec<Complex32>,
    /// The count of the first of `samples`; zeros stand before the start of the input.
    base: i64,
    searched: i64,
    /// Symbols have been given out, or given up, up to this sample.
    given: f64,
    lock: Option<Lock>,
    /// Recent sightings too weak to lock on alone.
    hints: VecDeque<Sighting>,
    found: Vec<Sighting>,
}

impl<D: Detector> Demodulator<D> {
    fn new(detector: D, training: Training, range: SearchRange) -> Self {
        let (samples, base) = (vec![Complex32::ZERO; 2 * REACH], -2 * REACH as i64);
        // A signal that starts with the input has its first symbol complete within the first symbol's time.
        Self {
            detector,
            wide: WideSearch::new(range),
            training,
            samples,
            base,
            searched: -10,
            given: -10.0,
            lock: None,
            hints: VecDeque::new(),
            found: Vec::new(),
        }
    }

    fn end(&self) -> i64 {
        self.base + self.samples.len() as i64
    }

    /// Searches one more hop, and gives out symbols up to there, but not beyond `limit`.
    fn hop(&mut self, limit: f64, output: &mut Vec<Symbols>) {
        let (start, origin) = (self.searched as f64, self.searched - REACH as i64);
        let settled = self.lock.as_ref().and_then(|lock| lock.settled(start, origin as f64));
        self.search(self.searched, settled.as_ref());
        while let Some(sighting) = self.found.pop() {
            self.consider(sighting, output);
        }

        self.searched += HOP as i64;
        if self.lock.as_ref().is_some_and(|lock| lock.was_due(start..self.searched as f64)) {
            self.leave_an_image(start as i64);
            self.search_back(output);
        }
        if let (Some(wide), Some(lock)) = (&mut self.wide, &self.lock) {
            wide.learn(lock);
        }

        self.give(limit.min(self.searched as f64), limit < self.searched as f64, output);
        self.lock.take_if(|lock| lock.is_lost(start));
        if self.lock.is_none() {
            self.given = self.given.max((self.searched - LOOK_BACK) as f64);
            let hop = &self.samples[(start as i64 - self.base) as usize..][..HOP];
            let power_db = decibels(mean_power(hop));
            let time = Time(if limit < self.searched as f64 { limit } else { self.given } as u64);
            output.push(Symbols { time, signal: Signal { power_db, ..Signal::default() }, ..Symbols::default() });
        }

        let needed = self.lock.as_ref().map_or(self.given, |lock| self.rewind_point(lock));
        let spent = (needed as i64 - 2 * REACH as i64 - self.base).max(0) as usize;
        if 2 * spent > self.samples.len() {
            self.samples.drain(..spent);
            self.base += spent as i64;
        }
    }

    /// Fills `found` with the sync words that start in the hop from sample `start`, the earliest last.
    fn search(&mut self, start: i64, settled: Option<&Settled>) {
        let origin = start - REACH as i64;
        let window = &self.samples[(origin - self.base) as usize..][..HOP + 2 * REACH];
        match &mut self.wide {
            Some(wide) => wide.search(&mut self.detector, window, settled, &mut self.found),
            None => self.detector.search(window, settled, &mut self.found),
        }

        drop_echoes(&mut self.found);
        self.found.reverse();
        for sighting in &mut self.found {
            sighting.position += origin as f64;
        }
    }

    /// A sync word has failed to come by sample `now`. If the carrier has gone, a lock that ran on would read a
    /// neighbour on the same beat.
    fn leave_an_image(&mut self, now: i64) {
        let Some(wide) = &self.wide else { return };
        let place = (now - self.base) as usize;
        self.lock.take_if(|lock| wide.has_only_an_image(lock, &self.samples, place));
    }

    /// A sync word has failed to come. If samples were lost it came early, where a settled lock does not look.
    fn search_back(&mut self, output: &mut Vec<Symbols>) {
        let Some(lock) = &self.lock else { return };
        let last_hop = self.searched - HOP as i64;

        for start in (lock.heard_until() as i64..self.searched).step_by(HOP) {
            self.search(start.min(last_hop), None);
            while let Some(sighting) = self.found.pop() {
                let Some(lock) = &mut self.lock else { continue };
                let resumes = sighting.evidence > EVIDENCE_AFTER_A_GAP && lock.may_resume_at(&sighting);
                if resumes && !lock.accept(sighting, false) {
                    self.replace_lock(Lock::new(sighting), &sighting, output);
                }
            }
        }
    }

    /// The sample from which the signal is demodulated again if `lock` turns out to have lost its timing.
    fn rewind_point(&self, lock: &Lock) -> f64 {
        let oldest = (self.searched - LOOK_BACK) as f64;
        lock.heard_until().max(oldest).min(self.given)
    }

    fn consider(&mut self, sighting: Sighting, output: &mut Vec<Symbols>) {
        let bar =
            self.lock.as_ref().map_or(EVIDENCE_TO_LOCK, |lock| lock.evidence_to_displace(&sighting, EVIDENCE_TO_LOCK));
        if self.lock.as_mut().is_some_and(|lock| lock.accept(sighting, sighting.evidence > bar)) {
            return;
        }
        if self.wide.as_ref().is_some_and(|wide| !wide.admits(&sighting, self.lock.as_ref(), &self.samples, self.base))
        {
            return;
        }
        // Two weak sightings on one beat and one frequency are as good as a strong one.
        self.hints.retain(|hint| sighting.position - hint.position < OVERDUE);
        let seconded = |hint: &Sighting| {
            let mut lock = Lock::new(*hint);
            (hint.evidence + sighting.evidence > bar + EVIDENCE_OF_A_PAIR && lock.accept(sighting, false))
                .then_some(lock)
        };
        let alone = || (sighting.evidence > bar).then(|| Lock::new(sighting));
        let Some(lock) = self.hints.iter().find_map(seconded).or_else(alone) else {
            return self.hints.push_back(sighting);
        };
        self.replace_lock(lock, &sighting, output);
    }

    /// Goes over to `lock`, whose latest sync word is `sighting`.
    fn replace_lock(&mut self, mut lock: Lock, sighting: &Sighting, output: &mut Vec<Symbols>) {
        self.hints.clear();

        // The old lock keeps what it has heard; noise is better left to the new one, which may find a frame in it.
        let boundary = sighting.position - 2.0;
        if self.lock.as_ref().is_some_and(|old| old.is_hearing(boundary)) {
            self.give(boundary, true, output);
        }

        if let Some(old) = self.lock.as_ref().filter(|old| old.may_resume_at(sighting)) {
            lock.inherit(old);
            self.given = self.rewind_point(old);
        }
        lock.start_from((self.given - 1.0).min(boundary));
        self.lock = Some(lock);
    }

    /// Gives out the whole runs of symbols before sample `limit`, and with `all` a last short one too.
    fn give(&mut self, limit: f64, all: bool, output: &mut Vec<Symbols>) {
        let Some(lock) = &mut self.lock else { return };
        loop {
            let count = lock.symbols_before(limit).min(Symbols::CAPACITY);
            if count == 0 || count < Symbols::CAPACITY && !all {
                return;
            }
            let run = output.push_mut(Symbols::default());
            let position = lock.begin_run(count, &self.training, run) - self.base as f64;
            match &mut self.wide {
                Some(wide) => wide.detect(&mut self.detector, &self.samples, position, count, lock.carrier, run),
                None => self.detector.detect(&self.samples, position, count, lock.carrier, run),
            }
            self.given = lock.end_run(count, run);
        }
    }

    fn process(&mut self, input: &[Complex32], output: &mut Vec<Symbols>) {
        for batch in input.chunks(8 * HOP) {
            self.samples.extend_from_slice(batch);
            while self.searched + (HOP + REACH) as i64 <= self.end() {
                self.hop(f64::INFINITY, output);
            }
        }
    }

    fn finish(&mut self, output: &mut Vec<Symbols>) {
        // The last phase step of a signal that ends with the input is complete just then.
        let limit = self.end() as f64 + 2.0;
        self.samples.extend([Complex32::ZERO; HOP + 2 * REACH]);
        while self.searched as f64 <= limit {
            self.hop(limit, output);
        }
    }
}

/// Keeps the best sighting of each sync word, in order of position. A sync word also half matches itself shifted, or
/// seen from another frequency.
fn drop_echoes(found: &mut Vec<Sighting>) {
    found.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));

    let mut kept = 0;
    for index in 0..found.len() {
        let sighting = found[index];
        let is_echo_of = |better: &Sighting| {
            (better.position - sighting.position).abs() < OVERLAP && !better.carrier.is_neighbour_of(sighting.carrier)
        };
        if !found[..kept].iter().any(is_echo_of) {
            found[kept] = sighting;
            kept += 1;
        }
    }

    found.truncate(kept);
    found.sort_by(|a, b| a.position.total_cmp(&b.position));
}

macro_rules! demodulator {
    ($(#[$doc:meta])* $name:ident, $detector:ident) => {
        $(#[$doc])*
        #[derive(Debug)]
        pub struct $name(Demodulator<$detector>);

        impl $name {
            /// A demodulator for samples at [`Time::RATE`] that locks to these sync words.
            pub fn new(training: Training) -> Self {
                Self::searching(training, SearchRange::default())
            }

            /// The same, for a channel anywhere in `range`. Of two channels, it takes the one nearer the centre.
            pub fn searching(training: Training, range: SearchRange) -> Self {
                Self(Demodulator::new($detector::new(training), training, range))
            }
        }

        impl Stage for $name {
            type Input = Complex32;
            type Output = Symbols;

            fn process(&mut self, input: &[Complex32], output: &mut Vec<Symbols>) {
                self.0.process(input, output);
            }

            fn finish(&mut self, output: &mut Vec<Symbols>) {
                self.0.finish(output);
            }
        }
    };
}

demodulator! {
    /// Receives C4FM, CQPSK, LSM and H-DQPSK alike from the phase step between symbols.
    DifferentialDemodulator, Differential
}

demodulator! {
    /// Receives from instantaneous frequency, as a scanner's discriminator does. It needs several decibels more
    /// signal than the differential demodulator, but takes any deviation, and so audio of any level.
    DiscriminatorDemodulator, Discriminator
}
