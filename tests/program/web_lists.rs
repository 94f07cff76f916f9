//! The dashboard's talkgroups, radios, decode rates and fine spectrum.

use std::{io::Write, path::Path};

use p25flow::blocks::text::Talkgroups;
use serde_json::{Value, json};

use crate::{
    harness::*,
    web::{Server, UPGRADE},
    web_history::{IDLE, MARCH, column, record, serve},
};

fn rows(server: &Server, route: &str) -> Vec<Value> {
    server.json(&format!("/api/{route}"))["rows"].as_array().unwrap().clone()
}

#[test]
fn lists_are_searched_sorted_and_paged() {
    let desk = Desk::new();
    let talker = |unit: u32, alias: &str| json!([{ "src": unit, "tag_ota": alias }]);
    record(&desk, "a", json!({ "srcList": talker(10, "Old name"), "encrypted": 1 }));
    record(&desk, "b", json!({ "srcList": talker(10, "Engine 10"), "start_time": MARCH + 7200 }));
    record(&desk, "c", json!({ "srcList": talker(20, "Éngine 2"), "start_time": MARCH + 60, "call_length": 9 }));
    record(&desk, "d", json!({ "srcList": talker(110, ""), "unit_to_unit": 1, "talkgroup": 20, "encrypted": 1 }));
    let server = serve(&desk, IDLE, 4);

    let expected: [(&str, &[i64]); 11] = [
        ("", &[10, 20, 110]),
        ("sort=name", &[20, 10, 110]),
        ("sort=name&order=desc", &[10, 20, 110]),
        ("sort=seconds", &[20, 10, 110]),
        ("sort=encrypted", &[110, 10, 20]),
        ("sort=number&order=desc&offset=1&limit=1", &[20]),
        ("offset=9", &[]),
        ("q=10", &[10]),
        ("q=engine", &[10, 20]),
        ("unnamed=1", &[110]),
        ("system=city", &[]),
    ];
    for (query, units) in expected {
        assert_eq!(column(&rows(&server, &format!("radios?{query}")), "unit"), units, "{query}");
    }

    // A private call is no talkgroup's, and is found under the radio that was called.
    assert_eq!(column(&rows(&server, "talkgroups"), "talkgroup"), [1]);
    assert_eq!(server.calls("radio=20").len(), 2);

    let radio = server.json("/api/radios/10?system=town&steps=4");
    assert_eq!([&radio["name"], &radio["encrypted_share"]], [&json!("Engine 10"), &json!(0.5)]);
    assert_eq!(radio["activity"], json!([0, 1, 0, 1]));
    assert_eq!(radio["activity_from_ms"], (MARCH - 3600) * 1000);
    assert_eq!(server.json("/api/talkgroups/1?steps=2&hours=2")["activity"], json!([2, 1]));
    assert_eq!(rows(&server, "talkgroups")[0]["activity"].as_array().unwrap()[20..], [0, 2, 0, 1]);
    assert_eq!(server.status("/api/radios/10?system=city", ""), 404);
    server.stop();
}

#[test]
fn unnamed_talkgroups_are_exported_as_a_list_that_is_read_back() {
    let desk = Desk::new();
    record(&desk, "a", json!({ "talkgroup": 7, "short_name": "-2+3;=A1,\"", "encrypted": 1 }));
    record(&desk, "b", json!({ "talkgroup": 5 }));
    record(&desk, "c", json!({ "talkgroup": 6, "talkgroup_tag": "Named" }));
    record(&desk, "d", json!({ "talkgroup": 0 }));
    let server = serve(&desk, IDLE, 4);

    let file = String::from_utf8(server.body("/api/talkgroups.csv", "")).unwrap();
    assert_eq!(Vec::from_iter(file.lines().skip(1)), ["5,,D,,,,town,1", "7,,DE,,,,2_3__A1__,1"]);
    assert_eq!(server.body("/api/talkgroups.csv?system=town", "").split(|&byte| byte == b'\n').count(), 3);
    server.stop();

    let (list, warnings) = Talkgroups::parse(&file.replace("\n5,,", "\n5,Roads,"), Path::new("filled.csv")).unwrap();
    assert!(warnings.is_empty(), "{warnings:?}");
    assert_eq!([&list.get(5).unwrap().alpha_tag, &list.get(7).unwrap().mode], ["Roads", "DE"]);
}

#[test]
fn a_site_has_its_lists_its_register_and_its_decode_rate() {
    let desk = Desk::new();
    desk.run("generate site site.cu8 --seconds 11 --carriers 3 --rate 96k");
    desk.write("talkgroups.csv", "Decimal,Alpha Tag\n900,Listed now\n");
    desk.write("units.csv", "901,Chief\n");

    let talkers = json!([{ "src": 901, "tag": "Listed then" }, { "src": 902, "tag": "Listed then" }]);
    record(&desk, "old", json!({ "short_name": "p25", "talkgroup": 900, "talkgroup_tag": "Then", "srcList": talkers }));
    let position = json!({ "latitude": 45.5, "longitude": -73.5, "time": MARCH });
    let register = [
        json!({ "p25flow_radios": 1 }),
        json!({ "system": "BEE00:3A7", "unit": 901, "last_heard": MARCH + 9, "alias": "Car 1", "talkgroup": 900 }),
        json!({ "system": "BEE00:3A7", "unit": 902, "last_heard": MARCH, "alias": "Car 2" }),
        json!({ "system": "BEE00:3A7", "unit": 903, "last_heard": MARCH, "talkgroup": 900, "position": position }),
    ];
    desk.write("calls/.radios.jsonl", register.map(|line| format!("{line}\n")).concat());

    let line = "trunk site.cu8 --rate 96k --center 852M --talkgroups talkgroups.csv --units units.csv --web 0";
    let server = Server::start(&desk, line, "");
    wait_for("the end of the input", || server.json("/api/status")["ended"] == true);
    wait_for("the register", || rows(&server, "radios?system=p25&talkgroup=900").len() == 2);

    let chief = server.json("/api/radios/901?system=p25");
    assert_eq!([&chief["name"], &chief["alias"], &chief["talkgroup_name"]], ["Chief", "Car 1", "Listed now"]);
    assert_eq!([&chief["calls"], &chief["last_heard_ms"]], [1, (MARCH + 9) * 1000]);
    assert_eq!(server.json("/api/radios/902")["name"], "Car 2");
    assert_eq!(server.json("/api/talkgroups/900")["affiliated"], 2);

    let located = &server.json("/api/positions?system=p25")[0];
    assert_eq!([&located["unit"], &located["latitude"]], [&json!(903), &json!(45.5)]);

    let control = server.json("/api/control");
    let [channel] = &control["channels"].as_array().unwrap()[..] else { panic!("{control}") };
    assert_eq!([&channel["frequency"], &channel["system_name"]], [&json!(851_987_500), &json!("p25")]);

    // The run may have spanned two minutes.
    let known = |field: &str| Vec::from_iter(channel[field].as_array().unwrap().iter().filter_map(Value::as_f64));
    assert_eq!(channel["decoded"].as_array().unwrap().len(), 1440);
    assert!(channel["decoded"][0].is_null());
    assert!(known("decoded").iter().any(|&share| share > 0.99), "{:?}", known("decoded"));
    assert!(known("rate").iter().any(|rate| (30.0..45.0).contains(rate)), "{:?}", known("rate"));
    server.stop();
}

#[test]
fn the_fine_spectrum_shows_a_tone_in_its_bin_while_someone_watches() {
    let desk = Desk::new();
    let mut server = Server::start(&desk, IDLE, "");
    assert!(server.json("/api/spectrum")["levels"].is_null());

    // A quarter of the rate above the centre.
    let tone = [228, 128, 128, 228, 28, 128, 128, 28].repeat(4096);
    let mut input = server.child.stdin.take().unwrap();
    let _client = server.open("/api/live", UPGRADE);

    let mut levels = Value::Null;
    wait_for("a spectrum", || {
        input.write_all(&tone).unwrap();
        levels = server.json("/api/spectrum?radio=0")["levels"].take();
        levels.is_array()
    });

    let level = |bin: usize| levels[bin].as_i64().unwrap();
    assert!((-4..0).contains(&level(6144)), "{}", level(6144));
    assert!(level(6144 + 64) < -40 && level(8191) < -40);
    assert!(server.json("/api/spectrum?radio=9")["levels"].is_null());
    server.stop();
}
