//! WAV and FLAC files as sound for a speech encoder.

use std::{collections::VecDeque, fmt, path::Path};

use futuresdr::num_complex::Complex32;
use p25flow_core::{dsp::SoundResampler, stream::Stage};

use super::{Content, flac, guess, wav};
use crate::input::{Description, Format, InputError, Read, ReadItems, error::Fault, source::Source};

/// Samples asked of the file at a time.
const BATCH: usize = 4096;
/// Enough bytes to recognise either header.
const MAGIC: usize = 12;

/// Reads a WAV or FLAC file of any rate, sample format and number of channels, as 8 kHz mono with a full scale of 1.
pub struct SoundReader {
    name: String,
    samples: Box<dyn ReadItems<f32>>,
    resampler: SoundResampler,
    ready: VecDeque<f32>,
    is_piped: bool,
    is_empty: bool,
    has_ended: bool,
}

impl fmt::Debug for SoundReader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SoundReader").field("name", &self.name).finish_non_exhaustive()
    }
}

impl SoundReader {
    /// Opens a file, whatever its name ends in. One that holds no samples is an error.
    pub fn open(path: &Path) -> Result<Self, InputError> {
        Source::open(path).and_then(Self::new).map_err(|fault| fault.of(path.display()))
    }

    fn new(mut source: Source) -> Result<Self, Fault> {
        let name = source.name.clone();
        let is_piped = source.is_piped();
        let head = source.peek(0, MAGIC)?;
        if head.is_empty() {
            return Err(Fault::Empty);
        }

        let mut description = Description::default();
        let content = match guess::by_header(&head) {
            Some(Format::Wav) => Some(wav::open(source, &mut description)?),
            Some(Format::Flac) => Some(flac::open(source, &mut description)?),
            _ => None,
        };
        let samples: Box<dyn ReadItems<f32>> = match content {
            Some(Content::Mono(samples) | Content::Mixed { samples, .. }) => samples,
            Some(Content::Stereo(pairs)) => Box::new(MeanOfPairs { pairs, buffer: Vec::new() }),
            _ => return Err(Fault::unsupported("this is neither WAV nor FLAC", "convert it to one of those first")),
        };
        if description.items == Some(0) {
            return Err(Fault::Empty);
        }

        let rate = description.rate.unwrap_or_default();
        let bad_rate = || Fault::unsupported(format!("its rate is {rate} Hz"), "save it at 1 kHz to 768 kHz");
        let resampler = SoundResampler::new(rate).ok_or_else(bad_rate)?;
        Ok(Self { name, samples, resampler, ready: VecDeque::new(), is_piped, is_empty: true, has_ended: false })
    }

    /// Whether a read may have to wait for another program.
    pub(crate) fn is_piped(&self) -> bool {
        self.is_piped
    }

    /// All the sound that is left.
    pub fn read_to_end(mut self) -> Result<Vec<f32>, InputError> {
        while !self.has_ended {
            self.refill()?;
        }
        Ok(self.ready.into())
    }

    /// Resamples the next batch. Returns false if a pipe has nothing yet.
    fn refill(&mut self) -> Result<bool, InputError> {
        let mut batch = [0.0; BATCH];
        let mut made = Vec::new();
        match self.samples.read(&mut batch)? {
            Read::Items(count) => {
                self.resampler.process(&batch[..count], &mut made);
                self.is_empty = false;
            }
            Read::End if self.is_empty => return Err(Fault::Empty.of(&self.name)),
            Read::End => {
                self.resampler.finish(&mut made);
                self.has_ended = true;
            }
            Read::Nothing | Read::Notice(_) => return Ok(false),
        }
        self.ready.extend(made);
        Ok(true)
    }
}

impl ReadItems<f32> for SoundReader {
    fn read(&mut self, out: &mut [f32]) -> Result<Read, InputError> {
        while self.ready.is_empty() {
            if self.has_ended {
                return Ok(Read::End);
            }
            if !self.refill()? {
                return Ok(Read::Nothing);
            }
        }

        let count = out.len().min(self.ready.len());
        for (place, sample) in out.iter_mut().zip(self.ready.drain(..count)) {
            *place = sample;
        }
        Ok(Read::Items(count))
    }
}

/// Both channels of a stereo file as one.
struct MeanOfPairs {
    pairs: Box<dyn ReadItems<Complex32>>,
    buffer: Vec<Complex32>,
}

impl ReadItems<f32> for MeanOfPairs {
    fn read(&mut self, out: &mut [f32]) -> Result<Read, InputError> {
        self.buffer.resize(out.len(), Complex32::ZERO);
        let read = self.pairs.read(&mut self.buffer)?;
        for (mean, pair) in out.iter_mut().zip(&self.buffer) {
            *mean = (pair.re + pair.im) / 2.0;
        }
        Ok(read)
    }
}
