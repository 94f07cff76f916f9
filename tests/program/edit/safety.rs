//! Who may use the editor, and what its graphs may touch.

use std::{fs, net::TcpListener};

use super::*;
use crate::{system::symlink, web::UPGRADE};

const PASS: &str = "#!/bin/sh\ntouch ran\n";

impl Editor {
    /// Checks that the present text is neither run nor saved, for a reason that has these `words`.
    #[track_caller]
    pub(super) fn assert_refused(&self, words: &str) {
        for route in ["run", "save"] {
            let (status, answer) = self.post(route, json!({}));
            assert!(status == 403 && answer["error"].as_str().unwrap().contains(words), "{answer}\n{}", self.text());
        }
    }
}

/// A graph of one source and one sink, each given as the inside of its table.
fn pair(source: &str, sink: &str) -> String {
    let blocks = format!("[blocks]\nfrom = {{ {source} }}\nhead = {{ count = 100 }}\nto = {{ {sink} }}\n");
    format!("version = 1\nconnect = [\"from > head > to\"]\n{blocks}")
}

pub(super) fn writing(kind: &str, path: &str) -> String {
    pair("type = 'signal_source'", &format!("type = '{kind}', path = '{path}'"))
}

pub(super) fn reading(path: &str) -> String {
    pair(&format!("type = 'source', rate = 48000, path = '{path}'"), "type = 'null_sink'")
}

#[test]
fn every_route_needs_the_token_and_the_editors_own_host_and_origin() {
    let desk = new_desk();
    let editor = Editor::on(&desk, TONE);
    let token = &editor.token;
    let other = Editor::start(&desk, "graph.toml");
    assert!(editor.host.starts_with("127.0.0.1:") && token.len() == 32 && *token != other.token);
    editor.act("run");

    let json = "Content-Type: application/json\r\n";
    let routes = [
        ("GET", "", "", 200),
        ("GET", "theme.css", "", 200),
        ("GET", "api/document", "", 200),
        ("POST", "api/undo", json, 200),
        ("GET", "api/live", UPGRADE, 101),
        ("GET", "api/wires", UPGRADE, 101),
    ];
    for (method, route, headers, success) in routes {
        let body = if method == "POST" { "{}" } else { "" };
        let status = |start: &str, more: &str| {
            editor.status(&format!("{method} {start}/{route}"), &format!("{headers}{more}"), body)
        };
        let right = format!("/{token}");

        assert_eq!(status(&right, &format!("Origin: http://{}\r\n", editor.host)), success, "{route}");
        for wrong in ["", &right[..32], &format!("/{}", other.token)] {
            assert_eq!(status(wrong, &format!("Cookie: p25flow_token={token}\r\n")), 401, "{route}");
        }
        for foreign in ["Host: elsewhere.invalid", "Origin: null", &format!("Origin: http://{}", other.host)] {
            assert_eq!(status(&right, &format!("{foreign}\r\n")), 403, "{route} {foreign}");
        }
    }

    let (head, page) = editor.send(&format!("GET /{token}/"), "", "");
    assert!(page.contains("edit/") && head.contains("default-src 'self'") && !head.contains("set-cookie"), "{head}");
    assert_eq!(editor.status(&format!("POST /{token}/api/save"), "Content-Type: text/plain\r\n", "{}"), 415);
    assert_eq!(editor.status(&format!("GET /{token}/api/save"), "", ""), 405);
    assert_eq!(editor.status(&format!("POST /{token}/api/edit"), json, &" ".repeat((3 << 20) + 1)), 413);
}

#[test]
#[cfg_attr(windows, ignore = "needs symbolic links")]
fn graphs_neither_write_nor_read_outside_the_working_folder() {
    let desk = new_desk();
    desk.write("outside/secret.cu8", [7; 1000]);
    desk.write("outside/secret.toml", "version = 'secret words'");
    fs::create_dir(desk.path("work/calls")).unwrap();
    fs::hard_link(desk.path("outside/secret.cu8"), desk.path("work/hard.cu8")).unwrap();
    let links = [
        ("../outside", "door"),
        ("../outside/new.cu8", "dangling.cu8"),
        ("../outside/secret.cu8", "pair.sigmf-meta"),
        ("../outside/secret.cu8", "data.raw"),
        ("../../outside", "calls/town"),
    ];
    for (target, name) in links {
        symlink(target, desk.path("work").join(name)).unwrap();
    }
    desk.write("work/named.sigmf-meta", r#"{ "global": { "core:datatype": "cu8", "core:dataset": "data.raw" } }"#);

    let absolute = desk.path("outside/new.cu8").display().to_string();
    let with_site = |receiver: &str| format!("{TONE}site_follower = {{ receiver = '{receiver}' }}\n");
    desk.write("work/inner.toml", writing("tap", "../outside/new.tap"));
    let outside = [
        writing("sample_sink", "../outside/new.cu8"),
        writing("sample_sink", &absolute),
        writing("tap", "door/new.tap"),
        writing("tap", "door/../outside/new.tap"),
        writing("sample_sink", "dangling.cu8"),
        writing("sample_sink", "pair.sigmf-data"),
        writing("tap", "$up/outside/new.tap") + "[variables]\nup = '..'\n",
        format!("{TONE}inner = {{ type = 'inner.toml' }}\n"),
        format!("{TONE}recorder = {{ system = 'town' }}\n"),
        format!("{TONE}recorder = {{ out = 'new', talkgroups = 'door/secret.cu8' }}\n"),
        reading("../outside/secret.cu8"),
        reading("pair.sigmf-data"),
        reading("named.sigmf-meta"),
    ];
    let others = [
        (writing("tap", "missing/../../outside/new.tap"), "missing folder"),
        (writing("tap", "hard.cu8"), "hard link"),
        (writing("tap", ".profile"), "hidden"),
        (writing("tap", "other.toml"), "TOML"),
        (writing("tap", "graph.toml"), "is a flowgraph"),
        (format!("{TONE}inner = {{ type = 'door/secret.toml' }}\n"), "must be sound"),
        (with_site("../outside/secret.toml"), "must be sound"),
    ];

    let editor = Editor::on(&desk, TONE);
    for (text, words) in outside.map(|text| (text, "outside")).into_iter().chain(others) {
        let document = editor.write(&text);
        assert!(document["refusal"].is_string() && !document.to_string().contains("secret words"), "{document}");
        editor.assert_refused(words);
    }
    assert_eq!(desk.path("outside").read_dir().unwrap().count(), 2);
    assert_eq!(read(&desk, "work/graph.toml"), TONE);

    // The disk counts as it is at the time of the run.
    editor.write(&writing("tap", "door/../work/new.tap"));
    assert!(editor.run_once().is_null() && desk.path("work/new.tap").exists());
    fs::remove_file(desk.path("work/new.tap")).unwrap();
    symlink("../outside/new.tap", desk.path("work/new.tap")).unwrap();
    editor.assert_refused("outside");
}

#[test]
fn paths_that_the_file_named_stay_open_but_one_that_was_read_is_not_written() {
    let desk = new_desk();
    desk.write("outside/in.cu8", [7; 1000]);
    let source = "type = 'source', rate = 48000, path = '../outside/in.cu8'";
    let editor = Editor::on(&desk, pair(source, "type = 'tap', path = '../outside/out.tap'"));

    editor.edit(json!([{ "op": "rename", "block": "to", "name": "tap" }]));
    assert!(editor.run_once().is_null() && desk.path("outside/out.tap").exists());
    editor.act("save");

    for (path, words) in [("../outside/in.cu8", "is an input"), ("../outside/beside.tap", "outside")] {
        editor.edit(json!([set("tap", "path", path)]));
        editor.assert_refused(words);
    }
    assert_eq!(fs::read(desk.path("outside/in.cu8")).unwrap(), [7; 1000]);
}

#[test]
fn only_the_addresses_and_streams_that_the_file_named_are_opened() {
    let desk = new_desk();
    let [named, other] = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    let [named_address, other_address] = [&named, &other].map(|listener| listener.local_addr().unwrap());
    let editor = Editor::on(&desk, reading(&format!("rtl_tcp://{named_address}")));
    assert!(editor.edit(json!([set("from", "center", "851M")]))["refusal"].is_null());

    let texts = [
        reading(&format!("rtl_tcp://{other_address}")),
        reading(&format!("RTL_TCP:{other_address}")),
        reading("sdr:driver=dummy"),
        reading("-"),
        writing("sample_sink", "-"),
        pair(&format!("type = 'zeromq_source', address = 'tcp://{other_address}'"), "type = 'null_sink'"),
    ];
    for text in texts {
        editor.write(&text);
        editor.assert_refused("is not a file");
    }
    other.set_nonblocking(true).unwrap();
    assert!(other.accept().is_err());
}

#[test]
fn the_page_cannot_add_a_command() {
    let desk = new_desk();
    let part = "version = 1\nconnect = ['command > rx']\n[inputs]\ninput = 'command'\n[outputs]\noutput = 'rx'\n\
        [blocks]\ncommand = { command = 'touch ran' }\nrx = { type = 'shipped:receiver' }\n";
    desk.write("work/part.toml", part);
    desk.write("work/receiver.cu8", include_str!("../../../flowgraphs/receiver.toml"));
    let editor = Editor::on(&desk, TONE);

    let text = |text: String| json!([{ "op": "text", "text": text }]);
    let head = |table: &str| text(TONE.replace("count = 100", table));
    let site =
        |receiver: &str| json!([{ "op": "add", "type": "site_follower", "name": "s" }, set("s", "receiver", receiver)]);
    let ways = [
        (json!([{ "op": "add", "type": "command" }]), "runs a command"),
        (json!([{ "op": "swap", "block": "head", "type": "command" }]), "runs a command"),
        (json!([set("head", "type", "command")]), "runs a command"),
        (head("type = 'command', command = 'touch ran'"), "runs a command"),
        (head("type = 'com\u{feff}mand', command = 'touch ran'"), "runs a command"),
        (head("type = 'command', command = 'touch ran' oops"), "not a flowgraph"),
        (json!([{ "op": "add", "type": "part.toml" }]), "`part/command` runs a command"),
        (site("part.toml"), "`s/command` runs a command"),
        (site("receiver.cu8"), "must end in .toml"),
    ];
    for (edits, words) in ways {
        editor.edit(edits);
        editor.assert_refused(words);
        assert!(editor.act("undo")["refusal"].is_null());
        editor.act("redo");
        editor.assert_refused(words);
        editor.act("undo");
    }
    assert!(!desk.path("work/ran").exists() && read(&desk, "work/graph.toml") == TONE);

    // As its own receiver, the file would be judged by what it was and run as what it has become.
    let editor = Editor::on(&desk, include_str!("../../../flowgraphs/receiver.toml"));
    editor.edit(site("graph.toml"));
    editor.assert_refused("use another file");
}

#[test]
#[cfg_attr(windows, ignore = "needs sh")]
fn a_command_that_the_file_had_runs_but_cannot_be_altered() {
    let desk = new_desk();
    desk.write("work/my script.csv", PASS);
    let table = "command = { command = \"sh '$script'\", timeout = 5 }\n\n[variables]\nscript = 'my script.csv'\n";
    let text = TONE.replace("head >", "head > command >") + table;
    let editor = Editor::on(&desk, &text);

    let sink =
        |path: &str| json!([{ "op": "swap", "block": "null_sink", "type": "tap" }, set("null_sink", "path", path)]);
    let ways = [
        (json!([set("command", "command", "touch other")]), "runs a command"),
        (json!([set("command", "parameters", json!({ "a": 1 }))]), "runs a command"),
        (json!([{ "op": "variable", "name": "script", "value": "other" }]), "runs a command"),
        (json!([{ "op": "rename", "block": "command", "name": "other" }]), "runs a command"),
        (sink("./my script.csv"), "part of a command"),
        (sink("numpy.py"), "might be loaded"),
    ];
    for (edits, words) in ways {
        editor.edit(edits);
        editor.assert_refused(words);
        editor.act("undo");
    }

    editor.edit(sink("out.tap"));
    editor.run_once();
    assert!(desk.path("work/ran").exists() && read(&desk, "work/my script.csv") == PASS);
    editor.edit(json!([{ "op": "delete", "block": "command" }]));
    editor.act("save");
}

#[test]
fn names_and_parameters_stay_text() {
    let desk = new_desk();
    let editor = Editor::on(&desk, TONE);
    let sly = "\" }\ncommand = { command = \"touch ran\" } # <b>\u{1b}[0m";

    for field in ["value", "toml"] {
        let document = editor.edit(json!([{ "op": "set", "block": "head", "parameter": sly, field: sly }]));
        assert_eq!(document["written"]["head"]["parameters"][sly]["value"], sly);
        assert_eq!(document["written"].as_object().unwrap().len(), 3);
        assert!(!document["outline"]["problems"][0]["message"].as_str().unwrap().contains('\u{1b}'));
    }
    for name in [sly, "a > b", "a.b", ""] {
        assert_eq!(editor.try_edit(json!([{ "op": "rename", "block": "head", "name": name }])).0, 422);
    }
}
