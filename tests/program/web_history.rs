//! The dashboard's history of calls, over records that are put in its folder.

use std::path::Path;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};

use crate::{harness::*, web::Server};

/// 2026-03-01, 00:00 UTC.
pub const MARCH: i64 = 1_772_323_200;
pub const IDLE: &str = "decode - --rate 48k --format cu8 --web 0";

/// Writes the record of a 2 s call, with these `fields`.
pub fn record(desk: &Desk, name: &str, fields: Value) {
    let mut record = json!({ "start_time": MARCH, "call_length": 2, "short_name": "town", "talkgroup": 1 });
    record.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());

    std::fs::create_dir_all(desk.path("calls")).unwrap();
    desk.write(&format!("calls/{name}.json"), record.to_string());
}

/// A server whose history has come to hold `count` calls.
pub fn serve(desk: &Desk, line: &str, count: usize) -> Server {
    let server = Server::start(desk, line, "");
    wait_for("the index", || server.json("/api/filters")["calls"] == count);
    server
}

pub fn column(rows: &[Value], field: &str) -> Vec<i64> {
    rows.iter().map(|row| row[field].as_i64().unwrap()).collect()
}

#[test]
fn numbers_match_whole_and_words_match_without_their_accents() {
    let desk = Desk::new();
    record(&desk, "a", json!({ "talkgroup": 101, "talkgroup_tag": "Montréal Fire" }));
    record(&desk, "b", json!({ "talkgroup": 2, "talkgroup_tag": "Montreal", "srcList": [{ "src": 11101 }] }));
    record(&desk, "c", json!({ "talkgroup": 3, "srcList": [{ "src": 7, "tag_ota": "E101 Straße" }], "emergency": 1 }));
    record(&desk, "d", json!({ "talkgroup": 1010, "talkgroup_description": "Пожарная часть" }));
    let server = serve(&desk, IDLE, 4);

    let expected: [(&str, &[i64]); 11] = [
        ("101", &[3, 101]),
        ("11101", &[2]),
        ("10", &[]),
        ("montreal", &[2, 101]),
        ("MONTR%C3%89AL", &[2, 101]),
        ("montre%CC%81al+101", &[101]),
        ("ntre+ire", &[101]),
        ("strasse+emerg", &[3]),
        ("%D0%BF%D0%BE%D0%B6%D0%B0%D1%80", &[1010]),
        ("town", &[2, 3, 101, 1010]),
        ("%25", &[]),
    ];
    for (words, talkgroups) in expected {
        let mut found = column(&server.calls(&format!("q={words}")), "talkgroup");
        found.sort_unstable();
        assert_eq!(found, talkgroups, "{words}");
    }
    server.stop();
}

type Predicate<'a> = &'a dyn Fn(&Value) -> bool;

/// Checks filters and paging against a plain search of every call, of which there are `count`.
fn check_filters(server: &Server, count: usize) {
    let all = server.calls("limit=500");
    assert_eq!(all.len(), count);
    assert!(column(&all, "start_ms").is_sorted_by(|a, b| a >= b));

    let (from, to) = ((MARCH + 1000) * 1000, (MARCH + 5000) * 1000);
    let has_radio = |call: &Value| column(call["sources"].as_array().unwrap(), "unit").contains(&12);
    let cases: [(String, Predicate); 5] = [
        ("system=&talkgroup=".into(), &|_| true),
        ("system=city".into(), &|call| call["system_name"] == "city"),
        ("talkgroup=2&frequency=851000001".into(), &|call| call["talkgroup"] == 2 && call["frequency"] == 851_000_001),
        ("radio=12&q=encrypted".into(), &|call| has_radio(call) && call["encrypted"] == true),
        (format!("from={from}&to={to}"), &|call| (from..to).contains(&call["start_ms"].as_i64().unwrap())),
    ];

    for (filter, is_wanted) in cases {
        let mut wanted: Vec<Value> = all.iter().filter(|call| is_wanted(call)).cloned().collect();
        assert!(wanted.len() > 7, "{filter}");

        for (order, beyond) in [("newest", "before"), ("oldest", "after")] {
            let mut found = server.calls(&format!("{filter}&order={order}&limit=7"));
            while found.len() < wanted.len() + 1 {
                let page = server.calls(&format!("{filter}&{beyond}={}&limit=37", found.last().unwrap()["id"]));
                if page.is_empty() {
                    break;
                }
                found.extend(page);
            }
            assert_eq!(found, wanted, "{filter}, {order} first");
            wanted.reverse();
        }
    }
}

/// Checks each talkgroup's and date's totals against the calls themselves.
fn check_totals(server: &Server) {
    let rows = server.json("/api/talkgroups")["rows"].as_array().unwrap().clone();
    assert_eq!(column(&rows, "calls").iter().sum::<i64>(), server.json("/api/filters")["calls"]);

    for row in rows {
        let system = row["system_name"].as_str().unwrap();
        let calls = server.calls(&format!("system={system}&talkgroup={}&limit=500", row["talkgroup"]));
        assert_eq!(row["calls"], calls.len());
        assert_eq!(row["seconds"], 2.0 * calls.len() as f64);
        assert_eq!(row["encrypted_calls"], calls.iter().filter(|call| call["encrypted"] == true).count());
        assert_eq!(row["last_heard_ms"], calls[0]["start_ms"]);
    }

    for date in server.json("/api/filters?system=city")["dates"].as_array().unwrap() {
        let calls = server.calls(&format!("system=city&from={}&to={}&limit=500", date["from_ms"], date["to_ms"]));
        assert_eq!(date["calls"], calls.len());
    }
}

#[test]
fn filters_paging_and_totals_agree_with_the_records_also_after_deletions() {
    let desk = Desk::new();
    let mut random = Pcg64::seed_from_u64(1);
    let mut late = Vec::new();

    // Many start at the same moment, and an hour has more than a page of the index holds.
    for number in 0..450 {
        let second = 100 * random.random_range(-18..72);
        let fields = json!({
            "start_time": MARCH + second, "short_name": if random.random() { "town" } else { "city" },
            "talkgroup": random.random_range(1..4), "freq": 851_000_000 + random.random_range(0..2),
            "encrypted": random.random_range(0..2), "srcList": [{ "src": 10 }, { "src": random.random_range(10..13) }],
        });
        record(&desk, &number.to_string(), fields);

        if second > 6000 || number % 5 == 0 {
            late.push(desk.path(format!("calls/{number}.json")));
        }
    }

    let server = serve(&desk, IDLE, 450);
    check_filters(&server, 450);
    check_totals(&server);
    server.stop();

    late.iter().for_each(|file| std::fs::remove_file(file).unwrap());
    let server = serve(&desk, IDLE, 450 - late.len());
    check_filters(&server, 450 - late.len());
    check_totals(&server);

    for query in ["calls?talkgroup=x", "calls?order=up", "calls?limit=-1", "radios?sort=size", "talkgroups/x"] {
        assert_eq!(server.status(&format!("/api/{query}"), ""), 400, "{query}");
    }
    for query in ["from=9223372036854775807", "to=-9223372036854775808", "before=1", "after=1", "limit=0"] {
        assert!(server.calls(query).is_empty(), "{query}");
    }
    server.stop();
}

#[test]
#[cfg_attr(windows, ignore = "no file can have a quote in its name")]
fn a_call_has_a_link_and_its_audio_a_harmless_name() {
    let desk = Desk::new();
    record(&desk, "é\"; x", json!({}));
    let server = serve(&desk, IDLE, 1);

    let link = format!("/api/calls/{}", server.calls("")[0]["id"]);
    assert_eq!(server.json(&link), server.calls("")[0]);
    assert!(server.json(&link)["audio"].is_null());
    assert_eq!(server.status("/api/calls/1", ""), 404);

    for (extension, kind) in [("mp3", "mpeg"), ("opus", "ogg"), ("m4a", "mp4"), ("flac", "flac"), ("wav", "wav")] {
        desk.write(&format!("calls/é\"; x.{extension}"), extension);
        let audio = server.json(&link)["audio"].as_str().unwrap().to_owned();
        assert_eq!(server.body(&audio, ""), extension.as_bytes());

        let headers = read_until(&mut server.open(&format!("{audio}?download=1"), ""), "\r\n\r\n");
        assert!(headers.contains(&format!("content-type: audio/{kind}\r\n")), "{headers}");
        assert!(headers.contains(&format!("attachment; filename=\"e___x.{extension}\"\r\n")), "{headers}");
    }
    server.stop();
}

#[test]
#[cfg_attr(windows, ignore = "what is in use cannot be deleted")]
fn an_index_that_is_deleted_during_a_run_is_made_again() {
    let desk = Desk::new();
    record(&desk, "a", json!({}));
    let server = serve(&desk, IDLE, 1);

    record(&desk, "b", json!({}));
    std::fs::remove_file(desk.path("calls/.p25flow-index.sqlite")).unwrap();
    let talkgroups = || serde_json::from_slice::<Value>(&server.body("/api/talkgroups", "")).unwrap_or_default();
    wait_for("a new index", || talkgroups()["rows"][0]["calls"] == 2);
    server.stop();
}

fn copy_folder(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in from.read_dir().unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()));
        } else {
            std::fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

#[test]
fn a_folder_with_an_index_of_any_version_gives_the_calls_that_it_gave_then() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");

    for version in [1, 2] {
        let desk = Desk::new();
        copy_folder(&fixtures.join("history_v1"), &desk.path(""));
        if version == 2 {
            std::fs::remove_file(desk.path("calls/.p25flow-index.sqlite-wal")).unwrap();
            std::fs::copy(fixtures.join("history_v2.sqlite"), desk.path("calls/.p25flow-index.sqlite")).unwrap();
        }
        let then = desk.json(&json!("api_calls.json"));

        let server = serve(&desk, IDLE, 4);
        assert_eq!(server.json("/api/calls"), then);
        assert_eq!(server.body(then[1]["audio"].as_str().unwrap(), "Range: bytes=8-11\r\n"), b"WAVE");
        assert_eq!(server.json("/api/talkgroups")["total"], 4);
        server.stop();
    }
}
