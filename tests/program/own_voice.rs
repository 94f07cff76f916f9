//! The user's own recording as what a transmitter says.

use std::f64::consts::TAU;

use hound::{SampleFormat, WavSpec, WavWriter};

use crate::harness::Desk;

/// The RMS of what [`record`] writes, on the 16-bit scale.
const LEVEL: f64 = 0.1 * 32_768.0;

/// Writes 1.1 s of a hum at 200 Hz. With more than one channel the first is silent, and the others make up for it.
fn record(desk: &Desk, name: &str, rate: u32, channels: u16, bits: u16) {
    let sample_format = if bits == 32 { SampleFormat::Float } else { SampleFormat::Int };
    let spec = WavSpec { channels, sample_rate: rate, bits_per_sample: bits, sample_format };
    let mut writer = WavWriter::create(desk.path(name), spec).unwrap();

    let silent = u16::from(channels > 1);
    let gain = f64::from(channels) / f64::from(channels - silent);
    for index in 0..rate * 11 / 10 {
        let phase = TAU * 200.0 * f64::from(index) / f64::from(rate);
        let hum: f64 = (1..=8).map(|multiple| 0.05 * (f64::from(multiple) * phase).sin()).sum();
        for channel in 0..channels {
            let value = if channel < silent { 0.0 } else { gain * hum };
            match sample_format {
                SampleFormat::Float => writer.write_sample(value as f32).unwrap(),
                SampleFormat::Int => writer.write_sample((value * f64::from(1 << (bits - 1))).round() as i32).unwrap(),
            }
        }
    }
    writer.finalize().unwrap();
}

/// Checks that a file has the hum's pitch and level, to its end and no further.
fn assert_is_the_hum(sound: &[i16], case: &str) {
    let product = |from: usize, to: usize, lag: usize| {
        let products = (from..to).map(|time| f64::from(sound[time]) * f64::from(sound[time - lag]));
        products.sum::<f64>() / (to - from) as f64
    };
    assert!(sound.len() >= 8800, "{case}: {} samples", sound.len());
    for (from, to) in [(400, 1200), (7800, 8600)] {
        let level = product(from, to, 0).sqrt() / LEVEL;
        assert!((0.85..1.15).contains(&level), "{case}: {level} of the level at {from}");
        assert!(product(from, to, 40) > 0.9 * product(from, to, 0), "{case}: another pitch at {from}");
    }
    assert!(sound.iter().skip(9400).all(|sample| sample.unsigned_abs() < 1000), "{case}: it goes on");
}

fn assert_calls_hum(desk: &Desk, folder: &str, count: usize) {
    let files = desk.files(folder, "wav");
    assert_eq!(files.len(), count, "{folder}");
    for file in files {
        assert_is_the_hum(&desk.audio(file), folder);
    }
}

#[test]
fn generate_says_a_wav_file_of_any_layout_in_one_call() {
    let desk = Desk::new();
    for (rate, channels, bits) in [(8000, 1, 16), (44_100, 2, 24), (48_000, 6, 32), (6000, 1, 8)] {
        record(&desk, "me.wav", rate, channels, bits);
        desk.run("generate c4fm-voice call.cu8 --speech me.wav");
        desk.run(&format!("decode call.cu8 --rate 48k --out at{rate} --no-levelling"));
        assert_calls_hum(&desk, &format!("at{rate}"), 1);
    }
}

#[cfg(feature = "ambe")]
#[test]
fn phase_2_the_loops_and_the_lab_say_it_too() {
    let desk = Desk::new();
    record(&desk, "me.wav", 16_000, 1, 16);
    desk.run("generate phase2-voice call.cu8 --speech me.wav");
    desk.run("decode call.cu8 --rate 48k --out generated --no-levelling");
    assert_calls_hum(&desk, "generated", 1);

    for (name, calls) in [("phase1_loop", 1), ("phase2_loop", 2), ("vocoder_fec", 1)] {
        let line = format!("run {name} --set phrases.speech=me.wav --set noise.ebn0_db=40 --set recorder.out={name}");
        desk.run(&format!("{line} --no-levelling"));
        assert_calls_hum(&desk, name, calls);
    }

    let run = desk.run("lab vocoder-fec unequal --speech me.wav --ebn0 -2,12 --out lab --json");
    let lines: Vec<serde_json::Value> = run.text().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(lines[0]["intact"].as_u64().unwrap() < 20, "{}", lines[0]);
    assert_eq!(lines[1]["intact"], 55);
    assert_is_the_hum(&desk.audio("lab/unequal_12dB.wav"), "lab");
}

#[test]
fn the_blocks_say_it_as_the_talker_that_they_are_given() {
    let desk = Desk::new();
    record(&desk, "me.wav", 22_050, 1, 16);
    let graph = r#"
        version = 1
        connect = ["sound_source > speech_encoder > phase1_framer > modulator > sample_sink"]
        [blocks]
        sound_source = { path = "me.wav" }
        speech_encoder = { talkgroup = 7, source = 8 }
        phase1_framer = {}
        modulator = {}
        sample_sink = { path = "call.cf32" }
    "#;
    desk.write("say.toml", graph);
    desk.run("run say.toml");

    let calls = desk.run("decode call.cf32 --rate 48k --out calls --json --no-levelling").calls();
    assert_eq!(calls, [(7, vec![8], false, 63)]);
    assert_calls_hum(&desk, "calls", 1);
}

#[test]
fn what_cannot_be_said_is_refused_before_anything_is_written() {
    let desk = Desk::new();
    record(&desk, "me.wav", 8000, 1, 16);
    record(&desk, "slow.wav", 500, 1, 16);
    let whole = std::fs::read(desk.path("me.wav")).unwrap();
    desk.write("empty.wav", "");
    desk.write("header.wav", &whole[..44]);
    desk.write("song.mp3", "ID3 and so on");

    for (rest, cause) in [
        ("c4fm-voice call.cu8 --speech none.wav", "no such file"),
        ("c4fm-voice call.cu8 --speech empty.wav", "no samples"),
        ("c4fm-voice call.cu8 --speech header.wav", "no samples"),
        ("c4fm-voice call.cu8 --speech song.mp3", "neither WAV nor FLAC"),
        ("c4fm-voice call.cu8 --speech slow.wav", "500 Hz"),
        ("c4fm-control call.cu8 --speech me.wav", "voice signal"),
        ("site call.cu8 --speech me.wav", "voice signal"),
        ("c4fm-voice ./me.wav --speech me.wav", "another name"),
    ] {
        assert!(desk.refusal(&format!("generate {rest}")).contains(cause), "{rest}");
    }
    assert!(!desk.path("call.cu8").exists());
    assert_eq!(std::fs::read(desk.path("me.wav")).unwrap(), whole);
}
