//! WAV, RF64 and FLAC files.

use std::{
    fs::File,
    io::{Seek, SeekFrom, Write},
};

use chrono::{TimeZone, Utc};
use p25flow_blocks::input::{Channel, SampleWriter};

use super::*;

fn chunk(id: &[u8], payload: &[u8]) -> Vec<u8> {
    [id, &(payload.len() as u32).to_le_bytes(), payload, &[0][..payload.len() % 2]].concat()
}

fn layout(tag: u16, channels: u16, rate: u32, bits: u16) -> Vec<u8> {
    let block = channels * bits / 8;
    let rates = [rate, rate * u32::from(block)].map(u32::to_le_bytes).concat();
    [[tag, channels].map(u16::to_le_bytes).concat(), rates, [block, bits].map(u16::to_le_bytes).concat()].concat()
}

fn riff(chunks: &[&[u8]]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
}

fn pcm16(values: impl IntoIterator<Item = f32>) -> Vec<u8> {
    values.into_iter().flat_map(|value| ((value * 32_768.0) as i16).to_le_bytes()).collect()
}

fn interleave(samples: &[Complex32]) -> impl Iterator<Item = f32> {
    samples.iter().flat_map(|sample| [sample.re, sample.im])
}

pub(super) fn stereo(rate: u32, samples: &[Complex32]) -> Vec<u8> {
    riff(&[&chunk(b"fmt ", &layout(1, 2, rate, 16)), &chunk(b"data", &pcm16(interleave(samples)))])
}

#[test]
fn iq_reads_at_every_depth_plain_or_extensible() {
    let signal = carrier(500, 0.9);
    for (tag, bits, tolerance) in
        [(1, 8, 0.02), (1, 16, 1e-4), (1, 24, 1e-6), (1, 32, 1e-6), (3, 32, 0.0), (3, 64, 0.0)]
    {
        let encode = |value: f32| match (tag, bits) {
            (1, 8) => vec![(value * 128.0 + 128.0) as u8],
            (1, _) => ((value * 2_147_483_648.0) as i32).to_le_bytes()[4 - usize::from(bits / 8)..].to_vec(),
            (_, 32) => value.to_le_bytes().to_vec(),
            _ => f64::from(value).to_le_bytes().to_vec(),
        };
        let data = chunk(b"data", &interleave(&signal).flat_map(encode).collect::<Vec<_>>());
        let extension = [[22, bits, 3, 0, tag].map(u16::to_le_bytes).as_flattened(), &[0; 14]].concat();
        for format in [layout(tag, 2, 96_000, bits), [layout(0xFFFE, 2, 96_000, bits), extension].concat()] {
            let file = riff(&[&chunk(b"JUNK", b"odd"), &chunk(b"fmt ", &format), &data, &chunk(b"LIST", &[7; 20])]);
            let input = open("named_250k.cu8", &file);
            assert_eq!((input.description.rate, input.description.items), (Some(96e3), Some(500)));
            assert_close(&iq(input), &signal, tolerance);
        }
    }
}

#[test]
fn a_wrong_length_loses_nothing() {
    let signal = carrier(500, 0.9);
    for length in [0_u32, 400, 999_999, u32::MAX] {
        let mut file = stereo(48_000, &signal);
        file[40..44].copy_from_slice(&length.to_le_bytes());
        file.push(1);
        let input = open("a.wav", &file);
        assert!(input.description.notes[0].contains("length is wrong"));
        assert_close(&iq(input), &signal, 1e-4);
    }
}

#[test]
fn a_length_that_wrapped_stops_at_the_next_chunk() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sparse.wav");
    let mut file = File::create(&path).unwrap();
    file.write_all(&stereo(2_400_000, &carrier(100, 0.9))).unwrap();
    file.seek(SeekFrom::Current(1 << 32)).unwrap();
    file.write_all(&chunk(b"LIST", &[7; 20])).unwrap();
    assert_eq!(open_path(&path).unwrap().description.items, Some((1 << 30) + 100));
}

#[test]
fn rf64_has_its_length_in_another_chunk() {
    let signal = carrier(500, 0.9);
    let sizes = chunk(b"ds64", &[[0_u64, 2000, 500].map(u64::to_le_bytes).as_flattened(), &[0; 4]].concat());
    let (format, samples) = (chunk(b"fmt ", &layout(1, 2, 48_000, 16)), pcm16(interleave(&signal)));
    let file = [
        &b"RF64\xff\xff\xff\xffWAVE"[..],
        &sizes,
        &format,
        b"data\xff\xff\xff\xff",
        &samples,
        &chunk(b"LIST", &[7; 8]),
    ];
    assert_close(&iq(open("a.rf64", &file.concat())), &signal, 1e-4);
}

#[test]
fn flags_beat_auxi_which_beats_the_name() {
    let auxi = |year: u16| {
        let time = [year, 3, 6, 9, 14, 5, 6, 0].map(u16::to_le_bytes).concat();
        chunk(b"auxi", &[&time[..], &time, &851_012_500_u32.to_le_bytes(), &[0; 128]].concat())
    };
    let (format, data) = (chunk(b"fmt ", &layout(1, 2, 500_000, 16)), chunk(b"data", &[1; 40]));
    let name = "HDSDR_20200101_000000Z_770000kHz_RF.wav";
    for file in [riff(&[&format, &auxi(2024), &data]), riff(&[&format, &data, &auxi(2024)])] {
        let found = open(name, &file).description;
        assert_eq!(
            (found.center, found.start),
            (Some(851_012_500.0), Utc.with_ymd_and_hms(2024, 3, 9, 14, 5, 6).single())
        );
        let flags = hints(|hints| (hints.rate, hints.center) = (Some(1e6), Some(460e6)));
        let found = open_with(name, &file, &flags).unwrap().description;
        assert_eq!((found.rate, found.center), (Some(1e6), Some(460e6)));
    }
    assert_eq!(open(name, &riff(&[&format, &auxi(60), &data])).description.center, Some(770e6));
}

#[test]
fn a_written_wav_keeps_its_rate_and_centre_even_if_unfinished() {
    let (folder, signal) = (tempfile::tempdir().unwrap(), carrier(500, 0.9));
    let path = folder.path().join("a.WAV");
    for finished in [false, true] {
        let mut writer = SampleWriter::create(&path, 96e3, Some(851e6)).unwrap();
        writer.write(&signal).unwrap();
        if finished {
            writer.finish().unwrap()
        } else {
            drop(writer)
        }
        let input = open_path(&path).unwrap();
        assert_eq!((input.description.rate, input.description.center), (Some(96e3), Some(851e6)));
        assert_close(&iq(input), &signal, 1e-4);
    }
    let other_reader = hound::WavReader::open(&path).unwrap();
    assert_eq!((other_reader.spec().sample_rate, other_reader.duration()), (96_000, 500));
}

#[test]
fn mono_is_discriminator_audio_within_its_limits() {
    let mono = |rate| riff(&[&chunk(b"fmt ", &layout(1, 1, rate, 16)), &chunk(b"data", &pcm16([0.5, -0.25]))]);
    for rate in [8000, 22_050, 44_100, 96_000, 384_000] {
        let input = open("a.wav", &mono(rate));
        assert_eq!((input.description.rate, audio(input)), (Some(rate.into()), vec![0.5, -0.25]));
    }
    assert!(refusal("a.wav", &mono(0)).contains("8 kS/s to 384 kS/s"));
    assert_eq!(audio(open("a.s16", &pcm16([0.5]))), [0.5]);
}

/// Four-level audio at 48 kHz, with a frame sync every 200 symbols.
fn discriminator() -> Vec<f32> {
    let level = |(at, random): (usize, f32)| match at % 200 {
        at @ ..24 => [0.375, -0.375][0x5575_F5FF_77FF_usize >> (47 - 2 * at) & 1],
        _ => ((random * 2.0).floor() + 0.5) / 4.0,
    };
    noise(4).enumerate().map(level).flat_map(|level| [level; 10]).take(9000).collect()
}

#[test]
fn audio_in_one_channel_is_told_from_iq() {
    let wanted = discriminator();
    let others: [(Vec<f32>, &str); 5] = [
        (vec![0.0; 9000], "silent"),
        (wanted.clone(), "the same"),
        (noise(5).map(|value| value * 0.9).take(9000).collect(), "unrelated"),
        ((0..9000).map(|at| 0.4 * (at as f32 * 0.13).sin()).collect(), "unrelated"),
        // The same spectrum and level, so that only the frame syncs tell.
        (wanted.iter().rev().copied().collect(), "unrelated"),
    ];
    for (other, reason) in others {
        for pair in [Complex32::new, |a, b| Complex32::new(b, a)] {
            let samples: Vec<_> = wanted.iter().zip(&other).map(|(&a, &b)| pair(a, b)).collect();
            let input = open("a.wav", &stereo(48_000, &samples));
            assert!(input.description.notes.iter().any(|note| note.contains(reason)), "{reason}: {input:?}");
            assert!(audio(input) == wanted, "{reason}");
        }
    }
}

#[test]
fn a_long_silence_is_looked_past_and_kept() {
    let wanted = [vec![0.0; 40_000], discriminator()].concat();
    let file = stereo(8000, &wanted.iter().map(|&value| Complex32::new(0.0, value)).collect::<Vec<_>>());
    assert!(audio(open("a.wav", &file)) == wanted);
}

#[test]
fn iq_with_a_dc_spike_stays_iq_unless_the_user_says_otherwise() {
    let signal: Vec<_> = carrier(9000, 0.05).iter().map(|sample| sample + 0.5).collect();
    let file = stereo(48_000, &signal);
    assert_close(&iq(open("a.wav", &file)), &signal, 1e-4);
    let left = audio(open_with("a.wav", &file, &hints(|hints| hints.channel = Some(Channel::Left))).unwrap());
    assert!((left[0] - signal[0].re).abs() < 1e-4);
}

#[test]
fn odd_headers_are_refused_by_cause() {
    let data = chunk(b"data", &[0; 48]);
    let with = |format: Vec<u8>| refusal("a.wav", &riff(&[&chunk(b"fmt ", &format), &data]));
    assert!(with(layout(1, 6, 48_000, 16)).contains("6 channels"));
    assert!(with(layout(1, 0, 48_000, 16)).contains("0 channels"));
    assert!(with(layout(7, 1, 8000, 8)).contains("WAV format 7"));
    assert!(refusal("a.wav", &riff(&[&data])).contains("no format chunk"));
    assert!(refusal("a.wav", &riff(&[&chunk(b"JUNK", &[]).repeat(2000), &data])).contains("1024 chunks"));
}

/// A 16-bit FLAC file at 44.1 kHz, in verbatim blocks of 16 samples.
fn flac(channels: &[&[f32]]) -> Vec<u8> {
    let crc = |bytes: &[u8], width: u32, polynomial: u32| {
        let shift = |crc: u32, _| (crc << 1) ^ if crc >> (width - 1) & 1 == 1 { polynomial } else { 0 };
        bytes.iter().fold(0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte) << (width - 8), shift))
    };
    let (extra_channels, count) = (channels.len() as u8 - 1, channels[0].len());
    let info = 44_100 << 44 | u64::from(extra_channels) << 41 | 15 << 36 | count as u64;
    let mut file = [&b"fLaC\x80\0\0\x22\0\x10\0\x10\0\0\0\0\0\0"[..], &info.to_be_bytes(), &[0; 16]].concat();
    for block in 0..count / 16 {
        let mut frame = vec![0xFF, 0xF8, 0x69, extra_channels << 4 | 0x08, block as u8, 15];
        frame.push(crc(&frame, 8, 0x107) as u8);
        for channel in channels {
            frame.push(0x02);
            frame
                .extend(channel[16 * block..][..16].iter().flat_map(|value| ((value * 32_768.0) as i16).to_be_bytes()));
        }
        frame.extend((crc(&frame, 16, 0x1_8005) as u16).to_be_bytes());
        file.extend(frame);
    }
    file
}

#[test]
fn flac_reads_whole_or_cut_off() {
    let wanted = &discriminator()[..320];
    let file = flac(&[wanted]);
    let input = open("a.flac", &file);
    assert_eq!((input.description.rate, input.description.items), (Some(44_100.0), Some(320)));
    assert_eq!(audio(input), wanted);
    assert_eq!(audio(open("a.flac", &file[..file.len() - 5])), wanted[..304]);
    assert_eq!(audio(open("a.flac", &flac(&[&[0.0; 320], wanted]))), wanted);
}

#[test]
fn no_damage_to_a_header_panics_or_yields_more_than_the_file_holds() {
    fn count<T: Copy + Default>(mut reader: Box<dyn ReadItems<T>>) -> usize {
        let mut buffer = [T::default(); 64];
        let mut read = || if let Ok(Read::Items(count)) = reader.read(&mut buffer) { Some(count) } else { None };
        std::iter::from_fn(&mut read).sum()
    }
    for clean in [stereo(48_000, &carrier(16, 0.5)), flac(&[&[0.5; 16]])] {
        for (at, value) in (0..clean.len()).flat_map(|at| [0, 1, 0x80, 0xFF].map(|value| (at, value))) {
            let mut file = clean.clone();
            file[at] = value;
            for file in [&file[..], &file[..at]] {
                match open_with("a.wav", file, &Hints::default()).map(|input| input.reader) {
                    Ok(Reader::Iq(reader)) => assert!(count(reader) <= file.len()),
                    Ok(Reader::Discriminator(reader)) => assert!(count(reader) <= file.len()),
                    other => assert!(other.unwrap_err().to_string().starts_with("a.wav: ")),
                }
            }
        }
    }
}

#[test]
fn flac_of_any_channels_is_read_as_sound_at_8_khz() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("me.flac");
    let (loud, silent) = (&[0.75; 1760][..], &[0.0; 1760][..]);
    for channels in [&[loud][..], &[silent, loud], &[silent, silent, loud]] {
        std::fs::write(&path, flac(channels)).unwrap();

        let sound = p25flow_blocks::input::SoundReader::open(&path).unwrap().read_to_end().unwrap();
        assert!(sound.len().abs_diff(1760 * 8000 / 44_100) <= 1, "{}", sound.len());
        assert!((sound[160] - 0.75 / channels.len() as f32).abs() < 1e-3, "{}", sound[160]);
    }
}
