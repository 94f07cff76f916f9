//! Who is talking: aliases, and the register of radios.

use std::{collections::BTreeSet, fs};

use chrono::DateTime;
use p25flow::{
    blocks::{
        Recorder,
        recorder::{Catalogue, Radio, RadioRegister},
        runtime::run_block,
    },
    core::{
        calls::{CallTracker, Vocoder},
        data::PacketReader,
        messages::{AliasAssembler, Degrees, Message, MotorolaAlias, SystemId, UnitId},
        phase1::PacketHeader,
        stream::*,
        transmit::{conversation, signal},
    },
};
use serde_json::{Value, json};

use crate::{harness::*, site::talk};

const FILE: &str = "calls/.radios.jsonl";
const FIXTURE: &str = include_str!("../fixtures/radios_v1.jsonl");
const HOME: SystemId = SystemId { wacn: IDENTITY.wacn, system: IDENTITY.system };
const ABROAD: SystemId = SystemId { wacn: 0xBEE00, system: 0x164 };
const START: i64 = 1_800_000_000;

fn said(message: Message, via: SignallingKind) -> Event {
    Event::new(Time(0), None, Heard::Message { message, via, certain: true })
}

fn on_control(message: Message) -> Vec<Event> {
    vec![said(message, SignallingKind::Tsbk)]
}

fn announcement(SystemId { wacn, system }: SystemId) -> Vec<Event> {
    let channel = Default::default();
    on_control(Message::NetworkStatus { area: None, wacn, system, channel, uplink: None, services: None, nac: None })
}

fn affiliation(target: u32, talkgroup: u16, result: u8) -> Vec<Event> {
    on_control(Message::AffiliationResponse {
        global: false,
        result,
        announcement_group: 0,
        talkgroup,
        target,
        home: None,
        home_group: None,
    })
}

fn in_hang_time(messages: impl IntoIterator<Item = Message>) -> Vec<Event> {
    messages.into_iter().map(|message| said(message, SignallingKind::Terminator)).collect()
}

fn motorola(home: SystemId, unit: u32, text: &str) -> Vec<Event> {
    in_hang_time(MotorolaAlias::new(UnitId { home, unit }, text).messages(Phase::One, 101, 1))
}

fn over(unit: u32) -> Vec<Event> {
    talk(None, 101, unit, 9).events(Time(0), None)
}

fn release() -> Vec<Event> {
    vec![Event::new(Time(0), None, Heard::Boundary(Boundary::Release))]
}

/// `parts` of one `system`, half a second apart.
fn in_turn(system: u8, parts: &[Vec<Event>]) -> Vec<Event> {
    let mut events = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        for mut event in part.iter().copied() {
            event.system = system;
            event.time += Time::from_millis(500) * index;
            events.push(event);
        }
    }
    events
}

/// One run of a recorder whose systems have these `names`.
fn record(desk: &Desk, names: &[&str], events: &[Event]) -> (RadioRegister, Vec<Event>) {
    let catalogue = |name: &&str| {
        let mut catalogue = Catalogue::default();
        catalogue.name = Some((*name).to_owned());
        catalogue
    };
    let catalogues = names.iter().map(catalogue).collect();
    let recorder = Recorder::new(&desk.path("calls"), catalogues, DateTime::from_timestamp(START, 0)).unwrap();

    let radios = recorder.radios();
    let tracked = CallTracker::default().run(&Vocoder::default().run(events));
    (radios, run_block(recorder, tracked).unwrap())
}

/// The register as the next run finds it.
fn stored(desk: &Desk) -> Vec<Radio> {
    Recorder::new(&desk.path("calls"), Vec::new(), None).unwrap().radios().all()
}

fn alias(radios: &RadioRegister, system: u8, unit: u32) -> Option<String> {
    radios.get(system, unit)?.alias.map(String::from)
}

fn tags(record: &Value, field: &str) -> Vec<String> {
    record["srcList"].as_array().unwrap().iter().map(|source| source[field].as_str().unwrap().to_owned()).collect()
}

/// The aliases in the record of each call that `events` end.
fn recorded_aliases(desk: &Desk, events: &[Event]) -> Vec<Vec<String>> {
    let of_call = |event: &Event| match event.heard {
        Heard::Call(call) => Some(tags(&desk.json(&json!(call.record)), "tag_ota")),
        _ => None,
    };
    events.iter().filter_map(of_call).collect()
}

fn with_file(content: &str) -> Desk {
    let desk = Desk::new();
    fs::create_dir(desk.path("calls")).unwrap();
    desk.write(FILE, content);
    desk
}

#[test]
fn a_generated_sites_aliases_come_through_in_both_phases_and_outlast_a_restart() {
    let desk = Desk::new();
    desk.run("generate site site.cs16 --seconds 11 --carriers 3 --rate 240k");
    let calls = desk.run("trunk site.cs16 --rate 240k --center 852M --json").events("call");

    let name = |unit: &Value| {
        let (earlier, own) = (unit.as_u64().unwrap() / 100 - 101, unit.as_u64().unwrap() % 100);
        format!("{} {}", ["Engine", "Medic", "Truck", "Patrol"][earlier as usize % 4], earlier / 4 * 2 + own)
    };
    let mut kinds = BTreeSet::new();
    for call in &calls {
        let names: Vec<String> = call["sources"].as_array().unwrap().iter().map(name).collect();
        assert_eq!(call["source_names"], json!(names), "{call}");
        assert_eq!(tags(&desk.json(&call["record"]), "tag_ota"), names, "{call}");
        kinds.insert((call["slot"].as_u64(), call["encrypted"] == true));
    }
    for kind in [(None, false), (None, true), (Some(0), false), (Some(1), false)] {
        assert!(kinds.contains(&kind), "{kinds:?}");
    }

    // These calls have no aliases.
    desk.record("later.cf32", 48e3, &signal(conversation(101, false, Some(0), 1, 2), Modulation::HDqpsk, IDENTITY));
    let line = format!("decode later.cf32 --rate 48k --identity {IDENTITY}");
    let run = desk.run(&line);
    assert!(run.text().contains("from 10101 (Engine 1), 10102 (Engine 2),"), "{}", run.text());

    desk.write("units.csv", "10102,Chief\n");
    let run = desk.run(&format!("{line} --units units.csv --json"));
    let call = &run.events("call")[0];
    assert_eq!(call["source_names"], json!(["Engine 1", "Chief"]));
    assert_eq!(tags(&desk.json(&call["record"]), "tag"), ["", "Chief"]);
    assert_eq!(run.events("call_active")[0]["source_names"], json!(["Engine 1"]));
}

#[test]
fn an_alias_names_its_own_radio_whenever_it_comes() {
    let desk = Desk::new();
    let parts = [
        over(11),
        over(22),
        motorola(HOME, 11, "Engine 11"),
        release(),
        motorola(HOME, 22, "Medic 22"),
        over(22),
        motorola(HOME, 22, "Medic 22"),
    ];
    let (_, events) = record(&desk, &["city"], &in_turn(0, &parts));
    assert_eq!(recorded_aliases(&desk, &events), [vec!["Engine 11", ""], vec!["Medic 22"]]);

    let news: Vec<usize> = (0..events.len()).filter(|&at| matches!(events[at].heard, Heard::NewAlias { .. })).collect();
    assert_eq!(news.len(), 2);
    // The open call is told again, for those who show it.
    assert_eq!(events[news[0] + 1].heard, Heard::TalkerName { unit: 11, name: Text::new("Engine 11") });
    assert!(matches!(events[news[0] + 2].heard, Heard::CallActive(_)));
}

#[test]
fn a_harris_alias_that_is_cut_short_does_not_replace_the_whole() {
    let parts = |alias, count| in_hang_time(AliasAssembler::split(alias).take(count));
    let (desk, long) = (Desk::new(), "MEDIC 4 NORTH SIDE");

    let (radios, _) = record(&desk, &["city"], &in_turn(0, &[over(11), parts(long, 3), over(11), parts(long, 2)]));
    assert_eq!(alias(&radios, 0, 11).unwrap(), long);

    let (radios, _) = record(&desk, &["city"], &in_turn(0, &[over(11), parts("MEDIC 4 N", 2)]));
    assert_eq!(alias(&radios, 0, 11).unwrap(), "MEDIC 4 N");
}

#[test]
fn systems_stay_apart_when_they_are_reordered_and_sites_of_one_system_share() {
    let desk = Desk::new();
    let named = |system, text| in_turn(system, &[over(11), in_hang_time(AliasAssembler::split(text)), release()]);
    let first = [named(0, "Ranger"), named(1, "Plough"), in_turn(2, &[announcement(HOME)]), named(2, "Engine")];
    record(&desk, &["parks", "roads", "north"], &first.concat());

    let second = [in_turn(0, &[announcement(HOME)]), in_turn(3, &[announcement(ABROAD)])];
    let (radios, _) = record(&desk, &["south", "roads", "parks", "north"], &second.concat());
    let aliases = [0, 1, 2, 3].map(|system| alias(&radios, system, 11).unwrap_or_default());
    assert_eq!(aliases, ["Engine", "Plough", "Ranger", ""]);
    assert_eq!(radios.of_system(1).len(), 1);
}

#[test]
fn a_visitor_is_named_under_the_number_that_it_is_lent() {
    let registration = |home: SystemId, home_unit| {
        let (wacn, system) = (Some(home.wacn), home.system);
        on_control(Message::RegistrationResponse { result: 0, wacn, system, home_unit, unit: 9001 })
    };
    let desk = Desk::new();
    let visit = [announcement(HOME), registration(ABROAD, 11), over(9001), motorola(ABROAD, 11, "Guest"), over(11)];
    let (_, events) = record(&desk, &["city"], &in_turn(0, &visit));
    assert_eq!(recorded_aliases(&desk, &events), [["Guest", ""]]);

    let (radios, _) = record(&desk, &["city"], &in_turn(0, &[announcement(HOME), registration(ABROAD, 12)]));
    assert_eq!(alias(&radios, 0, 9001), None);
}

#[test]
fn a_radio_keeps_its_talkgroup_until_it_leaves_and_its_last_position() {
    let leaving = |home, unit| on_control(Message::DeregistrationAcknowledge { id: UnitId { home, unit } });
    let at = |latitude, stale| {
        let (latitude, longitude) = (Degrees(latitude), Degrees(-20_000_000));
        in_hang_time([Message::Location { latitude, longitude, stale, utc_seconds: None, heading: None }])
    };
    let parts = [
        affiliation(11, 101, 0),
        announcement(HOME),
        affiliation(11, 102, 2),
        affiliation(22, 102, 0),
        leaving(HOME, 22),
        leaving(ABROAD, 11),
        over(33),
        at(9_000_000, false),
        at(10_000_000, false),
        at(11_000_000, true),
        over(0),
        at(12_000_000, false),
    ];
    let desk = Desk::new();
    record(&desk, &["city"], &in_turn(0, &parts));

    let radios = stored(&desk);
    let position = json!({ "latitude": 10.0, "longitude": -20.0, "time": START + 4 });
    assert_eq!((radios.len(), radios[0].unit, json!(radios[0].position)), (3, 33, position));
    assert_eq!(json!(radios[1]), json!({ "system": "BEE00:3A7", "unit": 22, "last_heard": START + 2 }));
    assert_eq!(
        json!(radios[2]),
        json!({ "system": "BEE00:3A7", "unit": 11, "last_heard": START + 1, "talkgroup": 101 })
    );
}

#[test]
fn a_position_in_a_packet_is_its_senders() {
    let packet = |outbound, unit| {
        let blocks = PacketHeader::new(outbound, 0x30, unit, 0).split(b"$GPGLL,4916.45,N,12311.12,W,225444,A*31\r\n");
        let mut reader = PacketReader::default();
        let mut events = Vec::new();
        for (index, block) in (0..).zip(&blocks) {
            reader.push(Time(0), index, block, &mut |heard| events.push(Event::new(Time(0), None, heard)));
        }
        events
    };
    let desk = Desk::new();
    record(&desk, &["parks"], &in_turn(0, &[packet(false, 11), packet(true, 22)]));

    let position = json!({ "latitude": 49.274167, "longitude": -123.185333, "time": START });
    let radio = json!({ "system": "parks", "unit": 11, "last_heard": START, "position": position });
    assert_eq!(json!(stored(&desk)), json!([radio]));
}

#[test]
fn the_radio_heard_least_recently_goes_first() {
    let line = |unit| format!("{}\n", json!({ "system": "city", "unit": unit, "last_heard": 0 }));
    let desk = with_file(&(1..=RadioRegister::LIMIT).map(line).collect::<String>());

    let parts = [affiliation(1, 101, 0), affiliation(900_000, 101, 0)];
    let (radios, _) = record(&desk, &["city"], &in_turn(0, &parts));
    assert_eq!([1, 2, 3, 900_000].map(|unit| radios.get(0, unit).is_some()), [true, false, true, true]);
    assert_eq!(fs::read_to_string(desk.path(FILE)).unwrap().lines().count(), 1 + RadioRegister::LIMIT);
}

#[test]
fn two_runs_in_one_folder_keep_each_others_radios() {
    let desk = Desk::new();
    let slow = Recorder::new(&desk.path("calls"), Vec::new(), None).unwrap();
    record(&desk, &["city"], &motorola(HOME, 11, "Engine 11"));
    run_block(slow, motorola(HOME, 22, "Medic 22")).unwrap();

    let units: BTreeSet<u32> = stored(&desk).iter().map(|radio| radio.unit).collect();
    assert_eq!(units, [11, 22].into());
}

#[test]
fn version_1_of_the_register_opens_whole() {
    let expected: Vec<Value> = FIXTURE.lines().skip(1).map(|line| serde_json::from_str(line).unwrap()).collect();
    for content in [FIXTURE.to_owned(), format!("\u{FEFF}{}", FIXTURE.replace('\n', "\r\n"))] {
        let mut radios = stored(&with_file(&content));
        radios.reverse();

        assert_eq!(radios[2].alias.take().as_deref(), Some("Équipe 62"));
        assert_eq!(json!(radios), json!(expected));
    }
}

#[test]
fn a_damaged_register_loses_only_its_bad_lines_and_a_later_version_is_left_alone() {
    let decode = |content: &str| {
        let desk = with_file(content);
        desk.record(
            "call.cf32",
            48e3,
            &signal(talk(None, 101, 11, 36).events(Time(0), None), Modulation::C4fm, IDENTITY),
        );
        let run = desk.run("decode call.cf32 --rate 48k --json");
        (desk, run.events("call")[0]["source_names"][0].clone(), run.stderr)
    };

    let damaged = FIXTURE.replace("\"unit\":9001,", "\0\0");
    let (desk, name, log) = decode(&damaged);
    assert!(name == "Engine 11" && log.contains("damaged at line 4"), "{name}: {log}");
    assert_eq!(fs::read_to_string(desk.path(format!("{FILE}.damaged-1"))).unwrap(), damaged);
    assert_eq!(stored(&desk).len(), 3);
    assert!(!desk.path(format!("{FILE}.damaged-2")).exists());

    let later = FIXTURE.replace("\"p25flow_radios\":1", "\"p25flow_radios\":2");
    let (desk, name, log) = decode(&later);
    assert!(name.is_null() && log.matches("of version 2").count() == 1, "{name}: {log}");
    assert_eq!(fs::read_to_string(desk.path(FILE)).unwrap(), later);
}

#[test]
fn a_roamers_home_is_in_the_record() {
    let desk = Desk::new();
    let extension = Message::SourceExtension { source_id: UnitId { home: ABROAD, unit: 4242 } };
    let mut roamer = over(0);
    roamer.insert(3, said(extension, SignallingKind::LinkControl));

    let events = CallTracker::default().run(&Vocoder::default().run(&[roamer, over(7)].concat()));
    run_block(Recorder::new(&desk.path("calls"), Vec::new(), None).unwrap(), events).unwrap();

    let record: Value = serde_json::from_slice(&fs::read(desk.path(&desk.files("calls", "json")[0])).unwrap()).unwrap();
    let [roamer, local] = [0, 1].map(|turn| &record["srcList"][turn]);
    assert_eq!(json!([roamer["src"], roamer["home"], roamer["home_unit"]]), json!([4242, "BEE00:164", 4242]));
    assert_eq!((local.get("home"), local.get("home_unit")), (None, None));
}
