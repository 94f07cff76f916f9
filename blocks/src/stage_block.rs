//! The block that runs a [`Stage`].

use futuresdr::runtime::dev::prelude::*;
use p25flow_core::stream::Stage;

use crate::{runtime::report, set_port};

/// The most bytes of input taken before output is sent on, which bounds what a block holds.
const BATCH_BYTES: usize = 1 << 16;

/// A block with one stream `input` and one stream `output`, around any [`Stage`].
///
/// Its message port `set` takes a `Pmt::MapStrPmt` of parameters and their new values, for [`Stage::adjust`]. It
/// replies `Pmt::Ok`, or with a string that says what was wrong. A stream tag moves to the first item that the stage
/// gives once it has the tagged one.
///
/// Most blocks of this crate are one of these, and the shortest way to write another is to write a stage:
///
/// ```
/// use p25flow_blocks::{StageBlock, runtime::run_block};
/// use p25flow_core::stream::Stage;
///
/// struct Invert;
///
/// impl Stage for Invert {
///     type Input = u8;
///     type Output = u8;
///
///     fn process(&mut self, input: &[u8], output: &mut Vec<u8>) {
///         output.extend(input.iter().map(|dibit| dibit ^ 2));
///     }
/// }
///
/// assert_eq!(run_block(StageBlock::from(Invert), vec![0, 1, 2, 3])?, [2, 3, 0, 1]);
/// # Ok::<(), anyhow::Error>(())
/// ```
#[derive(Block)]
#[message_inputs(set)]
pub struct StageBlock<S>
where
    S: Stage<Input: CpuSample, Output: CpuSample> + Send + 'static,
{
    #[input]
    input: DefaultCpuReader<S::Input>,
    #[output]
    output: DefaultCpuWriter<S::Output>,
    stage: S,
    backlog: Backlog<S::Output>,
    ended: bool,
}

impl<S: Stage<Input: CpuSample, Output: CpuSample> + Send + 'static> From<S> for StageBlock<S> {
    fn from(stage: S) -> Self {
        Self { input: Default::default(), output: Default::default(), stage, backlog: Backlog::default(), ended: false }
    }
}

impl<S: Stage<Input: CpuSample, Output: CpuSample> + Send + 'static> StageBlock<S> {
    /// Bits that it has corrected, if it decodes a code.
    pub fn corrected_bits(&self) -> u64 {
        self.stage.corrected_bits()
    }

    pub(crate) fn stage(&self) -> &S {
        &self.stage
    }

    async fn set(&mut self, _: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta, message: Pmt) -> Result<Pmt> {
        Ok(set_port::answer(message, &mut |change| self.stage.adjust(change)))
    }
}

#[doc(hidden)]
impl<S: Stage<Input: CpuSample, Output: CpuSample> + Send + 'static> Kernel for StageBlock<S> {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        while self.backlog.send(&mut self.output) {
            io.finished = self.ended;
            let Backlog { items, tags, .. } = &mut self.backlog;
            if self.ended || !step(&mut self.stage, &mut self.input, items, tags, &mut self.ended) {
                break;
            }
        }
        Ok(())
    }
}

/// Gives `stage` one batch, or tells it that the input has `ended`. Returns false if there was nothing to do.
///
/// A batch stops short of any tag but those on its first item, which are added to `tags`.
pub(crate) fn step<S: Stage<Input: CpuSample, Output: CpuSample>>(
    stage: &mut S,
    input: &mut DefaultCpuReader<S::Input>,
    output: &mut Vec<S::Output>,
    tags: &mut Vec<Tag>,
    ended: &mut bool,
) -> bool {
    let finished = input.finished();
    let corrected = stage.corrected_bits();

    let (items, tagged) = input.slice_with_tags();
    let most = items.len().min(BATCH_BYTES.div_ceil(size_of::<S::Input>()));
    let count = tagged.iter().map(|tag| tag.index).filter(|&index| index > 0).fold(most, usize::min);

    if count > 0 {
        tags.extend(tagged.iter().filter(|tag| tag.index == 0).map(|tag| tag.tag.clone()));
        stage.process(&items[..count], output);
        input.consume(count);
    } else if finished {
        stage.finish(output);
        *ended = true;
    } else {
        return false;
    }
    report::output(output, stage.corrected_bits() - corrected);
    true
}

/// Items that wait for room in an output buffer.
#[derive(Default)]
pub(crate) struct Backlog<T> {
    pub(crate) items: Vec<T>,
    /// For the next item that is sent.
    pub(crate) tags: Vec<Tag>,
    sent: usize,
}

impl<T: CpuSample + Copy> Backlog<T> {
    /// Sends what fits. Returns whether that was all.
    pub(crate) fn send(&mut self, output: &mut DefaultCpuWriter<T>) -> bool {
        let waiting = &self.items[self.sent..];
        if !waiting.is_empty() {
            let (room, mut tags) = output.slice_with_tags();
            let count = room.len().min(waiting.len());
            room[..count].copy_from_slice(&waiting[..count]);
            if count > 0 {
                self.tags.drain(..).for_each(|tag| tags.add_tag(0, tag));
                output.produce(count);
            }
            self.sent += count;
        }
        let all = self.sent == self.items.len();
        if all {
            self.items.clear();
            self.sent = 0;
        }
        all
    }
}
