//! WAV and RF64 headers, also as they are left by a recorder that crashed or passed 4 GiB.

use std::io::{self, Read};

use chrono::NaiveDate;

use super::{Content, guess, too_many};
use crate::input::{
    Description, Format,
    description::Facts,
    encoding::{Encoding, Number},
    error::Fault,
    source::Source,
};

/// The most chunks on either side of the samples.
const MOST_CHUNKS: usize = 1024;
/// All the fields that are used lie this near the start of their chunk.
const FIELDS: usize = 40;
/// The most channels that are mixed into one.
const MOST_CHANNELS: u16 = 256;
const PCM: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xFFFE;

/// The start of a chunk's payload, padded with zeros.
struct Fields([u8; FIELDS]);

impl Fields {
    fn new(payload: &[u8]) -> Self {
        Self(std::array::from_fn(|at| payload.get(at).copied().unwrap_or(0)))
    }

    fn u16(&self, at: usize) -> u16 {
        u16::from_le_bytes([self.0[at], self.0[at + 1]])
    }

    fn u32(&self, at: usize) -> u32 {
        u32::from(self.u16(at)) | u32::from(self.u16(at + 2)) << 16
    }

    fn u64(&self, at: usize) -> u64 {
        u64::from(self.u32(at)) | u64::from(self.u32(at + 4)) << 32
    }
}

struct ChunkHeader {
    id: [u8; 4],
    length: u64,
}

impl ChunkHeader {
    const SIZE: u64 = 8;

    fn new([a, b, c, d, length @ ..]: [u8; 8]) -> Self {
        Self { id: [a, b, c, d], length: u32::from_le_bytes(length).into() }
    }

    /// The chunk that starts `ahead` bytes on, if the bytes there look like one.
    fn peek(source: &mut Source, ahead: u64) -> io::Result<Option<Self>> {
        let header = source.peek(ahead, Self::SIZE as usize)?.try_into().ok().map(Self::new);
        Ok(header.filter(|header| {
            header.id.iter().all(|&byte| byte.is_ascii_alphanumeric() || b" _".contains(&byte))
                && Some(ahead + Self::SIZE + header.length) <= source.remaining()
        }))
    }
}

pub(super) fn open(mut source: Source, description: &mut Description) -> Result<Content, Fault> {
    if guess::by_header(&source.array::<12>()?) != Some(Format::Wav) {
        return Err(Fault::unsupported("it has no WAV header", "if it is raw IQ, give --format and --rate"));
    }
    let (mut layout, mut long_length, mut auxi) = (None, None, None);
    for _ in 0..MOST_CHUNKS {
        let chunk = ChunkHeader::new(source.array()?);
        if &chunk.id == b"data" {
            let layout: Fields = layout.ok_or(Fault::damaged("WAV", "no format chunk comes before its samples"))?;
            let stated = long_length.filter(|_| chunk.length == u64::from(u32::MAX)).unwrap_or(chunk.length);
            let length = true_length(&mut source, stated)?;
            if source.remaining().is_some() && length != stated {
                description.notes.push("the WAV header's length is wrong, so the file's own is used".to_owned());
            }
            description.learn(Facts { rate: Some(layout.u32(4).into()), ..Facts::default() }, "the WAV header");
            if let Some(auxi) = auxi.or(trailing_auxi(&mut source, length)?) {
                description.learn(auxi_facts(&auxi), "the auxi chunk");
            }
            source.truncate(length);
            return samples(source, &layout, description);
        }
        let mut payload = Vec::new();
        source.by_ref().take(chunk.length.min(FIELDS as u64)).read_to_end(&mut payload)?;
        source.skip(chunk.length - payload.len() as u64)?;
        // Some writers leave out the pad byte, and no chunk's name starts with a zero.
        if chunk.length % 2 == 1 && source.peek(0, 1)? == [0] {
            source.skip(1)?;
        }
        match &chunk.id {
            b"fmt " => layout = Some(Fields::new(&payload)),
            b"ds64" => long_length = Some(Fields::new(&payload).u64(8)),
            b"auxi" => auxi = Some(Fields::new(&payload)),
            _ => {}
        }
    }
    Err(Fault::damaged("WAV", format!("its first {MOST_CHUNKS} chunks hold no samples")))
}

/// The stated length is believed only if the file ends there or another chunk starts there.
fn true_length(source: &mut Source, stated: u64) -> io::Result<u64> {
    let Some(remaining) = source.remaining() else { return Ok(stated) };
    let Some(beyond) = remaining.checked_sub(stated) else { return Ok(remaining) };
    let unwrapped = stated + (beyond >> 32 << 32);
    let padded = unwrapped.next_multiple_of(2);
    Ok(if padded >= remaining || ChunkHeader::peek(source, padded)?.is_some() { unwrapped } else { remaining })
}

fn trailing_auxi(source: &mut Source, samples_length: u64) -> io::Result<Option<Fields>> {
    if source.is_piped() {
        return Ok(None);
    }
    let mut ahead = samples_length.next_multiple_of(2);
    for _ in 0..MOST_CHUNKS {
        let Some(chunk) = ChunkHeader::peek(source, ahead)? else { break };
        ahead += ChunkHeader::SIZE;
        if &chunk.id == b"auxi" {
            return Ok(Some(Fields::new(&source.peek(ahead, FIELDS.min(chunk.length as usize))?)));
        }
        ahead += chunk.length.next_multiple_of(2);
    }
    Ok(None)
}

fn auxi_facts(auxi: &Fields) -> Facts {
    let [year, month, _weekday, day, hour, minute, second, milli] = std::array::from_fn(|n| u32::from(auxi.u16(2 * n)));
    // Some programs keep XML under the same name. A time of all zeros is one that was not known.
    if !(1990..2200).contains(&year) && auxi.0[..16] != [0; 16] {
        return Facts::default();
    }
    let start = NaiveDate::from_ymd_opt(year as i32, month, day)
        .and_then(|date| date.and_hms_milli_opt(hour, minute, second, milli));
    Facts { rate: None, center: Some(auxi.u32(32).into()), start: start.map(|start| start.and_utc()) }
}

fn samples(source: Source, layout: &Fields, description: &mut Description) -> Result<Content, Fault> {
    let tag = if layout.u16(0) == EXTENSIBLE { layout.u16(24) } else { layout.u16(0) };
    let (channels, block, bits) = (layout.u16(2), layout.u16(12), layout.u16(14));
    if !(1..=MOST_CHANNELS).contains(&channels) {
        return Err(too_many(channels.into()));
    }
    let encoding = Encoding::little(match (tag, bits.div_ceil(8).max(block / channels)) {
        (PCM, 1) => Number::U8,
        (PCM, 2) => Number::I16,
        (PCM, 3) => Number::I24,
        (PCM, 4) => Number::I32,
        (FLOAT, 4) => Number::F32,
        (FLOAT, 8) => Number::F64,
        _ => {
            let what = format!("its samples are in WAV format {tag}, {bits} bits each");
            return Err(Fault::unsupported(what, "save it as PCM of 8 to 32 bits, or as float"));
        }
    });
    Ok(match channels {
        1 => Content::mono(source, encoding, description),
        2 => Content::Stereo(Content::pairs(source, encoding, description)),
        _ => Content::mixed(source, encoding, channels.into(), description),
    })
}
