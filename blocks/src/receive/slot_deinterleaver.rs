//! The slot deinterleaver block.

use futuresdr::runtime::dev::prelude::*;
use p25flow_core::{
    phase2::{self, Layout},
    stream::{Codeword, Segment, Word},
};

use crate::{
    runtime::{Progress, Queue, Turn, Work, Workings},
    stage_block::step,
};

/// Sorts Phase 2 bursts by logical channel, reads their DUID, and cuts them into code words.
///
/// Ports: `input` of [`Segment`]; `slot0` and `slot1` of [`Codeword`], each with every tick.
///
/// ```
/// # use {futuresdr::prelude::*, p25flow_blocks::*};
/// let mut fg = Flowgraph::new();
/// let (descrambler, slots, merge) = (Descrambler::new(None), SlotDeinterleaver::new(Default::default()), Merge::new(2));
/// connect!(fg, descrambler > slots; slots.slot0 > inputs[0].merge; slots.slot1 > inputs[1].merge);
/// # Ok::<(), anyhow::Error>(())
/// ```
#[derive(Block)]
pub struct SlotDeinterleaver {
    #[input]
    input: DefaultCpuReader<Segment>,
    #[output]
    slot0: DefaultCpuWriter<Codeword>,
    #[output]
    slot1: DefaultCpuWriter<Codeword>,
    #[input]
    workings: Workings,
}

impl SlotDeinterleaver {
    /// A deinterleaver for carriers that are shared in this way.
    pub fn new(layout: Layout) -> Self {
        let (input, slot0, slot1) = Default::default();
        let sorting = Sorting { stage: phase2::SlotDeinterleaver::new(layout), words: Queue::default() };
        Self { input, slot0, slot1, workings: Workings::new(sorting, 1, &["slot0", "slot1"]) }
    }
}

#[doc(hidden)]
impl Kernel for SlotDeinterleaver {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        self.workings.serve(&mut [&mut self.input], &mut [&mut self.slot0, &mut self.slot1], io).await
    }
}

struct Sorting {
    stage: phase2::SlotDeinterleaver,
    /// Those of both slots.
    words: Queue<Codeword>,
}

impl Work for Sorting {
    type Input = Segment;
    type Output = Codeword;

    fn work(&mut self, turn: Turn<Segment, Codeword>) -> Result<Progress> {
        let progress = step(&mut self.stage, &mut turn.inputs[0], &mut self.words, turn.reporter);

        for (slot, output) in (0..).zip(turn.outputs) {
            let belongs = |word: &&Codeword| word.slot.unwrap_or(0) == slot || matches!(word.word, Word::Tick(_));
            output.items().extend(self.words.slice().iter().filter(belongs));
        }
        self.words.consume(self.words.slice().len());
        Ok(progress)
    }
}
