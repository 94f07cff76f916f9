//! `p25flow edit`, asked as its page asks it.

mod editing;
mod problems;
mod running;
mod safety;
mod saving;
mod types;
#[cfg(windows)]
mod windows;

use std::{
    io::{Read, Write},
    net::TcpStream,
    process::Child,
};

use serde_json::{Value, json};

use crate::harness::*;

/// A sound graph that is over in a moment.
const TONE: &str = r#"version = 1
connect = ["signal_source > head > null_sink"]

[blocks]
signal_source = {}
head = { count = 100 }
null_sink = {}
"#;

/// A desk with the folders `work`, in which editors are started, and `outside`.
fn new_desk() -> Desk {
    let desk = Desk::new();
    for folder in ["work", "outside"] {
        std::fs::create_dir(desk.path(folder)).unwrap();
    }
    desk
}

fn read(desk: &Desk, name: &str) -> String {
    std::fs::read_to_string(desk.path(name)).unwrap()
}

fn end(text: &str) -> Value {
    let mut parts = text.split('.');
    json!({ "block": parts.next(), "port": parts.next() })
}

fn set(block: &str, parameter: &str, value: impl serde::Serialize) -> Value {
    json!({ "op": "set", "block": block, "parameter": parameter, "value": value })
}

fn wire(from: &str, to: &str) -> Value {
    json!({ "op": "wire", "from": end(from), "to": end(to) })
}

struct Editor {
    child: Option<Child>,
    host: String,
    token: String,
    saves_to: String,
}

impl Editor {
    fn start(desk: &Desk, arguments: &str) -> Self {
        let mut child = desk.command(&format!("edit {arguments}")).current_dir(desk.path("work")).spawn().unwrap();
        let mut until = |text: &str| read_until(child.stderr.as_mut().unwrap(), text).trim_end_matches(text).to_owned();

        until("saves to ");
        let saves_to = until("\n");
        until("editor at http://");
        let host = until("/");
        let token = until("/");
        Self { child: Some(child), host, token, saves_to }
    }

    /// An editor of `work/graph.toml`, which has `content`.
    fn on(desk: &Desk, content: impl AsRef<[u8]>) -> Self {
        desk.write("work/graph.toml", content);
        Self::start(desk, "graph.toml")
    }

    /// The head and the body of the answer to `request`, such as `GET /`. A right Host is added if `headers` have none.
    fn send(&self, request: &str, headers: &str, body: &str) -> (String, String) {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        let host = if headers.contains("Host:") { String::new() } else { format!("Host: {}\r\n", self.host) };
        let is_socket = headers.contains("Upgrade");
        let close = if is_socket { "" } else { "Connection: close\r\n" };
        let length = body.len();

        // A refusal may come before all has been sent, and end the connection.
        let whole = format!("{request} HTTP/1.1\r\n{host}{close}{headers}Content-Length: {length}\r\n\r\n{body}");
        _ = stream.write_all(whole.as_bytes());
        let head = read_until(&mut stream, "\r\n\r\n");
        let mut answer = String::new();
        if !is_socket {
            _ = stream.read_to_string(&mut answer);
        }
        (head, answer)
    }

    fn status(&self, request: &str, headers: &str, body: &str) -> u16 {
        self.send(request, headers, body).0[9..12].parse().unwrap()
    }

    fn get(&self, route: &str) -> Value {
        serde_json::from_str(&self.send(&format!("GET /{}/api/{route}", self.token), "", "").1).unwrap()
    }

    fn post(&self, route: &str, body: Value) -> (u16, Value) {
        let headers = format!("Origin: http://{}\r\nContent-Type: application/json\r\n", self.host);
        let (head, answer) = self.send(&format!("POST /{}/api/{route}", self.token), &headers, &body.to_string());
        (head[9..12].parse().unwrap(), serde_json::from_str(&answer).unwrap())
    }

    /// A request that must succeed.
    #[track_caller]
    fn act(&self, route: &str) -> Value {
        let (status, answer) = self.post(route, json!({}));
        assert_eq!(status, 200, "{route}: {answer}");
        answer
    }

    fn try_edit(&self, edits: Value) -> (u16, Value) {
        self.post("edit", json!({ "revision": self.get("document")["revision"], "edits": edits }))
    }

    #[track_caller]
    fn edit(&self, edits: Value) -> Value {
        let (status, document) = self.try_edit(edits);
        assert_eq!(status, 200, "{document}");
        document
    }

    fn write(&self, text: &str) -> Value {
        self.edit(json!([{ "op": "text", "text": text }]))
    }

    fn text(&self) -> String {
        self.get("document")["text"].as_str().unwrap().to_owned()
    }

    /// Runs the graph once through, and returns its error.
    #[track_caller]
    fn run_once(&self) -> Value {
        let (status, answer) = self.post("run", json!({ "repeat": false }));
        assert_eq!(status, 200, "{answer}");
        wait_for("the end of the run", || self.get("run")["running"] == false);
        self.get("run")["error"].clone()
    }

    fn interrupt(mut self) -> Run {
        interrupt(self.child.take().unwrap(), "INT")
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        if let Some(child) = &mut self.child {
            _ = child.kill();
            _ = child.wait();
        }
    }
}
