//! Channels that have no control channel.

use serde_json::{Value, json};

use crate::{harness::*, town::*};

const NAC: u16 = 0x293;

fn tags(run: &Run) -> Vec<Value> {
    run.events("call").iter().map(|call| call["talkgroup_tag"].clone()).collect()
}

#[test]
fn channels_on_one_talkgroup_stay_apart_and_whole_on_a_radio_that_is_off() {
    for error in [0, -5000, 5500] {
        let mut town = Town::new(error);
        for channel in 3..7 {
            town.speak(hertz(channel), 0.1 * f64::from(channel - 3), 1, NAC);
        }

        let flags = format!("--conventional {},{},{}", hertz(3), hertz(4), hertz(6));
        let run = town.trunk(&Desk::new(), 2.0, &flags);
        assert_eq!(whole_calls(&run), [3, 4, 6].map(|channel| filed("p25", hertz(channel), 1)), "{error}");
        assert_eq!(run.stderr.matches("control channel").count(), 0, "{}", run.stderr);
    }
}

#[test]
fn a_site_reveals_a_greater_error_to_the_channels_beside_it() {
    let mut town = Town::new(-9000);
    town.control(Tower { site: 1, nac: 0x3A1 }, 2, 0.0..6.0, &[]);
    town.speak(hertz(8), 4.0, 1, NAC);
    town.speak(hertz(9), 4.1, 2, NAC);

    let run = town.trunk(&Desk::new(), 6.0, &format!("--control {} --conventional {}", hertz(2), hertz(8)));
    assert_eq!(whole_calls(&run), [filed("p25", hertz(8), 1)]);
}

#[test]
fn a_spur_and_analogue_speech_on_the_channel_cost_no_call() {
    let mut town = Town::new(0);
    town.add(hertz(3) + 900, 0.0, vec![0.1.into(); 8 * 48_000]);
    town.analogue(hertz(3) - 3000, 0.0, 2.0, 2500.0);
    town.speak(hertz(3) + 1500, 2.0, 1, NAC);
    town.speak(hertz(3), 6.6, 2, NAC);

    let run = town.trunk(&Desk::new(), 8.0, &format!("--conventional {}", hertz(3)));
    assert_eq!(whole_calls(&run), [filed("p25", hertz(3), 1), filed("p25", hertz(3), 2)]);
}

#[test]
fn the_squelch_costs_no_weak_frame_even_beside_a_strong_neighbour() {
    for (ebn0_db, neighbour) in [(3.0, 0.0), (4.0, 18.0)] {
        let mut town = Town::with(CENTER, 0, ebn0_db);
        for turn in 0..3 {
            let start = 0.5 + 5.5 * f64::from(turn);
            town.speak(hertz(3), start, 1, NAC);
            town.add(hertz(4), start, speech(2, NAC).into_iter().map(|sample| sample * neighbour));
        }

        let desk = Desk::new();
        let input = town.record(&desk, 13.0);
        let frames = |line: String| {
            let frames = desk.run(&line).events("voice_frame");
            frames.iter().filter(|frame| frame["lost"] == false).count()
        };
        let open = frames(format!("decode {input} --offset={} --json --frames", hertz(3) as i64 - CENTER as i64));
        let squelched = frames(format!("trunk {input} --conventional {} --json --frames", hertz(3)));
        assert!(open > 100 && squelched >= open, "{squelched} of {open} at {ebn0_db} dB");
    }
}

#[test]
fn a_channel_file_names_numbers_and_filters() {
    let mut town = Town::new(0);
    for channel in 1..6 {
        town.speak(hertz(channel), 0.1 * f64::from(channel), 1, NAC);
    }
    town.speak(hertz(1), 1.6, 1, 0x111);

    let desk = Desk::new();
    let rows = [
        "TG Number,Frequency,Tone,Alpha Tag,Description,Enable,NAC".to_owned(),
        format!("300,{},293 NAC,Fire,Fire dispatch,true,", hertz(1) as f64 / 1e6),
        format!(",{},94.8,Roads,,,F7E", hertz(2)),
        format!("302,{},,Off,,false,", hertz(3)),
        format!("303,{},,Other,,,$111", hertz(4)),
        format!("304,{},,Mistyped,,,29G", hertz(5)),
    ];
    desk.write("channels.csv", rows.join("\n"));

    let run = town.trunk(&desk, 3.0, "--channels channels.csv");
    assert_eq!(whole_calls(&run), [filed("p25", hertz(1), 300), filed("p25", hertz(2), 1)]);
    assert_eq!(tags(&run), ["Fire", "Roads"]);
    assert_eq!(run.stderr.matches("channels.csv:6: NAC").count(), 1, "{}", run.stderr);

    let record = desk.json(&run.events("call")[0]["record"]);
    assert_eq!([&record["talkgroup"], &record["talkgroup_description"]], [&json!(300), &json!("Fire dispatch")]);

    let source = format!("--set source.path=band.cf32 --set source.rate={RATE} --set source.center={CENTER}");
    let lists = "--set site.channels=channels.csv --set recorder.channels=channels.csv";
    assert_eq!(tags(&desk.run(&format!("run trunk {source} {lists} --json"))), ["Fire", "Roads"]);
}

#[test]
fn a_list_that_leaves_nothing_to_receive_is_refused() {
    let desk = Desk::new();
    let input = Town::new(0).record(&desk, 0.1);
    desk.write("none.csv", "Frequency\n8.52E+08\n");

    assert!(desk.refusal(&format!("trunk {input} --channels none.csv")).contains("in line 2"));
    assert!(desk.refusal(&format!("trunk {input} --conventional 460M")).contains("460 MHz are outside"));
}

#[test]
fn imported_channels_keep_their_numbers_and_so_their_restrictions() {
    let mut town = Town::new(0);
    for channel in 1..5 {
        town.speak(hertz(channel), 0.1 * f64::from(channel), 1, NAC);
    }
    let desk = Desk::new();
    town.record(&desk, 2.0);

    desk.write("known.csv", "Decimal,Alpha Tag\n2,Second\n");
    desk.write("channels.csv", format!("TG Number,Frequency,Enable\n40,{},\n41,{},false\n", hertz(3), hertz(4)));
    let listed = json!({
        "shortName": "listed",
        "type": "conventionalP25",
        "channels": [hertz(1), hertz(2)],
        "talkgroupsFile": "known.csv",
        "recordUnknown": false,
    });
    let from_file = json!({ "shortName": "file", "type": "conventionalP25", "channelFile": "channels.csv" });
    let source = json!({ "driver": "iqfile", "iqFile": "band.cf32", "center": CENTER, "rate": RATE });
    desk.write("config.json", json!({ "sources": [source], "systems": [listed, from_file] }).to_string());

    desk.run("import config.json settings.toml");
    let run = desk.run("trunk --settings settings.toml --json");
    assert_eq!(whole_calls(&run), [filed("listed", hertz(2), 2), filed("file", hertz(3), 40)]);
}
