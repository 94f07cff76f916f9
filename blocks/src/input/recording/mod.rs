//! Recordings: finds a file's format, and settles what the user, its header and its name each say.

mod detect;
mod dibits;
mod file_name;
mod flac;
mod guess;
pub(super) mod sigmf;
mod sound;
mod stereo;
mod voice;
mod wav;

use std::{path::Path, time::Duration};

use futuresdr::num_complex::Complex32;
pub use guess::likely_format;
pub use sound::SoundReader;

use self::file_name::FileName;
use super::{
    Description, Format, Hints, Input, InputError, ReadItems, Reader,
    description::RateLimits,
    encoding::{Encoding, Number},
    error::Fault,
    records,
    source::Source,
};

/// Tried when nothing states a rate.
const NARROW_RATE: f64 = 48e3;

/// What a file holds, before its rate and the meaning of its channels are settled.
enum Content {
    Mono(Box<dyn ReadItems<f32>>),
    Stereo(Box<dyn ReadItems<Complex32>>),
    /// The mean of more than two channels, which serves only as sound.
    Mixed {
        channels: usize,
        samples: Box<dyn ReadItems<f32>>,
    },
    Iq(Box<dyn ReadItems<Complex32>>),
    /// Dibits or voice, which have no sample rate.
    Demodulated(Reader),
}

impl Content {
    fn mono(source: Source, encoding: Encoding, description: &mut Description) -> Self {
        let samples = records::samples(source, encoding);
        description.items = samples.count();
        Self::Mono(Box::new(samples))
    }

    fn mixed(source: Source, encoding: Encoding, channels: usize, description: &mut Description) -> Self {
        let mut instant = vec![0.0_f32; channels];
        let size = channels * encoding.width();
        let samples = records::Records::new(source, size, move |bytes, out: &mut [f32]| {
            for (mean, bytes) in out.iter_mut().zip(bytes.chunks_exact_mut(size)) {
                encoding.decode(bytes, &mut instant);
                *mean = instant.iter().sum::<f32>() / channels as f32;
            }
        });
        description.items = samples.count();
        Self::Mixed { channels, samples: Box::new(samples) }
    }

    fn pairs(source: Source, encoding: Encoding, description: &mut Description) -> Box<dyn ReadItems<Complex32>> {
        let samples = records::samples(source, encoding);
        description.items = samples.count();
        Box::new(samples)
    }
}

pub(super) fn open_file(path: &Path, hints: &Hints) -> Result<Input, InputError> {
    // A pipe's writer may be waiting for us to open another pipe first. So it is waited for only if its header is needed.
    let has_rate = hints.rate.or(FileName::parse(path).facts.rate).is_some();
    let patience = if has_rate { records::PATIENCE } else { Duration::MAX };

    let opened = Source::open_within(path, patience).and_then(|source| {
        if hints.format.or(Format::from_extension(path)) != Some(Format::Sigmf) {
            return open(path, source, hints);
        }
        let (metadata, data) = sigmf::open_pair(path, source)?;
        let mut description = begin(Format::Sigmf, &data, hints);
        let content = metadata.open(data, &mut description)?;
        settle(content, description, &FileName::parse(path), hints)
    });
    opened.map_err(|fault| fault.of(path.display()))
}

pub(super) fn open_sigmf(meta: &[u8], data: Source, hints: &Hints) -> Result<Input, Fault> {
    let mut description = begin(Format::Sigmf, &data, hints);
    let content = sigmf::Metadata::parse(meta)?.open(data, &mut description)?;
    settle(content, description, &FileName::default(), hints)
}

pub(super) fn open(path: &Path, mut source: Source, hints: &Hints) -> Result<Input, Fault> {
    if source.remaining() == Some(0) {
        return Err(Fault::Empty);
    }
    let name = FileName::parse(path);
    let (format, note) = match hints.format {
        Some(format) => (format, None),
        None => detect::format(&mut source, &name)?,
    };
    let mut description = begin(format, &source, hints);
    description.notes.extend(note);
    let known = &mut description;
    let content = match (format, Encoding::of_raw_iq(format)) {
        (_, Some(encoding)) => Content::Iq(Content::pairs(source, encoding, known)),
        (Format::S16, _) => Content::mono(source, Encoding::little(Number::I16), known),
        (Format::Wav, _) => wav::open(source, known)?,
        (Format::Flac, _) => flac::open(source, known)?,
        (Format::Bits, _) => Content::Demodulated(dibits::open_packed(source, known)),
        (Format::Bin, _) => Content::Demodulated(dibits::open_unpacked(source, known)?),
        (Format::Mbe, _) => Content::Demodulated(voice::open_coded(source, &name, known)?),
        (Format::Imb | Format::Amb, _) => Content::Demodulated(voice::open_payloads(source, &name, known)?),
        _ => return Err(Fault::unsupported("SigMF is a pair of files", "name the .sigmf-meta file")),
    };
    settle(content, description, &name, hints)
}

/// A description that holds what the user said, so that nothing learnt later can replace it.
fn begin(format: Format, source: &Source, hints: &Hints) -> Description {
    let (rate, center) = (hints.rate, hints.center);
    Description { format: Some(format), rate, center, live: source.is_piped(), ..Description::default() }
}

fn too_many(channels: usize) -> Fault {
    Fault::unsupported(format!("it has {channels} channels"), "save it with one or two")
}

fn settle(content: Content, mut description: Description, name: &FileName, hints: &Hints) -> Result<Input, Fault> {
    if description.items == Some(0) {
        return Err(Fault::Empty);
    }
    let mut facts = name.facts;
    if matches!(content, Content::Demodulated(_)) {
        (facts.rate, description.rate) = (None, None);
        description.phase = description.phase.or(name.phase);
    }
    description.learn(facts, "the file name");

    let rate = description.rate.unwrap_or(NARROW_RATE);
    let reader = match content {
        Content::Demodulated(reader) => return Ok(Input { description, reader }),
        Content::Mono(samples) => Reader::Discriminator(samples),
        Content::Mixed { channels, .. } => return Err(too_many(channels)),
        Content::Iq(samples) => Reader::Iq(samples),
        Content::Stereo(samples) => stereo::interpret(samples, rate, hints.channel, &mut description),
    };
    if matches!(reader, Reader::Iq(_)) { RateLimits::IQ } else { RateLimits::AUDIO }.check(rate)?;
    if description.rate.replace(rate).is_none() {
        description.rate_assumed = true;
        description.notes.push("no rate is stated, so 48 kS/s is tried; give another with --rate".to_owned());
    }
    Ok(Input { description, reader })
}
