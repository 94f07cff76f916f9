//! Levelling in the shipped receivers, and the flag that leaves it out.

use p25flow::{FrameContent, flowgraphs::receivers};

use crate::harness::Desk;

fn recorded(desk: &Desk, folder: &str) -> Vec<i16> {
    desk.audio(&desk.files(folder, "wav")[0])
}

fn decibels(sound: &[i16]) -> f64 {
    let energy: f64 = sound.iter().map(|&sample| (f64::from(sample) / 32_768.0).powi(2)).sum();
    10.0 * (energy / sound.len() as f64).log10()
}

/// A desk with a call in quiet.cf32, whose talker is 24 dB below that of usual.cf32.
fn desk_with_two_talkers() -> Desk {
    let desk = Desk::new();
    desk.run("generate c4fm-voice usual.cf32 --seconds 2.16");
    desk.run("decode usual.cf32 --no-levelling --out original");

    let spec = hound::WavReader::open(&desk.files("original", "wav")[0]).unwrap().spec();
    let mut writer = hound::WavWriter::create(desk.path("quiet.wav"), spec).unwrap();
    for sample in recorded(&desk, "original") {
        writer.write_sample(sample / 16).unwrap();
    }
    writer.finalize().unwrap();

    desk.run("generate c4fm-voice quiet.cf32 --speech quiet.wav");
    desk
}

#[test]
fn a_quiet_talker_is_recorded_and_heard_as_loud_as_another() {
    let desk = desk_with_two_talkers();
    desk.run("decode usual.cf32 --out usual");
    let run = desk.run("decode quiet.cf32 --out quiet --listen -");

    let quiet = recorded(&desk, "quiet");
    let difference = decibels(&quiet) - decibels(&recorded(&desk, "usual"));
    assert!(difference.abs() < 3.0, "{difference}");
    assert!(run.stdout == quiet.iter().flat_map(|sample| sample.to_le_bytes()).collect::<Vec<u8>>());
}

#[test]
fn without_levelling_the_samples_are_the_vocoders_own() {
    let desk = desk_with_two_talkers();
    desk.run("decode quiet.cf32 --no-levelling");

    let octets = std::fs::read(desk.path("quiet.cf32")).unwrap();
    let numbers: Vec<f32> = octets.as_chunks().0.iter().map(|&number| f32::from_le_bytes(number)).collect();
    let samples: Vec<_> = numbers.chunks(2).map(|pair| p25flow::Complex32::new(pair[0], pair[1])).collect();

    let mut own: Vec<i16> = Vec::new();
    for frame in p25flow::decode_samples(&samples, &p25flow::Config::default()).unwrap() {
        if let FrameContent::Voice(voice) = frame.content {
            own.extend(voice.speech.unwrap().samples.iter());
        }
    }
    assert!(decibels(&own) < -40.0 && recorded(&desk, "calls") == own);
}

#[test]
fn the_settings_key_does_what_the_flag_does() {
    let desk = Desk::new();
    desk.run("generate site site.cf32 --seconds 16 --carriers 1 --rate 96k");
    desk.write("own.toml", "version = 1\n[output]\nno_levelling = true\n");
    for (folder, flags) in [("levelled", ""), ("flag", "--no-levelling"), ("key", "--settings own.toml")] {
        desk.run(&format!("trunk site.cf32 --rate 96k --center 852M --out {folder} {flags}"));
    }

    assert!(recorded(&desk, "key") == recorded(&desk, "flag"));
    assert!(recorded(&desk, "key") != recorded(&desk, "levelled"));
}

#[test]
fn every_shipped_receiver_that_records_levels_but_the_experiment() {
    for (name, text) in receivers::files().filter(|(_, text)| text.contains("> recorder")) {
        assert_eq!(text.contains("tracker > leveller > recorder"), name != "vocoder_fec", "{name}");
    }
}
