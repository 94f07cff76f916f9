//! Flowgraphs split over ZeroMQ, on loopback.

use std::{net::TcpListener, process::Command};

use crate::{flowgraphs::altered, harness::*};

fn free_address() -> String {
    format!("tcp://{}", TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap())
}

#[test]
fn a_receiver_split_in_two_gives_the_same_call() {
    let (desk, address) = (Desk::new(), free_address());
    desk.run("generate lsm-voice voice.cu8 --seconds 2 --ebn0 8");
    let link = |kind: &str| format!("link = {{ type = '{kind}', item = 'segment', address = '{address}' }}");
    let front = "source = { path = 'voice.cu8' }\nresampler = {}\ndifferential_demodulator = {}\nsync_correlator = {}";
    let chain = "source > resampler > differential_demodulator > sync_correlator > link";
    desk.write("near.toml", format!("version = 1\nconnect = ['{chain}']\n[blocks]\n{front}\n{}", link("zeromq_sink")));
    let far = crate::flowgraphs::shipped("phase1")
        .replace("source > resampler > spurs > demodulator > equaliser > sequence_detector > sync", "link");
    let unused = |line: &&str| {
        ["source =", "resampler =", "spurs =", "demodulator =", "equaliser =", "sequence_detector =", "sync ="]
            .iter()
            .any(|start| line.starts_with(start))
    };
    desk.write(
        "far.toml",
        far.lines().filter(|line| !unused(line)).chain([&*link("zeromq_source")]).collect::<Vec<_>>().join("\n"),
    );

    let near = desk.command("run near.toml").spawn().unwrap();
    assert_eq!(desk.run("run far.toml --json").calls(), [(101, vec![7001], false, 108)]);
    assert!(near.wait_with_output().unwrap().status.success());
}

/// Takes samples from one socket, mirrors them, and sends them on from another.
const GNU_RADIO: &str = "
import sys
from gnuradio import blocks, gr, zeromq
source, sink = (zeromq.sub_source, zeromq.pub_sink) if sys.argv[3] == 'pub_sub' else (zeromq.pull_source, zeromq.push_sink)
graph = gr.top_block()
graph.connect(source(8, 1, sys.argv[1], 100, False), blocks.conjugate_cc(), sink(8, 1, sys.argv[2], 100, False))
graph.start()
print('ready', flush=True)
sys.stdin.read()
";

#[test]
#[ignore = "needs Debian's gnuradio"]
fn samples_go_to_gnu_radio_and_come_back() {
    for sockets in ["push_pull", "pub_sub"] {
        let (desk, there, back) = (Desk::new(), free_address(), free_address());
        let mut python = Command::new("/usr/bin/python3");
        python
            .args(["-c", GNU_RADIO, &there, &back, sockets])
            .stdin(std::process::Stdio::piped())
            .stdout(std::process::Stdio::piped());
        let mut python = python.spawn().unwrap();
        read_until(python.stdout.as_mut().unwrap(), "ready");

        let source =
            format!("source = {{ type = 'zeromq_source', address = '{back}', sockets = '{sockets}', rate = '48k' }}");
        altered(&desk, "phase1", "far.toml", &[("source = {}", &source)]);
        let far = desk.command("run far.toml --json").spawn().unwrap();
        let blocks = format!(
            "phrases = {{ turns = 8 }}\nphase1_framer = {{}}\nmodulator = {{}}\nzeromq_sink = {{ address = '{there}', sockets = '{sockets}' }}"
        );
        desk.write(
            "near.toml",
            format!("version = 1\nconnect = ['phrases > phase1_framer > modulator > zeromq_sink']\n[blocks]\n{blocks}"),
        );
        // A publisher drops what it sends before its subscriber has joined, so it may take more than one run.
        wait_for("a call through GNU Radio", || {
            desk.run("run near.toml").succeeded && !desk.files("calls", "wav").is_empty()
        });
        let run = interrupt(far, "TERM");
        assert!(run.calls()[0].0 == 101 && run.events("summary")[0]["inverted"] == true, "{sockets}");
        python.kill().and(python.wait()).unwrap();
    }
}
