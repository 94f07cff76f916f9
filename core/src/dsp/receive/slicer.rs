//! Presenting dibits that some other program demodulated as runs of symbols.

use std::collections::VecDeque;

use crate::stream::{Modulation, Phase, Signal, SoftDibit, Stage, Symbols, SyncWord, Time};

/// Dibits held back, so that a change of phase takes effect before the sync word that shows it.
const LOOK_AHEAD: usize = 900;

/// Groups dibits into runs. A dibit file does not store its symbol rate, so that is told from its sync words.
#[derive(Debug, Default)]
pub struct DibitRuns {
    phase: Phase,
    continues: bool,
    register: u64,
    held: VecDeque<SoftDibit>,
    time: Time,
}

impl DibitRuns {
    fn give(&mut self, output: &mut Vec<Symbols>) {
        let dibits = self.held.drain(..self.held.len().min(Symbols::CAPACITY)).collect();
        let modulation = Some(if self.phase == Phase::One { Modulation::C4fm } else { Modulation::HDqpsk });
        let signal = Signal { modulation, ..Signal::default() };
        let continues = std::mem::replace(&mut self.continues, true);
        output.push(Symbols { time: self.time, phase: self.phase, signal, continues, dibits, ..Symbols::default() });
        self.time += self.phase.symbol() * dibits.len();
    }
}

impl Stage for DibitRuns {
    type Input = SoftDibit;
    type Output = Symbols;

    fn process(&mut self, input: &[SoftDibit], output: &mut Vec<Symbols>) {
        for dibit in input {
            self.held.push_back(*dibit);
            self.register = self.register << 2 | u64::from(dibit.hard());
            for (phase, sync) in [(Phase::One, SyncWord::FRAME), (Phase::Two, SyncWord::SLOT)] {
                if [false, true].map(|inverted| sync.seen(inverted).bits).contains(&(self.register & sync.mask())) {
                    self.phase = phase;
                }
            }
            if self.held.len() == LOOK_AHEAD + Symbols::CAPACITY {
                self.give(output);
            }
        }
    }

    fn finish(&mut self, output: &mut Vec<Symbols>) {
        while !self.held.is_empty() {
            self.give(output);
        }
    }
}
