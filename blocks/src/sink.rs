//! Blocks that end a stream.

use std::sync::{Arc, Mutex, PoisonError};

use futuresdr::runtime::dev::prelude::*;
use p25flow_core::stream::Event;

use crate::{
    input::SampleWriter,
    runtime::{Progress, Turn, Work, Workings},
};

/// What an [`ItemSink`] hands its items to. Any closure over a slice is one.
pub trait WriteItems<T>: Send + 'static {
    /// Takes the next items.
    fn write(&mut self, items: &[T]) -> Result<()>;

    /// There are no more.
    fn finish(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}

impl<T, F: FnMut(&[T]) -> Result<()> + Send + 'static> WriteItems<T> for F {
    fn write(&mut self, items: &[T]) -> Result<()> {
        self(items)
    }
}

impl WriteItems<Complex32> for SampleWriter {
    fn write(&mut self, samples: &[Complex32]) -> Result<()> {
        Ok(SampleWriter::write(self, samples)?)
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Ok(SampleWriter::finish(*self)?)
    }
}

/// A block with one stream `input`, which it hands to a writer. See [`ItemSource`](crate::ItemSource) for an example.
///
/// If the writer fails, the run is stopped in good order, so that other blocks finish their files, and then fails.
#[derive(Block)]
pub struct ItemSink<T>
where
    T: CpuSample + Copy,
{
    #[input]
    input: DefaultCpuReader<T>,
    #[input]
    workings: Workings,
}

impl<T: CpuSample + Copy> ItemSink<T> {
    /// A sink that hands its items to `writer`.
    pub fn new(writer: impl WriteItems<T>) -> Self {
        Self { input: Default::default(), workings: Workings::new(Writing(Some(Box::new(writer))), 1, &[]) }
    }

    /// Has it report through `reporter`, which its writer holds a clone of.
    #[cfg(feature = "zeromq")]
    pub(crate) fn reporting(self, reporter: crate::runtime::Reporter) -> Self {
        Self { workings: self.workings.reporting(reporter), ..self }
    }

    /// A sink that keeps its items, and the handle to take them by.
    pub fn collect() -> (Self, Collected<T>) {
        let items = Arc::<Mutex<Vec<T>>>::default();
        let collected = Collected(items.clone());
        let keep = move |more: &[T]| {
            items.lock().unwrap_or_else(PoisonError::into_inner).extend_from_slice(more);
            Ok(())
        };
        (Self::new(keep), collected)
    }
}

#[doc(hidden)]
impl<T: CpuSample + Copy> Kernel for ItemSink<T> {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        self.workings.serve(&mut [&mut self.input], &mut [], io).await
    }

    async fn deinit(&mut self, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        self.workings.close()
    }
}

/// It has no writer once that has failed.
struct Writing<T>(Option<Box<dyn WriteItems<T>>>);

impl<T: CpuSample + Copy> Work for Writing<T> {
    type Input = T;
    type Output = ();

    fn work(&mut self, turn: Turn<T, ()>) -> Result<Progress> {
        let input = &mut turn.inputs[0];
        let items = input.slice();

        if !items.is_empty() {
            turn.reporter.output(items, 0);
            if let Some(Err(error)) = self.0.as_mut().map(|writer| writer.write(items)) {
                self.0 = None;
                turn.reporter.stop_with(error)?;
            }
            input.consume(items.len());
        }
        Ok(if input.is_finished() { Progress::Ended } else { Progress::Idle })
    }

    fn close(&mut self) -> Result<()> {
        self.0.take().map_or(Ok(()), WriteItems::finish)
    }
}

/// What a [collecting](ItemSink::collect) sink has been given.
#[derive(Debug)]
pub struct Collected<T>(Arc<Mutex<Vec<T>>>);

impl<T> Collected<T> {
    /// The items that have come since the last time.
    pub fn take(&self) -> Vec<T> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

/// Hands the events on its `input` to a closure.
///
/// ```
/// use p25flow_blocks::EventSink;
/// use p25flow_core::stream::{Event, Heard};
///
/// let sink = EventSink::new(|events: &[Event]| {
///     for event in events {
///         if let Heard::Call(call) = event.heard {
///             println!("{:?} talked to {:?}", call.sources, call.talkgroup);
///         }
///     }
///     Ok(())
/// });
/// ```
pub type EventSink = ItemSink<Event>;

/// Writes the samples on its `input` to a recording.
///
/// ```no_run
/// use p25flow_blocks::{SampleSink, input::SampleWriter};
///
/// let sink = SampleSink::new(SampleWriter::create("signal.cf32", 48e3, None)?);
/// # Ok::<(), anyhow::Error>(())
/// ```
pub type SampleSink = ItemSink<Complex32>;
