//! One account of what is wrong, alike in the log, the API and the metrics.

use std::{
    io::{Read, Write},
    net::TcpListener,
    process::{Command, Stdio},
};

use serde_json::Value;

use crate::{harness::*, web::Server};

fn part(server: &Server, kind: &str) -> Value {
    let status = server.json("/api/status");
    let parts = status["health"]["parts"].as_array().unwrap();
    parts.iter().find(|part| part["kind"] == kind).cloned().unwrap_or_default()
}

#[test]
fn a_dead_radio_is_told_of_everywhere_and_leaves_no_channel() {
    let desk = Desk::new();
    desk.run("generate site site.cu8 --seconds 3 --carriers 1 --rate 240k");
    let samples = std::fs::read(desk.path("site.cu8")).unwrap();

    let radio = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = radio.local_addr().unwrap();
    let link = std::thread::spawn(move || {
        let mut link = radio.accept().unwrap().0;
        link.write_all(b"RTL0\0\0\0\x05\0\0\0\x1d").unwrap();
        link.read_exact(&mut [0; 10]).unwrap();
        link.write_all(&samples).unwrap();
        link
    });
    let line = format!("trunk rtl_tcp://{address} --rate 240k --center 852M --system county --web 0");
    let mut server = Server::start(&desk, &line, "");
    let channels = |server: &Server| server.json("/api/status")["channels"].as_array().unwrap().len();

    wait_for("a channel", || channels(&server) > 0);
    assert_eq!(part(&server, "disk")["name"], "calls");

    drop(link.join().unwrap());
    wait_for("the radio to fail", || part(&server, "radio")["state"] == "failed");
    wait_for("the control channel to fail", || part(&server, "control")["state"] == "failed");
    wait_for("the channels to go", || channels(&server) == 0);
    assert_eq!(server.json("/api/status")["health"]["state"], "failed");

    let metrics = String::from_utf8(server.body("/metrics", "")).unwrap();
    assert!(metrics.contains("p25flow_health{kind=\"control\",name=\"county\"} 2\n"), "{metrics}");

    let fault = &part(&server, "control")["faults"][0];
    let cause = fault["cause"].as_str().unwrap();
    let remedy = fault["remedy"].as_str().unwrap();
    assert!(metrics.contains(&format!("cause=\"{cause}\",remedy=\"{remedy}\"")), "{metrics}");
    read_until(server.child.stderr.as_mut().unwrap(), &format!("control channel county: {cause}; {remedy}"));
    server.stop();
}

#[test]
fn a_folder_and_a_feed_fail_and_recover() {
    let desk = Desk::new();
    desk.run("generate c4fm-voice call.cu8 --seconds 2");
    let mut call = std::fs::read(desk.path("call.cu8")).unwrap();
    call.resize(call.len() + 480_000, 128);

    let mut server = Server::start(&desk, "decode - --rate 48k --format cu8 --web 0 --exec false", "");
    let mut input = server.child.stdin.take().unwrap();
    input.write_all(&call).unwrap();
    wait_for("the command to fail", || part(&server, "feed")["state"] == "failed");

    std::fs::rename(desk.path("calls"), desk.path("moved")).unwrap();
    desk.write("calls", "a file in the way");
    input.write_all(&call).unwrap();
    wait_for("the folder to fail", || part(&server, "disk")["state"] == "failed");
    assert!(part(&server, "disk")["faults"][0]["remedy"].as_str().unwrap().contains("--out"));

    std::fs::remove_file(desk.path("calls")).unwrap();
    input.write_all(&call).unwrap();
    wait_for("the folder to recover", || part(&server, "disk")["state"] != "failed");
    assert!(!interrupt(server.child, "TERM").succeeded, "a call was lost");
}

#[test]
fn megahertz_without_their_m_get_a_suggestion() {
    let desk = Desk::new();
    desk.write("band.cu8", [128; 1000]);

    assert!(desk.refusal("trunk band.cu8 --rate 240k --center 852").contains("did you mean 852M?"));
    let refusal = desk.refusal("trunk band.cu8 --rate 240k --center 851.1M --control 851.1125");
    assert!(refusal.contains("did you mean 851.1125M?"), "{refusal}");
    assert!(desk.refusal("run trunk --set source.path=band.cu8 --set source.center=852").contains("852M?"));
}

#[test]
#[cfg_attr(windows, ignore = "needs sh")]
fn a_signal_that_is_sent_twice_still_finishes_the_calls() {
    let desk = Desk::new();
    desk.run("generate c4fm-voice call.cu8 --seconds 4");
    let samples = std::fs::read(desk.path("call.cu8")).unwrap();

    // The command keeps the run alive until the second signal has come.
    desk.write("slow.sh", "sleep 1");
    let mut command = desk.command("decode - --rate 48k --format cu8 --json");
    let mut child = command.args(["--exec", "sh slow.sh"]).stdin(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(&samples[..288_000]).unwrap();
    read_until(child.stdout.as_mut().unwrap(), "call_active");

    let twice = format!("kill {0}; sleep 0.05; kill {0}", child.id());
    Command::new("sh").args(["-c", &twice]).status().unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(desk.files("calls", "wav").len(), 1);
}
