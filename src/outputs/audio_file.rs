//! A call's audio on disk: finding it, and changing its format.

use std::{
    fs::File,
    io::{self, Cursor, Read, Seek},
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Context, Result, ensure};
use flac_codec::{
    decode::FlacSampleReader,
    encode::{FlacSampleWriter, Options},
};
use p25flow_blocks::platform::OutputFile;
use p25flow_core::stream::{Call, Speech};

use super::program;

/// WAV is first, since it is removed only once its replacement is there.
pub(super) const EXTENSIONS: [&str; 3] = ["wav", "flac", "m4a"];

const TO_AAC: &str = "-v error -f wav -i pipe:0 -c:a aac -b:a 32k -movflags +faststart -f mp4 -y";
const FROM_AAC: &str = "-v error -f mp4 -i pipe:0 -bitexact -f wav -y";
const BITS: u16 = 16;

/// The audio that lies beside `record`.
pub(super) fn beside(record: &Path) -> Option<PathBuf> {
    EXTENSIONS.iter().map(|extension| record.with_extension(extension)).find(|path| path.exists())
}

/// The path of a call's audio, in the format that it has now.
pub(super) fn of(call: &Call) -> Option<String> {
    let wav = call.audio()?;
    Some(beside(wav.as_ref()).map_or(wav, |path| path.display().to_string()))
}

/// All that is in `file`.
pub(super) fn content(mut file: File) -> io::Result<Vec<u8>> {
    let mut octets = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut octets)?;
    Ok(octets)
}

pub(super) fn wav_to_flac(wav: File) -> Result<Vec<u8>> {
    let reader = hound::WavReader::new(io::BufReader::new(wav))?;
    let samples: Vec<i32> = reader.into_samples().collect::<Result<_, _>>()?;

    let mut flac = Cursor::new(Vec::new());
    let options = Options::default().no_padding().no_seektable();
    let mut writer = FlacSampleWriter::new(&mut flac, options, Speech::RATE, BITS.into(), 1, None)?;
    writer.write(&samples)?;
    writer.finalize()?;
    Ok(flac.into_inner())
}

pub(super) fn flac_to_wav(flac: File) -> Result<Vec<u8>> {
    let mut samples = Vec::new();
    FlacSampleReader::new(io::BufReader::new(flac))?.read_to_end(&mut samples)?;

    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: Speech::RATE,
        bits_per_sample: BITS,
        sample_format: hound::SampleFormat::Int,
    };
    let mut wav = Cursor::new(Vec::new());
    let mut writer = hound::WavWriter::new(&mut wav, spec)?;
    for sample in samples {
        writer.write_sample(sample)?;
    }
    writer.finalize()?;
    Ok(wav.into_inner())
}

pub(super) fn wav_to_m4a(wav: File, time_limit: Duration) -> Result<Vec<u8>> {
    ffmpeg(TO_AAC, wav, time_limit)
}

pub(super) fn m4a_to_wav(m4a: File, time_limit: Duration) -> Result<Vec<u8>> {
    ffmpeg(FROM_AAC, m4a, time_limit)
}

/// An M4A file cannot be written to a pipe.
fn ffmpeg(arguments: &str, input: File, time_limit: Duration) -> Result<Vec<u8>> {
    let output = OutputFile::new()?;
    let complaints = tempfile::tempfile()?;

    let mut command = program::command("ffmpeg");
    command.args(arguments.split(' ')).arg(&output.name);
    command.stdin(input).stdout(output.file.try_clone()?).stderr(complaints.try_clone()?);
    program::run(&mut command, time_limit)
        .with_context(|| String::from_utf8_lossy(&content(complaints).unwrap_or_default()).into_owned())
        .context("ffmpeg failed")?;

    let octets = content(output.file)?;
    ensure!(!octets.is_empty(), "ffmpeg failed: it wrote nothing");
    Ok(octets)
}
