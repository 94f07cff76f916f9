//! What each upload service is sent.

use serde_json::{Value, json};

use super::{mock::*, *};
use crate::{
    harness::on_path,
    town::{Town, hertz},
};

#[test]
fn rdio_scanner_gets_the_audio_and_names_as_text() {
    let (desk, server) = (desk_with_a_call(), Mock::scripted(&[imported()]));
    let talkgroup = desk.run("decode call.cf32 --json --out first").calls()[0].0;
    let name = r#"Été"; name="key" <b>"#;
    desk.write("names.csv", format!("Decimal,Alpha Tag\n{talkgroup},\"{}\"\n", name.replace('"', "\"\"")));
    let line =
        format!("decode call.cf32 --talkgroups names.csv --json --rdio {}/ --rdio-system 7 {PATIENT}", server.url);
    let run = succeed(keyed(&desk, &line).env("P25FLOW_LOG", "trace"));

    let ([request], call) = (&server.requests()[..], &run.events("call")[0]) else { panic!("{}", run.stderr) };
    assert!(request.head.starts_with("POST /api/call-upload "));
    assert_eq!(
        ["key", "system", "talkgroup", "talkgroupLabel", "dateTime"].map(|field| request.field(field)),
        [KEY, "7", &talkgroup.to_string(), name, &desk.json(&call["record"])["start_time"].to_string()]
    );
    assert_eq!(request.field("timestamp"), desk.json(&call["record"])["start_time_ms"].to_string());
    assert_eq!(request.field("sources"), json!([{ "pos": 0.0, "src": call["sources"][0] }]).to_string());
    assert!(!String::from_utf8_lossy(&request.body).contains(r#" name="source""#));
    let (headers, audio) = request.part("audio");
    assert!(headers.contains(".wav\"") && audio == std::fs::read(&desk.files("calls", "wav")[0]).unwrap());
    assert!(desk.files("calls", "upload").is_empty());
    // A trace of the wire would break a login across lines.
    assert!(!run.stderr.contains("POST./api/call"), "{}", run.stderr);
}

#[test]
fn each_system_that_is_found_has_a_lasting_number_of_its_own() {
    let upload = |channels: [u16; 2]| {
        let (desk, server) = (Desk::new(), Mock::scripted(&[imported()]));
        let mut town = Town::new(0);
        town.speak(hertz(channels[0]), 0.1, 1, 0x293);
        town.speak(hertz(channels[1]), 0.6, 1, 0x293);

        let input = town.record(&desk, 2.0);
        succeed(&mut keyed(&desk, &format!("trunk {input} --everything --rdio {} {PATIENT}", server.url)));

        let requests = server.requests();
        let form = String::from_utf8_lossy(&requests[0].body);
        let place = |field: &str| form.find(&format!(" name=\"{field}\"")).unwrap();
        assert!(place("frequency") < place("frequencies"));

        let fields = requests.iter().map(|sent| ["systemLabel", "system"].map(|name| sent.field(name).to_owned()));
        let mut systems: Vec<[String; 2]> = fields.collect();
        systems.sort();
        systems
    };

    let systems = upload([2, 6]);
    assert_eq!(systems[0][0], format!("conventional-{}", hertz(2)));
    assert_ne!(systems[0][1], systems[1][1]);
    assert_eq!(upload([6, 2]), systems);
}

#[test]
fn the_demo_uploads_each_clear_call_and_no_encrypted_one() {
    let (desk, server) = (Desk::new(), Mock::scripted(&[imported()]));
    let calls = succeed(&mut keyed(&desk, &format!("demo --json --rdio {} {PATIENT}", server.url))).events("call");
    let clear = calls.iter().filter(|call| call["encrypted"] == false && call["audio"].is_string());
    let sent: Vec<String> = server.requests().iter().map(|request| request.field("talkgroup").to_owned()).collect();
    assert_eq!(sent, clear.map(|call| call["talkgroup"].to_string()).collect::<Vec<_>>());
    assert!(!sent.is_empty() && calls.iter().any(|call| call["encrypted"] == true));

    let fire = &server.requests()[sent.iter().position(|talkgroup| talkgroup == "101").unwrap()];
    assert_eq!(fire.field("talkerAlias"), "Engine 1");
    assert_eq!(serde_json::from_str::<Value>(fire.field("sources")).unwrap()[1]["tag"], "Engine 2");
}

#[test]
fn a_flowgraph_keeps_its_queue_in_its_recorders_folder() {
    let (desk, server) = (Desk::new(), Mock::scripted(&[say(503, "")]));
    succeed(&mut keyed(&desk, &format!("run phase1_loop --set recorder.out=2024 --rdio {} --feed-wait 0", server.url)));
    assert_eq!(desk.files("2024/.uploads", "upload").len(), 1);
}

#[test]
fn what_an_upload_lacks_is_an_error_at_start_up() {
    let (desk, server) = (desk_with_a_call(), Mock::scripted(&[imported()]));
    let url = &server.url;
    let refusal = |line: &str| {
        let run = Run::from(keyed(&desk, line).env("P25FLOW_RDIO_KEY", " ").env("PATH", "").output().unwrap());
        assert!(!run.succeeded && !run.stderr.contains(KEY), "{}", run.stderr);
        run.stderr
    };
    assert!(refusal(&format!("decode call.cf32 --rdio {url}")).contains("P25FLOW_RDIO_KEY"));
    for (table, expected) in [
        (format!("openmhz = {{ url = '{url}', key = '{KEY}' }}"), "install ffmpeg"),
        (format!("openmhz = {{ url = '{url}' }}"), "`key` under [system.openmhz]"),
        (format!("broadcastify = {{ url = '{url}', key = '{KEY}' }}"), "`system` under [system.broadcastify]"),
        (format!("rdio = {{ url = 'me:{KEY}@127.0.0.1', key = '{KEY}' }}"), "http[s]://HOST"),
    ] {
        desk.write("site.toml", format!("version = 1\n[[system]]\n{table}\n"));
        let message = refusal("trunk call.cf32 --center 852M --settings site.toml");
        assert!(message.contains(expected), "{message}");
    }
    assert!(server.requests().is_empty() && !desk.path("calls").exists());
}

/// A small site in site.cf32, whose system has these `tables`. Returns the command that follows it.
fn site(desk: &Desk, tables: &str) -> Command {
    desk.run("generate site site.cf32 --seconds 16 --carriers 1 --rate 96k");
    let radio = "[[radio]]\ninput = 'site.cf32'\nrate = '96k'\ncenter = '852M'";
    desk.write("site.toml", format!("version = 1\n{radio}\n[[system]]\nname = 'my/city'\n{tables}"));
    keyed(desk, &format!("trunk --settings site.toml --json {PATIENT}"))
}

/// A run whose ffmpeg only writes a word.
fn with_stand_in(desk: &Desk, tables: &str) -> Run {
    if cfg!(windows) {
        std::fs::copy(on_path("true.exe"), desk.path("ffmpeg.exe")).unwrap();
    } else {
        write_script(desk, "ffmpeg", "printf encoded");
    }
    succeed(site(desk, tables).env("PATH", desk.path("")))
}

fn table(service: &str, server: &Mock, more: &str) -> String {
    format!("[system.{service}]\nurl = '{}'\nkey = '{KEY}'\n{more}\n", server.url)
}

#[test]
fn openmhz_gets_its_fields_and_its_refusals_are_told_from_its_faults() {
    let (desk, server) = (Desk::new(), Mock::scripted(&[say(500, "oops"), say(500, "API Keys do not match!\n")]));
    let run = with_stand_in(&desk, &table("openmhz", &server, ""));
    let (requests, calls) = (server.requests(), run.events("call"));
    assert_eq!((requests.len(), run.stderr.matches("API Keys do not match").count()), (calls.len() + 1, calls.len()));
    assert!(requests[0].head.starts_with("POST /my%2Fcity/upload "));
    assert_eq!(
        ["api_key", "talkgroup_num", "freq", "call", "patch_list"].map(|field| requests[0].field(field)),
        [KEY, &calls[0]["talkgroup"].to_string(), &calls[0]["frequency"].to_string(), "encoded", "[]"]
    );
    assert_eq!(serde_json::from_str::<Value>(requests[0].field("source_list")).unwrap()[0]["tag"], "Engine 1");
    assert!(requests[0].part("call").0.contains(".m4a\""));
}

#[test]
fn broadcastify_gets_the_record_and_then_the_audio() {
    let (desk, store) = (Desk::new(), Mock::scripted(&[say(503, "busy"), say(200, "")]));
    let server = Mock::scripted(&[say(200, &format!("0 {}/audio?signature={KEY}\n", store.url))]);
    let calls = with_stand_in(&desk, &table("broadcastify", &server, "system = 42")).events("call");
    let (first, audio) = (&server.requests()[0], &store.requests()[1]);
    assert_eq!(["apiKey", "systemId", "srcId_alias"].map(|field| first.field(field)), [KEY, "42", "Engine 1"]);
    assert_eq!(first.field("callDuration").parse().ok(), calls[0]["seconds"].as_f64());
    assert_eq!(serde_json::from_str::<Value>(first.field("metadata")).unwrap(), desk.json(&calls[0]["record"]));
    assert!(audio.head.starts_with("PUT /audio?") && audio.header("content-type") == "audio/aac");
    assert_eq!((&audio.body[..], store.requests().len()), (&b"encoded"[..], calls.len() + 1));
}

#[test]
fn broadcastify_gets_no_name_of_the_users_and_aliases_only_if_it_may() {
    for (setting, alias) in [("", true), ("aliases = false", false)] {
        let (desk, server) = (Desk::new(), Mock::scripted(&[say(200, "1 SKIPPED")]));
        desk.write("units.csv", "/(.*)/,Private $1\n");
        let account = table("broadcastify", &server, &format!("system = 42\n{setting}"));
        let calls = with_stand_in(&desk, &format!("units = 'units.csv'\n{account}")).events("call");
        assert!(desk.json(&calls[0]["record"]).to_string().contains("Private"));

        let sent = String::from_utf8_lossy(&server.requests()[0].body).into_owned();
        assert_eq!((sent.contains("Private"), sent.contains("Engine 1")), (false, alias), "{sent}");
    }
}

#[test]
fn a_talkgroup_that_openmhz_ignores_is_routine() {
    let (desk, server) = (Desk::new(), Mock::scripted(&[say(500, "Talkgroup does not exist, skipping.\n")]));
    let run = with_stand_in(&desk, &table("openmhz", &server, ""));
    assert_eq!(server.requests().len(), run.calls().len());
    assert!(!run.stderr.contains("warning") && desk.files("calls", "upload").is_empty(), "{}", run.stderr);
}

#[test]
fn broadcastify_may_skip_a_call_or_refuse_it() {
    for (answer, refused) in [("1 SKIPPED---ALREADY-RECEIVED-THIS-CALL", false), ("1 Invalid-API-Key", true)] {
        let (desk, server) = (Desk::new(), Mock::scripted(&[say(200, answer)]));
        let run = with_stand_in(&desk, &table("broadcastify", &server, "system = 42"));
        assert_eq!((server.requests().len(), run.stderr.contains(answer)), (run.calls().len(), refused));
    }
}

#[test]
fn an_upload_keeps_to_its_list_of_talkgroups() {
    let (desk, wanted, other) = (Desk::new(), Mock::scripted(&[imported()]), Mock::scripted(&[say(200, "")]));
    with_stand_in(&desk, &(table("rdio", &wanted, "allow = ['90-101']") + &table("openmhz", &other, "deny = [101]")));
    let sent = |server: &Mock, field| Vec::from_iter(server.requests().iter().map(|sent| sent.field(field).to_owned()));
    assert_eq!((sent(&wanted, "talkgroup"), sent(&other, "talkgroup_num")), (vec!["101".into()], vec!["102".into()]));
}

#[test]
#[cfg_attr(windows, ignore = "needs sh")]
fn a_silent_service_does_not_delay_another() {
    let (desk, silent, ready) = (Desk::new(), Mock::scripted(&[Reply::Silence]), Mock::scripted(&[say(200, "")]));
    write_script(&desk, "ffmpeg", "printf encoded");
    let mut command = site(&desk, &(table("rdio", &silent, "") + &table("openmhz", &ready, "")));
    let child = command.env("PATH", desk.path("")).spawn().unwrap();
    crate::harness::wait_for("both requests", || !ready.requests().is_empty() && !silent.requests().is_empty());
    // The first request has not yet timed out.
    assert_eq!(silent.requests().len(), 1);
    assert!(crate::harness::interrupt(child, "INT").succeeded);
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_makes_aac_of_the_same_length() {
    let (desk, server) = (Desk::new(), Mock::scripted(&[say(200, "")]));
    let calls = succeed(&mut site(&desk, &table("openmhz", &server, ""))).events("call");
    desk.write("sent.m4a", server.requests()[0].part("call").1);
    let question = "-v error -show_entries stream=codec_name,duration -of csv=p=0".split(' ');
    let answer = Run::from(Command::new("ffprobe").args(question).arg(desk.path("sent.m4a")).output().unwrap());
    let seconds: f64 = answer.text().trim().strip_prefix("aac,").unwrap().parse().unwrap();
    assert!((seconds - calls[0]["seconds"].as_f64().unwrap()).abs() < 0.2, "{seconds}");
}
