//! The block that is another program.

mod child;
mod exchange;
mod last_words;
mod pipes;
mod program;

use std::marker::PhantomData;

use futuresdr::runtime::dev::prelude::*;
pub use program::Program;

use self::{child::Interrupted, exchange::Exchange};
use crate::{
    Wire,
    runtime::{Progress, Reporter, Turn, Work, Workings},
};

/// The most bytes of input, as they lie in memory, that go into one batch.
const BATCH_BYTES: usize = 1 << 18;

/// Runs a [`Program`], sends it each batch of its `input`, and gives the answer to its `output`.
///
/// The block waits for each answer without yielding, since a carrier's flowgraph counts as done once it is idle. If the
/// program dies, hangs or answers nonsense, the run is stopped in good order, and then fails with its last words.
///
/// ```
/// use futuresdr::prelude::*;
/// use p25flow_blocks::{CommandBlock, ItemSink, ItemSource, Program, runtime};
///
/// let mut fg = Flowgraph::new();
/// let source = ItemSource::from_items([1u8, 2, 3]);
/// let echo = CommandBlock::<u8, u8>::new(Program::parse("cat")?);
/// let (sink, collected) = ItemSink::collect();
/// connect!(fg, source > echo > sink);
/// runtime::run(fg, &Default::default())?;
/// assert_eq!(collected.take(), [1, 2, 3]);
/// # Ok::<(), anyhow::Error>(())
/// ```
#[derive(Block)]
pub struct CommandBlock<I, O>
where
    I: Wire,
    O: Wire,
{
    #[input]
    input: DefaultCpuReader<I>,
    #[output]
    output: DefaultCpuWriter<O>,
    #[input]
    workings: Workings,
}

impl<I: Wire, O: Wire> CommandBlock<I, O> {
    /// A block that starts `program` when its first items come.
    pub fn new(program: Program) -> Self {
        let trading = Trading::<I, O> { partner: Partner::new(program, [I::NAME, O::NAME]), items: PhantomData };
        Self { input: Default::default(), output: Default::default(), workings: Workings::new(trading, 1, &["output"]) }
    }
}

#[doc(hidden)]
impl<I: Wire, O: Wire> Kernel for CommandBlock<I, O> {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        self.workings.serve(&mut [&mut self.input], &mut [&mut self.output], io).await
    }
}

struct Trading<I, O> {
    partner: Partner,
    items: PhantomData<(I, O)>,
}

/// All that does not depend on the types of the items, and so is not compiled again for each pair of them.
struct Partner {
    program: Program,
    items: [&'static str; 2],
    /// Started with the first batch.
    exchange: Option<Exchange>,
    /// Whether the program has ended. Any further input is dropped, so that the other blocks can run to their ends.
    ended: bool,
}

type Trade<'a> = &'a mut dyn FnMut(&mut Exchange) -> Result<()>;

impl Partner {
    fn new(program: Program, items: [&'static str; 2]) -> Self {
        Self { program, items, exchange: None, ended: false }
    }

    /// Does one `trade`, and then ends the program if that `is_last`.
    fn deal(&mut self, trade: Trade, is_last: bool, reporter: &Reporter) -> Result<()> {
        if self.ended {
            return Ok(());
        }
        self.attempt(trade, is_last, reporter).or_else(|error| self.give_up(error, reporter))
    }

    fn attempt(&mut self, trade: Trade, is_last: bool, reporter: &Reporter) -> Result<()> {
        let mut exchange = match self.exchange.take() {
            Some(exchange) => exchange,
            None => Exchange::start(&self.program, self.items, reporter.monitor())?,
        };
        trade(&mut exchange)?;

        if is_last {
            return exchange.close();
        }
        self.exchange = Some(exchange);
        Ok(())
    }

    /// Stops the run in good order. Returns the error if there is no monitor to do that.
    fn give_up(&mut self, error: anyhow::Error, reporter: &Reporter) -> Result<()> {
        self.ended = true;

        let interrupted = error.is::<Interrupted>();
        let error = anyhow::anyhow!("`{}` {error:#}", self.program);
        if interrupted {
            tracing::warn!("{error}");
            return Ok(());
        }
        reporter.stop_with(error)
    }
}

impl<I: Wire, O: Wire> Work for Trading<I, O> {
    type Input = I;
    type Output = O;

    fn work(&mut self, turn: Turn<I, O>) -> Result<Progress> {
        let input = &mut turn.inputs[0];
        let count = input.slice().len().min(BATCH_BYTES.div_ceil(size_of::<I>()));
        if count == 0 && !input.is_finished() {
            return Ok(Progress::Idle);
        }

        let output = turn.outputs[0].items();
        let mut trade = |exchange: &mut Exchange| {
            let corrected_bits = exchange.trade(&input.slice()[..count], output)?;
            turn.reporter.output(output, corrected_bits);
            Ok(())
        };
        self.partner.deal(&mut trade, count == 0, turn.reporter)?;

        input.consume(count);
        Ok(if count == 0 { Progress::Ended } else { Progress::after(input) })
    }
}
