//! Blocks that start a stream: from a recording, a radio, or anything else that can be read.

mod inputs;
pub(crate) mod passes;
mod radio_health;
mod reading;

use std::collections::VecDeque;

use anyhow::Context as _;
use futuresdr::runtime::dev::prelude::*;
pub use inputs::{DibitSource, SampleSource, VoiceSource};
use p25flow_core::stream::{Stage, Time};
use reading::{ReadFn, Reading, Supply};

use crate::{
    input::{Description, Input, Read, ReadItems},
    runtime::Workings,
};

/// The name of the stream tag on a radio's first sample of a new band. Its value is the centre in hertz.
pub(crate) const CENTER_TAG: &str = "center";

/// A block with one stream `output`, which it fills by calling a reader.
///
/// It ends its stream when the reader ends or fails, or when the run is [stopped](crate::runtime::Monitor::stop), so
/// that all which came before is still received.
///
/// A radio's message port `set` takes `center` and `gain`, as a [`StageBlock`](crate::StageBlock)'s takes parameters.
/// The first sample of a new band is tagged `Tag::NamedAny("center", hertz)`, with a `u64`.
///
/// ```
/// use futuresdr::prelude::*;
/// use p25flow_blocks::{ItemSink, ItemSource, runtime};
///
/// let mut fg = Flowgraph::new();
/// let (source, (sink, collected)) = (ItemSource::from_items([1u8, 2, 3]), ItemSink::collect());
/// connect!(fg, source > sink);
/// runtime::run(fg, &Default::default())?;
/// assert_eq!(collected.take(), [1, 2, 3]);
/// # Ok::<(), anyhow::Error>(())
/// ```
#[derive(Block)]
#[message_inputs(set)]
pub struct ItemSource<T>
where
    T: CpuSample + Copy,
{
    #[output]
    output: DefaultCpuWriter<T>,
    #[input]
    workings: Workings,
}

impl<T: CpuSample + Copy> ItemSource<T> {
    /// A source whose `read` fills the start of a slice and returns at once.
    pub fn from_fn(mut read: impl FnMut(&mut [T]) -> Result<Read> + Send + 'static) -> Self {
        Self::of(Box::new(move |room| Ok((read(room)?, Supply::default()))))
    }

    fn of(read: ReadFn<T>) -> Self {
        Self { output: Default::default(), workings: Workings::new(Reading::new(read), 0, &["output"]) }
    }

    fn reading(&mut self) -> &mut Reading<T> {
        self.workings.work()
    }

    /// A source of these items.
    pub fn from_items(items: impl IntoIterator<Item = T, IntoIter: Send + 'static>) -> Self {
        let mut items = items.into_iter();
        Self::from_fn(move |room| {
            let count = room.iter_mut().zip(&mut items).map(|(place, item)| *place = item).count();
            Ok(if count == 0 { Read::End } else { Read::Items(count) })
        })
    }

    /// Runs the reader on another thread, for one that waits. It should return [`Read::Nothing`] within a moment.
    pub fn waiting(mut self) -> Self {
        self.reading().waits = true;
        self
    }

    /// In a run that [repeats](crate::runtime::Monitor::repeat), goes on at its end with the source that `again` makes.
    ///
    /// Items that bear a time have it moved on. For others, `rate` is how many make a second.
    pub fn repeatable(mut self, rate: Option<f64>, mut again: impl FnMut() -> Result<Self> + Send + 'static) -> Self {
        self.reading().passes.rate = rate;
        self.reading().again =
            Some(Box::new(move || again()?.reading().read.take().context("the source has been used")));
        self
    }

    /// Tells a source how long its input is, and how to `make` it again if that is a file.
    fn of_input(
        mut self,
        description: &Description,
        seconds: Option<f64>,
        make: impl Fn(Input) -> Result<Self> + Send + 'static,
    ) -> Self {
        self.reading().passes.length = seconds.map(Time::from_seconds);
        self.reading().passes.rate = description.rate;

        let Some((name, hints)) = description.file.clone() else { return self };
        self.repeatable(description.rate, move || make(Input::open(&name, &hints)?))
    }

    fn described(mut self, description: &Description) -> Self {
        // A wide band is moved in larger pieces, which spares wake-ups.
        if description.rate.is_some_and(|rate| rate > 200e3) {
            self.output.set_min_buffer_size_in_items((1 << 17) / size_of::<T>());
        }

        self.reading().waits = description.live || description.items.is_none();
        if description.live {
            self.reading().radio = Some(description.name.clone().unwrap_or_else(|| "input".to_owned()));
        }
        self
    }

    /// A source of what `stage` makes of the items of `reader`.
    fn through<S>(mut reader: Box<dyn ReadItems<S::Input>>, mut stage: S) -> Self
    where
        S: Stage<Input: Default + Send, Output = T> + Send + 'static,
    {
        let mut raw = vec![S::Input::default(); (1 << 14) / size_of::<S::Input>()];
        let (mut made, mut ready, mut ended) = (Vec::new(), VecDeque::new(), false);
        Self::from_fn(move |room| {
            while ready.is_empty() {
                match if ended { return Ok(Read::End) } else { reader.read(&mut raw)? } {
                    Read::Items(count) => stage.process(&raw[..count], &mut made),
                    Read::End => {
                        stage.finish(&mut made);
                        ended = true;
                    }
                    other => return Ok(other),
                }
                ready.extend(made.drain(..));
            }
            let count = room.len().min(ready.len());
            room.iter_mut().zip(ready.drain(..count)).for_each(|(place, item)| *place = item);
            Ok(Read::Items(count))
        })
    }

    async fn set(&mut self, _: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta, message: Pmt) -> Result<Pmt> {
        Ok(self.workings.answer(message))
    }
}

#[doc(hidden)]
impl<T: CpuSample + Copy> Kernel for ItemSource<T> {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        self.workings.serve(&mut [], &mut [&mut self.output], io).await
    }
}
