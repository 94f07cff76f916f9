//! The combiner block.

use futuresdr::runtime::dev::prelude::*;
use p25flow_core::{
    combiner,
    stream::{Symbols, Time},
};

use crate::runtime::{Progress, Turn, Work, Workings, readers};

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
    #[input]
    workings: Workings,
}

impl Combiner {
    /// A combiner of so many `antennas`, at least one, whose streams start no more than `max_delay` apart.
    pub fn new(antennas: usize, max_delay: Time) -> Self {
        let antennas = antennas.max(1);
        Self {
            inputs: (0..antennas).map(|_| Default::default()).collect(),
            output: Default::default(),
            workings: Workings::new(Combining(combiner::Combiner::new(antennas, max_delay)), antennas, &["output"]),
        }
    }
}

#[doc(hidden)]
impl Kernel for Combiner {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        self.workings.serve(&mut readers(&mut self.inputs), &mut [&mut self.output], io).await
    }
}

struct Combining(combiner::Combiner);

impl Work for Combining {
    type Input = Symbols;
    type Output = Symbols;

    fn work(&mut self, turn: Turn<Symbols, Symbols>) -> Result<Progress> {
        let mut has_read = false;
        for (antenna, input) in turn.inputs.iter_mut().enumerate() {
            if self.0.runs_waiting(antenna) >= MOST_WAITING {
                continue;
            }

            let count = input.slice().len();
            if count > 0 {
                self.0.push(antenna, input.slice());
                input.consume(count);
                has_read = true;
            } else if input.is_finished() {
                self.0.end(antenna);
            }
        }

        let output = turn.outputs[0].items();
        let is_spent = self.0.drain(output);
        turn.reporter.output(output, 0);

        Ok(match has_read || !output.is_empty() {
            _ if is_spent => Progress::Ended,
            true => Progress::Busy,
            false => Progress::Idle,
        })
    }
}
