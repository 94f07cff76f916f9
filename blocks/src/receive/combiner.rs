//! The combiner block.

use futuresdr::runtime::dev::prelude::*;
use p25flow_core::{
    combiner,
    stream::{Symbols, Time},
};

use crate::{runtime::report, stage_block::Backlog};

/// Runs that an input may be ahead by before it is made to wait.
const MOST_WAITING: usize = 64;

/// Lines up receivers of one channel that share no clock, and adds their likelihoods.
///
/// Ports: `inputs[0]`, `inputs[1]`, … of [`Symbols`], one from each antenna's demodulator or equaliser; `output` of
/// the same, without their waveforms, for a [`SyncCorrelator`](crate::SyncCorrelator).
///
/// ```
/// # use {futuresdr::prelude::*, p25flow_blocks::*, p25flow_core::stream::*};
/// let mut fg = Flowgraph::new();
/// let (left, right) = (Equaliser::new(16.0), Equaliser::new(16.0));
/// let combiner = Combiner::new(2, Time::from_millis(1000));
/// connect!(fg, left > inputs[0].combiner; right > inputs[1].combiner);
/// # Ok::<(), anyhow::Error>(())
/// ```
#[derive(Block)]
pub struct Combiner {
    #[input]
    inputs: Vec<DefaultCpuReader<Symbols>>,
    #[output]
    output: DefaultCpuWriter<Symbols>,
    combiner: combiner::Combiner,
    is_spent: bool,
    backlog: Backlog<Symbols>,
}

impl Combiner {
    /// A combiner of so many `antennas`, at least one, whose streams start no more than `max_delay` apart.
    pub fn new(antennas: usize, max_delay: Time) -> Self {
        let antennas = antennas.max(1);
        Self {
            inputs: (0..antennas).map(|_| Default::default()).collect(),
            output: Default::default(),
            combiner: combiner::Combiner::new(antennas, max_delay),
            is_spent: false,
            backlog: Backlog::default(),
        }
    }

    /// Reads the inputs that are not far ahead. Returns whether any had something.
    fn gather(&mut self) -> bool {
        let mut has_read = false;
        for (antenna, input) in self.inputs.iter_mut().enumerate() {
            if self.combiner.runs_waiting(antenna) >= MOST_WAITING {
                continue;
            }

            let finished = input.finished();
            let runs = input.slice();
            let count = runs.len();
            if count > 0 {
                self.combiner.push(antenna, runs);
                input.consume(count);
                has_read = true;
            } else if finished {
                self.combiner.end(antenna);
            }
        }
        has_read
    }
}

#[doc(hidden)]
impl Kernel for Combiner {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        while self.backlog.send(&mut self.output) {
            if self.is_spent {
                io.finished = true;
                break;
            }

            let has_read = self.gather();
            self.is_spent = self.combiner.drain(&mut self.backlog.items);
            report::output(&self.backlog.items, 0);
            if !has_read && self.backlog.items.is_empty() {
                break;
            }
        }
        Ok(())
    }
}
