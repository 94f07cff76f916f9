//! Taps as the input of `decode`, sound and damaged.

use p25flow::flowgraphs::{Registry, receivers};
use rand::{Rng, SeedableRng, seq::IndexedRandom};
use serde_json::{Value, json};

use crate::harness::*;

const PLACES: [(&str, &str); 11] = [
    ("framer", "dibit"),
    ("noise", "sample"),
    ("resampler", "sample"),
    ("demodulator", "symbols"),
    ("sync", "segment"),
    ("descrambler", "segment"),
    ("golay", "codeword"),
    ("reed_solomon", "codeword"),
    ("parser", "event"),
    ("tracker", "event"),
    ("recorder", "event"),
];

/// Runs a shipped loop, with its calls going to `first`, and taps it all along. Returns the names of the taps.
fn tap_everywhere(desk: &Desk, name: &str) -> Vec<String> {
    let mut graph = receivers::shipped(name).unwrap();
    graph.set("phrases", "turns", 1).unwrap();
    graph.set("recorder", "out", desk.path("first")).unwrap();

    let mut taps = Vec::new();
    for (block, item) in PLACES {
        if graph.blocks().any(|(name, _)| name == block) {
            let tap = format!("{block}_tap");
            graph.add(&tap, "tap");
            graph.set(&tap, "item", item).unwrap();
            graph.set(&tap, "path", desk.path(&tap)).unwrap();
            graph.connect(&format!("{block} > {tap}")).unwrap();
            taps.push(tap);
        }
    }
    graph.run(&Registry::builtin(), Default::default(), &Default::default()).unwrap();
    taps
}

#[test]
fn decode_takes_a_tap_from_anywhere_in_either_phase() {
    for name in ["phase1_loop", "phase2_loop"] {
        let desk = Desk::new();
        let taps = tap_everywhere(&desk, name);
        let sounds = |folder: &str| {
            let mut sounds: Vec<Vec<i16>> = desk.files(folder, "wav").iter().map(|path| desk.audio(path)).collect();
            sounds.sort();
            sounds
        };
        let first = sounds("first");
        assert!(!first.is_empty());

        for (index, tap) in taps.iter().enumerate() {
            let run = desk.run(&format!("decode {tap} --json --out {tap}_calls"));
            assert_eq!(run.calls().len(), first.len(), "{name} {tap}");
            assert!(run.calls().iter().any(|call| call.0 == 101), "{name} {tap}");

            // From the demodulator on, the same blocks meet the same items, until the leveller delays the voice.
            let again = sounds(&format!("{tap}_calls"));
            if tap == "recorder_tap" {
                assert_as_long_and_loud(&again.concat(), &first.concat());
            } else if index >= 3 {
                assert!(again == first, "{name} {tap}");
            }
        }
    }
}

#[test]
fn a_tap_that_decode_cannot_use_is_refused_with_the_reason() {
    let desk = Desk::new();
    desk.write("bits", "{\"p25flow_tap\":1,\"item\":\"bit\"}\n");
    desk.write("new", "{\"p25flow_tap\":2,\"item\":\"sample\"}\n");

    assert!(desk.refusal("decode bits").contains("`replay` block"));
    assert!(desk.refusal("decode bits --rate 48k").contains("leave out --rate"));
    assert!(desk.refusal("decode new").contains("version 2"));
}

/// Puts something odd somewhere within `value`.
fn damage(value: &mut Value, rng: &mut impl Rng) {
    let numbers = [0, 1, 3, 11, 63, 127, -128, 255, 65_535, 9_999_999, 999_999_999, i64::from(u32::MAX)];
    match value {
        Value::Object(fields) if !fields.is_empty() => {
            let place = rng.random_range(0..fields.len());
            damage(fields.values_mut().nth(place).unwrap(), rng);
        }
        Value::Array(list) if !list.is_empty() => match rng.random_range(0..3) {
            0 => list.truncate(rng.random_range(0..list.len())),
            1 => list.iter_mut().for_each(|item| damage(item, rng)),
            _ => {
                let place = rng.random_range(0..list.len());
                damage(&mut list[place], rng);
            }
        },
        Value::Bool(flag) => *flag = !*flag,
        _ => *value = json!(numbers.choose(rng)),
    }
}

/// Damages about half of a tap's items, each in some way that its reader still accepts.
fn damaged<T: p25flow::blocks::Wire>(tap: &str, rng: &mut impl Rng) -> String {
    let mut lines = tap.lines().map(|line| format!("{line}\n"));
    let header = lines.next().unwrap();

    let attempt = |line: String| {
        let mut item: Value = serde_json::from_str(&line).unwrap();
        damage(&mut item, rng);
        let changed = format!("{item}\n");
        if rng.random() && T::decode(changed.as_bytes()).is_ok() { changed } else { line }
    };
    header + &lines.map(attempt).collect::<String>()
}

#[test]
fn no_item_that_is_accepted_panics_a_later_block() {
    use p25flow::core::stream::{Codeword, Event, Segment, Symbols};

    let mut rng = rand_pcg::Pcg32::seed_from_u64(1);
    for name in ["phase1_loop", "phase2_loop"] {
        let desk = Desk::new();
        for tap in tap_everywhere(&desk, name).iter().skip(3) {
            let text = std::fs::read_to_string(desk.path(tap)).unwrap();
            let (_, item) = PLACES.into_iter().find(|(block, _)| tap.starts_with(block)).unwrap();

            for _ in 0..2 {
                let text = match item {
                    "symbols" => damaged::<Symbols>(&text, &mut rng),
                    "segment" => damaged::<Segment>(&text, &mut rng),
                    "codeword" => damaged::<Codeword>(&text, &mut rng),
                    _ => damaged::<Event>(&text, &mut rng),
                };
                desk.write("damaged", text);
                desk.run("decode damaged --frames");
            }
        }
    }
}
