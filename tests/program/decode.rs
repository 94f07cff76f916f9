//! `decode`, `demo`, `generate` and `lab sensitivity`.

use p25flow::{
    Complex32,
    core::{
        dsp::channel::Noise,
        stream::{Modulation, Phase, Stage},
        transmit::{conversation, dibits, signal},
    },
};
use serde_json::json;

use crate::harness::*;

#[test]
fn the_demo_leaves_spoken_calls_of_both_phases_and_mutes_the_encrypted_one() {
    let desk = Desk::new();
    let calls = desk.run("demo --json").events("call");
    let kinds: Vec<_> = calls
        .iter()
        .map(|call| (call["slot"].as_u64(), call["encrypted"] == true, call["audio"].is_string()))
        .collect();
    for kind in [
        (None, false, true),
        (Some(0), false, cfg!(feature = "ambe")),
        (Some(1), false, cfg!(feature = "ambe")),
        (None, true, false),
    ] {
        assert!(kinds.contains(&kind), "{kinds:?}");
    }
    for file in desk.files("calls", "wav") {
        assert!(desk.audio(file).iter().any(|sample| sample.unsigned_abs() > 3000));
    }
}

#[test]
fn every_generated_mode_is_found_without_being_named() {
    let desk = Desk::new();
    for (mode, modulation) in [("c4fm", "c4fm"), ("cqpsk", "cqpsk"), ("lsm", "lsm"), ("phase2", "h_dqpsk")] {
        desk.run(&format!("generate {mode}-voice voice.cs16 --seconds 1.8 --ebn0 14 --offset -1500 --clock-error 30"));
        let run = desk.run("decode voice.cs16 --center 851.0125M --json --frames");
        assert_eq!(run.calls(), [(101, vec![7001], false, 90)], "{mode}");
        let (call, summary) = (&run.events("call")[0], &run.events("summary")[0]);
        assert_eq!((&call["frequency"], &call["slot"]), (&json!(851_012_500), &json!((mode == "phase2").then_some(0))));
        assert_eq!((&summary["modulation"], &summary["nac"]), (&json!(modulation), &json!(0x3A1)));
        assert!((summary["frequency_error"].as_f64().unwrap() + 1500.0).abs() < 40.0, "{summary}");
        assert_eq!(run.events("voice_frame").len(), 90);
        if mode != "phase2" || cfg!(feature = "ambe") {
            assert_eq!(desk.audio(call["audio"].as_str().unwrap()).len(), 90 * 160);
        } else {
            assert_eq!(desk.files("calls", "amb")[0].metadata().unwrap().len(), 4 + 90 * 8);
        }
        desk.run(&format!("generate {mode}-control control.sigmf-data --seconds 0.6"));
        let messages = desk.run("decode control.sigmf-meta --json --frames").events("message").len();
        assert_eq!(messages, if mode == "phase2" { 10 } else { 24 });
    }
}

#[test]
fn the_events_are_the_same_whatever_the_buffer_sizes() {
    let desk = Desk::new();
    let slots = [conversation(101, false, Some(0), 1, 1), conversation(102, false, Some(1), 1, 1)].concat();
    let both = [
        signal(conversation(100, false, None, 1, 1), Modulation::C4fm, IDENTITY),
        signal(slots, Modulation::HDqpsk, IDENTITY),
    ];
    desk.record("both.cf32", 48e3, &Noise::new(6.0, Phase::One, 1).run(&both.concat()));
    desk.run("generate site site.cu8 --seconds 10 --carriers 2 --rate 96k");
    for line in ["decode both.cf32", "trunk site.cu8 --rate 96k --center 852M"] {
        let outputs = ["1", "20000", "1000000"].map(|bytes| {
            _ = std::fs::remove_dir_all(desk.path("calls"));
            Run::from(
                desk.command(&format!("{line} --json --frames")).env("FUTURESDR_BUFFER_SIZE", bytes).output().unwrap(),
            )
        });
        assert!(outputs[0].calls().len() >= 2, "{line}: {}", outputs[0].stderr);
        assert!(outputs.iter().all(|run| run.stdout == outputs[0].stdout), "{line}");
    }
}

#[test]
fn people_get_a_line_for_each_new_fact_and_a_summary() {
    let desk = Desk::new();
    desk.run("generate site site.cu8 --seconds 3 --carriers 0 --rate 48k");
    let run = desk.run("decode site.cu8 --offset 12.5k");
    assert!(run.stderr.contains("48 kS/s is tried"), "{}", run.stderr);
    assert_eq!(run.text().matches("this is RFSS 1 site 7").count(), 1, "{}", run.text());
    for row in [
        "Modulation       C4FM (Phase 1)",
        "NAC              3A1",
        "Frequency error",
        "Signal quality",
        "Error rate",
        "Written",
    ] {
        assert!(run.text().contains(row), "{}", run.text());
    }
}

#[test]
fn a_bad_input_gets_one_line_that_names_it() {
    let desk = Desk::new();
    desk.write("empty.cu8", "");
    desk.write("text.wav", "this is no recording");
    // FutureSDR would panic on this file, which is none of its business.
    desk.write("config.toml", "log_level = 'chatty'");
    for name in ["missing.cu8", "empty.cu8", "text.wav", "."] {
        let run = desk.attempt(&format!("decode {name} --json"));
        assert!(
            !run.succeeded && run.stdout.is_empty() && run.stderr.lines().count() == 1 && run.stderr.contains(name),
            "{}",
            run.stderr
        );
    }
    desk.write("some.cu8", [128; 100]);
    assert!(desk.refusal("decode some.cu8 --offset 30k").contains("outside the sampled band"));
    assert!(desk.refusal("decode some.cu8 --rate 90M").contains("rate"));
    assert!(desk.refusal("trunk some.cu8").contains("--center"));
    assert!(desk.refusal("trunk some.cu8 --center 852M --control 860M").contains("outside the sampled band"));
    assert!(desk.run("decode some.cu8").stderr.contains("nothing was decoded"));
}

#[test]
fn a_wrong_rate_format_or_offset_gets_the_likely_one_named() {
    let desk = Desk::new();
    desk.run("generate c4fm-control narrow.cs16 --seconds 0.5 --ebn0 20");
    std::fs::copy(desk.path("narrow.cs16"), desk.path("misnamed.cu8")).unwrap();
    desk.run("generate site wide.cu8 --seconds 0.5 --carriers 0 --rate 96k --ebn0 25");
    for (line, advice) in [
        ("narrow.cs16 --rate 96k", "try --rate 48000"),
        ("misnamed.cu8", "try --format cs16"),
        ("wide.cu8", "try --rate 96000 --offset 12"),
    ] {
        let run = desk.run(&format!("decode {line}"));
        assert!(run.stderr.contains(advice), "{line}: {}", run.stderr);
    }
}

#[test]
fn a_recording_read_at_the_wrong_rate_gives_nothing_but_the_right_rate() {
    let desk = Desk::new();
    desk.run("generate site site.cu8 --seconds 3 --carriers 8");
    desk.run("generate c4fm-voice voice.cu8 --seconds 4 --ebn0 25");
    for (line, rate) in [("site.cu8", 2_400_000), ("voice.cu8 --rate 49k", 48_000), ("voice.cu8 --rate 47k", 48_000)] {
        let run = desk.run(&format!("decode {line} --json --frames"));
        assert_eq!(run.text().lines().count(), 1, "{line}: more than a summary");
        assert!(run.stderr.contains(&format!("try --rate {rate}")), "{line}: {}", run.stderr);
    }

    // So near the right rate, identifiers are flawless and all after them is noise.
    desk.run("generate lsm-control control.cu8 --seconds 2 --ebn0 25");
    let run = desk.run("decode control.cu8 --rate 47.5k");
    assert!(run.stderr.contains("try --rate 48000"), "{}", run.stderr);
}

#[test]
fn a_channel_is_found_six_kilohertz_off() {
    let desk = Desk::new();
    for (mode, hertz) in [("c4fm", -6000.0), ("phase2", 6000.0)] {
        desk.run(&format!("generate {mode}-voice voice.cs16 --seconds 1.8 --ebn0 14 --offset {hertz}"));
        let run = desk.run("decode voice.cs16 --json");
        assert_eq!(run.calls(), [(101, vec![7001], false, 90)], "{mode}");

        let measured = run.events("summary")[0]["frequency_error"].as_f64().unwrap();
        assert!((measured - hertz).abs() < 40.0, "{mode}: {measured}");
    }
}

#[test]
fn flawed_recordings_give_the_calls_that_the_clean_one_gives() {
    let desk = Desk::new();
    for (modulation, slot) in [(Modulation::C4fm, None), (Modulation::Lsm, None), (Modulation::HDqpsk, Some(1))] {
        let clean =
            Noise::new(15.0, Phase::One, 1).run(&signal(conversation(101, false, slot, 1, 1), modulation, IDENTITY));
        let calls = |flaw: fn(usize, Complex32) -> Complex32, cut: usize| {
            let octets: Vec<u8> = clean
                .iter()
                .enumerate()
                .map(|(at, &sample)| flaw(at, sample))
                .flat_map(|s| [s.re, s.im])
                .flat_map(f32::to_le_bytes)
                .collect();
            desk.write("take.cf32", &octets[..octets.len() - cut]);
            desk.run("decode take.cf32 --json").calls()
        };
        let expected = calls(|_, sample| sample, 0);
        assert_eq!(expected.len(), 1);
        let flaws: [fn(usize, Complex32) -> Complex32; 6] = [
            |_, sample| Complex32::new(sample.im, sample.re),
            |_, sample| sample + Complex32::new(3.0, -2.0),
            |_, sample| sample * 1e-6,
            |_, sample| sample * 1e4,
            |_, sample| Complex32::new(sample.re.clamp(-0.3, 0.3), sample.im.clamp(-0.3, 0.3)),
            |at, sample| if at % 20_000 < 500 { [f32::NAN, f32::INFINITY][at / 20_000 % 2].into() } else { sample },
        ];
        for (index, flaw) in flaws.into_iter().enumerate() {
            assert_eq!(calls(flaw, index), expected, "{modulation}, flaw {index}");
        }
    }
}

#[test]
fn discriminator_audio_dibits_and_stored_voice_give_the_same_call() {
    let desk = Desk::new();
    let events = conversation(101, false, None, 1, 1);
    let samples = signal(events.clone(), Modulation::C4fm, IDENTITY);
    let frequency: Vec<f32> = samples.windows(2).map(|pair| (pair[1] / pair[0]).arg()).collect();
    desk.write("op25.bin", dibits(events, Phase::One, IDENTITY));
    let reference = desk.run("decode op25.bin --json --frames");
    let hexes = |run: &Run| {
        run.events("voice_frame").iter().map(|frame| frame["hex"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(reference.calls().len(), 1);

    for (rate, channels, gain) in [(22_050, 1, 3e4), (44_100, 2, -3e4), (96_000, 1, 2e3)] {
        let spec = hound::WavSpec {
            channels,
            sample_rate: rate,
            bits_per_sample: 16,
            sample_format: hound::SampleFormat::Int,
        };
        let mut writer = hound::WavWriter::create(desk.path("tap.wav"), spec).unwrap();
        for at in (0..)
            .map(|index| f64::from(index) * 48e3 / f64::from(rate))
            .take_while(|&at| at < frequency.len() as f64 - 1.0)
        {
            let (early, late) = (frequency[at as usize], frequency[at as usize + 1]);
            let sample = (gain * (early + (late - early) * at.fract() as f32)) as i16;
            [0, sample][2 - usize::from(channels)..].iter().for_each(|&sample| writer.write_sample(sample).unwrap());
        }
        writer.finalize().unwrap();
        let run = desk.run("decode tap.wav --json --frames");
        assert_eq!((run.calls(), hexes(&run)), (reference.calls(), hexes(&reference)), "{rate}");
    }

    let record = |hex: &String| {
        [0].into_iter()
            .chain((0..22).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()))
            .collect::<Vec<u8>>()
    };
    desk.write("call.imb", [b".imb".to_vec(), hexes(&reference).iter().flat_map(record).collect()].concat());
    let audio = |run: &Run| desk.audio(run.events("call")[0]["audio"].as_str().unwrap());
    assert_eq!(audio(&desk.run("decode call.imb --json")), audio(&reference));

    let frames = (0..20).map(|index| json!({ "time": 20 * index, "hex": "38928490D433C0BE1B91844FF058A589D839" }));
    let mut stored = json!({ "protocol": "APCO25-PHASE1", "version": 2, "call_type": "GROUP", "from": "7", "to": "9", "frames": frames.collect::<Vec<_>>() });
    for encrypted in [false, true] {
        stored["encrypted"] = encrypted.into();
        desk.write("call.mbe", stored.to_string());
        let run = desk.run("decode call.mbe --json");
        assert_eq!(
            (run.calls(), run.events("call")[0]["audio"].is_null()),
            (vec![(9, vec![7], encrypted, 20)], encrypted)
        );
    }
}

#[test]
fn the_lab_shows_soft_decisions_beating_hard_ones() {
    let desk = Desk::new();
    let threshold = |more: &str| {
        let run = desk.run(&format!("lab sensitivity lsm-voice --from 0 --to 6 --step 2 --seconds 4 --json {more}"));
        serde_json::from_str::<serde_json::Value>(run.text()).unwrap()["ebn0_db"].as_f64().unwrap()
    };
    let (soft, hard) = (threshold(""), threshold("--set golay.decision=hard"));
    assert!(soft < 3.0 && hard > soft + 1.0, "{soft} {hard}");
    assert_eq!(std::fs::read_to_string(desk.path("sensitivity.csv")).unwrap().lines().count(), 5);
    assert!(std::fs::read_to_string(desk.path("sensitivity.svg")).unwrap().contains("lsm-voice"));
}

#[test]
fn the_manual_and_the_completions_cover_the_commands() {
    let desk = Desk::new();
    assert!(desk.run("man").text().contains(".SH \"P25FLOW LAB SENSITIVITY\""));
    assert!(desk.run("completions bash").text().contains("--talkgroups"));
}
