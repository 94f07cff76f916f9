//! Flowgraph files: their mistakes, the shipped ones, taps, and blocks that fail.

use std::path::Path;

use futuresdr::runtime::dev::prelude::*;
use p25flow::{
    blocks::{StageBlock, recorder::CallRecord, runtime::Monitor},
    core::{
        phase2::{Framer, Layout},
        stream::{Dibit, Stage},
        transmit::conversation,
    },
    flowgraphs::{BlockType, Context, Graph, Registry, receivers},
};
use serde_json::Value;

use crate::harness::*;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub fn shipped(name: &str) -> String {
    std::fs::read_to_string(format!("{ROOT}/flowgraphs/{name}.toml")).unwrap()
}

/// Writes the shipped file `name` as `file`, with each of `changes` made once.
pub fn altered(desk: &Desk, name: &str, file: &str, changes: &[(&str, &str)]) {
    let change = |text: String, (old, new): &(&str, &str)| {
        assert!(text.contains(old), "{old}");
        text.replacen(old, new, 1)
    };
    desk.write(file, changes.iter().fold(shipped(name), change));
}

#[test]
fn mistakes_are_caught_with_file_line_and_suggestion_before_anything_runs() {
    let desk = Desk::new();
    let cases = [
        (
            "equaliser = {}",
            "equaliser = { type = \"equalizer\" }",
            "16: there is no block type `equalizer`; did you mean `equaliser`?",
        ),
        ("golay = { decision", "golay = { decison", "20: `golay` has no parameter `decison`; did you mean `decision`?"),
        (
            "golay = { decision = \"soft",
            "golay = { decision = \"firm",
            "20: golay.decision: unknown variant `firm`, expected `soft` or `hard`",
        ),
        ("threshold = 0.8", "threshold = 8", "18: sync.threshold: 8 is out of range; give a value from 0 to 1"),
        ("> hamming >", "> haming >", "6: no block is named `haming`; did you mean `hamming`?"),
        ("sync > deinterleaver\"", "sync > deinterleaver.in\"", "5: `deinterleaver` has no input `in`"),
        (
            "> equaliser > sequence_detector > sync >",
            "> equaliser >",
            "5: `equaliser` gives Symbols but `deinterleaver` takes Segment; put a `sync_correlator` between them",
        ),
        (" > recorder > events", " > recorder", "29: the port `events.input` is not connected"),
        ("connect = [", "connect = [\"hamming > golay\",", "6: these streams form a cycle: "),
        ("connect = [", "connect = [\"parser > recorder\",", "7: `recorder` is fed by `parser` already"),
        ("version = 1", "version = 2", "1: this release reads version 1, not 2"),
        ("source = {}", "source = {}}", "12: "),
        (
            "\"calls\"",
            "“calls”",
            "28: string values must be quoted, expected literal string; the line has curly quotes",
        ),
    ];
    for (old, new, message) in cases {
        altered(&desk, "phase1", "mine.toml", &[(old, new)]);
        let refusal = desk.refusal("run mine.toml --set source.path=none.cu8");
        assert!(refusal.starts_with(&format!("error: mine.toml:{message}")), "{refusal}");
    }
    assert!(
        desk.refusal("run phase1")
            .contains("phase1.toml:12: `source` needs `path`; give it here or with --set source.path=")
    );
    assert!(desk.refusal("run phase1 --set golai.decision=hard").contains("did you mean `golay`?"));
    assert!(desk.refusal("run phase3").contains("the shipped flowgraphs are phase1, phase2"));
    desk.write(
        "big.toml",
        format!(
            "version = 1\nconnect = []\n[blocks]\n{}",
            (0..1001).map(|n| format!("b{n} = {{}}\n")).collect::<String>()
        ),
    );
    assert!(desk.refusal("run big.toml").contains("at most 1000 blocks"));
    assert!(!desk.path("calls").exists());
}

#[test]
fn every_shipped_file_runs() {
    let desk = Desk::new();
    for line in [
        "c4fm-voice one.cu8 --seconds 1",
        "phase2-voice two.cu8 --seconds 1",
        "site site.cu8 --seconds 15 --carriers 2 --rate 240k",
    ] {
        desk.run(&format!("generate {line}"));
    }
    let octets = std::fs::read(desk.path("one.cu8")).unwrap();
    let samples: Vec<Complex32> =
        octets.chunks(2).map(|pair| Complex32::new(f32::from(pair[0]) - 127.5, f32::from(pair[1]) - 127.5)).collect();
    desk.write(
        "tap.s16",
        samples
            .windows(2)
            .flat_map(|pair| (((pair[1] / pair[0]).arg() * 3e4) as i16).to_le_bytes())
            .collect::<Vec<_>>(),
    );

    let names = Path::new(ROOT)
        .join("flowgraphs")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let names: Vec<String> =
        names.filter_map(|name| Some(name.strip_suffix(".toml")?.to_owned())).filter(|name| name != "Cargo").collect();
    assert_eq!(names.len(), receivers::files().count());
    for name in names {
        desk.write("copy.toml", shipped(&name));
        let (settings, calls) = match name.as_str() {
            "phase1" => (
                "--set source.path=one.cu8 --set source.rate=48000 --set golay.decision=hard --set recorder.out=2024",
                1,
            ),
            "channel" => ("--set source.path=two.cu8 --set decision=hard", 1),
            // It runs within `channel`.
            "receiver" => continue,
            // They run as a pair, in the tests of networks.
            "site_receiver" | "site_voter" => continue,
            "phase2" => ("--set source.path=two.cu8", 1),
            "discriminator" => ("--set source.path=tap.s16 --set source.format=s16 --set source.rate=48k", 1),
            "trunk" => ("--set source.path=site.cu8 --set source.rate=240k --set source.center=852M", 4),
            "phase2_loop" | "teaching" => ("", 2),
            "live" => {
                let mut child = desk
                    .command("run copy.toml --json --set source.path=sdr:driver=dummy --set recorder.out=live")
                    .spawn()
                    .unwrap();
                wait_for("the receiver to start", || desk.path("live").exists() || child.try_wait().unwrap().is_some());
                assert_eq!(interrupt(child, "INT").events("summary").len(), 1);
                continue;
            }
            _ => ("", 1),
        };
        let heard = desk.run(&format!("run copy.toml --json {settings}")).calls();
        assert!(heard.len() == calls && heard.iter().all(|call| call.0 >= 101 && call.3 >= 54), "{name}: {heard:?}");
    }
    assert_eq!(desk.files("2024", "wav").len(), 1);
}

#[test]
fn the_files_and_decode_are_one_receiver() {
    let blocks = |name: &str| shipped(name).parse::<toml::Table>().unwrap()["blocks"].as_table().unwrap().clone();
    let phase2 = blocks("phase2");
    assert!(blocks("phase1").iter().all(|(name, block)| phase2.get(name).is_none_or(|other| other == block)));
    let desk = Desk::new();
    for (mode, file) in [("lsm", "phase1"), ("phase2", "phase2")] {
        desk.run(&format!("generate {mode}-voice weak.cu8 --seconds 2 --ebn0 4"));
        let [decoded, run] =
            ["decode weak.cu8".to_owned(), format!("run {file} --set source.path=weak.cu8")].map(|line| {
                _ = std::fs::remove_dir_all(desk.path("calls"));
                desk.run(&format!("{line} --json --frames"))
            });
        assert!(run.calls().len() == 1 && run.stdout == decoded.stdout, "{file}");
    }
}

#[test]
fn a_block_can_be_swapped_from_the_command_line() {
    let desk = Desk::new();
    desk.run("generate c4fm-voice voice.cu8 --seconds 2 --ebn0 9");
    let error_rate = |more: &str| {
        desk.run(&format!("run phase1 --json --set source.path=voice.cu8 {more}")).events("call")[0]["error_rate"]
            .as_f64()
            .unwrap()
    };
    assert!(error_rate("--set demodulator.type=discriminator_demodulator") > 4.0 * error_rate(""));
}

#[test]
fn the_teaching_model_alternates_symbols_and_cannot_hear_a_real_signal() {
    let carrier = |slot| Framer::new(IDENTITY, Layout::Alternating).run(&conversation(101, false, Some(slot), 1, 1));
    // With the call in the second slot, the first slot's idle burst is every even symbol of each pair of timeslots.
    let symbols = |carrier: &[Dibit], pair: usize, parity: usize| -> Vec<Dibit> {
        [20..180, 200..360]
            .into_iter()
            .flat_map(|burst| carrier[360 * pair..][burst].to_vec())
            .skip(parity)
            .step_by(2)
            .collect()
    };
    let (first, second) = (carrier(0), carrier(1));
    assert_eq!(symbols(&second, 8, 0), symbols(&second, 9, 0));
    assert_ne!(symbols(&second, 8, 1), symbols(&second, 9, 1));
    assert_eq!(symbols(&first, 8, 0), symbols(&second, 8, 1));

    let desk = Desk::new();
    assert!(
        desk.run("run teaching --json --set framer.layout=bursts --set modulator.mapping=[45,135,-45,-135]")
            .calls()
            .is_empty()
    );
}

#[test]
fn any_stream_is_tapped_and_replayed() {
    let desk = Desk::new();
    let stages = [
        ("phrases", "event", "framer"),
        ("framer", "dibit", "modulator"),
        ("noise", "sample", "resampler"),
        ("demodulator", "symbols", "equaliser"),
        ("sync", "segment", "deinterleaver"),
        ("golay", "codeword", "hamming"),
        ("vocoder", "event", "tracker"),
    ];
    let heard = |graph: &Graph| {
        let (sender, events) = std::sync::mpsc::channel();
        let mut context = Context::default();
        context.listener = Some(p25flow::flowgraphs::Listener::new(move |batch| Ok(sender.send(batch.to_vec())?)));
        graph
            .run(&Registry::builtin(), context, &Monitor::default())
            .map(|()| events.try_iter().flatten().collect::<Vec<_>>())
    };
    let mut whole = receivers::shipped("phase1_loop").unwrap();
    whole.remove("recorder");
    whole.set("phrases", "turns", 1).unwrap();
    let attach = |graph: &mut Graph, kind: &str, (block, item, next): (&str, &str, &str)| {
        let name = format!("{kind}_{block}");
        graph.add(&name, kind);
        graph.set(&name, "item", item).and(graph.set(&name, "path", desk.path(block))).unwrap();
        graph.connect(&if kind == "tap" { format!("{block} > {name}") } else { format!("{name} > {next}") }).unwrap();
    };
    let mut tapped = whole.clone();
    stages.into_iter().for_each(|stage| attach(&mut tapped, "tap", stage));
    let original = heard(&tapped).unwrap();
    assert!(original.len() > 200);
    for stage in stages {
        let mut rest = whole.between(stage.2, "events").unwrap();
        attach(&mut rest, "replay", stage);
        assert!(heard(&rest).unwrap() == original, "{stage:?}");
        let octets = std::fs::read(desk.path(stage.0)).unwrap();
        desk.write(stage.0, &octets[..octets.len() - 3]);
        assert!(heard(&rest).unwrap().len() > 200, "{stage:?}");
        desk.write(stage.0, &octets[1..]);
        assert!(format!("{:#}", heard(&rest).unwrap_err()).contains("is not a tap file"));
    }
}

#[test]
fn what_the_first_release_stored_still_opens() {
    let (desk, fixture) = (Desk::new(), |name: &str| std::fs::read(format!("{ROOT}/tests/fixtures/{name}")).unwrap());
    desk.write("old.toml", fixture("flowgraph_v1.toml"));
    assert_eq!(desk.run("run old.toml --json").calls().len(), 2);

    let record: CallRecord = serde_json::from_slice(&fixture("call_record_v1.json")).unwrap();
    let (stored, kept): (Value, Value) =
        (serde_json::from_slice(&fixture("call_record_v1.json")).unwrap(), serde_json::to_value(&record).unwrap());
    assert!(
        record.sources.len() == 2 && stored.as_object().unwrap().iter().all(|(field, value)| kept[field] == *value)
    );

    for item in ["sample", "dibit", "symbols", "segment", "codeword", "event"] {
        let octets = fixture(&format!("tap_v1/{item}.tap"));
        desk.write("old.tap", &octets);
        let blocks =
            format!("replay = {{ item = '{item}', path = 'old.tap' }}\ntap = {{ item = '{item}', path = 'new.tap' }}");
        desk.write("copy.toml", format!("version = 1\nconnect = ['replay > tap']\n[blocks]\n{blocks}"));
        desk.run("run copy.toml");
        assert!(std::fs::read(desk.path("new.tap")).unwrap() == octets, "{item}");
    }
}

#[test]
fn files_as_editors_save_them_draw_the_same() {
    let desk = Desk::new();
    let (clean, text) = (desk.run("graph phase2"), shipped("phase2").replace('\n', "\r\n"));
    assert!(clean.text().starts_with("flowchart TD") && clean.text().contains("-->|\"slot1: Codeword\"|"));
    assert!(desk.run("graph phase2 --format dot").text().contains("[label=\"slots: slot_deinterleaver\"];"));
    for octets in [
        format!("\u{FEFF}{text}").into_bytes(),
        format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ] {
        desk.write("saved.toml", octets);
        assert_eq!(desk.run("graph saved.toml").text(), clean.text());
    }
}

#[test]
fn the_block_reference_is_what_the_program_lists() {
    let page = std::fs::read_to_string(format!("{ROOT}/docs/blocks.md")).unwrap();
    let listed = Desk::new().run("blocks");
    assert!(
        page.find("## ").is_some_and(|start| page[start..] == *listed.text()),
        "put the output of `p25flow blocks` under the introduction of docs/blocks.md"
    );
}

struct Fragile(usize);

impl Stage for Fragile {
    type Input = Complex32;
    type Output = Complex32;

    fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        self.0 = self.0.checked_sub(input.len()).expect("out of patience");
        output.extend(input);
    }
}

#[derive(Block)]
struct Broken {
    #[input]
    input: DefaultCpuReader<Complex32>,
    #[output]
    output: DefaultCpuWriter<Complex32>,
}

impl Kernel for Broken {
    async fn work(&mut self, _: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        anyhow::bail!("broken on purpose")
    }
}

#[test]
fn a_block_that_fails_ends_the_run_with_its_name_and_the_audio_so_far() {
    let (desk, mut registry) = (Desk::new(), Registry::builtin());
    registry.add(BlockType::stage("fragile", "", |_| Ok(StageBlock::from(Fragile(150_000)))));
    let broken = BlockType::new("broken", "", |_| Ok(Broken { input: Default::default(), output: Default::default() }));
    registry.add(broken.input::<Complex32>("input").output::<Complex32>("output"));
    for (kind, message) in
        [("broken", "mistuning: the block failed"), ("fragile", "mistuning: the block panicked: out of patience")]
    {
        let mut graph = receivers::shipped("phase1_loop").unwrap();
        graph.add("mistuning", kind);
        graph.set("recorder", "out", desk.path("calls")).unwrap();
        let error = graph.run(&registry, Context::default(), &Monitor::default()).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
    assert!(desk.audio(&desk.files("calls", "wav")[0]).len() > 8000);
}
