//! The block that runs a [`Stage`].

use futuresdr::runtime::dev::prelude::*;
use p25flow_core::stream::{Change, ChangeError, Effort, Stage};

use crate::runtime::{Item, Progress, Queue, Reporter, Turn, Work, Workings};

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
    #[input]
    workings: Workings,
}

impl<S: Stage<Input: CpuSample, Output: CpuSample> + Send + 'static> From<S> for StageBlock<S> {
    fn from(stage: S) -> Self {
        Self {
            input: Default::default(),
            output: Default::default(),
            workings: Workings::new(Staged(stage), 1, &["output"]),
        }
    }
}

impl<S: Stage<Input: CpuSample, Output: CpuSample> + Send + 'static> StageBlock<S> {
    /// Bits that it has corrected, if it decodes a code.
    pub fn corrected_bits(&self) -> u64 {
        self.inspect(S::corrected_bits)
    }

    /// Has it report through `reporter`, which its stage holds a clone of.
    pub(crate) fn reporting(self, reporter: Reporter) -> Self {
        Self { workings: self.workings.reporting(reporter), ..self }
    }

    pub(crate) fn inspect<T>(&self, look: impl FnOnce(&S) -> T) -> T {
        self.workings.inspect(|Staged(stage)| look(stage))
    }

    async fn set(&mut self, _: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta, message: Pmt) -> Result<Pmt> {
        Ok(self.workings.answer(message))
    }
}

#[doc(hidden)]
impl<S: Stage<Input: CpuSample, Output: CpuSample> + Send + 'static> Kernel for StageBlock<S> {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        self.workings.serve(&mut [&mut self.input], &mut [&mut self.output], io).await
    }
}

struct Staged<S>(S);

impl<S: Stage<Input: CpuSample, Output: CpuSample> + Send + 'static> Work for Staged<S> {
    type Input = S::Input;
    type Output = S::Output;

    fn work(&mut self, turn: Turn<S::Input, S::Output>) -> Result<Progress> {
        Ok(step(&mut self.0, &mut turn.inputs[0], &mut turn.outputs[0], turn.reporter))
    }

    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError> {
        self.0.adjust(change)
    }

    fn set_effort(&mut self, effort: Effort) {
        self.0.set_effort(effort);
    }
}

/// Gives `stage` one batch, or tells it that the input has ended.
///
/// A batch stops short of any tag but those on its first item, which go to the next item of `output`.
pub(crate) fn step<S: Stage<Input: CpuSample, Output: CpuSample>>(
    stage: &mut S,
    input: &mut Queue<S::Input>,
    output: &mut Queue<S::Output>,
    reporter: &Reporter,
) -> Progress {
    let corrected = stage.corrected_bits();
    let most = input.slice().len().min(S::Input::BATCH);
    let count = input.tags().iter().map(|tag| tag.index).filter(|&index| index > 0).fold(most, usize::min);

    let mut progress = Progress::Idle;
    if count > 0 {
        input.tags().iter().filter(|tag| tag.index == 0).for_each(|tag| output.tag_next(tag.tag.clone()));
        stage.process(&input.slice()[..count], output.items());
        input.consume(count);
        progress = Progress::after(input);
    } else if input.is_finished() {
        stage.finish(output.items());
        progress = Progress::Ended;
    }

    reporter.output(output.slice(), stage.corrected_bits() - corrected);
    progress
}
