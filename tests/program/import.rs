//! `p25flow import`.

use serde_json::{Value, json};

use crate::{
    harness::*,
    system::{assert_mode, set_mode},
};

const CONFIG: &str = include_str!("../fixtures/trunk_recorder.json");

/// The settings that `config` becomes, and the notes.
fn import(desk: &Desk, config: impl AsRef<[u8]>) -> (Value, String) {
    desk.write("config.json", config);
    let run = desk.run("import config.json");
    (toml::from_str(run.text()).unwrap(), run.stderr)
}

fn changed(change: impl FnOnce(&mut Value)) -> String {
    let mut config = serde_json::from_str(CONFIG).unwrap();
    change(&mut config);
    config.to_string()
}

#[test]
fn carries_over_what_it_can_and_lists_the_rest() {
    let desk = Desk::new();
    desk.write("talkgroups.csv", "Decimal\n101\n");
    let ((mut settings, notes), folder) = (import(&desk, CONFIG), desk.path(""));
    // The program sees its working folder with any links followed.
    let folder = if cfg!(windows) { folder } else { folder.canonicalize().unwrap() };
    let exec = settings["output"].as_object_mut().unwrap().remove("exec").unwrap();
    assert_eq!(exec.as_str().unwrap().replace('\'', ""), format!("{} --quiet", folder.join("./hook.sh").display()));
    let expected = json!({
        "version": 1,
        "out": folder.join("audio"),
        "output": { "mqtt": "mqtt://me%40home@127.0.0.1:9/radio/feeds", "mqtt_name": "north", "mqtt_password": "sesame-mqtt" },
        "radio": [
            { "input": "sdr:driver=rtlsdr,index=1", "center": 852_000_000, "rate": 2_400_000, "ppm": 2, "gain": 38.6 },
            { "input": "sdr:driver=rtlsdr,serial=00000102", "center": 854_000_000, "rate": 2_048_000, "ppm": -1.5 },
        ],
        "system": [{
            "name": "cité",
            "control": [851_012_500, 851_262_500],
            "talkgroups": folder.join("talkgroups.csv"),
            "units": folder.join("units.csv"),
            "band_plan": folder.join("bands.csv"),
            "rdio": { "url": "http://127.0.0.1:9/rdio", "key": "sesame-rdio", "system": 7 },
            "openmhz": { "url": "http://127.0.0.1:9/openmhz", "key": "sesame-openmhz", "system": "cité" },
            "broadcastify": { "url": "http://127.0.0.1:9/broadcastify", "key": "sesame-broadcastify", "system": 42, "deny": [205, 206] },
        }],
    });
    assert_eq!(settings, expected);
    for note in [
        "not carried over: logLevel",
        "sources[0]: device options not carried over: buflen",
        "sources[0]: not carried over: digitalRecorders",
        "sources[2]: left out: it is not enabled",
        "systems[0]: unitTagsFile",
        "old is a SmartNet system",
        "fire is analog",
        "plugins[1]: not carried over: unit_topic",
        "libsimplestream.so has no counterpart",
    ] {
        assert!(notes.contains(note), "{note}: {notes}");
    }
    assert!(!notes.contains("sesame") && !notes.contains("talkgroupsFile"), "{notes}");
}

#[test]
fn trunk_runs_on_the_new_file_which_is_private_and_never_replaced() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("old")).unwrap();
    desk.run("generate site old/site.cf32 --seconds 16 --carriers 1 --rate 96k");
    let expected = desk.run("trunk old/site.cf32 --rate 96k --center 852M --json").calls();
    desk.write("old/names.csv", format!("Decimal,Alpha Tag\n{},Fire 1\n", expected[0].0));
    let config = json!({
        "captureDir": "audio",
        "sources": [{ "driver": "iqfile", "iqfile": "site.cf32", "center": 852e6, "rate": 96e3 }],
        "systems": [{ "shortName": "city", "type": "P25", "control_channels": [851.9875], "talkgroupsFile": "names.csv" }],
    });
    desk.write("old/config.json", config.to_string());
    assert!(desk.run("import old/config.json new.toml").stdout.is_empty());
    let run = desk.run("trunk --settings new.toml --json");
    assert!(run.calls() == expected && run.events("call").iter().any(|call| call["talkgroup_tag"] == "Fire 1"));
    assert_eq!(desk.files("old/audio/city", "json").len(), expected.len());
    assert_mode(&desk.path("new.toml"), 0o600);

    desk.write("new.toml", "mine");
    assert!(desk.refusal("import old/config.json new.toml").contains("new.toml exists"));
    assert_eq!(std::fs::read(desk.path("new.toml")).unwrap(), b"mine");
}

#[test]
#[cfg_attr(windows, ignore = "the service is systemd's")]
fn settings_for_the_service_are_for_its_group_and_have_their_lists_beside_them() {
    let desk = Desk::new();
    for folder in ["etc", "north", "south"] {
        std::fs::create_dir(desk.path(folder)).unwrap();
    }
    set_mode(&desk.path("etc"), 0o2750);

    let lists = [("north", "Decimal\n1\n"), ("south", "Decimal\n2\n"), ("north", "Decimal\n1\n")];
    let system = |(number, (folder, content))| {
        let list = format!("{folder}/names.csv");
        desk.write(&list, content);
        json!({ "shortName": format!("s{number}"), "type": "p25", "control_channels": [851.9875], "talkgroupsFile": list })
    };
    desk.write("config.json", json!({ "systems": Vec::from_iter((0..).zip(lists).map(system)) }).to_string());
    desk.run("import config.json etc/settings.toml");

    assert_mode(&desk.path("etc/settings.toml"), 0o640);
    let settings: Value = toml::from_slice(&std::fs::read(desk.path("etc/settings.toml")).unwrap()).unwrap();
    for (system, (_, content)) in settings["system"].as_array().unwrap().iter().zip(lists) {
        let copy = desk.path(system["talkgroups"].as_str().unwrap());
        assert!(copy.parent().unwrap().ends_with("etc") && std::fs::read_to_string(&copy).unwrap() == content);
        assert_mode(&copy, 0o640);
    }
    assert_eq!(desk.files("etc", "csv").len(), 2);
}

#[test]
fn a_config_as_people_save_and_type_it_gives_the_same_settings() {
    let desk = Desk::new();
    let clean = import(&desk, CONFIG).0;
    let windows = format!("\u{feff}{}", CONFIG.replace('\n', "\r\n"));
    assert_eq!(import(&desk, windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>()).0, clean);
    assert_eq!(import(&desk, CONFIG.replace("2400000", "\"2400000\"").replace("shortName", "shortname")).0, clean);
    assert_eq!(import(&desk, format!("# mine\n{}", CONFIG.replacen('\n', "\n  // the attic\n", 1))).0, clean);
}

#[test]
fn no_upload_is_wider_than_it_was() {
    let desk = Desk::new();
    let (settings, notes) = import(
        &desk,
        changed(|config| {
            config["uploadServer"] = json!("");
            config["systems"][0]["broadcastifyDeny"] = json!(["20*"]);
            config["systems"][1]["type"] = json!("p25");
        }),
    );
    let has = |system: usize, service: &str| settings["system"][system].get(service).is_some();
    assert_eq!(
        [has(0, "openmhz"), has(0, "broadcastify"), has(0, "rdio"), has(1, "rdio")],
        [false, false, true, false]
    );
    assert!(settings["output"].get("exec").is_none() && notes.contains("the systems differ"), "{notes}");
    assert!(notes.contains("broadcastifyDeny has patterns") && notes.contains("not carried over: apiKey"), "{notes}");
}

/// The imported first system, when `keys` are added to it in config.json, and the notes.
fn system_with(desk: &Desk, keys: Value) -> (Value, String) {
    let add = |config: &mut Value| {
        let system = config["systems"][0].as_object_mut().unwrap();
        system.extend(keys.as_object().unwrap().clone());
    };
    let (settings, notes) = import(desk, changed(add));
    (settings["system"][0].clone(), notes)
}

fn uploads(system: &Value) -> Vec<&'static str> {
    ["broadcastify", "openmhz", "rdio"].into_iter().filter(|service| system.get(service).is_some()).collect()
}

#[test]
fn every_spelling_of_broadcastifys_lists_is_kept_and_the_newest_allows() {
    let desk = Desk::new();
    let (system, _) = system_with(&desk, json!({ "talkgroupWhitelist": [101, "102"], "talkgroupBlacklist": [207] }));
    assert_eq!(system["broadcastify"]["allow"], json!([101, 102]));
    assert_eq!(system["broadcastify"]["deny"], json!([205, 206, 207]));

    let (system, _) = system_with(&desk, json!({ "broadcastifyAllow": [101], "broadcastifyWhitelist": [102] }));
    assert_eq!(system["broadcastify"]["allow"], json!([101]));

    for key in ["talkgroupWhitelist", "talkgroupBlacklist", "broadcastifyWhitelist", "broadcastifyBlacklist"] {
        for entry in ["1?1", "0101", "1k"] {
            let (system, notes) = system_with(&desk, json!({ key: [101, entry] }));
            assert_eq!(uploads(&system), ["openmhz", "rdio"], "{key} {entry}");
            assert!(notes.contains(&format!("Broadcastify is left out: {key}")), "{notes}");
        }
    }
}

#[test]
fn aliases_that_were_kept_from_broadcastify_still_are() {
    let (settings, _) = import(&Desk::new(), changed(|config| config["broadcastifyOTA"] = json!(false)));
    assert_eq!(settings["system"][0]["broadcastify"]["aliases"], json!(false));
}

#[test]
fn what_was_never_recorded_is_not_published() {
    let desk = Desk::new();
    for keys in [json!({ "recordUnknown": false }), json!({ "excludeTalkgroups": [101] })] {
        let (system, notes) = system_with(&desk, keys);
        assert!(uploads(&system).is_empty(), "{system}");
        assert!(
            notes.contains("uploads and uploadScript are left out") && !notes.contains("becomes `exec`"),
            "{notes}"
        );
    }

    desk.write("talkgroups.csv", "Decimal,Mode\n101,D\n102,DE\n103,Te\n");
    let (system, _) = system_with(&desk, json!({ "recordUnknown": false }));
    assert_eq!(system["allow"], json!([101, 102, 103]));
    assert_eq!(system["deny"], json!([102]));
    assert_eq!(uploads(&system).len(), 3);

    let (settings, _) = import(&desk, changed(|config| config["recordUUVCalls"] = json!(false)));
    assert_eq!(settings["system"][0]["private_calls"], false);
    assert!(settings["output"].get("exec").is_some());
}

#[test]
fn a_second_entry_of_one_name_does_not_escape_the_lists_of_the_first() {
    let config = changed(|config| {
        let mut twin = config["systems"][0].clone();
        twin["broadcastifyDeny"] = json!([]);
        config["systems"][1] = twin;

        let entry = config["plugins"][0]["systems"][0].clone();
        config["plugins"][0]["systems"] = json!([entry, entry]);
        config["plugins"][0]["systems"][0]["talkgroupDeny"] = json!(["2*"]);
    });
    let (settings, _) = import(&Desk::new(), config);
    assert_eq!(uploads(&settings["system"][0]), ["broadcastify", "openmhz"]);
    assert_eq!(uploads(&settings["system"][1]), ["openmhz"]);
}

#[test]
fn rdio_scanner_keeps_its_lists_or_is_left_out() {
    let desk = Desk::new();
    let config = changed(|config| config["plugins"][0]["systems"][0]["talkgroupWhitelist"] = json!(["101"]));
    assert_eq!(import(&desk, config).0["system"][0]["rdio"]["allow"], json!([101]));

    let (settings, notes) = import(&desk, changed(|config| config["plugins"][0]["talkgroupDeny"] = json!([101])));
    assert!(settings["system"][0].get("rdio").is_none() && notes.contains("talkgroupDeny may withhold"), "{notes}");
}

#[test]
fn ppm_replaces_error() {
    for (ppm, expected) in [(5, 5), (0, 2)] {
        let config = changed(|config| config["sources"][0]["ppm"] = json!(ppm));
        assert_eq!(import(&Desk::new(), config).0["radio"][0]["ppm"], expected);
    }
}

#[test]
fn each_kind_of_radio_gets_its_input() {
    let desk = Desk::new();
    for (device, input) in [
        ("", "sdr:"),
        ("rtl_tcp=127.0.0.1:9", "rtl_tcp://127.0.0.1:9"),
        ("00000101", "sdr:driver=rtlsdr,serial=00000101"),
        ("91,buflen=65536", "sdr:driver=rtlsdr,serial=91"),
        ("2", "sdr:driver=rtlsdr,index=2"),
        ("rtl=attic,bias=1", "sdr:driver=rtlsdr,serial=attic,bias_tee=true"),
        ("rtl=0,bias=0", "sdr:driver=rtlsdr,index=0"),
        ("soapy=0,driver=sdrplay,serial=18A0", "sdr:driver=soapy,soapy_driver=sdrplay,serial=18A0"),
        ("rtl_tcp=127.0.0.1:9,bias=1", "rtl_tcp://127.0.0.1:9,bias_tee=true"),
        ("hackrf=2a4f63c3", "sdr:driver=hackrf,serial=2a4f63c3"),
        ("hackrf=0", "sdr:hackrf"),
        ("airspy", "sdr:driver=soapy,soapy_driver=airspy"),
        ("soapy=0,driver=lime", "sdr:driver=soapy,soapy_driver=lime"),
    ] {
        let config = changed(|config| config["sources"][0]["device"] = json!(device));
        assert_eq!(import(&desk, config).0["radio"][0]["input"], input);
    }
}

#[test]
fn what_cannot_be_imported_is_refused_with_the_reason() {
    let desk = Desk::new();
    for (text, expected) in [
        ("{\n\"ver\": 2\n\"sources\": []}", "config.json:3: this is not JSON"),
        ("[1]", "it has no `systems`"),
        (r#"{"systems": [{"type": "smartnet"}, 7]}"#, "no P25 system"),
    ] {
        desk.write("config.json", text);
        let message = desk.refusal("import config.json new.toml");
        assert!(message.contains(expected) && !desk.path("new.toml").exists(), "{message}");
    }
}
