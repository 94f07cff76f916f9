//! The merge block.

use futuresdr::runtime::dev::prelude::*;
use p25flow_core::stream::{Codeword, Word};

use crate::runtime::{Progress, Queue, Turn, Work, Workings, readers};

/// Words that an input may be ahead by, so that a block which feeds two inputs is never stuck on the one not in turn.
const MOST_QUEUED: usize = 4096;

/// Joins streams of code words that come from one sync correlator, in an order that buffer sizes cannot change: each
/// input in turn up to its next tick, and then that tick once.
///
/// Ports: `inputs[0]`, `inputs[1]`, … of [`Codeword`]; `output` of the same.
/// See [`SlotDeinterleaver`](crate::SlotDeinterleaver) for an example.
#[derive(Block)]
pub struct Merge {
    #[input]
    inputs: Vec<DefaultCpuReader<Codeword>>,
    #[output]
    output: DefaultCpuWriter<Codeword>,
    #[input]
    workings: Workings,
}

impl Merge {
    /// A merge of `inputs` streams, at least one.
    pub fn new(inputs: usize) -> Self {
        let count = inputs.max(1);
        let (inputs, queues) = (0..count).map(|_| Default::default()).unzip();
        Self {
            inputs,
            output: Default::default(),
            workings: Workings::new(Merging { queues, current: 0 }, count, &["output"]),
        }
    }
}

#[doc(hidden)]
impl Kernel for Merge {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        self.workings.serve(&mut readers(&mut self.inputs), &mut [&mut self.output], io).await
    }
}

struct Merging {
    /// For each input, the words that wait for its turn.
    queues: Vec<Queue<Codeword>>,
    /// The input whose turn it is.
    current: usize,
}

impl Merging {
    /// Passes on the current input's words up to its next tick. Returns whether there was one.
    fn pass_on(&mut self, output: &mut Vec<Codeword>) -> bool {
        let is_last = self.current + 1 == self.queues.len();
        let queue = &mut self.queues[self.current];
        let words = queue.slice();

        let tick = words.iter().position(|word| matches!(word.word, Word::Tick(_)));
        output.extend_from_slice(&words[..tick.map_or(words.len(), |tick| tick + usize::from(is_last))]);
        queue.consume(tick.map_or(words.len(), |tick| tick + 1));
        tick.is_some()
    }
}

impl Work for Merging {
    type Input = Codeword;
    type Output = Codeword;

    fn work(&mut self, turn: Turn<Codeword, Codeword>) -> Result<Progress> {
        for (input, queue) in turn.inputs.iter_mut().zip(&mut self.queues) {
            if queue.slice().len() < MOST_QUEUED {
                input.move_to(queue, input.slice().len());
            }
        }

        let output = turn.outputs[0].items();
        let mut spent = 0;
        while spent < self.queues.len() {
            if self.pass_on(output) {
                spent = 0;
            } else if turn.inputs[self.current].is_spent() {
                spent += 1;
            } else {
                break;
            }
            self.current = (self.current + 1) % self.queues.len();
        }
        turn.reporter.output(output, 0);

        let has_more = |(input, queue): (&Queue<Codeword>, &Queue<Codeword>)| {
            !input.slice().is_empty() && queue.slice().len() < MOST_QUEUED
        };
        Ok(match turn.inputs.iter().zip(&self.queues).any(has_more) {
            true => Progress::Busy,
            false if spent == self.queues.len() => Progress::Ended,
            false => Progress::Idle,
        })
    }
}
