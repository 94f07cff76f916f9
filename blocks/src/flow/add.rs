//! The add block.

use futuresdr::runtime::dev::prelude::*;

use crate::runtime::{Progress, Queue, Turn, Work, Workings, readers};

/// Samples that an input may be ahead by, so that two branches of one stream can meet though a filter holds one back.
const MOST_QUEUED: usize = 1 << 16;

/// Adds streams sample by sample, until the shortest ends. Each sum has the tags of its terms.
///
/// Ports: `inputs[0]`, `inputs[1]`, … of [`Complex32`]; `output` of the same.
///
/// ```
/// # use {futuresdr::prelude::*, p25flow_blocks::{ItemSink, ItemSource, flow::Add, runtime}};
/// let mut fg = Flowgraph::new();
/// let short = ItemSource::from_items([Complex32::ONE]);
/// let endless = ItemSource::from_items(std::iter::repeat(Complex32::I));
/// let add = Add::new(2);
/// let (sink, collected) = ItemSink::collect();
/// connect!(fg, short > inputs[0].add; endless > inputs[1].add; add > sink);
/// runtime::run(fg, &Default::default())?;
/// assert_eq!(collected.take(), [Complex32::new(1.0, 1.0)]);
/// # Ok::<(), anyhow::Error>(())
/// ```
#[derive(Block)]
pub struct Add {
    #[input]
    inputs: Vec<DefaultCpuReader<Complex32>>,
    #[output]
    output: DefaultCpuWriter<Complex32>,
    #[input]
    workings: Workings,
}

impl Add {
    /// A sum of `inputs` streams, at least one.
    pub fn new(inputs: usize) -> Self {
        let count = inputs.max(1);
        let (inputs, queues) = (0..count).map(|_| Default::default()).unzip();
        Self { inputs, output: Default::default(), workings: Workings::new(Adding { queues }, count, &["output"]) }
    }
}

#[doc(hidden)]
impl Kernel for Add {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        self.workings.serve(&mut readers(&mut self.inputs), &mut [&mut self.output], io).await
    }
}

struct Adding {
    /// For each input, the samples that wait for the others'.
    queues: Vec<Queue<Complex32>>,
}

impl Work for Adding {
    type Input = Complex32;
    type Output = Complex32;

    fn work(&mut self, turn: Turn<Complex32, Complex32>) -> Result<Progress> {
        for (input, queue) in turn.inputs.iter_mut().zip(&mut self.queues) {
            if queue.slice().len() < MOST_QUEUED {
                input.move_to(queue, input.slice().len());
            }
        }

        let output = &mut turn.outputs[0];
        let count = self.queues.iter().map(|queue| queue.slice().len()).min().unwrap_or(0);
        output.items().resize(count, Complex32::ZERO);

        for queue in &mut self.queues {
            output.items().iter_mut().zip(queue.slice()).for_each(|(sum, term)| *sum += term);
            queue.tags().iter().filter(|tag| tag.index < count).for_each(|tag| output.add_tag(tag.clone()));
            queue.consume(count);
        }
        turn.reporter.output(output.slice(), 0);

        let mut streams = turn.inputs.iter().zip(&self.queues);
        Ok(match streams.any(|(input, queue)| input.is_spent() && queue.slice().is_empty()) {
            true => Progress::Ended,
            false if count > 0 => Progress::Busy,
            false => Progress::Idle,
        })
    }
}
