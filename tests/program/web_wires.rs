//! Watching wires through the dashboard, and playing inputs for it.

use std::{
    collections::{BTreeMap, BTreeSet},
    io::{Read, Write},
    net::TcpStream,
    time::{Duration, Instant},
};

use serde_json::{Value, json};

use crate::{
    harness::*,
    web::{Server, UPGRADE},
};

const TEXT_FRAME: u8 = 0x81;

struct Socket(TcpStream);

impl Socket {
    fn open(server: &Server, path: &str) -> Self {
        let mut stream = server.open(path, UPGRADE);
        stream.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
        assert!(read_until(&mut stream, "\r\n\r\n").starts_with("HTTP/1.1 101"));
        Self(stream)
    }

    fn send(&mut self, request: Value) {
        let text = request.to_string();
        let length = match text.len() {
            short @ ..126 => vec![0x80 | short as u8],
            long => [[0xFE].as_slice(), &(long as u16).to_be_bytes()].concat(),
        };
        let mask = [0; 4];
        self.0.write_all(&[&[TEXT_FRAME], &length[..], &mask, text.as_bytes()].concat()).unwrap();
    }

    fn octets(&mut self, count: usize) -> Vec<u8> {
        let mut octets = vec![0; count];
        self.0.read_exact(&mut octets).unwrap();
        octets
    }

    /// The next text message that is `wanted`.
    fn next(&mut self, mut wanted: impl FnMut(&Value) -> bool) -> Value {
        let number = |octets: Vec<u8>| octets.iter().fold(0, |number, &octet| number << 8 | usize::from(octet));
        let started = Instant::now();

        while started.elapsed() < Duration::from_secs(120) {
            let header = self.octets(2);
            let length = match header[1] {
                126 => number(self.octets(2)),
                127 => number(self.octets(8)),
                short => short.into(),
            };

            let payload = self.octets(length);
            if header[0] == TEXT_FRAME {
                let message = serde_json::from_slice(&payload).unwrap();
                if wanted(&message) {
                    return message;
                }
            }
        }
        panic!("the message never came");
    }

    /// The first answer to a watch of `wire`, which is `BLOCK` or `BLOCK.PORT`.
    fn look(&mut self, wire: &str, carrier: &Value) -> Value {
        let (block, port) = wire.split_once('.').unwrap_or((wire, "output"));
        let id = wire.bytes().fold(0_u32, |id, letter| id.wrapping_mul(31).wrapping_add(letter.into()));

        self.send(json!({ "type": "watch", "id": id, "block": block, "port": port, "carrier": carrier }));
        let answer = self.next(|message| message["id"] == id);
        self.send(json!({ "type": "unwatch", "id": id }));
        answer
    }
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is no list"))
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

fn ended(desk: &Desk, line: &str) -> Server {
    let server = Server::start(desk, &format!("{line} --web 0"), "");
    wait_for("the end of the input", || server.json("/api/status")["ended"] == true);
    server
}

fn items(server: &Server, block: &str) -> f64 {
    let rates = server.json("/api/wires");
    number(&list(&rates["wires"]).iter().find(|wire| wire["block"] == block).unwrap()["items"])
}

#[test]
fn every_wire_keeps_its_last_data_for_a_page_that_opens_after_the_end() {
    let desk = Desk::new();
    let server = ended(&desk, "run phase1_loop --fast");
    let mut socket = Socket::open(&server, "/api/wires");

    let kinds = BTreeMap::from([
        ("Complex32", "samples"),
        ("Symbols", "symbols"),
        ("Segment", "segments"),
        ("Codeword", "codewords"),
        ("Event", "events"),
        ("Dibit", "dibits"),
    ]);
    let graph = server.json("/api/graph");
    assert!(list(&graph["wires"]).len() > 15);
    for wire in list(&graph["wires"]) {
        let block = wire["from"]["block"].as_str().unwrap();
        let view = socket.look(block, &Value::Null);
        assert_eq!(view["kind"], kinds[wire["item"].as_str().unwrap()], "{block}");
        assert_eq!(number(&view["items"]), items(&server, block), "{block}");
    }

    let symbols = socket.look("equaliser", &Value::Null);
    assert_eq!(list(&symbols["eye"]).len(), 512);
    for (dibit, likelihoods) in list(&symbols["dibits"]).iter().zip(list(&symbols["likelihoods"])) {
        let likeliest = list(likelihoods).iter().map(number).fold(0.0, f64::max);
        assert_eq!(number(&likelihoods[number(dibit) as usize]), likeliest);
    }

    let texts = |view: Value| list(&view["rows"]).iter().map(|row| row["text"].to_string()).collect::<String>();
    assert!(texts(socket.look("sync", &Value::Null)).contains("TDULC, NAC 293"));
    let events = texts(socket.look("recorder", &Value::Null));
    assert!(events.contains("call on talkgroup 101") && !events.contains("calls/"), "{events}");

    let plots = Socket::open(&server, "/api/live").next(|message| message["last"] == true);
    assert_eq!(list(&plots["spectrum"]).len(), 1024);
    assert_eq!(list(&plots["channels"][0]["after"]).len(), 256);
    server.stop();
}

#[test]
fn bits_soft_bits_and_sound_have_views() {
    let desk = Desk::new();
    let tone = (0..8000).flat_map(|index| (index as f32 * std::f32::consts::FRAC_PI_4).sin().to_le_bytes());

    for (item, octets, kind, last) in [
        ("bit", vec![0, 0, 1], "bits", 1.0),
        ("soft_bit", vec![9, 0xFB], "soft_bits", -5.0),
        ("float", tone.collect(), "floats", -0.7),
    ] {
        let header = json!({ "p25flow_tap": 1, "item": item, "rate": 8000 });
        desk.write("items.tap", [format!("{header}\n").into_bytes(), octets].concat());
        let blocks = format!("replay = {{ item = '{item}', path = 'items.tap' }}\nnull_sink = {{ item = '{item}' }}");
        desk.write("items.toml", format!("version = 1\nconnect = ['replay > null_sink']\n[blocks]\n{blocks}"));

        let server = ended(&desk, "run items.toml");
        let view = Socket::open(&server, "/api/wires").look("replay", &Value::Null);
        assert_eq!(view["kind"], kind);
        assert!((number(list(&view["values"]).last().unwrap()) - last).abs() < 0.01, "{view}");
        assert!(item != "float" || view["spectrum"][128] == -6, "{view}");
        server.stop();
    }
}

#[test]
fn a_spectrum_shows_a_tone_where_it_is() {
    let desk = Desk::new();
    desk.write(
        "tone.toml",
        r#"version = 1
        connect = ["signal_source > null_sink"]
        [blocks]
        signal_source = { frequency = 6000, rate = "48k", center = "851M", amplitude = 0.1 }
        null_sink = {}"#,
    );
    let server = Server::start(&desk, "run tone.toml --web 0", "");
    let mut socket = Socket::open(&server, "/api/wires");
    socket.send(json!({ "type": "watch", "id": 1, "block": "signal_source" }));
    let mut views = 0;
    let view = socket.next(|message| {
        views += usize::from(message["id"] == 1);
        views == 3
    });

    assert_eq!([number(&view["rate"]), number(&view["center"])], [48e3, 851e6]);
    assert_eq!(view["spectrum"][512 + 128], -20);
    assert!(number(&view["spectrum"][512 - 128]) < -80.0);
    server.stop();
}

#[test]
fn the_marked_bits_are_those_that_the_decoders_count() {
    for (graph, decoder, kinds) in [("phase1_loop", "hamming", 2), ("phase2_loop", "reed_solomon", 2)] {
        let desk = Desk::new();
        let server = Server::start(&desk, &format!("run {graph} --web 0 --repeat --set noise.ebn0_db=7"), "");
        let mut socket = Socket::open(&server, "/api/wires");
        socket.send(json!({ "type": "watch", "id": 1, "block": decoder }));

        let mut marked = BTreeSet::new();
        while marked.len() < kinds {
            let view = socket.next(|message| message["id"] == 1);
            for row in list(&view["rows"]).iter().filter(|row| row["bits"] != "" && row["errors"] != 0) {
                // A decoder may count a bit of which nothing was known.
                let unknown = row["bits"].as_str().unwrap().matches('?').count();
                let marks = list(&row["corrected"]).len();
                assert!((marks..=marks + unknown).contains(&(number(&row["errors"]) as usize)), "{row}");
                marked.extend(Some(row["word"].to_string()).filter(|word| !word.contains("low_speed")));
            }
        }
        server.stop();
    }
}

#[test]
fn each_output_of_a_block_is_a_wire_of_its_own() {
    let desk = Desk::new();
    let server = ended(&desk, "run phase2_loop --fast");
    let graph = server.json("/api/graph");
    let splitter = list(&graph["blocks"]).iter().find(|block| block["type"] == "slot_deinterleaver").unwrap();

    let mut socket = Socket::open(&server, "/api/wires");
    for slot in [0, 1] {
        let view = socket.look(&format!("{}.slot{slot}", splitter["id"].as_str().unwrap()), &Value::Null);
        assert!(list(&view["rows"]).iter().all(|row| row["slot"] == slot || row["word"] == "identity"), "{view}");
    }
    server.stop();
}

#[test]
fn a_wire_is_watched_on_one_carrier_of_a_site() {
    let desk = Desk::new();
    desk.run("generate site site.cu8 --seconds 11 --carriers 3 --rate 96k");
    let server = ended(&desk, "trunk site.cu8 --rate 96k --center 852M");
    let mut socket = Socket::open(&server, "/api/wires");

    let rates = socket.next(|message| message["type"] == "rates");
    let carriers = list(&rates["carriers"]);
    assert!(carriers.len() >= 3, "{carriers:?}");
    for carrier in carriers {
        let view = socket.look("site/convolutional", carrier);
        assert_eq!(view.to_string().contains("trunking block"), carrier["frequency"] == 851_987_500, "{carrier}");

        let mut of_another_system = carrier.clone();
        of_another_system["system"] = json!(1);
        assert_eq!(socket.look("convolutional", &of_another_system)["items"], 0);
    }

    assert!(socket.look("equaliser", &Value::Null)["message"].as_str().unwrap().contains("name one"));
    assert_eq!(socket.look("channelizer", &Value::Null)["center"], 852e6);
    server.stop();
}

#[test]
#[cfg_attr(windows, ignore = "needs env")]
fn a_command_is_watched_but_its_line_is_not_shown() {
    let desk = Desk::new();
    desk.write(
        "own.toml",
        r#"version = 1
        connect = ["phrases > phase1_framer > own > null_sink"]
        [blocks]
        phrases = {}
        phase1_framer = {}
        own = { type = "command", command = "env KEY=sesame cat", item = "dibit" }
        null_sink = { item = "dibit" }"#,
    );
    let server = ended(&desk, "run own.toml --fast");

    let view = Socket::open(&server, "/api/wires").look("own", &Value::Null);
    assert_eq!(view["kind"], "dibits");
    assert_eq!(number(&view["items"]), items(&server, "phase1_framer"));
    assert!(!server.json("/api/graph").to_string().contains("sesame"));
    server.stop();
}

#[test]
fn a_wrong_request_is_answered_and_views_are_bounded() {
    let desk = Desk::new();
    let server = ended(&desk, "run phase1_loop --fast");
    assert_eq!(server.status("/api/wires", &format!("Origin: http://elsewhere.example\r\n{UPGRADE}")), 403);

    let mut socket = Socket::open(&server, "/api/wires");
    assert_eq!(socket.look("noise.slot0", &Value::Null)["message"], "no wire leaves `noise.slot0`");

    socket.send(json!({ "type": "set", "block": "noise", "ebn0_db": 0 }));
    assert!(socket.next(|message| message["type"] == "error")["id"].is_null());

    for id in 0..=16 {
        socket.send(json!({ "type": "watch", "id": id, "block": "noise" }));
    }
    assert_eq!(socket.next(|message| message["type"] == "error")["id"], 16);
    server.stop();
}

#[test]
fn real_time_is_kept_by_a_generated_signal_and_when_asked_by_a_file() {
    let desk = Desk::new();
    desk.run("generate c4fm-voice call.cu8 --seconds 4");

    for (line, block) in [("run phase1_loop", "modulator"), ("decode call.cu8 --rate 48k --realtime", "source")] {
        let started = Instant::now();
        let server = Server::start(&desk, &format!("{line} --web 0"), "");
        wait_for("two seconds of signal", || items(&server, block) > 2.0 * 48e3);
        assert!(started.elapsed() > Duration::from_secs(2), "{line}");

        // With no terminal nothing repeats unasked, so a script can wait for the end.
        let rates = server.json("/api/wires");
        assert!(rates["real_time"] == true && rates["repeat"] == false, "{line}");
        server.stop();
    }

    let server = ended(&desk, "decode call.cu8 --rate 48k");
    assert_eq!(server.json("/api/wires")["real_time"], false);
    server.stop();
}

#[test]
fn a_graph_that_writes_a_stream_is_not_repeated() {
    let desk = Desk::new();
    desk.write(
        "tone.toml",
        r#"version = 1
        connect = ["phrases > tap"]
        [blocks]
        phrases = {}
        tap = { item = "event", path = "call.tap" }"#,
    );
    assert!(desk.run("run tone.toml --repeat").stderr.contains("played only once, since `tap`"));
}
