//! Variables, and flowgraph files as blocks of others.

use std::path::Path;

use p25flow::flowgraphs::{Graph, Registry, receivers};

use crate::harness::*;

const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/composed_v1");

fn fixture() -> Graph {
    Graph::read(&Path::new(FIXTURE).join("loop.toml")).unwrap()
}

fn has_link(graph: &Graph, from: &str, to: &str) -> bool {
    graph.links().iter().any(|link| link.from() == from && link.to() == to)
}

/// A file with no links.
fn file(rest: &str) -> String {
    format!("version = 1\nconnect = []\n{rest}\n")
}

#[test]
fn nested_files_run_from_any_folder_and_variables_reach_into_them() {
    let desk = Desk::new();
    let run = |more: &str| {
        let mut command = desk.command(&format!("run --json {more}"));
        let run = Run::from(command.arg(format!("{FIXTURE}/loop.toml")).output().unwrap());
        assert!(run.succeeded, "{}", run.stderr);
        run.calls()
    };

    assert_eq!(run("")[0].0, 205);
    assert_eq!(desk.files("calls/$205th", "wav").len(), 1);

    assert_eq!(run("--set talkgroup=7 --set folder=2024")[0].0, 7);
    assert_eq!(desk.files("2024/$7th", "wav").len(), 1);

    assert!(run("--set ebn0=-20").is_empty());
    assert_eq!(run("--set air.noise.ebn0_db=14 --set ebn0=-20").len(), 1);
}

#[test]
fn every_block_is_listed_with_the_file_that_it_came_from() {
    let graph = fixture();
    assert!(graph.blocks().any(|block| block == ("air/near", "scale")));
    assert!(has_link(&graph, "modulator", "air/near") && has_link(&graph, "modulator", "air/far"));
    assert!(has_link(&graph, "air/noise", "rx/resampler"));

    assert_eq!(graph.subgraph_of("air/near"), Some("air/towers"));
    assert_eq!(graph.subgraph_of("air/towers"), Some("air"));
    assert_eq!(graph.subgraph_of("air"), None);
    let files: Vec<&str> = graph.subgraphs().map(|(_, subgraph)| subgraph.file()).collect();
    assert_eq!(files, ["parts/air.toml", "towers.toml", "shipped:receiver"]);

    let channel = receivers::channel().unwrap();
    assert!(channel.blocks().all(|(name, _)| !name.contains('/')));
    assert_eq!(channel.subgraph_of("golay"), Some("both_phases"));
}

#[test]
fn an_inner_block_is_set_by_its_path_or_by_a_name_that_no_other_has() {
    for target in ["rx/golay.decision", "rx.golay.decision", "golay.decision", "rx.decision"] {
        let mut graph = fixture();
        assert_eq!(graph.text("rx/golay", "decision"), Some("hard"));
        graph.assign(&format!("{target}=soft")).unwrap();
        assert_eq!(graph.text("rx/golay", "decision"), Some("soft"), "{target}");
    }

    let text = file("[blocks]\na = { type = 'shipped:receiver' }\nb = { type = 'shipped:receiver' }");
    let error = Graph::parse(&text, "two.toml").unwrap().assign("golay.decision=hard").unwrap_err();
    assert!(error.to_string().contains("`golay` may be `a/golay` or `b/golay`"), "{error}");
}

#[test]
fn a_file_and_a_block_take_each_others_place() {
    let mut graph = fixture();
    graph.assign("air.type=fading").unwrap();
    graph.check(&Registry::builtin()).unwrap();
    assert!(has_link(&graph, "modulator", "air") && has_link(&graph, "air", "rx/resampler"));
    assert_eq!(graph.subgraphs().count(), 1);

    graph.assign(&format!("air.type={FIXTURE}/parts/towers.toml")).unwrap();
    graph.check(&Registry::builtin()).unwrap();
    assert!(has_link(&graph, "air/add", "rx/resampler"));

    graph.remove("air");
    graph.check(&Registry::builtin()).unwrap();
    assert!(has_link(&graph, "modulator", "rx/resampler"));
}

#[test]
fn a_dollar_is_text_in_a_file_without_variables() {
    let graph = Graph::parse(&file("[blocks]\nrecorder = { out = '$HOME/$$/${x' }"), "old.toml").unwrap();
    assert_eq!(graph.text("recorder", "out"), Some("$HOME/$$/${x"));
}

#[test]
fn mistakes_in_composing_name_their_place_and_their_cure() {
    let desk = Desk::new();
    desk.write("back.toml", file("[blocks]\nagain = { type = './mine.toml' }"));

    let cases = [
        ("[blocks]\na = { type = 'back.toml' }", "back.toml:4: ./mine.toml includes itself (mine.toml > back.toml > "),
        ("[blocks]\na = { type = 'gone.toml' }", "mine.toml:4: there is no file gone.toml; a path starts from"),
        ("[blocks]\na = { type = 'receiver.toml' }", "for the shipped one, write \"shipped:receiver\""),
        ("[blocks]\na = { type = 'shipped:reciever' }", "did you mean `receiver`?"),
        ("[blocks]\na = { type = 'shipped:receiver', ofset = 1 }", "4: `a` has no parameter `ofset`; did you mean"),
        ("[blocks]\na = { type = 'shipped:receiver', decision = 'firm' }", "mine.toml:4: a/convolutional.decision: "),
        ("[blocks]\na = { type = 'shipped:receiver', keep_names = true }\nsync = {}", "a second block named `sync`"),
        ("[variables]\nlevel = 1\n[blocks]\nnoise = { seed = '$levl' }", "6: this file has no variable `levl`; did"),
        ("[variables]\n[blocks]\nrecorder = { out = '5$' }", "write $$ for the sign itself"),
        ("[inputs]\ninput = 'nois'\n[blocks]\nnoise = {}", "4: no block is named `nois`; did you mean `noise`?"),
    ];
    for (text, message) in cases {
        desk.write("mine.toml", file(text));
        let refusal = desk.refusal("run mine.toml");
        assert!(refusal.contains(message), "{refusal}");
    }

    assert!(desk.refusal("run channel --set ofset=1").contains("did you mean `offset`?"));
    assert!(desk.refusal("run channel --set decision=firm").starts_with("error: --set decision=firm: "));
    assert!(desk.refusal("run receiver").contains("use it as a block's `type`"));
    assert!(desk.run("graph receiver").text().contains("golay"));
}

#[test]
fn files_that_multiply_are_refused() {
    let desk = Desk::new();
    let refusal = |levels: usize, blocks: &dyn Fn(&str) -> String| {
        for level in 0..levels {
            let blocks = blocks(&format!("{}.toml", level + 1));
            desk.write(&format!("{level}.toml"), file(&format!("[variables]\nx = 'text'\n[blocks]\n{blocks}")));
        }
        desk.write(&format!("{levels}.toml"), file("[variables]\nx = 1\n[blocks]\nnoise = {}"));
        desk.refusal("run 0.toml")
    };

    let tenfold = |next: &str| (0..10).map(|n| format!("b{n} = {{ type = '{next}' }}\n")).collect();
    assert!(refusal(9, &tenfold).contains("more than 1000 blocks"));

    assert!(refusal(20, &|next| format!("a = {{ type = '{next}' }}")).contains("at most 16 deep"));

    let longer = |next: &str| format!("a = {{ type = '{next}', x = '{}' }}", "$x".repeat(100));
    assert!(refusal(9, &longer).contains("more than 4 MiB"));
}
