//! The block that is another program.

mod child;
mod exchange;
mod last_words;
mod program;

use futuresdr::runtime::dev::prelude::*;
pub use program::Program;

use self::{child::Interrupted, exchange::Exchange};
use crate::{Wire, runtime::report, stage_block::Backlog};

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
    program: Program,
    /// Started with the first batch.
    exchange: Option<Exchange>,
    /// Whether the program has ended. Any further input is dropped, so that the other blocks can run to their ends.
    ended: bool,
    backlog: Backlog<O>,
}

impl<I: Wire, O: Wire> CommandBlock<I, O> {
    /// A block that starts `program` when its first items come.
    pub fn new(program: Program) -> Self {
        Self {
            input: Default::default(),
            output: Default::default(),
            program,
            exchange: None,
            ended: false,
            backlog: Backlog::default(),
        }
    }

    /// Trades the first `count` items of the input for the program's answer. A count of 0 ends the program.
    fn trade(&mut self, count: usize) -> Result<()> {
        let mut exchange = match self.exchange.take() {
            Some(exchange) => exchange,
            None => Exchange::start::<I, O>(&self.program)?,
        };

        let corrected_bits = exchange.trade(&self.input.slice()[..count], &mut self.backlog.items)?;
        report::output(&self.backlog.items, corrected_bits);

        if count == 0 {
            self.ended = true;
            return exchange.close();
        }
        self.exchange = Some(exchange);
        Ok(())
    }

    /// Stops the run in good order. Returns the error under a runtime that cannot do that.
    fn give_up(&mut self, error: anyhow::Error) -> Result<()> {
        self.ended = true;

        let interrupted = error.is::<Interrupted>();
        let error = anyhow::anyhow!("`{}` {error:#}", self.program);
        if interrupted {
            tracing::warn!("{error}");
            return Ok(());
        }
        if report::stop_with(&error) { Ok(()) } else { Err(error) }
    }
}

#[doc(hidden)]
impl<I: Wire, O: Wire> Kernel for CommandBlock<I, O> {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        while self.backlog.send(&mut self.output) {
            let finished = self.input.finished();
            let count = self.input.slice().len().min(BATCH_BYTES.div_ceil(size_of::<I>()));
            if count == 0 && (self.ended || !finished) {
                io.finished = finished;
                break;
            }

            if !self.ended {
                self.trade(count).or_else(|error| self.give_up(error))?;
            }
            if count > 0 {
                self.input.consume(count);
            }
        }
        Ok(())
    }
}
