//! What each edit does to the text.

use super::*;

const COMMENTED: &str = r#"# Mine.
version = 1

connect = [
    # The signal.
    "tone > scale > head",   # first
    "head > sink",   # second
]

[blocks]
# Where it starts.
tone   = { type = "signal_source", amplitude = 0.5 }   # quiet
# Louder.
scale = { factor = 2 }
head = { count = 1_000 }

# Where it ends.
[blocks.sink]
type = 'null_sink'   # for now
"#;

#[test]
fn each_edit_changes_only_what_it_must_and_is_undone() {
    let desk = new_desk();
    let editor = Editor::on(&desk, COMMENTED);
    let cases: [(Value, &[(&str, &str)]); 10] = [
        (set("tone", "amplitude", 0.25), &[("0.5", "0.25")]),
        (set("tone", "rate", "24k"), &[("0.5 }", "0.5, rate = \"24k\" }")]),
        (set("tone", "amplitude", ()), &[(", amplitude = 0.5", "")]),
        (
            json!({ "op": "rename", "block": "scale", "name": "gain" }),
            &[("> scale >", "> gain >"), ("scale = {", "gain = { type = \"scale\",")],
        ),
        (json!({ "op": "rename", "block": "sink", "name": "end" }), &[("> sink", "> end"), (".sink]", ".end]")]),
        (json!({ "op": "swap", "block": "scale", "type": "agc" }), &[("factor = 2", "type = \"agc\"")]),
        (
            json!({ "op": "delete", "block": "scale" }),
            &[("\"tone > scale > head\",   ", ""), ("scale = { factor = 2 }\n", "")],
        ),
        (
            json!({ "op": "insert", "type": "agc", "from": end("tone.output"), "to": end("scale.input") }),
            &[("tone > scale", "tone > agc > scale"), ("1_000 }\n", "1_000 }\nagc = {}\n")],
        ),
        (
            wire("tone.output", "head.input"),
            &[("scale > head\",   # first\n    \"head", "scale\",   # first\n    \"tone > head")],
        ),
        (
            json!({ "op": "variable", "name": "level", "toml": "0x10" }),
            &[("# for now\n", "# for now\n\n[variables]\nlevel = 0x10\n")],
        ),
    ];

    for (edit, changes) in cases {
        let expected = changes.iter().fold(COMMENTED.to_owned(), |text, (old, new)| text.replace(old, new));
        assert_eq!(editor.edit(json!([edit]))["text"], expected, "{edit}");
        assert_eq!(editor.act("undo")["text"], COMMENTED);
        assert_eq!(editor.act("redo")["text"], expected);
        assert_eq!(editor.act("undo")["modified"], false);
    }
}

#[test]
fn a_graph_built_from_nothing_reads_as_chains_and_runs_when_saved() {
    let desk = new_desk();
    let editor = Editor::start(&desk, "new.toml");
    for kind in
        ["phrases", "phase1_framer", "modulator", "shipped:receiver", "vocoder", "call_tracker", "events", "null_sink"]
    {
        editor.edit(json!([{ "op": "add", "type": kind }]));
    }
    assert_eq!(editor.edit(json!([{ "op": "add", "type": "null_sink" }]))["added"], "null_sink2");

    let document = editor.edit(json!([
           wire("phrases.output", "phase1_framer.input"),
           wire("call_tracker.output", "events.input"),
           wire("modulator.output", "receiver/resampler.input"),
           wire("receiver.output", "vocoder.input"),
    wire("vocoder.output", "call_tracker.input"),
           wire("phase1_framer.output", "modulator.input"),
           wire("modulator.output", "null_sink.input"),
           { "op": "delete", "block": "null_sink2" },
       ]));
    let chains = "connect = [
    \"phrases > phase1_framer > modulator > receiver > vocoder > call_tracker > events\",
    \"modulator > null_sink\",
]

[blocks]
phrases = {}
";
    assert!(editor.text().contains(chains), "{}", editor.text());
    assert_eq!(document["outline"]["problems"], json!([]));

    editor.act("save");
    assert_eq!(desk.run("run work/new.toml --json").calls()[0].0, 101);
}

#[test]
fn edits_follow_other_layouts_and_a_files_own_ports() {
    let desk = new_desk();
    let text = "version = 1\nconnect = [\"a > b > c > d\"]\n\n[inputs]\ninput = [\"a\"]\n\n[outputs]\noutput = \"d\" # out\n\n\
        [blocks]\na.type = \"agc\"\nb.type = \"agc\"\nb.level = 2\nc.type = \"agc\"\nd.type = \"agc\"\n";
    let editor = Editor::on(&desk, text);

    editor.edit(json!([
        { "op": "unwire", "from": end("b.output"), "to": end("c.input") },
        { "op": "rename", "block": "d", "name": "z" },
        set("b", "seconds", 1),
    ]));
    let expected = text.replace("b > c > d", "b\", \"c > z").replace("\"d\"", "\"z\"").replace("d.type", "z.type");
    assert_eq!(editor.text(), expected.replace("level = 2\n", "level = 2\nb.seconds = 1\n"));

    let document = editor.edit(json!([{ "op": "delete", "block": "a" }]));
    assert!(document["parsed"] == true && !editor.text().contains("input = "), "{document}");
}

#[test]
fn deleting_every_block_leaves_a_flowgraph_and_its_comments() {
    let desk = new_desk();
    let text = "version = 1\nconnect = [\n  'agc > scale' # one\n  , 'scale > agc' # two\n]\n\
        # three\n[blocks.agc]\n# four\n[blocks.scale]\n";
    let editor = Editor::on(&desk, text);

    let document = editor.edit(json!([{ "op": "delete", "block": "agc" }, { "op": "delete", "block": "scale" }]));
    assert!(document["parsed"] == true && document["outline"]["problems"] == json!([]), "{document}");
    assert_eq!(editor.text().matches('#').count(), 4, "{document}");
}

#[test]
fn edits_are_made_all_or_none_and_only_to_the_text_that_the_page_has_seen() {
    let desk = new_desk();
    let editor = Editor::on(&desk, TONE);

    assert_eq!(editor.try_edit(json!([set("head", "count", 5), set("absent", "count", 5)])).0, 422);
    assert_eq!(editor.try_edit(json!([{ "op": "rename", "block": "head", "name": "null_sink" }])).0, 422);
    assert_eq!(editor.post("edit", json!({ "revision": 7, "edits": [set("head", "count", 5)] })).0, 409);
    assert_eq!(editor.text(), TONE);

    let broken = editor.write("version = 1\nconnect = [");
    assert!(broken["parsed"] == false && broken["outline"]["problems"][0]["line"] == 2, "{broken}");
    assert_eq!(editor.try_edit(json!([set("head", "count", 5)])).0, 422);
    assert_eq!(editor.act("undo")["text"], TONE);
}
