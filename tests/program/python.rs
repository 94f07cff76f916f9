//! Blocks in Python, and its reader of taps.

use std::process::Command;

use p25flow::{
    blocks::runtime::Monitor,
    flowgraphs::{Graph, Registry, receivers},
};

use crate::harness::*;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/python");

fn make_python(graph: &mut Graph, block: &str, item: &str, script: &str) {
    graph.add(block, "command");
    graph.set(block, "item", item).unwrap();
    graph.set(block, "command", format!("python3 '{script}'")).unwrap();
}

/// Runs a loop, and returns the tap of the code words that leave its block `golay`, and the bits corrected there.
fn after_golay(desk: &Desk, mut graph: Graph) -> (String, u64) {
    graph.set("recorder", "out", desk.path("calls")).unwrap();
    graph.add("tap", "tap");
    graph.set("tap", "item", "codeword").unwrap();
    graph.set("tap", "path", desk.path("words.tap")).unwrap();
    graph.connect("golay > tap").unwrap();

    let monitor = Monitor::default();
    graph.run(&Registry::builtin(), Default::default(), &monitor).unwrap();
    (std::fs::read_to_string(desk.path("words.tap")).unwrap(), monitor.counts()["golay"].corrected_bits)
}

#[test]
#[ignore = "needs Python with NumPy"]
fn the_golay_decoder_in_python_agrees_with_ours_where_errors_are_few() {
    for name in ["phase1_loop", "phase2_loop"] {
        let desk = Desk::new();
        let mut graph = receivers::shipped(name).unwrap();
        graph.set("noise", "ebn0_db", 7).unwrap();
        graph.remove("simulcast");
        graph.remove("fading");
        let (ours, our_count) = after_golay(&desk, graph.clone());

        make_python(&mut graph, "golay", "codeword", &format!("{FOLDER}/golay.py"));
        let (theirs, their_count) = after_golay(&desk, graph);

        // The two rate their confidence differently, and only ours gives voice words their margins.
        let content = |tap: &str| -> Vec<String> {
            let pieces = tap.split(r#""margins":"#);
            let tap: String =
                pieces.map(|piece| piece.trim_start_matches(|c: char| "[0123456789nul,]".contains(c))).collect();
            let pieces = tap.split(r#""confidence":"#);
            pieces.map(|piece| piece.trim_start_matches(|c: char| c.is_ascii_digit()).to_owned()).collect()
        };
        assert!(content(&ours) == content(&theirs), "{name}");
        assert!(our_count > 0);
        assert_eq!(our_count, their_count);
    }
}

#[test]
#[ignore = "needs Python with NumPy"]
fn items_pass_through_numpy_unchanged_and_printing_does_no_harm() {
    let desk = Desk::new();
    let script = "
import p25flow
with p25flow.Block() as block:
    print('hello')
    for piece in block.arrays() if block.item == 'sample' else block.items():
        block.give(piece)
";
    desk.write("echo.py", script);

    let mut graph = receivers::shipped("phase1_loop").unwrap();
    graph.remove("mistuning");
    graph.remove("equaliser");
    let plain = after_golay(&desk, graph);

    let mut graph = receivers::shipped("phase1_loop").unwrap();
    make_python(&mut graph, "mistuning", "sample", desk.path("echo.py").to_str().unwrap());
    make_python(&mut graph, "equaliser", "symbols", desk.path("echo.py").to_str().unwrap());
    assert!(after_golay(&desk, graph) == plain);
}

#[test]
#[ignore = "needs Python with NumPy"]
fn a_block_may_change_the_item_and_give_more_at_the_end() {
    let desk = Desk::new();
    let script = "
import p25flow
with p25flow.Block() as block:
    count = sum(len(dibits) for dibits in block.arrays())
    block.give([count, block.parameters['last']])
";
    desk.write("count.py", script);
    desk.write("in.tap", "{\"p25flow_tap\":1,\"item\":\"dibit\"}\n\x01\x02\x03");
    let flowgraph = "
version = 1
connect = ['replay > command > tap']
[blocks]
replay = { item = 'dibit', path = 'in.tap' }
command = { command = 'python3 count.py', item = 'dibit', output_item = 'float', parameters = { last = 0.5 } }
tap = { item = 'float', path = 'out.tap' }
";
    desk.write("count.toml", flowgraph);

    desk.run("run count.toml");
    assert!(std::fs::read(desk.path("out.tap")).unwrap().ends_with(&[3f32, 0.5].map(f32::to_le_bytes).concat()));

    let error = desk.refusal("run count.toml --set command.parameters={}");
    assert!(error.ends_with("KeyError: 'last'"), "{error}");
}

#[test]
#[ignore = "needs Python with NumPy"]
fn python_reads_the_taps_of_the_first_release() {
    let script = "
import p25flow
run = next(p25flow.Tap('symbols.tap').items())
print(run['dibits'].shape[1], run['points'].dtype, p25flow.Tap('sample.tap').array().dtype)
print(len(list(p25flow.Tap('codeword.tap').items())), p25flow.Tap('codeword.tap').rate)
";
    let mut python = Command::new("python3");
    python
        .args(["-B", "-c", script])
        .env("PYTHONPATH", FOLDER)
        .current_dir(format!("{FOLDER}/../tests/fixtures/tap_v1"));

    let run = Run::from(python.output().unwrap());
    assert_eq!(run.text(), "4 complex64 complex64\n10 24000.0\n", "{}", run.stderr);
}
