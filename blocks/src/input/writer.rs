//! Writes IQ recordings.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Seek, Write},
    path::{Path, PathBuf},
};

use futuresdr::num_complex::Complex32;
use serde_json::json;

use super::{
    Format, InputError,
    description::RateLimits,
    encoding::{Encoding, Number},
    error::Fault,
    recording::sigmf,
};

/// Samples encoded at a time.
const BATCH: usize = 1 << 13;

/// Writes an IQ recording. Full scale is 1; integer formats clip beyond it.
pub struct SampleWriter {
    path: PathBuf,
    file: BufWriter<File>,
    encoding: Encoding,
    /// Present if the file has a WAV header.
    wav: Option<WavHeader>,
    gain: f32,
    buffer: Vec<u8>,
}

impl SampleWriter {
    /// Creates or replaces a file in the format that its extension names: cu8, cs8, cs16, cf32, 16-bit stereo WAV, or
    /// a SigMF pair in `cf32_le`.
    pub fn create(path: impl AsRef<Path>, rate: f64, center: Option<f64>) -> Result<Self, InputError> {
        let path = path.as_ref();
        let format = Format::from_extension(path);
        let created = match (format, format.and_then(Encoding::of_raw_iq)) {
            _ if path == Path::new("-") => Self::start(path, rate, Encoding::little(Number::U8), None),
            (_, Some(encoding)) => Self::start(path, rate, encoding, None),
            (Some(Format::Wav), _) => {
                let header = WavHeader { rate: rate.round() as u32, center, length: 0 };
                Self::start(path, rate, Encoding::little(Number::I16), Some(header))
            }
            (Some(Format::Sigmf), _) => return Self::create_sigmf(path, rate, center, "cf32_le"),
            _ => Err(Fault::unsupported(
                "its extension names no format that can be written",
                "end it in .cu8, .cs8, .cs16, .cf32, .wav or .sigmf-data",
            )),
        };
        created.map_err(|fault| fault.of(path.display()))
    }

    /// Creates or replaces a SigMF pair whose samples are of a complex `datatype`, such as `ci16_be`.
    pub fn create_sigmf(
        path: impl AsRef<Path>,
        rate: f64,
        center: Option<f64>,
        datatype: &str,
    ) -> Result<Self, InputError> {
        let path = path.as_ref();
        let create = || {
            let (encoding, true) = sigmf::parse_datatype(datatype)? else {
                return Err(Fault::unsupported("IQ needs a complex sample type", "write one such as cf32_le"));
            };
            let writer = Self::start(&path.with_extension(sigmf::DATA), rate, encoding, None)?;
            let meta = sigmf_metadata(datatype, encoding, rate, center);
            fs::write(path.with_extension(sigmf::META), meta).map_err(Fault::Unwritable)?;
            Ok(writer)
        };
        create().map_err(|fault| fault.of(path.display()))
    }

    fn start(path: &Path, rate: f64, encoding: Encoding, wav: Option<WavHeader>) -> Result<Self, Fault> {
        RateLimits::IQ.check(rate)?;
        let opened = if path == Path::new("-") { crate::platform::standard_output() } else { File::create(path) };
        let mut file = BufWriter::new(opened.map_err(Fault::Unwritable)?);
        if let Some(header) = &wav {
            file.write_all(&header.bytes()).map_err(Fault::Unwritable)?;
        }
        Ok(Self { path: path.to_owned(), file, encoding, wav, gain: 1.0, buffer: Vec::new() })
    }

    /// Scales all samples by `gain` as they are written.
    pub fn with_gain(self, gain: f32) -> Self {
        Self { gain, ..self }
    }

    /// Appends samples.
    pub fn write(&mut self, samples: &[Complex32]) -> Result<(), InputError> {
        for batch in samples.chunks(BATCH) {
            let scaled: Vec<Complex32> = batch.iter().map(|sample| sample * self.gain).collect();
            self.encoding.encode(&scaled, &mut self.buffer);
            self.file.write_all(&self.buffer).map_err(|error| self.failure(error))?;
            if let Some(header) = &mut self.wav {
                header.length += self.buffer.len() as u64;
            }
        }
        Ok(())
    }

    /// Completes the file. One that is never finished can still be read.
    pub fn finish(mut self) -> Result<(), InputError> {
        if let Some(header) = self.wav.take() {
            let rewritten = self.file.rewind().and_then(|()| self.file.write_all(&header.bytes()));
            rewritten.map_err(|error| self.failure(error))?;
        }
        self.file.flush().map_err(|error| self.failure(error))
    }

    fn failure(&self, error: io::Error) -> InputError {
        Fault::Unwritable(error).of(self.path.display())
    }
}

fn sigmf_metadata(datatype: &str, encoding: Encoding, rate: f64, center: Option<f64>) -> String {
    let order = match (encoding.width(), encoding.big_endian) {
        (1, _) => "",
        (_, false) => "_le",
        (_, true) => "_be",
    };
    let datatype = datatype.split('_').next().unwrap_or_default().to_lowercase() + order;
    let mut capture = json!({ "core:sample_start": 0 });
    if let Some(center) = center {
        capture["core:frequency"] = json!(center);
    }
    let global = json!({
        "core:datatype": datatype,
        "core:sample_rate": rate,
        "core:version": "1.0.0",
        "core:recorder": "p25flow",
    });
    format!("{:#}\n", json!({ "global": global, "captures": [capture], "annotations": [] }))
}

/// The header of a 16-bit stereo file. It is the same size as WAV and, past 4 GiB, as RF64.
struct WavHeader {
    rate: u32,
    center: Option<f64>,
    /// Bytes of samples.
    length: u64,
}

impl WavHeader {
    fn bytes(&self) -> Vec<u8> {
        let chunk = |id: &[u8; 4], payload: &[u8]| [id, &(payload.len() as u32).to_le_bytes(), payload].concat();
        let (pcm, channels, block, bits) = (1, 2, 4, 16);
        let layout = [pcm | channels << 16, self.rate, self.rate * block, block | bits << 16].map(u32::to_le_bytes);
        let mut chunks = chunk(b"fmt ", layout.as_flattened());
        if let Some(center) = self.center.and_then(|center| u32::try_from(center.round() as i64).ok()) {
            let mut auxi = [0; 164];
            auxi[32..36].copy_from_slice(&center.to_le_bytes());
            chunks.extend(chunk(b"auxi", &auxi));
        }
        let mut sizes = [0; 28];
        let total = (b"WAVE".len() + 8 + sizes.len() + chunks.len() + 8) as u64 + self.length;
        let (riff, first, short_total, short_length) = match u32::try_from(total) {
            Ok(total) => (b"RIFF", b"JUNK", total, self.length as u32),
            Err(_) => {
                sizes[..24].copy_from_slice([total, self.length, self.length / 4].map(u64::to_le_bytes).as_flattened());
                (b"RF64", b"ds64", u32::MAX, u32::MAX)
            }
        };
        let opening = [*riff, short_total.to_le_bytes(), *b"WAVE"];
        [opening.as_flattened(), &chunk(first, &sizes), &chunks, b"data", &short_length.to_le_bytes()].concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_header_becomes_rf64_in_place() {
        let header = |length| WavHeader { rate: 48_000, center: Some(851e6), length }.bytes();
        let (short, long) = (header(400), header(5 << 30));
        assert_eq!(short.len(), long.len());
        assert_eq!(short[4..8], (short.len() as u32 - 8 + 400).to_le_bytes());
        assert_eq!((&long[..4], &long[12..16]), (&b"RF64"[..], &b"ds64"[..]));
        assert_eq!(long[28..36], (5_u64 << 30).to_le_bytes());
    }
}
