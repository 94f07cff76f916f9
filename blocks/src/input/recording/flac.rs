//! FLAC files, decoded a block at a time.

use std::mem;

use claxon::{Block, FlacReader, FlacReaderOptions};

use super::Content;
use crate::input::{
    Description, InputError, Read, ReadItems, description::Facts, encoding::Sample, error::Fault, source::Source,
};

pub(super) fn open(source: Source, description: &mut Description) -> Result<Content, Fault> {
    let name = source.name.clone();
    let options = FlacReaderOptions { metadata_only: false, read_vorbis_comment: false };
    let decoder = FlacReader::new_ext(source, options).map_err(fault)?;
    let info = decoder.streaminfo();
    description.learn(Facts { rate: Some(info.sample_rate.into()), ..Facts::default() }, "the FLAC header");
    description.items = info.samples;
    let step = 0.5_f32.powi(info.bits_per_sample as i32 - 1);
    let flac = Box::new(Flac { name, decoder, channels: info.channels, step, block: Block::empty(), taken: 0 });
    match info.channels {
        1 => Ok(Content::Mono(flac)),
        2 => Ok(Content::Stereo(flac)),
        channels => Ok(Content::Mixed { channels: channels as usize, samples: flac }),
    }
}

struct Flac {
    name: String,
    decoder: FlacReader<Source>,
    channels: u32,
    /// The value of the least significant bit.
    step: f32,
    block: Block,
    /// Samples of `block` already read.
    taken: u32,
}

impl Flac {
    /// One channel of the next sample.
    fn value(&self, channel: u32) -> f32 {
        self.block.sample(channel, self.taken) as f32 * self.step
    }

    fn mean(&self) -> f32 {
        (0..self.channels).map(|channel| self.value(channel)).sum::<f32>() / self.channels as f32
    }
}

impl<T: Sample> ReadItems<T> for Flac {
    fn read(&mut self, out: &mut [T]) -> Result<Read, InputError> {
        while self.taken == self.block.duration() {
            let buffer = mem::replace(&mut self.block, Block::empty()).into_buffer();
            self.taken = 0;
            match self.decoder.blocks().read_next_or_eof(buffer).map_err(fault) {
                Ok(Some(block)) if block.channels() == self.channels => self.block = block,
                Ok(Some(_)) => return Err(Fault::damaged("FLAC", "its number of channels changes").of(&self.name)),
                // A cut-off last block is dropped, as a cut-off last sample is.
                Ok(None) | Err(Fault::CutHeader) => return Ok(Read::End),
                Err(fault) => return Err(fault.of(&self.name)),
            }
        }
        let count = out.len().min((self.block.duration() - self.taken) as usize);
        for sample in &mut out[..count] {
            *sample =
                T::from_channels(|channel| if self.channels > 2 { self.mean() } else { self.value(channel as u32) });
            self.taken += 1;
        }
        Ok(Read::Items(count))
    }
}

fn fault(error: claxon::Error) -> Fault {
    match error {
        claxon::Error::IoError(error) => error.into(),
        claxon::Error::FormatError(problem) => Fault::damaged("FLAC", problem),
        claxon::Error::Unsupported(what) => Fault::unsupported(format!("FLAC: {what}"), "convert it to WAV"),
    }
}
