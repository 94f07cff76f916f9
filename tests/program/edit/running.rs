//! Running, live changes, and the editor's own end.

use super::*;

#[test]
fn live_parameters_reach_the_run_and_others_leave_it_stale() {
    let desk = new_desk();
    let editor = Editor::start(&desk, "");
    let live = |parameter: &str, value: f64| {
        editor.post("live", json!({ "block": "noise", "parameter": parameter, "value": value })).0
    };
    let corrected = || {
        let blocks = editor.get("wires")["blocks"].as_array().unwrap().clone();
        blocks
            .iter()
            .filter(|block| block["block"] == "golay")
            .filter_map(|block| block["corrected_bits"].as_u64())
            .sum::<u64>()
    };

    editor.edit(json!([set("noise", "ebn0_db", 40), set("simulcast", "towers", json!([]))]));
    assert_eq!(live("ebn0_db", 30.0), 422);
    assert_eq!(editor.act("run")["running"], true);
    assert_eq!([live("ebn0_db", 30.0), live("ebn0_db", 1e9), live("seed", 2.0)], [200, 422, 422]);

    editor.edit(json!([set("noise", "ebn0_db", 5), set("golay", "decision", "hard")]));
    assert_eq!(editor.get("run")["stale"], false);
    wait_for("errors", || corrected() > 200);

    editor.edit(json!([set("noise", "seed", 2)]));
    assert_eq!(editor.get("run")["stale"], true);
    assert_eq!(editor.act("stop")["running"], false);
}

#[test]
fn a_failed_run_is_reported_and_the_next_one_works() {
    let desk = new_desk();
    let editor = Editor::on(&desk, TONE.replace("signal_source = {}", "signal_source = { type = \"replay\" }"));
    let (status, answer) = editor.post("run", json!({}));
    assert!(status == 422 && answer["error"].as_str().unwrap().contains("needs `path`"), "{answer}");

    editor.edit(json!([set("signal_source", "path", "absent.tap")]));
    assert!(editor.run_once().as_str().unwrap().contains("absent.tap"));

    editor.write(TONE);
    assert_eq!(editor.run_once(), Value::Null);
}

#[test]
fn ctrl_c_finishes_the_run_and_tells_of_unsaved_changes() {
    let desk = new_desk();
    let untouched = Editor::on(&desk, TONE).interrupt();
    assert!(untouched.succeeded && !untouched.stderr.contains("unsaved"), "{}", untouched.stderr);

    let editor = Editor::on(&desk, TONE);
    editor.edit(json!([
        { "op": "swap", "block": "null_sink", "type": "sample_sink" },
        set("null_sink", "path", "tone.wav"),
        set("head", "count", 1_000_000_000),
    ]));
    editor.act("run");
    wait_for("samples", || desk.path("work/tone.wav").metadata().is_ok_and(|file| file.len() > 1000));

    let ended = editor.interrupt();
    assert!(ended.succeeded && ended.stderr.contains("unsaved changes"), "{}", ended.stderr);
    assert!(hound::WavReader::open(desk.path("work/tone.wav")).unwrap().duration() > 0);
    assert_eq!(read(&desk, "work/graph.toml"), TONE);
}
