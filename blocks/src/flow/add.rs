//! The add block.

use std::collections::VecDeque;

use futuresdr::runtime::dev::prelude::*;

use super::is_spent;
use crate::runtime::report;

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
    queues: Vec<VecDeque<Complex32>>,
    /// Those of the queued samples, each at its place in the queues.
    tags: Vec<ItemTag>,
}

impl Add {
    /// A sum of `inputs` streams, at least one.
    pub fn new(inputs: usize) -> Self {
        let (inputs, queues) = (0..inputs.max(1)).map(|_| Default::default()).unzip();
        Self { inputs, output: Default::default(), queues, tags: Vec::new() }
    }
}

#[doc(hidden)]
impl Kernel for Add {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        for (input, queue) in self.inputs.iter_mut().zip(&mut self.queues) {
            let (samples, tags) = input.slice_with_tags();
            let count = samples.len();
            if count > 0 && queue.len() < MOST_QUEUED {
                for tag in tags.iter().filter(|tag| tag.index < count) {
                    self.tags.push(ItemTag { index: queue.len() + tag.index, tag: tag.tag.clone() });
                }
                queue.extend(samples);
                input.consume(count);
            }
        }

        let (room, mut output_tags) = self.output.slice_with_tags();
        let count = self.queues.iter().map(VecDeque::len).fold(room.len(), usize::min);
        if count > 0 {
            for sum in &mut room[..count] {
                *sum = self.queues.iter_mut().filter_map(VecDeque::pop_front).sum();
            }
            for tag in self.tags.extract_if(.., |tag| tag.index < count) {
                output_tags.add_tag(tag.index, tag.tag);
            }
            self.tags.iter_mut().for_each(|tag| tag.index -= count);

            report::output(&room[..count], 0);
            self.output.produce(count);
            io.call_again = true;
        }

        io.finished =
            self.inputs.iter_mut().zip(&self.queues).any(|(input, queue)| queue.is_empty() && is_spent(input));
        Ok(())
    }
}
