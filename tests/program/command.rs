//! The `command` block, with programs that need only a shell.

use std::process::Command;

use futuresdr::prelude::*;
use p25flow::blocks::{CommandBlock, ItemSink, ItemSource, Program, runtime};

use crate::harness::*;

/// Answers the greeting, and then `$1` batches with their own items.
const ECHO: &str = r#"
read -r greeting; printf '%s\n' "$greeting"
for batch in $(seq "$1"); do
    read -r header; printf '%s\n' "$header"
    head -c "$(echo "$header" | tr -dc 0-9)"
done
"#;

/// The loop, with the shell script `script` in the place of its Hamming decoder.
fn scripted(desk: &Desk, script: &str) -> &'static str {
    let block =
        "hamming = { type = 'command', item = 'codeword', command = 'sh block.sh', parameters = { depth = 3 } }";
    let (_, file) = p25flow::flowgraphs::receivers::files().find(|(name, _)| *name == "phase1_loop").unwrap();
    let lines = file.lines().map(|line| if line.starts_with("hamming =") { block } else { line });

    desk.write("loop.toml", lines.collect::<Vec<_>>().join("\n"));
    desk.write("block.sh", script);
    "run loop.toml --json"
}

fn echo_then(batches: usize, rest: &str) -> String {
    format!("{}{rest}", ECHO.replace("$1", &batches.to_string()))
}

/// Waits for the end of the process whose number is in the file `pid`.
fn assert_gone(desk: &Desk) {
    let pid = std::fs::read_to_string(desk.path("pid")).unwrap();
    wait_for("the program's end", || {
        let state = Command::new("ps").args(["-o", "stat=", "-p", pid.trim()]).output().unwrap().stdout;
        matches!(state.trim_ascii().first(), None | Some(b'Z'))
    });
}

#[test]
fn batches_larger_than_a_pipe_come_back_whole() {
    let samples: Vec<Complex32> = (0..300_000).map(|index| Complex32::new(index as f32, -1.0)).collect();
    let mut flowgraph = Flowgraph::new();
    let source = ItemSource::from_items(samples.clone()).waiting();
    let echo = CommandBlock::<Complex32, Complex32>::new(Program::parse("cat").unwrap());
    let (sink, collected) = ItemSink::<Complex32>::collect();

    let source = flowgraph.add(source);
    let echo = flowgraph.add(echo).id();
    let sink = flowgraph.add(sink);
    flowgraph.stream_dyn(source, "output", echo, "input").unwrap();
    flowgraph.stream_dyn(echo, "output", sink, "input").unwrap();
    runtime::run(flowgraph, &Default::default()).unwrap();

    assert!(collected.take() == samples);
}

#[test]
fn every_kind_of_item_survives_the_round_trip() {
    let desk = Desk::new();
    desk.write(
        "echoes.toml",
        r#"
        version = 1
        connect = [
            "phrases > a > framer > b > modulator > noise > c > resampler > demodulator > d > equaliser > sync > e",
            "e > deinterleaver > f > golay > hamming > reed_solomon > parser > vocoder > tracker > g > tap",
        ]
        [blocks]
        phrases = {}
        framer = { type = "phase1_framer" }
        modulator = {}
        noise = { ebn0_db = 6 }
        resampler = {}
        demodulator = { type = "differential_demodulator" }
        equaliser = {}
        sync = { type = "sync_correlator" }
        deinterleaver = {}
        golay = {}
        hamming = {}
        reed_solomon = {}
        parser = { type = "message_parser" }
        vocoder = {}
        tracker = { type = "call_tracker" }
        tap = { item = "event" }
        a = { type = "command", command = "cat", item = "event" }
        b = { type = "command", command = "cat", item = "dibit" }
        c = { type = "command", command = "cat" }
        d = { type = "command", command = "cat", item = "symbols" }
        e = { type = "command", command = "cat", item = "segment" }
        f = { type = "command", command = "cat", item = "codeword" }
        g = { type = "command", command = "cat", item = "event" }
        "#,
    );
    let mut graph = p25flow::flowgraphs::Graph::read(&desk.path("echoes.toml")).unwrap();
    let heard = |graph: &mut p25flow::flowgraphs::Graph| {
        graph.set("tap", "path", desk.path("events.tap")).unwrap();
        graph.run(&p25flow::flowgraphs::Registry::builtin(), Default::default(), &Default::default()).unwrap();
        std::fs::read_to_string(desk.path("events.tap")).unwrap()
    };

    let echoed = heard(&mut graph);
    ["a", "b", "c", "d", "e", "f", "g"].into_iter().for_each(|name| graph.remove(name));
    assert!(echoed.contains(r#""call":{"talkgroup":101"#));
    assert!(echoed == heard(&mut graph));
}

#[test]
#[cfg_attr(windows, ignore = "needs sh")]
fn a_program_gets_its_parameters_and_the_rate_but_no_secret() {
    let desk = Desk::new();
    let line = scripted(&desk, r#"env > env; read -r line; echo "$line" | tee greeting; exec cat"#);
    let run = desk.command(line).env("P25FLOW_RDIO_KEY", "hush").env("KEPT", "yes").output().unwrap();
    assert!(run.status.success());

    let greeting = desk.json(&"greeting".into());
    assert_eq!(greeting["parameters"]["depth"], 3);
    assert_eq!(greeting["rate"], 24_000.0);
    assert_eq!(greeting["output_item"], "codeword");

    let environment = std::fs::read_to_string(desk.path("env")).unwrap();
    assert!(environment.contains("KEPT=yes") && !environment.contains("hush"));
}

#[test]
#[cfg_attr(windows, ignore = "needs sh")]
fn a_program_that_misbehaves_ends_the_run_with_its_name_and_last_words() {
    let answer = |items: &str| {
        let header = format!(r#"{{"octets":{}}}"#, items.len() + 1);
        echo_then(0, &format!("printf '%s\\n' '{header}' '{items}'; cat > /dev/null"))
    };
    let far_slot = r#"{"time":0,"slot":7,"errors":{"corrected":0,"checked":0},"word":{"unit":{"nac":1,"unit":"tdu"}}}"#;
    let cases = [
        (r"printf 'no \033[2Jluck' >&2; exit 3".to_owned(), "(exit status: 3); its last words: no  [2Jluck"),
        ("seq 20000 >&2; kill -KILL $$".to_owned(), "its last words: 19998 | 19999 | 20000"),
        ("yes".to_owned(), r#"answered "y" in place of a greeting"#),
        ("cat /dev/zero".to_owned(), "an endless line"),
        (r#"echo '{"p25flow_command":2}'; cat"#.to_owned(), "speaks version 2"),
        (echo_then(0, r#"echo '{"octets":99999999999}'; cat"#), "is the most"),
        (echo_then(0, r#"printf '{"octets":1}\n{'; cat > /dev/null"#), "within a codeword item"),
        (answer("{}"), "missing field `time`"),
        (answer(far_slot), "`slot` is above 1"),
        ("cat; exit 4".to_owned(), "failed at its end (exit status: 4)"),
        ("cat; echo bye".to_owned(), "wrote more than its answers: bye"),
    ];

    for (script, expected) in cases {
        let desk = Desk::new();
        let error = desk.refusal(&format!("{} --set phrases.turns=1", scripted(&desk, &script)));
        assert!(error.starts_with("error: hamming: `sh block.sh` "), "{script}: {error}");
        assert!(error.contains(expected) && error.len() < 1500, "{script}: {error}");
    }

    let desk = Desk::new();
    let error = desk.refusal(&format!("{} --set hamming.command=./absent", scripted(&desk, "")));
    assert!(error.contains("hamming: `./absent` cannot be started"), "{error}");
}

#[test]
#[cfg_attr(windows, ignore = "needs sh")]
fn a_program_that_hangs_is_killed_with_its_children() {
    let desk = Desk::new();
    let line = scripted(&desk, "echo thinking >&2; sleep 600 & echo $! > pid; wait");

    let error = desk.refusal(&format!("{line} --set hamming.timeout=1"));
    assert!(error.contains("did not answer within 1 s") && error.ends_with("thinking"), "{error}");
    assert_gone(&desk);
}

/// Echoes batches until it has passed on 30 voice frames, and then does `rest`.
fn after_some_voice(rest: &str) -> String {
    let echo = ECHO
        .replace("$1", "10000")
        .replace("\ndone", " | tee -a seen\n[ $(grep -c voice seen) -lt 30 ] || break\ndone");
    echo + rest
}

#[test]
#[cfg_attr(windows, ignore = "needs sh")]
fn what_was_heard_before_a_death_is_kept() {
    let desk = Desk::new();
    let run = desk.attempt(scripted(&desk, &after_some_voice("exit 1")));

    assert!(!run.succeeded);
    assert!(desk.audio(&desk.files("calls", "wav")[0]).len() >= 30 * 160);
}

#[test]
#[cfg_attr(windows, ignore = "needs sh")]
fn ctrl_c_ends_the_run_in_good_order_while_a_program_hangs() {
    let desk = Desk::new();
    let line = scripted(&desk, &after_some_voice("echo $$ > new; mv new pid; exec sleep 600"));
    let child = desk.command(&format!("{line} --set hamming.timeout=600")).spawn().unwrap();
    wait_for("the hang", || desk.path("pid").exists());

    let run = interrupt(child, "INT");
    assert!(run.succeeded && run.stderr.contains("was still busy"), "{}", run.stderr);
    assert_eq!(run.calls().len(), 1);
    assert_gone(&desk);
}

#[test]
#[cfg_attr(windows, ignore = "needs sh")]
fn each_carrier_of_a_site_has_its_own_process() {
    let desk = Desk::new();
    desk.run("generate site site.cu8 --seconds 10 --rate 96k --carriers 2");
    desk.write("echo.sh", "echo $$ >> started; exec cat");
    desk.write("die.sh", after_some_voice("echo enough >&2"));

    let trunk = "trunk site.cu8 --rate 96k --center 852M --json";
    let through = |script: &str| -> Run {
        let mut command = desk.command(&format!("{trunk} --out {script} --set hamming.type=command"));
        command.args(["--set", "hamming.item=codeword", "--set", &format!("hamming.command=sh {script}.sh")]);
        command.output().unwrap().into()
    };

    let plain = desk.run(trunk).calls();
    assert!(!plain.is_empty());
    assert_eq!(through("echo").calls(), plain);
    assert!(std::fs::read_to_string(desk.path("started")).unwrap().lines().count() >= 3);

    let failed = through("die");
    assert!(!failed.succeeded && failed.stderr.ends_with("its last words: enough\n"), "{}", failed.stderr);
    assert!(!desk.audio(&desk.files("die", "wav")[0]).is_empty());
}
