//! The sources of recordings and radios, by what they hold.

use anyhow::{Result, bail};
use futuresdr::num_complex::Complex32;
use p25flow_core::{
    dsp::{AudioRemodulator, DcBlocker, DibitRuns},
    fec,
    messages::{Message, ServiceOptions},
    stream::{Event, Heard, SignallingKind, Stage, Symbols},
};

use super::{ItemSource, reading::Supply};
use crate::input::{Input, Read, Reader};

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
                let mut source = Self::of(Box::new(move |room| {
                    let read = reader.read(room)?;
                    if let (Read::Items(count), Some(blocker)) = (&read, &mut blocker) {
                        blocker.apply(&mut room[..*count]);
                    }
                    Ok((read, Supply { is_ready: reader.is_ready(), backlog: reader.backlog(rate) }))
                }));
                source.reading().tuner = tuner;
                source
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
