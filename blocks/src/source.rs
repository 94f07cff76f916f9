//! Blocks that start a stream: from a recording, a radio, or anything else that can be read.

use std::{collections::VecDeque, time::Instant};

use anyhow::{Context as _, bail};
use futuresdr::runtime::dev::prelude::*;
use p25flow_core::{
    dsp::{AudioRemodulator, DcBlocker, DibitRuns},
    fec,
    messages::{Message, ServiceOptions},
    stream::{Change, ChangeError, Event, Heard, SignallingKind, Stage, Symbols, Time},
};

use crate::{
    input::{Description, Input, Notice, Read, ReadItems, Reader, Tuner},
    passes::Passes,
    radio_health::RadioHealth,
    runtime::report,
    set_port,
    stage_block::Backlog,
};

/// Items asked of a reader that runs on another thread.
const WAITING_BATCH_BYTES: usize = 1 << 18;

/// The name of the stream tag on a radio's first sample of a new band. Its value is the centre in hertz.
pub(crate) const CENTER_TAG: &str = "center";

type ReadFn<T> = Box<dyn FnMut(&mut [T]) -> Result<Read> + Send>;
type Again<T> = Box<dyn FnMut() -> Result<ReadFn<T>> + Send>;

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
    /// Away while another thread waits on it.
    read: Option<ReadFn<T>>,
    waits: bool,
    /// Kept if the input is live.
    health: Option<RadioHealth>,
    tuner: Option<Tuner>,
    backlog: Backlog<T>,
    /// Makes the reader of another pass.
    again: Option<Again<T>>,
    passes: Passes,
}

impl<T: CpuSample + Copy> ItemSource<T> {
    /// A source whose `read` fills the start of a slice and returns at once.
    pub fn from_fn(read: impl FnMut(&mut [T]) -> Result<Read> + Send + 'static) -> Self {
        Self {
            output: Default::default(),
            read: Some(Box::new(read)),
            waits: false,
            health: None,
            tuner: None,
            backlog: Backlog::default(),
            again: None,
            passes: Passes::default(),
        }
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
    pub fn waiting(self) -> Self {
        Self { waits: true, ..self }
    }

    /// In a run that [repeats](crate::runtime::Monitor::repeat), goes on at its end with the source that `again` makes.
    ///
    /// Items that bear a time have it moved on. For others, `rate` is how many make a second.
    pub fn repeatable(mut self, rate: Option<f64>, mut again: impl FnMut() -> Result<Self> + Send + 'static) -> Self {
        self.passes.rate = rate;
        self.again = Some(Box::new(move || again()?.read.context("the source has been used")));
        self
    }

    /// Tells a source how long its input is, and how to `make` it again if that is a file.
    fn of_input(
        mut self,
        description: &Description,
        seconds: Option<f64>,
        make: impl Fn(Input) -> Result<Self> + Send + 'static,
    ) -> Self {
        self.passes.length = seconds.map(Time::from_seconds);
        self.passes.rate = description.rate;

        let Some((name, hints)) = description.file.clone() else { return self };
        self.repeatable(description.rate, move || make(Input::open(&name, &hints)?))
    }

    /// What follows the end of the input: another pass, if the run repeats.
    fn after_the_end(&mut self) -> Result<Read> {
        match &mut self.again {
            Some(again) if self.passes.begin_again() => self.read = Some(again()?),
            _ => return Ok(Read::End),
        }
        Ok(Read::Nothing)
    }

    fn described(mut self, description: &Description) -> Self {
        // A wide band is moved in larger pieces, which spares wake-ups.
        if description.rate.is_some_and(|rate| rate > 200e3) {
            self.output.set_min_buffer_size_in_items((1 << 17) / size_of::<T>());
        }

        self.waits = description.live || description.items.is_none();
        if description.live {
            self.health = Some(RadioHealth::new(description.name.clone().unwrap_or_else(|| "input".to_owned())));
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
        Ok(set_port::answer(message, &mut |change| tune(self.tuner.as_ref(), change)))
    }

    /// Reads once. `None` if there is no room.
    async fn read_once(&mut self, mut read: ReadFn<T>) -> Option<Result<Read>> {
        let outcome;
        if self.waits {
            let mut items = std::mem::take(&mut self.backlog.items);
            items.resize(WAITING_BATCH_BYTES / size_of::<T>(), T::default());
            (outcome, items, read) = blocking::unblock(move || (Some(read(&mut items)), items, read)).await;
            items.truncate(if let Some(Ok(Read::Items(count))) = outcome { count } else { 0 });
            self.passes.advance(&mut items);
            report::output(&items, 0);
            self.backlog.items = items;
        } else {
            let room = self.output.slice();
            outcome = (!room.is_empty()).then(|| read(room));
            if let Some(Ok(Read::Items(count))) = outcome {
                self.passes.advance(&mut room[..count]);
                report::output(&room[..count], 0);
                self.output.produce(count);
            }
        }
        self.read = Some(read);

        match outcome {
            Some(Ok(Read::End)) => Some(self.after_the_end()),
            other => other,
        }
    }
}

fn tune(tuner: Option<&Tuner>, change: &Change) -> Result<(), ChangeError> {
    let tuner = tuner.ok_or_else(|| change.invalid("only a radio can be tuned"))?;
    match change.parameter() {
        "center" => tuner.set_center(change.within(1e4..=1e12)?.round() as u64),
        "gain" => tuner.set_gain(change.value()?),
        _ => return Err(change.refused()),
    }
    Ok(())
}

#[doc(hidden)]
impl<T: CpuSample + Copy> Kernel for ItemSource<T> {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        if !self.backlog.send(&mut self.output) {
            return Ok(());
        }
        let outcome = match self.read.take().filter(|_| !report::is_stopping()) {
            Some(read) => self.read_once(read).await,
            None => Some(Ok(Read::End)),
        };
        if outcome.is_some() {
            report::read();
        }
        io.call_again = outcome.is_some();
        io.finished = matches!(outcome, Some(Ok(Read::End) | Err(_)));

        if let Some(Ok(Read::Notice(Notice::Tuned { center }))) = outcome {
            self.backlog.tags.push(Tag::NamedAny(CENTER_TAG.to_owned(), Box::new(center)));
        }
        match (outcome, &mut self.health) {
            (Some(Ok(read)), Some(health)) => health.observe(&read, Instant::now()),
            (Some(Ok(Read::Notice(notice))), None) => tracing::warn!("{notice}"),
            (Some(Err(error)), _) => report::failure(&error),
            _ => {}
        }
        Ok(())
    }
}

/// IQ from a recording or a radio, on its `output`. Discriminator audio becomes a frequency-modulated carrier again,
/// for the [`DiscriminatorDemodulator`](crate::DiscriminatorDemodulator).
///
/// ```no_run
/// use p25flow_blocks::{SampleSource, input::{Hints, Input}};
///
/// let input = Input::open("gqrx_20260101_120000_851012500_48000_fc.raw".as_ref(), &Hints::default())?;
/// let source = SampleSource::new(input, true)?;
/// # Ok::<(), anyhow::Error>(())
/// ```
pub type SampleSource = ItemSource<Complex32>;

impl SampleSource {
    /// A source of `input`. With `remove_dc`, the spike that many radios leave at the centre of IQ is taken out.
    pub fn new(input: Input, remove_dc: bool) -> Result<Self> {
        let seconds = input.seconds();
        let Input { description, reader } = input;

        let rate = description.rate.unwrap_or(48e3);
        let source = match reader {
            Reader::Iq(mut reader) => {
                let tuner = reader.tuner();
                let mut blocker = remove_dc.then(|| DcBlocker::new(rate));
                let source = Self::from_fn(move |room| {
                    let read = reader.read(room)?;
                    if let (Read::Items(count), Some(blocker)) = (&read, &mut blocker) {
                        blocker.apply(&mut room[..*count]);
                    }
                    Ok(read)
                });
                Self { tuner, ..source }
            }
            Reader::Discriminator(reader) => Self::through(reader, AudioRemodulator::new(rate)),
            Reader::Dibits(_) => bail!("the input holds dibits, not samples: read it with a dibit_source block"),
            Reader::Voice(_) => bail!("the input holds voice frames, not samples: read it with a voice_source block"),
        };
        Ok(source.described(&description).of_input(&description, seconds, move |input| Self::new(input, remove_dc)))
    }
}

/// Runs of symbols from a dibit file, on its `output`, for the [`SyncCorrelator`](crate::SyncCorrelator).
///
/// ```no_run
/// use p25flow_blocks::{DibitSource, input::{Hints, Input}};
///
/// let source = DibitSource::new(Input::open("control.bits".as_ref(), &Hints::default())?)?;
/// # Ok::<(), anyhow::Error>(())
/// ```
pub type DibitSource = ItemSource<Symbols>;

impl DibitSource {
    /// A source of `input`, which must hold dibits.
    pub fn new(input: Input) -> Result<Self> {
        let seconds = input.seconds();
        let Input { description, reader } = input;

        let Reader::Dibits(reader) = reader else { bail!("the input holds no dibits: give a .bits or .bin file") };
        let source = Self::through(reader, DibitRuns::default());
        Ok(source.described(&description).of_input(&description, seconds, Self::new))
    }
}

/// Voice frames from a `.mbe`, `.imb` or `.amb` file, on its `output`, for the [`Vocoder`](crate::Vocoder).
///
/// ```no_run
/// use p25flow_blocks::{VoiceSource, input::{Hints, Input}};
///
/// let source = VoiceSource::new(Input::open("call.mbe".as_ref(), &Hints::default())?)?;
/// # Ok::<(), anyhow::Error>(())
/// ```
pub type VoiceSource = ItemSource<Event>;

impl VoiceSource {
    /// A source of `input`, which must hold voice frames.
    pub fn new(input: Input) -> Result<Self> {
        let seconds = input.seconds();
        let Input { description, reader } = input;

        let Reader::Voice(reader) = reader else {
            bail!("the input holds no voice frames: give a .mbe, .imb or .amb file")
        };
        let (options, source) = (ServiceOptions::default(), description.source.unwrap_or(0));
        let talker = description.talkgroup.map(|target| match description.unit_to_unit {
            true => Message::UnitVoiceUser { options, target, source },
            false => Message::GroupVoiceUser { options, talkgroup: target as u16, source },
        });
        let frequency = description.center.map(|hertz| hertz as u64);
        Ok(Self::through(reader, StoredVoice { talker, frequency }).of_input(&description, seconds, Self::new))
    }
}

/// Names the talker that a voice file's header gave, and corrects frames that were stored with their coding.
struct StoredVoice {
    talker: Option<Message>,
    frequency: Option<u64>,
}

impl Stage for StoredVoice {
    type Input = Event;
    type Output = Event;

    fn process(&mut self, input: &[Event], output: &mut Vec<Event>) {
        for &(mut event) in input {
            event.frequency = event.frequency.or(self.frequency);
            let talker = self.talker.take().map(|message| Heard::Message {
                message,
                via: SignallingKind::LinkControl,
                certain: true,
            });
            output.extend(talker.map(|heard| event.channel().event(event.time, heard)));
            if let Heard::Voice(frame) = &mut event.heard {
                let (corrected, errors) = fec::voice::decode_counting(frame);
                *frame = corrected;
                event.errors = errors.unwrap_or(event.errors);
            }
            output.push(event);
        }
    }
}
