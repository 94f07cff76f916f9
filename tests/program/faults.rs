//! Live inputs, and what happens when the world around a run fails.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::TcpListener,
    process::{Child, Stdio},
    sync::mpsc,
    time::Duration,
};

use crate::harness::*;

/// Four seconds of one Phase 1 transmission, as cu8 at 48 kS/s.
pub fn speech(desk: &Desk) -> Vec<u8> {
    desk.run("generate c4fm-voice speech.cu8 --seconds 3.96 --ebn0 20");
    std::fs::read(desk.path("speech.cu8")).unwrap()
}

/// A run that has heard three seconds of a call on its standard input, and has put some of that on disk.
pub fn in_mid_call(desk: &Desk, samples: &[u8]) -> Child {
    let before = desk.files("calls", "part").len();
    let mut child = desk.command("decode - --rate 48k --json").stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(&samples[..288_000]).unwrap();
    let written = |file: &&std::path::PathBuf| file.metadata().is_ok_and(|metadata| metadata.len() > 32_000);
    wait_for("audio on disk", || desk.files("calls", "part").iter().filter(written).count() > before);
    child
}

fn finish(mut child: Child, samples: &[u8]) -> Run {
    child.stdin.take().unwrap().write_all(&samples[288_000..]).unwrap();
    child.wait_with_output().unwrap().into()
}

#[test]
fn ctrl_c_and_sigterm_finish_every_file_and_exit_0() {
    for signal in ["INT", "TERM"] {
        let desk = Desk::new();
        let run = interrupt(in_mid_call(&desk, &speech(&desk)), signal);
        let frames = run.calls()[0].3 as usize;
        assert!(run.succeeded && frames >= 100, "{}", run.stderr);
        assert_eq!(desk.audio(&desk.files("calls", "wav")[0]).len(), 160 * frames);
        assert_eq!(desk.path("calls").read_dir().unwrap().count(), 2);
    }
}

#[test]
fn after_kill_9_the_next_start_keeps_the_audio_that_reached_the_disk() {
    let desk = Desk::new();
    interrupt(in_mid_call(&desk, &speech(&desk)), "KILL");
    assert!(desk.files("calls", "wav").is_empty());
    let run = desk.run("decode speech.cu8 --json");
    assert!(run.stderr.contains("an earlier run did not finish"), "{}", run.stderr);
    let mut audio: Vec<Vec<i16>> = desk.files("calls", "wav").iter().map(|file| desk.audio(file)).collect();
    audio.sort_by_key(Vec::len);
    assert!(audio.len() == 2 && audio[0].len() >= 16_000 && audio[1].starts_with(&audio[0]));
    assert_eq!((desk.files("calls", "json").len(), desk.path("calls").read_dir().unwrap().count()), (2, 4));
}

#[test]
fn two_runs_on_one_folder_keep_all_their_calls() {
    let desk = Desk::new();
    let samples = speech(&desk);
    let first = in_mid_call(&desk, &samples);
    for _ in 0..2 {
        assert!(desk.run("decode speech.cu8").stderr.contains("another run is recording"));
    }
    assert!(finish(first, &samples).succeeded);
    assert_eq!(
        desk.files("calls", "wav").iter().map(|file| desk.audio(file).len()).collect::<Vec<_>>(),
        [198 * 160; 3]
    );
}

#[test]
#[cfg_attr(windows, ignore = "what is in use cannot be deleted")]
fn a_folder_that_vanishes_in_mid_call_is_made_again() {
    let desk = Desk::new();
    let samples = speech(&desk);
    let child = in_mid_call(&desk, &samples);
    std::fs::remove_dir_all(desk.path("calls")).unwrap();
    assert!(finish(child, &samples).succeeded);
    assert_eq!(desk.audio(&desk.files("calls", "wav")[0]).len(), 198 * 160);
}

#[test]
#[cfg_attr(windows, ignore = "what is in use cannot be deleted")]
fn a_folder_that_cannot_be_written_is_named_with_the_remedy() {
    let desk = Desk::new();
    let samples = speech(&desk);
    assert!(desk.refusal("decode speech.cu8 --out speech.cu8/calls").contains("--out"));
    let child = in_mid_call(&desk, &samples);
    std::fs::remove_dir_all(desk.path("calls")).unwrap();
    desk.write("calls", "a file in the way");
    let run = finish(child, &samples);
    assert!(
        !run.succeeded
            && run.stderr.contains("\nerror: recorder: not every call was saved: cannot write calls to calls"),
        "{}",
        run.stderr
    );
    assert!(run.events("call")[0]["audio"].is_null());
}

#[test]
fn a_link_that_is_cut_in_mid_sample_closes_its_call_and_is_reopened() {
    let (desk, server) = (Desk::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let samples = speech(&desk);
    let line = format!("decode rtl_tcp://{} --rate 48k --center 851M --json", server.local_addr().unwrap());
    let mut child = desk.command(&line).spawn().unwrap();
    let serve = |samples: &[u8]| {
        let mut link = server.accept().unwrap().0;
        link.write_all(b"RTL0\0\0\0\x05\0\0\0\x1d").unwrap();
        link.read_exact(&mut [0; 10]).unwrap();
        for piece in samples.chunks(9600) {
            link.write_all(piece).unwrap();
            std::thread::sleep(Duration::from_millis(50));
        }
    };
    serve(&samples[..150_001]);
    // The server stays away until the call has been closed.
    let mut output = child.stdout.take().unwrap();
    let first = read_until(&mut output, "\"type\":\"call\"");
    server.set_nonblocking(true).unwrap();
    while server.accept().is_ok() {}
    server.set_nonblocking(false).unwrap();
    serve(&samples);
    let second = read_until(&mut output, "\"type\":\"call\"");
    assert!(first.contains("\"talkgroup\":101") && second.contains("\"frames\":198"), "{first}{second}");
    child.stdout = Some(output);
    let run = interrupt(child, "TERM");
    assert!(run.succeeded && run.stderr.contains("radio lost") && run.stderr.contains("works again"), "{}", run.stderr);
}

#[test]
fn a_radio_with_no_control_channel_says_so() {
    let desk = Desk::new();
    let mut child = desk.command("trunk sdr:driver=dummy --rate 96k --center 852M").spawn().unwrap();
    read_until(child.stderr.as_mut().unwrap(), "no control channel is heard");
    assert!(interrupt(child, "INT").succeeded);
}

#[test]
fn each_frame_comes_out_within_half_a_second_of_signal_and_the_levellers_delay() {
    for (mode, flags, delay) in [("lsm", "--no-levelling", 0.5), ("phase2", "--no-levelling", 0.5), ("lsm", "", 0.98)] {
        let desk = Desk::new();
        desk.run(&format!("generate {mode}-voice speech.cu8 --seconds 4 --ebn0 6"));
        let samples = std::fs::read(desk.path("speech.cu8")).unwrap();
        let line = format!("decode - --rate 48k --json --frames {flags}");
        let mut child = desk.command(&line).stdin(Stdio::piped()).spawn().unwrap();
        let (output, (sender, times)) = (BufReader::new(child.stdout.take().unwrap()), mpsc::channel());
        let events = output.lines().map(|line| serde_json::from_str::<serde_json::Value>(&line.unwrap()).unwrap());
        let frames = events.filter(|event| event["type"] == "voice_frame");
        std::thread::spawn(move || frames.for_each(|frame| _ = sender.send(frame["time"].as_f64().unwrap())));
        let mut newest = 0.0;
        for (index, piece) in samples[..360_000].chunks(1920).enumerate() {
            child.stdin.as_mut().unwrap().write_all(piece).unwrap();
            // The first frame is sent within 0.1 s. Nothing more goes in until what is due has come out.
            let due = 0.02 * (index + 1) as f64 - delay;
            while due > 0.1 && newest + 0.02 < due {
                newest = times
                    .recv_timeout(Duration::from_secs(60))
                    .unwrap_or_else(|_| panic!("{mode}: no frame from {due} s"));
            }
        }
        assert!(newest > 3.5 - delay && interrupt(child, "TERM").succeeded);
    }
}
