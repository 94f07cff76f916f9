//! `--keep` and `--compress`, and calls that are recovered, with the feeds.

use std::{
    fs::File,
    io::Write,
    process::Stdio,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
    time::{Duration, SystemTime},
};

use serde_json::json;

use super::{mock::*, *};
use crate::{
    harness::{interrupt, wait_for},
    web_history::{IDLE, serve},
};

/// A run that hears no call.
fn quiet(desk: &Desk, flags: &str) -> Command {
    desk.run("generate c4fm-control quiet.cf32 --seconds 0.2");
    keyed(desk, &format!("decode quiet.cf32 {flags}"))
}

/// A server that fails until it is switched on.
fn switched_server() -> (Mock, Arc<AtomicBool>) {
    let up = Arc::new(AtomicBool::new(false));
    let is_up = up.clone();
    (Mock::new(move |_| if is_up.load(SeqCst) { imported() } else { say(503, "busy") }), up)
}

/// The WAV file that call.cf32 gives.
fn plain_audio(desk: &Desk) -> Vec<u8> {
    desk.run("decode call.cf32 --out plain");
    std::fs::read(&desk.files("plain", "wav")[0]).unwrap()
}

fn last_audio(server: &Mock) -> Vec<u8> {
    server.requests().last().unwrap().part("audio").1.to_vec()
}

fn set_age(path: &std::path::Path, days: u64) {
    File::options()
        .write(true)
        .open(path)
        .unwrap()
        .set_modified(SystemTime::now() - Duration::from_secs(days * 86_400))
        .unwrap();
}

#[test]
fn a_call_is_aged_from_when_it_was_written_and_only_with_the_flag() {
    let desk = desk_with_a_call();
    set_age(&desk.path("call.cf32"), 400);
    desk.run("decode call.cf32 --keep 30d --keep 1G");
    let records = desk.files("calls", "json");
    assert_eq!(records.len(), 1);

    set_age(&records[0], 31);
    succeed(&mut quiet(&desk, ""));
    assert!(records[0].exists());
    succeed(&mut quiet(&desk, "--keep 30d,1G"));
    assert_eq!(desk.path("calls").read_dir().unwrap().count(), 0);
}

#[test]
fn a_limit_needs_its_unit_in_a_flag_and_in_settings() {
    let desk = Desk::new();
    let run = desk.attempt("decode call.cf32 --keep 30");
    assert!(!run.succeeded && run.stderr.contains("30 needs a unit"), "{}", run.stderr);

    desk.write("settings.toml", "version = 1\n[output]\nkeep = 30\n");
    let refusal = desk.refusal("trunk --settings settings.toml");
    assert!(refusal.contains("settings.toml:3") && refusal.contains("30 needs a unit"), "{refusal}");
}

#[test]
fn keeping_nothing_with_no_feed_is_warned_of() {
    let desk = desk_with_a_call();
    assert!(desk.run("decode call.cf32 --keep 0").stderr.contains("as soon as it has ended"));
    assert_eq!(desk.path("calls").read_dir().unwrap().count(), 0);
}

#[test]
fn a_limit_that_is_easily_mistyped_spares_earlier_calls_and_any_says_what_goes() {
    let desk = desk_with_a_call();
    desk.run("decode call.cf32");
    let server = Mock::scripted(&[imported()]);

    for (flags, said, left) in [
        (format!("0 --rdio {} {PATIENT}", server.url), "deletes no call of an earlier run", 1),
        ("0.001M".to_owned(), "write 0.001mo for months, or 0.001MB", 1),
        ("0.001MB".to_owned(), "earlier calls now, from 2", 0),
    ] {
        let run = succeed(&mut keyed(&desk, &format!("decode call.cf32 --keep {flags}")));
        assert!(run.stderr.contains(said), "{}", run.stderr);
        assert_eq!(desk.files("calls", "wav").len(), left, "{flags}");
    }
}

#[test]
fn a_call_outlasts_an_outage_and_a_restart_and_then_goes() {
    let desk = desk_with_a_call();
    let (server, up) = switched_server();
    let flags = format!("--rdio {} --keep 0 --compress flac", server.url);
    succeed(&mut keyed(&desk, &format!("decode call.cf32 {flags} --feed-wait 0")));
    succeed(&mut quiet(&desk, "--keep 0"));
    assert_eq!((desk.files("calls", "flac").len(), desk.files("calls", "wav").len()), (1, 0));

    up.store(true, SeqCst);
    succeed(&mut quiet(&desk, &format!("{flags} {PATIENT}")));
    assert!(last_audio(&server) == plain_audio(&desk));
    assert!(desk.files("calls", "flac").is_empty() && desk.files("calls", "json").is_empty());
}

#[test]
fn an_earlier_call_that_a_new_feed_has_not_had_stays() {
    let desk = desk_with_a_call();
    let (server, up) = switched_server();
    succeed(&mut keyed(&desk, &format!("decode call.cf32 --rdio {} --feed-wait 0", server.url)));

    up.store(true, SeqCst);
    succeed(&mut quiet(&desk, &format!("--rdio {} --exec true --keep 0 {PATIENT}", server.url)));
    assert_eq!((desk.files("calls", "upload").len(), desk.files("calls", "wav").len()), (0, 1));
}

#[test]
fn a_command_that_deletes_calls_costs_no_upload() {
    let desk = desk_with_a_call();
    let (server, up) = switched_server();
    let child = keyed(&desk, &format!("decode call.cf32 --rdio {} --exec rm {PATIENT}", server.url)).spawn().unwrap();
    wait_for("rm", || !server.requests().is_empty() && desk.files("calls", "json").is_empty());

    up.store(true, SeqCst);
    let run = Run::from(child.wait_with_output().unwrap());
    assert!(!run.stderr.contains("set aside") && last_audio(&server) == plain_audio(&desk), "{}", run.stderr);
    assert!(["upload", "audio", "record"].iter().all(|extension| desk.files("calls", extension).is_empty()));
}

#[test]
fn a_call_that_the_command_failed_for_is_kept() {
    let desk = desk_with_a_call();
    desk.run(&format!("decode call.cf32 --exec false --keep 0 {PATIENT}"));
    assert_eq!(desk.files("calls", "wav").len(), 1);
}

#[test]
#[cfg_attr(windows, ignore = "needs sh")]
fn a_command_that_is_far_behind_is_reported_and_misses_no_call() {
    let desk = desk_with_a_call();
    write_script(&desk, "hook", "exec > /dev/null 2>&1; while test -e slow; do sleep 1; done; echo \"$2\" >> seen");
    desk.write("slow", "");
    desk.run("decode call.cf32 --exec ./hook --keep 0 --feed-wait 0");

    // Later calls, whose files are gone, so that they cost no run of the command.
    let first = desk.files("calls", "upload").remove(0);
    for index in 0..10_000 {
        let entry = first.with_file_name(format!("9{index:015}-abcdef.upload"));
        std::fs::write(entry, include_str!("../../fixtures/queue_entry_v1.upload")).unwrap();
    }

    let run = desk.run("decode call.cf32 --json --exec ./hook --keep 0 --feed-wait 2");
    assert!(run.stderr.contains("too slow") && run.stderr.contains("./hook: 10002;"), "{}", run.stderr);
    assert_eq!(desk.files("calls", "wav").len(), 2);

    std::fs::remove_file(desk.path("slow")).unwrap();
    succeed(&mut quiet(&desk, &format!("--exec ./hook --keep 0 {PATIENT}")));
    let seen = std::fs::read_to_string(desk.path("seen")).unwrap();
    assert!(seen.contains(run.events("call")[0]["record"].as_str().unwrap()), "{seen}");
    assert!(desk.files("calls", "wav").is_empty() && desk.files("calls", "upload").is_empty());
}

/// A desk with the first two seconds of a call that a killed run has left.
fn desk_after_a_kill() -> Desk {
    let desk = Desk::new();
    desk.run("generate c4fm-voice speech.cu8 --seconds 3.96");
    let mut child = desk.command("decode - --rate 48k").stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(&std::fs::read(desk.path("speech.cu8")).unwrap()[..288_000]).unwrap();
    let is_written = |file: &std::path::PathBuf| file.metadata().is_ok_and(|found| found.len() > 32_000);
    wait_for("audio on disk", || desk.files("calls", "part").iter().any(is_written));
    interrupt(child, "KILL");
    desk
}

#[test]
#[cfg_attr(windows, ignore = "needs sh")]
fn the_history_gains_a_recovered_call_and_loses_it_as_it_is_deleted() {
    let desk = desk_after_a_kill();
    write_script(&desk, "hook", "exec > /dev/null 2>&1; while test -e speech.cu8; do sleep 1; done");
    let server = serve(&desk, &format!("{IDLE} --exec ./hook --keep 0"), 1);

    std::fs::remove_file(desk.path("speech.cu8")).unwrap();
    wait_for("the call to leave", || server.calls("").is_empty());
    assert!(desk.files("calls", "wav").is_empty());
    server.stop();
}

#[test]
#[cfg_attr(windows, ignore = "needs sh")]
fn a_recovered_call_is_uploaded_compressed_and_given_to_the_command() {
    let desk = desk_after_a_kill();
    let server = Mock::scripted(&[imported()]);
    write_script(&desk, "hook", r#"test -s "$1" && echo "got ${1##*.}""#);
    let run = succeed(&mut quiet(&desk, &format!("--rdio {} --exec ./hook --compress flac {PATIENT}", server.url)));
    assert!(run.stderr.contains("got flac"), "{}", run.stderr);
    assert!(server.requests().len() == 1 && last_audio(&server).len() > 32_000);
}

/// The audio file of the one call of a run with these `flags` and this `PATH`, and the run's log.
fn compressed(desk: &Desk, flags: &str, path: impl AsRef<std::ffi::OsStr>) -> (String, String) {
    let run = succeed(keyed(desk, &format!("decode call.cf32 --json {flags}")).env("PATH", path));
    let audio = run.events("call")[0]["audio"].as_str().unwrap().to_owned();
    assert!(desk.path(&audio).exists());
    (audio, run.stderr)
}

#[test]
#[cfg_attr(windows, ignore = "needs sh")]
fn m4a_falls_back_without_losing_the_call() {
    let desk = desk_with_a_call();
    let (audio, log) = compressed(&desk, "--compress m4a", desk.path(""));
    assert!(audio.ends_with(".flac") && log.contains("needs ffmpeg"), "{log}");
    assert!(std::fs::read(desk.path(audio)).unwrap().starts_with(b"fLaC"));

    write_script(&desk, "ffmpeg", "exit 1");
    let (audio, log) = compressed(&desk, "--compress m4a", desk.path(""));
    assert!(log.contains("calls stay as WAV") && !desk.audio(audio).is_empty(), "{log}");
}

#[test]
#[ignore = "needs ffmpeg"]
fn m4a_is_small_and_can_still_be_uploaded() {
    let desk = desk_with_a_call();
    let (server, up) = switched_server();
    let flags = format!("--compress m4a --rdio {} --feed-wait 0", server.url);
    let (audio, _) = compressed(&desk, &flags, std::env::var_os("PATH").unwrap());
    let plain = plain_audio(&desk).len();
    assert!(audio.ends_with(".m4a") && desk.path(audio).metadata().unwrap().len() < plain as u64 / 2);

    up.store(true, SeqCst);
    succeed(&mut quiet(&desk, &format!("--rdio {} {PATIENT}", server.url)));
    desk.write("sent.wav", last_audio(&server));
    assert!(desk.audio("sent.wav").len().abs_diff(plain / 2) < 1100);
}

#[test]
fn import_carries_over_what_all_systems_agree_on() {
    let desk = Desk::new();
    for (first, second, output) in [
        (json!({ "audioArchive": false }), json!({ "audioArchive": "false" }), json!({ "keep": "0" })),
        (json!({ "audioArchive": false }), json!({}), json!(null)),
        (json!({ "compressWav": true }), json!({ "compressWav": true }), json!({ "compress": "m4a" })),
        (json!({ "compressWav": true }), json!({ "compressWav": false }), json!(null)),
    ] {
        let systems = [first, second].map(|mut system| {
            system["type"] = json!("p25");
            system["control_channels"] = json!([851_012_500]);
            system
        });
        desk.write("config.json", json!({ "systems": systems }).to_string());

        let run = desk.run("import config.json");
        assert_eq!(toml::from_str::<serde_json::Value>(run.text()).unwrap()["output"], output);
        assert_eq!(run.stderr.contains("the systems differ"), output.is_null());
    }
}

#[test]
fn a_decimal_comma_is_refused_and_not_taken_for_keeping_nothing() {
    let desk = desk_with_a_call();
    desk.run("decode call.cf32");

    for limits in ["0,5G", "30d,0"] {
        let refusal = desk.refusal(&format!("decode call.cf32 --keep {limits}"));
        assert!(refusal.contains("as in 0.5G"), "{refusal}");
    }
    assert_eq!(desk.files("calls", "json").len(), 1);
}
