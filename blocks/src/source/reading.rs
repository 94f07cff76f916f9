//! The work of a source: calling its reader, here or on another thread.

use std::{task::Poll, time::Instant};

use futuresdr::runtime::{dev::prelude::*, scheduler::Task};
use p25flow_core::stream::{Change, ChangeError};

use super::{CENTER_TAG, passes::Passes, radio_health::RadioHealth};
use crate::{
    input::{Notice, Read, Tuner},
    runtime::{Item, Progress, Reporter, Turn, Work},
};

/// Batches that are asked at once of a reader on another thread.
const WAITING_BATCHES: usize = 8;

/// What an input holds after a read, as [`ReadItems`](crate::input::ReadItems) tells it.
#[derive(Clone, Copy, Default)]
pub(super) struct Supply {
    pub(super) is_ready: bool,
    pub(super) backlog: f64,
}

/// Fills the start of a slice.
pub(super) type ReadFn<T> = Box<dyn FnMut(&mut [T]) -> Result<(Read, Supply)> + Send>;
pub(super) type Again<T> = Box<dyn FnMut() -> Result<ReadFn<T>> + Send>;

pub(super) struct Reading<T> {
    /// Gone while another thread waits on it.
    pub(super) read: Option<ReadFn<T>>,
    pub(super) waits: bool,
    /// The input's name, if it is live.
    pub(super) radio: Option<String>,
    pub(super) tuner: Option<Tuner>,
    /// Makes the reader of another pass.
    pub(super) again: Option<Again<T>>,
    pub(super) passes: Passes,
    health: Option<RadioHealth>,
    /// After the last read.
    supply: Supply,
    pending: Option<Task<(Batch<T>, ReadFn<T>)>>,
    /// The batch after the one that was given last, if the reader does not wait.
    ahead: Option<Batch<T>>,
}

/// What one read has brought.
struct Batch<T> {
    outcome: Result<(Read, Supply)>,
    items: Vec<T>,
}

impl<T: Item> Batch<T> {
    /// Reads at most `count` into the memory of `items`.
    fn read(read: &mut ReadFn<T>, mut items: Vec<T>, count: usize) -> Self {
        items.resize(count, T::default());
        let outcome = read(&mut items);
        items.truncate(if let Ok((Read::Items(count), _)) = outcome { count } else { 0 });
        Self { outcome, items }
    }
}

impl<T: Item> Reading<T> {
    pub(super) fn new(read: ReadFn<T>) -> Self {
        Self {
            read: Some(read),
            waits: false,
            radio: None,
            tuner: None,
            again: None,
            passes: Passes::default(),
            health: None,
            supply: Supply::default(),
            pending: None,
            ahead: None,
        }
    }

    /// The next batch, once it is there; none after a stop.
    fn poll_batch(&mut self, turn: &mut Turn<(), T>) -> Poll<Option<Batch<T>>> {
        self.read.take_if(|_| turn.reporter.is_stopping());
        if !self.waits {
            return Poll::Ready(self.read_ahead(turn));
        }

        if let Some(read) = self.read.as_mut().filter(|_| self.supply.is_ready) {
            return Poll::Ready(Some(Batch::read(read, turn.outputs[0].spare(), T::BATCH)));
        }

        if let Some(mut read) = self.read.take() {
            let (items, reporter) = (turn.outputs[0].spare(), turn.reporter.clone());
            let wait = move || (reporter.timed(|| Batch::read(&mut read, items, WAITING_BATCHES * T::BATCH)), read);
            self.pending = Some(blocking::unblock(wait));
        }
        let Some(pending) = &mut self.pending else { return Poll::Ready(None) };
        let (batch, read) = std::task::ready!(pending.poll_unpin(turn.context));

        self.pending = None;
        self.read = Some(read);
        Poll::Ready(Some(batch))
    }

    /// Stays one batch ahead, so that the wires know which items are the last.
    fn read_ahead(&mut self, turn: &mut Turn<(), T>) -> Option<Batch<T>> {
        let mut read = || Some(Batch::read(self.read.as_mut()?, turn.outputs[0].spare(), T::BATCH));
        let batch = self.ahead.take().or_else(&mut read)?;

        if !batch.items.is_empty() {
            self.ahead = read();
        }
        if matches!(self.ahead, Some(Batch { outcome: Ok((Read::End, _)), .. })) && !turn.reporter.repeats() {
            turn.reporter.expect_the_end();
        }
        Some(batch)
    }

    /// What follows the end of the input: another pass, if the run repeats.
    fn after_the_end(&mut self, reporter: &Reporter) -> Result<Read> {
        match &mut self.again {
            Some(again) if self.passes.begin_again(reporter) => self.read = Some(again()?),
            _ => return Ok(Read::End),
        }
        Ok(Read::Nothing)
    }

    /// Tells the run how its input is doing.
    fn report(&mut self, read: &Read, reporter: &Reporter) {
        if let Some(radio) = &self.radio {
            let health = self.health.get_or_insert_with(|| RadioHealth::new(radio, reporter.monitor().health()));
            health.observe(read, Instant::now());
            reporter.backlog(self.supply.backlog);
        } else if let Read::Notice(notice) = read {
            tracing::warn!("{notice}");
        }
    }
}

impl<T: Item> Work for Reading<T> {
    type Input = ();
    type Output = T;

    fn work(&mut self, mut turn: Turn<(), T>) -> Result<Progress> {
        let Poll::Ready(batch) = self.poll_batch(&mut turn) else { return Ok(Progress::Waiting) };
        let Some(Batch { outcome, mut items }) = batch else { return Ok(Progress::Ended) };
        let (output, reporter) = (&mut turn.outputs[0], turn.reporter);

        reporter.read();
        self.passes.advance(&mut items, reporter);
        reporter.output(&items, 0);
        output.put(items);

        let outcome = match outcome {
            Ok((Read::End, _)) => self.after_the_end(reporter).map(|read| (read, Supply::default())),
            other => other,
        };
        // A reader that fails ends the stream as usual, so that all which came before is still received.
        let Ok((read, supply)) = outcome.inspect_err(|error| reporter.failure(error)) else {
            return Ok(Progress::Ended);
        };

        if let Read::Notice(Notice::Tuned { center }) = read {
            output.tag_next(Tag::NamedAny(CENTER_TAG.to_owned(), Box::new(center)));
        }
        self.supply = supply;
        self.report(&read, reporter);
        Ok(if read == Read::End { Progress::Ended } else { Progress::Busy })
    }

    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError> {
        let tuner = self.tuner.as_ref().ok_or_else(|| change.invalid("only a radio can be tuned"))?;
        match change.parameter() {
            "center" => tuner.set_center(change.within(1e4..=1e12)?.round() as u64),
            "gain" => tuner.set_gain(change.value()?),
            _ => return Err(change.refused()),
        }
        Ok(())
    }
}

/// A radio must be closed before the process ends, which is what switches its bias tee off.
impl<T> Drop for Reading<T> {
    fn drop(&mut self) {
        if let Some(pending) = self.pending.take() {
            _ = Runtime::block_on(std::panic::AssertUnwindSafe(pending).catch_unwind());
        }
    }
}
