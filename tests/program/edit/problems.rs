//! Mistakes: all of them, where they lie, in the checker's words, and with their fixes.

use super::*;

const MISTAKEN: &str = r#"version = 1
connect = [
    "phrases > framer > modulator > noise > resampler > demodulator > deinterleaver > golay > parsr",
    "parser > null_sink",
    "modulator > rx.inptu",
    "rx > events",
]

[variables]
level = 9

[blocks]
phrases = { trns = 1 }
framer = { type = "phase1_framr" }
modulator = {}
noise = { ebn0_db = "$levl" }
resampler = {}
demodulator = { type = "differential_demodulator" }
deinterleaver = {}
golay = {}
parser = { type = "message_parser" }
null_sink = {}
rx = { type = "shipped:receiver" }
events = {}
"#;

fn problems(document: &Value) -> Vec<Value> {
    document["outline"]["problems"].as_array().unwrap().clone()
}

#[test]
fn every_mistake_is_shown_at_once_as_run_words_it_and_its_fix_mends_it() {
    let desk = new_desk();
    let editor = Editor::on(&desk, MISTAKEN);
    let document = editor.get("document");
    let all = problems(&document);

    let places = [("phrases", "trns", 13), ("framer", "type", 14), ("noise", "ebn0_db", 16)];
    for (block, parameter, line) in places {
        let here: Vec<&Value> = all.iter().filter(|problem| problem["block"] == block).collect();
        assert!(here.len() == 1 && here[0]["parameter"] == parameter && here[0]["line"] == line, "{here:?}");
    }
    assert!(all.iter().any(|problem| problem["block"] == "parser" && problem["port"] == "input"));
    let mismatch = all.iter().find(|problem| problem["fix"]["type"] == "sync_correlator").unwrap();
    assert_eq!(document["outline"]["wires"][mismatch["wire"].as_u64().unwrap() as usize]["item"], "Symbols");

    let mut fixes = 0;
    while let Some(first) = problems(&editor.get("document")).first() {
        editor.act("save");
        let run = desk.command("run graph.toml").current_dir(desk.path("work")).output().unwrap();
        assert!(Run::from(run).stderr.contains(first["text"].as_str().unwrap()), "{first}");

        editor.edit(first["edits"].clone());
        fixes += 1;
        assert!(fixes < 20, "{first}");
    }
    assert_eq!(fixes, 7);
}

#[test]
fn each_cycle_and_each_missing_parameter_is_a_problem_and_a_site_shows_its_carriers() {
    let desk = new_desk();
    let editor = Editor::start(&desk, "trunk");
    let document = editor.get("document");
    let blocks = document["outline"]["blocks"].as_array().unwrap();
    assert!(blocks.iter().any(|block| block["id"] == "site/golay" && block["site"] == "site"));
    assert!(problems(&document).len() == 1 && problems(&document)[0]["parameter"] == "path");

    let text =
        "version = 1\nconnect = [\"agc > scale > agc\", \"delay > delay\"]\n[blocks]\nagc = {}\nscale = {}\ndelay = {}";
    let cycles = problems(&editor.write(text));
    assert_eq!(cycles.iter().map(|problem| &problem["wire"]).collect::<Vec<_>>(), [1, 2], "{cycles:?}");
}

#[test]
fn a_thousand_blocks_are_edited() {
    let names: Vec<String> = (0..998).map(|number| format!("s{number}")).collect();
    let blocks: String = names.iter().map(|name| format!("{name} = {{ type = \"scale\" }}\n")).collect();
    let chain = format!("signal_source > {} > null_sink", names.join(" > "));
    let text =
        format!("version = 1\nconnect = [\"{chain}\"]\n[blocks]\nsignal_source = {{}}\nnull_sink = {{}}\n{blocks}");

    let desk = new_desk();
    let document = Editor::on(&desk, text).edit(json!([{ "op": "swap", "block": "s500", "type": "golay" }]));
    assert_eq!(document["outline"]["wires"].as_array().unwrap().len(), 999);
    assert_eq!(problems(&document).len(), 2);
}
