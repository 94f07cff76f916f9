//! The dashboard's API and its guards, on loopback.

use std::{
    io::{Read, Write},
    net::TcpStream,
    process::{Child, Stdio},
};

use serde_json::Value;

use crate::harness::*;

pub const UPGRADE: &str = "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n";

pub struct Server {
    pub child: Child,
    pub host: String,
}

impl Server {
    pub fn start(desk: &Desk, line: &str, token: &str) -> Self {
        let mut child = desk
            .command(line)
            .env("P25FLOW_WEB_TOKEN", token)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        read_until(child.stderr.as_mut().unwrap(), "dashboard at http://");
        let address = read_until(child.stderr.as_mut().unwrap(), "/");
        Self { child, host: address.trim_end_matches('/').replace("0.0.0.0", "127.0.0.1") }
    }

    /// Sends a request with these further header lines, and the right Host unless they have one.
    pub fn open(&self, path: &str, headers: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        let host = if headers.contains("Host:") { String::new() } else { format!("Host: {}\r\n", self.host) };
        let close = if headers.contains("Upgrade") { "" } else { "Connection: close\r\n" };
        write!(stream, "GET {path} HTTP/1.1\r\n{host}{close}{headers}\r\n").unwrap();
        stream
    }

    pub fn status(&self, path: &str, headers: &str) -> u16 {
        read_until(&mut self.open(path, headers), "\r\n")[9..12].parse().unwrap()
    }

    pub fn body(&self, path: &str, headers: &str) -> Vec<u8> {
        let (mut stream, mut body) = (self.open(path, headers), Vec::new());
        read_until(&mut stream, "\r\n\r\n");
        stream.read_to_end(&mut body).unwrap();
        body
    }

    pub fn json(&self, path: &str) -> Value {
        serde_json::from_slice(&self.body(path, "")).unwrap()
    }

    pub fn calls(&self, query: &str) -> Vec<Value> {
        self.json(&format!("/api/calls?{query}")).as_array().unwrap().clone()
    }

    pub fn stop(self) {
        assert!(interrupt(self.child, "TERM").succeeded);
    }
}

#[test]
fn the_api_tells_of_the_site_and_its_calls_and_the_index_is_made_again() {
    let desk = Desk::new();
    desk.run("generate site site.cu8 --seconds 11 --carriers 3 --rate 96k");
    let server = Server::start(&desk, "trunk site.cu8 --rate 96k --center 852M --web 0", "");
    wait_for("the end of the input", || server.json("/api/status")["ended"] == true);
    let status = server.json("/api/status");
    let count = status["totals"]["calls"].as_u64().unwrap() as usize;
    assert!(count >= 4 && status["sites"][0]["facts"]["site"] == 7 && status["band"]["rate"] == 96e3, "{status}");
    let metrics = String::from_utf8(server.body("/metrics", "")).unwrap();
    assert!(
        metrics.contains(&format!("\np25flow_calls_total {count}\n"))
            && metrics.contains("p25flow_block_items_total{name=\"golay\"} "),
        "{metrics}"
    );

    wait_for("the index", || server.calls("").len() == count);
    let (all, first) = (server.calls(""), server.calls("limit=1"));
    assert_eq!([first.clone(), server.calls(&format!("before={}", first[0]["id"]))].concat(), all);
    assert!(server.calls("q=ENCRYPTED").iter().all(|call| call["encrypted"] == true && call["audio"].is_null()));
    assert!(server.calls("q=%27%25+OR+1").is_empty());
    assert_eq!(server.calls("q=10101+engine")[0]["sources"][0]["name"], "Engine 1");
    let audio = server.calls("q=10101")[0]["audio"].as_str().unwrap().to_owned();
    assert!(desk.files("calls", "wav").iter().any(|file| std::fs::read(file).unwrap() == server.body(&audio, "")));
    assert_eq!(server.body(&audio, "Range: bytes=8-11\r\n"), b"WAVE");
    for path in ["/api/calls/1/audio", "/api/calls/..%2F..%2Fsite.cu8/audio", "/../site.cu8", "/.p25flow-index.sqlite"]
    {
        assert!([400, 404].contains(&server.status(path, "")), "{path}");
    }
    server.stop();

    for spoil in [true, false] {
        let kept = if spoil { &all[..] } else { &[] };
        match spoil {
            true => desk
                .files("calls", "sqlite-wal")
                .iter()
                .chain(&desk.files("calls", "sqlite"))
                .for_each(|file| std::fs::write(file, [7; 5000]).unwrap()),
            false => desk.files("calls", "json").iter().for_each(|file| std::fs::remove_file(file).unwrap()),
        }
        let server = Server::start(&desk, "decode - --rate 48k --format cu8 --web 0", "");
        wait_for("the index to follow the files", || server.calls("") == kept);
        server.stop();
    }
}

#[test]
fn only_its_own_pages_and_the_holders_of_the_token_are_answered() {
    let desk = Desk::new();
    let server = Server::start(&desk, "decode - --rate 48k --format cu8 --web 0", "");
    let own = format!("Origin: http://{}\r\n", server.host);
    assert_eq!(
        [
            server.status("/", &own),
            server.status("/", "Host: localhost:1\r\n"),
            server.status("/api/live", &(own + UPGRADE))
        ],
        [200, 200, 101]
    );
    for headers in [
        "Host: elsewhere.example\r\n",
        "Host: localhost.example\r\n",
        "Origin: http://elsewhere.example\r\n",
        "Origin: null\r\n",
    ] {
        assert_eq!(
            [server.status("/api/status", headers), server.status("/api/live", &format!("{headers}{UPGRADE}"))],
            [403, 403],
            "{headers}"
        );
    }
    server.stop();

    assert!(desk.refusal("run phase1_loop --web 0.0.0.0:0").contains("P25FLOW_WEB_TOKEN"));
    let server = Server::start(&desk, "decode - --rate 48k --format cu8 --web 0.0.0.0:0", "open-sesame");
    for (path, headers) in [
        ("/", ""),
        ("/metrics", "Authorization: Bearer open-sesam\r\n"),
        ("/api/calls?token=x", ""),
        ("/api/live", UPGRADE),
    ] {
        assert_eq!(server.status(path, headers), 401, "{path}");
    }
    assert!(
        read_until(&mut server.open("/?token=open-sesame", ""), "\r\n\r\n")
            .contains("p25flow_token=open-sesame; Path=/; HttpOnly")
    );
    for headers in
        ["Authorization: Bearer open-sesame\r\n", "Cookie: a=b; p25flow_token=open-sesame\r\nHost: radio.example\r\n"]
    {
        assert_eq!(server.status("/metrics", headers), 200);
    }
    server.stop();
}

#[test]
fn a_client_that_never_reads_holds_up_nothing() {
    let desk = Desk::new();
    // More audio than the socket's buffers and the client's backlog hold together.
    desk.run("generate c4fm-voice long.cu8 --seconds 310");
    let samples = std::fs::read(desk.path("long.cu8")).unwrap();
    let mut server = Server::start(&desk, "decode - --format cu8 --rate 48k --web 0", "");
    let mut client = server.open("/api/live", UPGRADE);
    read_until(&mut client, "\"type\":\"status\"");
    server.child.stdin.take().unwrap().write_all(&samples).unwrap();
    wait_for("the end of the input", || server.json("/api/status")["ended"] == true);
    assert!(server.json("/api/status")["totals"]["voice_frames"].as_u64().unwrap() > 15_000);
    server.stop();
}
