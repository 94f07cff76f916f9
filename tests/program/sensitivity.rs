//! `lab sensitivity`: sweeps of any parameter, and comparisons.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::harness::*;

type Row = BTreeMap<String, String>;

fn rows(desk: &Desk) -> Vec<Row> {
    csv::Reader::from_path(desk.path("sensitivity.csv")).unwrap().deserialize().map(Result::unwrap).collect()
}

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

#[test]
#[cfg_attr(windows, ignore = "no file can have angle brackets in its name")]
fn receivers_and_variants_meet_the_same_noise() {
    let desk = Desk::new();
    desk.write("<one>.toml", include_str!("../../flowgraphs/phase1.toml"));
    let run = desk.run(
        "lab sensitivity lsm-voice --from 1 --to 5 --step 2 --seconds 3 --json --receiver shipped --receiver <one>.toml \
         --variant golay.decision=hard \
         --variant @echo:hamming.type=command --variant @echo:hamming.item=codeword --variant @echo:hamming.command=cat",
    );

    let rows = rows(&desk);
    let recovered = |name: &str| -> Vec<f64> {
        rows.iter().filter(|row| row["receiver"] == name).map(|row| number(row, "recovered")).collect()
    };
    assert_eq!(rows.len(), 12);
    assert_eq!(recovered("<one>.toml"), recovered("shipped"));
    assert_eq!(recovered("'@echo"), recovered("shipped"));
    assert!(recovered("golay.decision=hard")[0] < recovered("shipped")[0]);

    let hard: Value = serde_json::from_str(run.text().lines().nth(2).unwrap()).unwrap();
    let [low, level, high] = ["threshold_low", "ebn0_db", "threshold_high"].map(|key| hard[key].as_f64().unwrap());
    assert!(low < level && level < high, "{hard}");

    let plot = std::fs::read_to_string(desk.path("sensitivity.svg")).unwrap();
    assert!(plot.contains("&lt;one&gt;.toml"));
    assert_eq!(plot.matches("<polygon").count(), 4);

    let table = std::fs::read_to_string(desk.path("sensitivity.csv")).unwrap();
    assert!(table.starts_with("mode,ebn0_db,sent,recovered,invented,"));
}

#[test]
fn any_parameter_is_swept() {
    let desk = Desk::new();
    let sweeps = [
        "neighbour.level_db --from 0 --to 90 --step 90",
        "resampler.offset --from 0 --to 12000 --step 12000",
        "simulcast.towers=[{delay_us=@,level_db=0,beat=40}] --from 0 --to 400 --step 400 --set simulcast.type=simulcast",
    ];
    for sweep in sweeps {
        let run = desk.run(&format!("lab sensitivity c4fm-control --seconds 2 --ebn0 20 --sweep {sweep}"));

        let rows = rows(&desk);
        assert!(number(&rows[0], "share_low") > number(&rows[1], "share_high"), "{}", run.text());
        assert_eq!(number(&rows[1], "ebn0_db"), 20.0);
    }
}

#[test]
fn losses_in_bursts_widen_the_interval() {
    let desk = Desk::new();
    // The interval's width over that of independent trials.
    let widening = |channel: &str| {
        desk.run(&format!("lab sensitivity lsm-voice --seconds 10 {channel}"));
        let row = &rows(&desk)[0];
        let share = number(row, "share");
        let plain = 2.0 * 1.96 * (share * (1.0 - share) / number(row, "sent")).sqrt();
        (number(row, "share_high") - number(row, "share_low")) / plain
    };

    assert!((1.0..1.7).contains(&widening("--from 3 --to 3 --set golay.decision=hard")));
    assert!(widening("--from 5 --to 5 --doppler 0.5") > 2.0);
}

#[test]
fn a_wrong_sweep_is_refused_before_anything_is_measured() {
    let desk = Desk::new();
    let cases = [
        ("--sweep sync.treshold", "did you mean `threshold`"),
        ("--sweep sync.threshold --to 2", "out of range"),
        ("--sweep sync.threshold=1", "with @"),
        ("--set noise.ebn0_db=3", "--ebn0"),
        ("--variant shipped:golay.decision=hard", "another name"),
    ];
    for (flags, expected) in cases {
        let error = desk.refusal(&format!("lab sensitivity {flags}"));
        assert!(error.contains(expected), "{error}");
        assert!(!desk.path("sensitivity.csv").exists());
    }
}
