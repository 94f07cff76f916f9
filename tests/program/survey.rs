//! `p25flow survey`.

use crate::{harness::*, town::*, tunable};

const NORTH: Tower = Tower { site: 1, nac: 0x3A1 };
const FAR: Tower = Tower { site: 2, nac: 0x3A2 };
const SECONDS: f64 = 4.0;

/// Two sites further apart than a band is wide, and a repeater, through a radio that shows everything 4 kHz high.
fn county(center: u64) -> Town {
    let mut town = Town::with(center, 4000, 22.0);
    let reaches = |channel: u16| hertz(channel).abs_diff(center) < 110_000;

    if reaches(1) {
        town.control(NORTH, 1, 0.0..SECONDS, &[(1.0, 2, 101), (1.1, 2, 101), (2.5, 16, 102)]);
    }
    if reaches(26) {
        town.control(FAR, 26, 0.0..SECONDS, &[]);
    }
    for (channel, start, talkgroup, nac) in [(2, 1.1, 101, NORTH.nac), (5, 0.1, 1, 0x293), (16, 2.6, 102, NORTH.nac)] {
        if reaches(channel) {
            town.speak(hertz(channel), start, talkgroup, nac);
        }
    }
    town
}

#[test]
fn a_recording_gives_a_table_and_settings_that_record_it() {
    let desk = Desk::new();
    let input = county(CENTER).record(&desk, SECONDS);
    std::fs::create_dir(desk.path("elsewhere")).unwrap();

    let run = desk.run(&format!("survey {input} --save elsewhere/found.toml"));
    let rows: Vec<Vec<&str>> = run
        .text()
        .lines()
        .map(|line| line.split("  ").map(str::trim).filter(|cell| !cell.is_empty()).collect())
        .collect();
    assert_eq!(rows[1][..3], ["851.925", "WACN BEE00, system 3A7, RFSS 1, site 1, NAC 3A1", "C4FM"], "{}", run.text());
    assert_eq!(rows[1][4..], ["2", "0%", "851.9375 852.1125"]);
    assert_eq!(rows[2][..2], ["851.975", "conventional, NAC 293"]);
    assert!(rows[1][3].parse::<u8>().unwrap() > 60 && rows[4][0].contains("-4.7 ppm"), "{}", run.text());
    assert!(!run.stderr.contains("warning"), "{}", run.stderr);

    let recorded = desk.run("trunk --settings elsewhere/found.toml --json");
    let expected = [found(hertz(5), 1), filed(&NORTH.name(), hertz(2), 101), filed(&NORTH.name(), hertz(16), 102)];
    assert_eq!(whole_calls(&recorded), expected);
    assert!(desk.refusal(&format!("survey {input} --save elsewhere/found.toml")).contains("exists"));
}

#[test]
fn a_radio_is_swept_over_a_range_wider_than_its_band() {
    let desk = Desk::new();
    let port =
        tunable::serve(RATE, |center| tunable::octets(&county(center).render(SECONDS)[..(SECONDS * RATE) as usize]));

    let range = format!("{}:{}", hertz(0), hertz(28));
    let run = desk.run(&format!(
        "survey rtl_tcp://127.0.0.1:{port} --rate 240k --range {range} --dwell 2 --save found.toml --json"
    ));

    let sites: Vec<_> = run.events("site").iter().map(|site| (site["control"].clone(), site["site"].clone())).collect();
    assert_eq!(sites, [(hertz(1).into(), 1.into()), (hertz(26).into(), 2.into())], "{}", run.text());

    // The first site's far voice channel is not taken for a repeater.
    let channels: Vec<_> = run.events("conventional").iter().map(|channel| channel["frequency"].clone()).collect();
    assert_eq!(channels, [hertz(5)], "{}", run.text());
    assert!((run.events("radio")[0]["ppm"].as_f64().unwrap() + 4.7).abs() < 0.2);

    let settings = std::fs::read_to_string(desk.path("found.toml")).unwrap();
    assert!(settings.contains(&format!("\nname = \"{}\"", NORTH.name())), "{settings}");
    assert!(settings.contains(&format!("\n# name = \"{}\"", FAR.name())), "{settings}");
}

#[test]
fn mistakes_and_an_empty_band_are_told_with_their_remedy() {
    let desk = Desk::new();
    let input = Town::new(0).record(&desk, 1.0);

    assert!(desk.attempt("survey sdr:dummy --range 851:869").stderr.contains("did you mean 851M?"));
    assert!(desk.attempt("survey sdr:dummy --range 869M:851M").stderr.contains("lower frequency first"));
    assert!(desk.refusal("survey band.cf32 --rate 240k").contains("--center"));
    assert!(desk.refusal(&format!("survey {input} --range 851M:852M")).contains("needs a radio"));

    assert!(desk.run(&format!("survey {input}")).stderr.contains("no P25 was found"));
    assert!(desk.refusal(&format!("survey {input} --save found.toml")).contains("nothing"));
    assert!(!desk.path("found.toml").exists());
}
