//! Readers and clients that stall, go away or crowd in, none of which may stop reception.

use std::{
    fs::File,
    io::{Read, Write},
    net::TcpStream,
    process::{Child, Command, Stdio},
};

use crate::harness::*;

/// One call and a silence that ends it, as cu8 at 48 kS/s.
fn call(desk: &Desk) -> Vec<u8> {
    desk.run("generate c4fm-voice speech.cu8 --seconds 3.96 --ebn0 20");
    let mut samples = std::fs::read(desk.path("speech.cu8")).unwrap();
    samples.resize(samples.len() + 6 * 96_000, 127);
    samples
}

fn live(desk: &Desk, flags: &str) -> Child {
    desk.command(&format!("decode - --rate 48k {flags}")).stdin(Stdio::piped()).spawn().unwrap()
}

/// Feeds `child` so many calls, and waits for them to be recorded.
fn record(desk: &Desk, child: &mut Child, calls: usize) {
    let wanted = desk.files("calls", "wav").len() + calls;
    child.stdin.as_mut().unwrap().write_all(&call(desk).repeat(calls)).unwrap();
    wait_for("the calls", || desk.files("calls", "wav").len() == wanted);
}

/// Ends `child` without reading what it has written.
fn terminate(child: &mut Child) -> bool {
    crate::system::send("TERM", child);
    wait_for("the end", || child.try_wait().unwrap().is_some());
    child.wait().unwrap().success()
}

#[test]
fn an_unread_output_holds_up_neither_a_live_input_nor_sigterm() {
    let desk = Desk::new();
    let mut child = live(&desk, "--json --frames");
    record(&desk, &mut child, 4);
    assert!(terminate(&mut child));

    let run = Run::from(child.wait_with_output().unwrap());
    assert!(!run.text().contains(r#""summary""#), "the pipe never filled");
}

#[test]
fn a_file_waits_for_its_reader_but_not_past_sigterm() {
    let desk = Desk::new();
    desk.write("calls.cu8", call(&desk).repeat(6));
    let mut child = desk.command("decode calls.cu8 --rate 48k --json --frames").spawn().unwrap();
    read_until(child.stdout.as_mut().unwrap(), "voice");
    assert!(terminate(&mut child));
}

#[test]
fn a_closed_output_stops_a_file_but_not_a_live_input() {
    let desk = Desk::new();
    let mut child = live(&desk, "--frames");
    drop(child.stdout.take());
    record(&desk, &mut child, 2);
    read_until(child.stderr.as_mut().unwrap(), "feed standard output: it cannot be written");
    let run = Run::from(child.wait_with_output().unwrap());
    assert!(!run.succeeded && run.stderr.contains("cannot write to standard output"), "{}", run.stderr);

    desk.write("calls.cu8", call(&desk).repeat(6));
    let mut child = desk.command("decode calls.cu8 --rate 48k --json --frames --out file").spawn().unwrap();
    read_until(&mut child.stdout.take().unwrap(), "voice");
    let run = Run::from(child.wait_with_output().unwrap());
    assert!(!run.succeeded && run.stderr.contains("so the run has stopped"), "{}", run.stderr);
    assert!(!desk.audio(&desk.files("file", "wav")[0]).is_empty());
}

#[test]
#[cfg_attr(windows, ignore = "needs mkfifo")]
fn a_player_may_be_closed_and_opened_again() {
    let desk = Desk::new();
    assert!(Command::new("mkfifo").arg(desk.path("sound")).status().unwrap().success());
    let listen = || File::open(desk.path("sound")).unwrap().read_exact(&mut [0; 1000]).unwrap();

    let mut child = live(&desk, "--listen sound");
    for _ in 0..2 {
        record(&desk, &mut child, 2);
        listen();
    }
    record(&desk, &mut child, 1);
    assert!(child.wait_with_output().unwrap().status.success());
}

#[test]
fn idle_connections_give_way_to_new_ones() {
    let desk = Desk::new();
    let server = crate::web_history::serve(&desk, crate::web_history::IDLE, 0);
    let mut idle: Vec<TcpStream> = (0..100).map(|_| TcpStream::connect(&server.host).unwrap()).collect();

    assert!(server.calls("").is_empty());
    idle[0].set_nonblocking(true).unwrap();
    assert_eq!(idle[0].read(&mut [0]).unwrap(), 0);
    server.stop();
}
