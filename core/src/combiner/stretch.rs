//! Unbroken symbols from one antenna.

use std::{collections::VecDeque, ops::Range};

use crate::stream::{Dibit, List, Phase, Signal, SoftDibit, Symbols};

/// The weight of each run in a stretch's level.
const SMOOTHING: f32 = 0.15;

/// What the combiner needs of a run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    pub time: i64,
    pub phase: Phase,
    pub signal: Signal,
    pub continues: bool,
    pub dibits: List<SoftDibit, { Symbols::CAPACITY }>,
}

impl From<&Symbols> for Run {
    fn from(run: &Symbols) -> Self {
        let Symbols { time, phase, signal, continues, dibits, .. } = *run;
        Self { time: time.0 as i64, phase, signal, continues, dibits }
    }
}

/// Where a run starts in its stretch, and how well it was heard.
#[derive(Clone, Copy, Debug)]
pub(super) struct Landmark {
    index: i64,
    time: i64,
    pub signal: Signal,
    /// The signal-to-noise ratio of the last few runs, in decibels.
    pub level: f32,
}

/// Symbols by their index from the start of a lock, with an inverted spectrum undone.
#[derive(Debug)]
pub(super) struct Stretch {
    pub phase: Phase,
    /// The index of the first symbol that is still held.
    first: i64,
    soft: Vec<SoftDibit>,
    hard: Vec<Dibit>,
    /// Never empty.
    landmarks: VecDeque<Landmark>,
    /// Its indexes less the output's, once it has been lined up with that.
    pub link: Option<i64>,
    /// Runs in a row in which it has contradicted the output.
    pub strikes: u8,
}

impl Stretch {
    pub fn new(run: &Run) -> Self {
        let mut stretch = Self {
            phase: run.phase,
            first: 0,
            soft: Vec::new(),
            hard: Vec::new(),
            landmarks: VecDeque::new(),
            link: None,
            strikes: 0,
        };
        stretch.extend(run);
        stretch
    }

    pub fn extend(&mut self, run: &Run) {
        let snr_db = run.signal.snr_db;
        let level = self.landmarks.back().map_or(snr_db, |last| last.level + SMOOTHING * (snr_db - last.level));
        self.landmarks.push_back(Landmark { index: self.held().end, time: run.time, signal: run.signal, level });

        let flip = 2 * u8::from(run.signal.inverted);
        for dibit in run.dibits.iter().map(|dibit| dibit.xor(flip)) {
            self.soft.push(dibit);
            self.hard.push(dibit.hard());
        }
    }

    /// The indexes of the symbols that it holds.
    pub fn held(&self) -> Range<i64> {
        self.first..self.first + self.soft.len() as i64
    }

    /// Those of `indexes` that it holds.
    pub fn clip(&self, indexes: Range<i64>) -> Range<i64> {
        let held = self.held();
        let start = indexes.start.clamp(held.start, held.end);
        start..indexes.end.clamp(start, held.end)
    }

    pub fn soft(&self, indexes: Range<i64>) -> &[SoftDibit] {
        &self.soft[self.places(indexes)]
    }

    pub fn hard(&self, indexes: Range<i64>) -> &[Dibit] {
        &self.hard[self.places(indexes)]
    }

    fn places(&self, indexes: Range<i64>) -> Range<usize> {
        (indexes.start - self.first) as usize..(indexes.end - self.first) as usize
    }

    /// The run that has symbol `index`, or the nearest one.
    pub fn landmark(&self, index: i64) -> &Landmark {
        let after = self.landmarks.partition_point(|landmark| landmark.index <= index);
        &self.landmarks[after.saturating_sub(1)]
    }

    pub fn symbol(&self) -> i64 {
        self.phase.symbol().0 as i64
    }

    /// When symbol `index` was sent, by its antenna's clock.
    pub fn time_of(&self, index: i64) -> i64 {
        let landmark = self.landmark(index);
        landmark.time + (index - landmark.index) * self.symbol()
    }

    /// The index of the symbol nearest `time`, which it need not hold.
    pub fn index_at(&self, time: i64) -> i64 {
        let after = self.landmarks.partition_point(|landmark| landmark.time <= time);
        let landmark = &self.landmarks[after.saturating_sub(1)];
        landmark.index + (time - landmark.time + self.symbol() / 2).div_euclid(self.symbol())
    }

    /// Lets go of the symbols before `time`, now or later.
    pub fn release(&mut self, time: i64) {
        let spent = self.clip(self.first..self.index_at(time)).count();
        if 2 * spent <= self.soft.len() {
            return;
        }

        self.soft.drain(..spent);
        self.hard.drain(..spent);
        self.first += spent as i64;
        while self.landmarks.get(1).is_some_and(|next| next.index <= self.first) {
            self.landmarks.pop_front();
        }
    }
}
