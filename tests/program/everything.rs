//! `p25flow trunk --everything`.

use serde_json::Value;

use crate::{harness::*, town::*};

const NORTH: Tower = Tower { site: 1, nac: 0x3A1 };
const SOUTH: Tower = Tower { site: 2, nac: 0x3A2 };
const NAC: u16 = 0x293;

fn names(run: &Run) -> Vec<String> {
    let name = |found: &Value| found["name"].as_str().unwrap().to_owned();
    let mut names: Vec<String> = run.events("system_found").iter().map(name).collect();
    names.sort();
    names
}

/// Two sites with a call each, a repeater, and three things that are not P25.
fn county(error: i64) -> Town {
    let mut town = Town::new(error);
    town.control(NORTH, 1, 0.0..4.0, &[(1.0, 2, 101)]);
    town.speak(hertz(2), 1.1, 101, NORTH.nac);
    town.control(SOUTH, 12, 0.0..4.0, &[(1.5, 14, 201)]);
    town.speak(hertz(14), 1.6, 201, SOUTH.nac);
    town.speak(hertz(5), 0.1, 1, NAC);

    town.analogue(hertz(7), 0.0, 4.0, 2500.0);
    town.analogue(hertz(9) + 900, 0.0, 4.0, 0.0);
    town.other_digital(hertz(10), 0.0, 4.0);
    town
}

#[test]
fn every_system_is_recorded_under_its_own_name_whatever_the_radios_error() {
    for error in [-8000, 0, 3100] {
        let desk = Desk::new();
        let run = county(error).trunk(&desk, 4.0, "--everything");

        let expected = [found(hertz(5), 1), filed(&NORTH.name(), hertz(2), 101), filed(&SOUTH.name(), hertz(14), 201)];
        assert_eq!(whole_calls(&run), expected, "{error}");
        assert_eq!(names(&run), [NORTH.name(), SOUTH.name(), found(hertz(5), 1).0]);
        assert!(!run.stderr.to_lowercase().contains("warn"), "{}", run.stderr);

        for (name, ..) in expected {
            let [record] = &desk.files(format!("calls/{name}"), "json")[..] else { panic!("{name}") };
            assert_eq!(desk.json(&record.to_str().into())["short_name"], name);
        }
    }
}

#[test]
fn named_systems_keep_their_names_and_the_last_table_narrows_the_rest() {
    let desk = Desk::new();
    let systems = format!(
        "[[system]]\nname = 'north'\ncontrol = [{}]\n[[system]]\nname = 'roads'\nconventional = [{}]\n",
        hertz(1),
        hertz(5)
    );
    let named = [filed("roads", hertz(5), 1), filed("north", hertz(2), 101)];

    desk.write("all.toml", format!("version = 1\neverything = true\n{systems}"));
    let run = county(1000).trunk(&desk, 4.0, "--settings all.toml");
    assert_eq!(whole_calls(&run), [&named[..], &[filed(&SOUTH.name(), hertz(14), 201)]].concat());
    assert_eq!(names(&run), [SOUTH.name()]);

    desk.write("some.toml", format!("version = 1\n{systems}[[system]]\ndeny = [101, 201]\n"));
    assert_eq!(whole_calls(&county(1000).trunk(&desk, 4.0, "--settings some.toml --everything")), named);
}

#[test]
fn a_sites_voice_is_never_conventional_even_before_its_grant_or_without_one() {
    let mut town = Town::new(0);
    town.control(NORTH, 1, 0.0..10.0, &[(1.6, 4, 101)]);
    town.speak(hertz(4), 0.6, 101, NORTH.nac);
    town.speak(hertz(4), 7.0, 102, NORTH.nac);

    let run = town.trunk(&Desk::new(), 10.0, "--everything");
    assert_eq!(whole_calls(&run), [filed(&NORTH.name(), hertz(4), 101)]);
    assert_eq!(names(&run), [NORTH.name()]);
}

#[test]
fn a_site_that_comes_late_moves_and_returns_stays_one_system() {
    let mut town = Town::new(2000);
    town.control(NORTH, 1, 4.0..7.0, &[(4.5, 4, 101)]);
    town.control(NORTH, 9, 7.0..10.0, &[(7.5, 5, 102)]);
    town.control(NORTH, 12, 26.0..29.0, &[(26.5, 4, 103)]);
    let calls = [(4.6, 4, 101), (7.6, 5, 102), (26.6, 4, 103)];
    for (start, channel, talkgroup) in calls {
        town.speak(hertz(channel), start, talkgroup, NORTH.nac);
    }

    let run = town.trunk(&Desk::new(), 29.0, "--everything");
    assert_eq!(whole_calls(&run), calls.map(|(_, channel, talkgroup)| filed(&NORTH.name(), hertz(channel), talkgroup)));
    assert_eq!(names(&run), [NORTH.name()]);
}

#[test]
fn p25_that_follows_analogue_speech_on_a_channel_is_whole() {
    let mut town = Town::new(0);
    for channel in 0..5 {
        let change = 2.0 + 0.2 * f64::from(channel);
        town.analogue(hertz(2 * channel), 0.0, change, 2500.0);
        town.speak(hertz(2 * channel), change, 1, NAC);
    }

    let run = town.trunk(&Desk::new(), 4.5, "--everything");
    assert_eq!(whole_calls(&run), [0, 2, 4, 6, 8].map(|channel| found(hertz(channel), 1)));
}

#[test]
fn weak_vhf_channels_get_their_own_raster() {
    let channels = [154_785_000, 154_807_500, 154_852_500];
    let mut town = Town::with(154_800_000, 400, 6.0);
    for (turn, frequency) in (1..).zip(channels) {
        town.speak(frequency, 0.3 * f64::from(turn), 1, NAC);
    }

    let run = town.trunk(&Desk::new(), 2.5, "--everything");
    assert_eq!(whole_calls(&run), channels.map(|frequency| found(frequency, 1)));
}

#[test]
fn the_block_takes_it_as_a_parameter() {
    let desk = Desk::new();
    county(0).record(&desk, 4.0);

    let source = format!("--set source.path=band.cf32 --set source.rate={RATE} --set source.center={CENTER}");
    let run = desk.run(&format!("run trunk {source} --set site.everything=true --json"));
    assert_eq!(whole_calls(&run).len(), 3);
}

#[test]
fn the_last_number_goes_to_a_new_system_only_once_the_old_is_long_gone() {
    let mut town = Town::new(0);
    for (start, channel) in [(0.1, 1), (6.0, 3), (66.0, 5)] {
        town.speak(hertz(channel), start, 1, NAC);
    }

    let desk = Desk::new();
    let idle = format!("[[system]]\nconventional = [{}]\n", hertz(15));
    desk.write("crowd.toml", format!("version = 1\neverything = true\n{}", idle.repeat(254)));

    let run = town.trunk(&desk, 68.0, "--settings crowd.toml");
    assert_eq!(whole_calls(&run), [found(hertz(1), 1), found(hertz(5), 1)]);
    assert!(run.events("call").iter().all(|call| call["system"] == 255));
    assert_eq!(desk.files(format!("calls/conventional-{}", hertz(5)), "wav").len(), 1);
    assert!(run.stderr.contains("the rest are not recorded"), "{}", run.stderr);
}
