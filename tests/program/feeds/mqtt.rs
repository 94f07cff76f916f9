//! Events through a mosquitto broker of the test's own, or a mock.

use std::{
    io::Write,
    net::{TcpListener, TcpStream},
    process::{Child, Stdio},
};

use p25flow::{
    blocks::{
        ItemSink, ItemSource, TapInfo,
        runtime::{self, Monitor},
    },
    core::stream::{Event, Heard, Text, Time},
    futuresdr::runtime::Flowgraph,
};
use serde_json::Value;

use super::{mock_broker::MockBroker, tls::Authority, *};
use crate::harness::{read_until, wait_for};

/// Ends with the test.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// A broker with one user, `radio`. It keeps its subscriptions over a restart.
fn broker(desk: &Desk, port: u16) -> Process {
    broker_with(desk, port, "")
}

/// The same, with `more` lines in its settings.
fn broker_with(desk: &Desk, port: u16, more: &str) -> Process {
    let run = |program: &str, arguments: &str| {
        let mut command = Command::new(program);
        command.env("PATH", format!("{}:/usr/sbin", std::env::var("PATH").unwrap())).current_dir(desk.path(""));
        command.args(arguments.split(' ')).stderr(Stdio::null()).spawn().unwrap()
    };
    _ = std::fs::remove_file(desk.path("passwords"));
    assert!(run("mosquitto_passwd", &format!("-b -c passwords radio {KEY}")).wait().unwrap().success());
    // Started by root, it would otherwise become a user who cannot read this folder.
    let storage = "user root\npersistence true\nautosave_interval 1\nautosave_on_changes true";
    desk.write("broker.conf", format!("listener {port} 127.0.0.1\npassword_file passwords\n{storage}\n{more}\n"));
    let broker = Process(run("mosquitto", "-c broker.conf"));
    wait_for("the broker", || TcpStream::connect(("127.0.0.1", port)).is_ok());
    broker
}

/// A subscriber for whom the broker keeps messages while it is away.
fn subscriber(port: u16, more: &str) -> Command {
    let mut command = Command::new("mosquitto_sub");
    command.args(
        format!("-h 127.0.0.1 -p {port} -u radio -P {KEY} -i test -c -q 1 -t # -v -W 120 {more}").split_whitespace(),
    );
    command.stdout(Stdio::piped());
    command
}

/// Each topic and payload, up to the end of the receiver whose topics begin with `root`.
fn messages(port: u16, root: &str) -> Vec<(String, String)> {
    let mut listener = Process(subscriber(port, "-R").spawn().unwrap());
    let text = read_until(listener.0.stdout.as_mut().unwrap(), &format!("{root}/status offline\n"));
    text.lines().map(|line| line.split_once(' ').unwrap()).map(|(a, b)| (a.to_owned(), b.to_owned())).collect()
}

#[test]
#[ignore = "needs mosquitto"]
fn two_receivers_publish_what_they_print() {
    let (desk, port) = (desk_with_a_call(), free_port());
    let _broker = broker(&desk, port);
    assert!(subscriber(port, "-E").status().unwrap().success());
    for (line, name, system) in [("demo", "north", "demo"), ("decode call.cf32", "south/#", "p25")] {
        let line = format!("{line} --json --mqtt mqtt://radio@127.0.0.1:{port}/a/b --mqtt-name {name} {PATIENT}");
        let run = succeed(keyed(&desk, &line).env("P25FLOW_MQTT_PASSWORD", KEY).env("P25FLOW_LOG", "trace"));
        let root = format!("a/b/{}", name.replace(['/', '#'], "_"));
        let mut published = messages(port, &root);
        published.retain(|(topic, _)| topic.starts_with(&root));
        assert_eq!(published[0], (format!("{root}/status"), "online".to_owned()));

        let is_health = |(topic, _): &mut (String, String)| *topic == format!("{root}/health");
        let health: Vec<_> = published.extract_if(.., is_health).collect();
        let health: Value = serde_json::from_str(&health[0].1).unwrap();
        assert_eq!(health["state"], "ok");
        assert!(health["parts"].as_array().unwrap().iter().any(|part| part["kind"] == "feed"), "{health}");

        let objects = published[1..published.len() - 1].iter().map(|(topic, payload)| {
            let mut object: Value = serde_json::from_str(payload).unwrap();
            assert_eq!(*topic, format!("{root}/{system}/{}", object["type"].as_str().unwrap()));
            let fields = object.as_object_mut().unwrap();
            assert!(fields.remove("receiver").unwrap() == name && fields.remove("unix_time").unwrap().is_f64());
            object
        });
        let printed = run.text().lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        let printed: Vec<Value> = printed.filter(|object| object["type"] != "summary").collect();
        assert_eq!(objects.collect::<Vec<_>>(), printed);
        assert!(!run.events("call").is_empty() && !run.events("call_active").is_empty());
    }
}

#[test]
#[ignore = "needs mosquitto"]
fn a_call_during_a_restart_of_the_broker_arrives_after_it() {
    let (desk, port) = (desk_with_a_call(), free_port());
    let first = broker(&desk, port);
    assert!(subscriber(port, "-E").status().unwrap().success());
    let line =
        format!("decode - --format cf32 --rate 48k --json --mqtt radio:{KEY}@127.0.0.1:{port} --mqtt-name r {PATIENT}");
    let mut child = keyed(&desk, &line).stdin(Stdio::piped()).spawn().unwrap();
    let samples = std::fs::read(desk.path("call.cf32")).unwrap();
    child.stdin.as_mut().unwrap().write_all(&[0; 1 << 17]).unwrap();
    assert_eq!(subscriber(port, "-C 1").output().unwrap().stdout, b"p25flow/r/status online\n");
    drop(first);
    read_until(child.stderr.as_mut().unwrap(), "trying again");
    child.stdin.take().unwrap().write_all(&samples).unwrap();
    read_until(child.stdout.as_mut().unwrap(), r#""type":"call""#);

    let _second = broker(&desk, port);
    let run = Run::from(child.wait_with_output().unwrap());
    assert!(run.succeeded && run.stderr.contains("works again") && !run.stderr.contains("not taken"), "{}", run.stderr);
    assert!(messages(port, "p25flow/r").iter().any(|(topic, _)| topic == "p25flow/r/p25/call"));
}

#[test]
#[ignore = "needs mosquitto"]
fn a_wrong_password_is_reported_and_not_shown() {
    let (desk, port) = (desk_with_a_call(), free_port());
    let _broker = broker(&desk, port);
    let run = succeed(&mut keyed(&desk, &format!("decode call.cf32 --mqtt radio:{KEY}x@127.0.0.1:{port} {PATIENT}")));
    assert!(run.stderr.contains("check the user and the password"), "{}", run.stderr);
}

#[test]
fn a_silent_broker_holds_up_neither_reception_nor_the_end() {
    let (desk, silent) = (desk_with_a_call(), TcpListener::bind("127.0.0.1:0").unwrap());
    let line = format!("decode call.cf32 --json --mqtt me:{KEY}@{} --feed-wait 1", silent.local_addr().unwrap());
    let run = succeed(&mut keyed(&desk, &line));
    assert!(run.calls().len() == 1 && run.stderr.contains("has not taken every event"), "{}", run.stderr);
}

#[test]
#[ignore = "needs mosquitto"]
fn mosquitto_takes_a_call_over_tls() {
    let desk = desk_with_a_call();
    Authority::new("Home").write_files(&desk, "127.0.0.1");

    let port = free_port();
    let tls_port = std::iter::repeat_with(free_port).find(|other| *other != port).unwrap();
    let _broker =
        broker_with(&desk, port, &format!("listener {tls_port} 127.0.0.1\ncertfile server.pem\nkeyfile server.key"));
    assert!(subscriber(port, "-E").status().unwrap().success());

    let line = format!("decode call.cf32 --mqtt mqtts://radio:{KEY}@127.0.0.1:{tls_port} --mqtt-name r {PATIENT}");
    let run = succeed(keyed(&desk, &line).env("SSL_CERT_FILE", "ca.pem"));
    assert!(!run.stderr.contains("not taken"), "{}", run.stderr);
    assert!(messages(port, "p25flow/r").iter().any(|(topic, _)| topic == "p25flow/r/p25/call"));
}

#[test]
fn a_full_queue_drops_the_newest_events_and_delivers_the_rest_in_order() {
    const QUEUE: usize = 10_000;
    const EVENTS: usize = QUEUE + 50;

    let desk = Desk::new();
    let news = |unit| Event::new(Time(0), None, Heard::NewAlias { unit, home: None, alias: Text::new("Engine") });
    let mut flowgraph = Flowgraph::new();
    let source = flowgraph.add(ItemSource::from_items((1..=EVENTS as u32).map(news).collect::<Vec<_>>()));
    let tap = flowgraph.add(ItemSink::<Event>::tap(&desk.path("news.tap"), TapInfo::default()).unwrap());
    flowgraph.stream_dyn(source, "output", tap, "input").unwrap();
    runtime::run(flowgraph, &Monitor::default()).unwrap();

    let blocks = "replay = { item = 'event', path = 'news.tap' }\nevents = {}";
    desk.write("news.toml", format!("version = 1\nconnect = ['replay > events']\n[blocks]\n{blocks}\n"));

    // The broker does not answer until the input has ended.
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let line = format!("run news.toml --mqtt {} --mqtt-name r {PATIENT}", listener.local_addr().unwrap());
    let mut child = keyed(&desk, &line).stdout(Stdio::null()).spawn().unwrap();
    let log = read_until(child.stderr.as_mut().unwrap(), "for the feeds to finish");
    assert!(log.contains("10000 events are waiting"), "{log}");

    let broker = MockBroker::serving(listener, |stream| stream);
    let run = Run::from(child.wait_with_output().unwrap());
    assert!(run.succeeded && run.stderr.contains("has not taken every event (50 were dropped)"), "{}", run.stderr);

    let unit = |payload: &String| serde_json::from_str::<Value>(payload).unwrap()["unit"].as_u64().unwrap();
    let units: Vec<u64> = broker.payloads("p25flow/r/p25/").iter().map(unit).collect();
    assert!(units.iter().copied().eq(1..=QUEUE as u64), "{} events came", units.len());
}
