//! The slot deinterleaver block.

use futuresdr::runtime::dev::prelude::*;
use p25flow_core::{
    phase2::{self, Layout},
    stream::{Codeword, Segment, Word},
};

use crate::stage_block::{Backlog, step};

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
    stage: phase2::SlotDeinterleaver,
    words: Vec<Codeword>,
    backlogs: [Backlog<Codeword>; 2],
    ended: bool,
}

impl SlotDeinterleaver {
    /// A deinterleaver for carriers that are shared in this way.
    pub fn new(layout: Layout) -> Self {
        let (input, slot0, slot1, words, backlogs) = Default::default();
        Self { input, slot0, slot1, stage: phase2::SlotDeinterleaver::new(layout), words, backlogs, ended: false }
    }
}

#[doc(hidden)]
impl Kernel for SlotDeinterleaver {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        while self.backlogs[0].send(&mut self.slot0) & self.backlogs[1].send(&mut self.slot1) {
            io.finished = self.ended;
            if self.ended || !step(&mut self.stage, &mut self.input, &mut self.words, &mut Vec::new(), &mut self.ended)
            {
                break;
            }
            for (slot, backlog) in (0..).zip(&mut self.backlogs) {
                let belongs = |word: &&Codeword| word.slot.unwrap_or(0) == slot || matches!(word.word, Word::Tick(_));
                backlog.items.extend(self.words.iter().filter(belongs));
            }
            self.words.clear();
        }
        Ok(())
    }
}
