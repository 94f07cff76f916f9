//! Uploads through outages, refusals, kills and restarts.

use std::{
    collections::BTreeSet,
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
};

use super::{mock::*, *};
use crate::harness::{interrupt, read_until, wait_for};

fn decode(desk: &Desk, server: &Mock, flags: &str) -> Command {
    keyed(desk, &format!("decode call.cf32 --json --rdio {} {flags}", server.url))
}

/// A run that hears no call, and so sends only what is queued.
fn resume(desk: &Desk, server: &Mock) -> Command {
    desk.run("generate c4fm-control quiet.cf32 --seconds 0.2");
    keyed(desk, &format!("decode quiet.cf32 --rdio {} {PATIENT}", server.url))
}

fn queue_folder(desk: &Desk, server: &Mock) -> PathBuf {
    desk.path(format!("calls/.uploads/rdio-1-127.0.0.1_{}_api_call-upload", server.url.rsplit(':').next().unwrap()))
}

/// Queues `count` calls as version 1 of the format has them, with talkgroups from 1.
fn queue_calls(desk: &Desk, server: &Mock, count: usize) {
    std::fs::create_dir_all(queue_folder(desk, server)).unwrap();
    for call in 1..=count {
        desk.write(&format!("calls/call_{call}.json"), format!(r#"{{"talkgroup":{call}}}"#));
        desk.write(&format!("calls/call_{call}.wav"), "audio");
        let entry = include_str!("../../fixtures/queue_entry_v1.upload").replace("call_1", &format!("call_{call}"));
        std::fs::write(queue_folder(desk, server).join(format!("{call:016}-abcdef.upload")), entry).unwrap();
    }
}

fn talkgroups(server: &Mock) -> Vec<usize> {
    server.requests().iter().map(|request| request.field("talkgroup").parse().unwrap()).collect()
}

#[test]
fn a_run_on_a_file_waits_out_an_outage() {
    let (desk, server) = (desk_with_a_call(), Mock::scripted(&[Reply::HangUp, say(503, "busy"), imported()]));
    let run = succeed(&mut decode(&desk, &server, PATIENT));
    assert_eq!((server.requests().len(), run.stderr.matches("trying again").count()), (3, 1));
    assert!(desk.files("calls", "upload").is_empty());
}

#[test]
fn the_wait_has_a_bound_and_a_restart_resumes_after_it_or_after_a_kill() {
    let (desk, up) = (desk_with_a_call(), Arc::new(AtomicBool::new(false)));
    let is_up = up.clone();
    let server = Mock::new(move |_| if is_up.load(SeqCst) { imported() } else { Reply::Silence });
    let child = decode(&desk, &server, PATIENT).spawn().unwrap();
    wait_for("the upload to start", || !server.requests().is_empty());
    interrupt(child, "KILL");
    let run = succeed(&mut decode(&desk, &server, "--feed-wait 1"));
    assert!(run.calls().len() == 1 && run.stderr.contains("(system 1): 2; the next run"), "{}", run.stderr);
    for entry in desk.files("calls", "upload") {
        assert!(!std::fs::read_to_string(entry).unwrap().contains(KEY));
    }

    let elsewhere = Mock::scripted(&[imported()]);
    assert!(succeed(&mut resume(&desk, &elsewhere)).stderr.contains("a server that this run does not feed"));
    let before = server.requests().len();
    up.store(true, SeqCst);
    succeed(&mut resume(&desk, &server));
    assert_eq!((server.requests().len() - before, elsewhere.requests().len()), (2, 0));
    assert!(desk.files("calls", "upload").is_empty());
}

#[test]
fn ctrl_c_ends_the_wait() {
    let (desk, server) = (desk_with_a_call(), Mock::scripted(&[Reply::Silence]));
    let mut child = decode(&desk, &server, "--feed-wait 100000").spawn().unwrap();
    read_until(child.stderr.as_mut().unwrap(), "Ctrl-C ends the wait");
    let run = interrupt(child, "INT");
    assert!(run.succeeded && run.stderr.contains("still queued"), "{}", run.stderr);
}

#[test]
fn a_refusal_is_reported_as_text_and_retried_only_when_put_back() {
    let refusal = say(401, &format!("Invalid API key {KEY}\x1b[2J\nfor system 1"));
    let (desk, server) = (desk_with_a_call(), Mock::scripted(&[refusal, imported()]));
    let run = succeed(&mut decode(&desk, &server, PATIENT));
    assert!(run.stderr.contains("HTTP 401 Invalid API key (hidden) [2J for system 1"), "{}", run.stderr);
    succeed(&mut resume(&desk, &server));
    assert_eq!((server.requests().len(), desk.files("calls", "wav").len()), (1, 1));

    let entry = &desk.files(queue_folder(&desk, &server).join("refused"), "upload")[0];
    std::fs::rename(entry, queue_folder(&desk, &server).join(entry.file_name().unwrap())).unwrap();
    succeed(&mut resume(&desk, &server));
    assert_eq!(server.requests().len(), 2);
}

#[test]
fn a_web_page_is_not_taken_for_success() {
    let (desk, server) = (Desk::new(), Mock::scripted(&[say(200, "<!DOCTYPE html><p>Log in"), imported()]));
    queue_calls(&desk, &server, 1);
    assert!(succeed(&mut resume(&desk, &server)).stderr.contains("check the URL"));
    assert_eq!(talkgroups(&server), [1, 1]);
}

#[test]
fn a_call_that_the_server_has_already_is_done() {
    let (desk, server) = (Desk::new(), Mock::scripted(&[say(417, "duplicate call rejected\n")]));
    queue_calls(&desk, &server, 1);
    succeed(&mut resume(&desk, &server));
    assert_eq!((talkgroups(&server), desk.files("calls", "upload").len()), (vec![1], 0));
}

#[test]
fn entries_that_cannot_be_sent_do_not_hold_up_the_rest() {
    let (desk, server) = (Desk::new(), Mock::scripted(&[imported()]));
    queue_calls(&desk, &server, 6);
    let entries = desk.files("calls", "upload");
    std::fs::write(&entries[0], "").unwrap();
    std::fs::write(&entries[1], r#"{"p25flow_upload":2,"record":"call_2.json"}"#).unwrap();
    std::fs::remove_file(desk.path("calls/call_3.wav")).unwrap();
    desk.write("calls/call_4.json", r#"{"talkgroup":4,"encrypted":1}"#);
    let run = succeed(&mut resume(&desk, &server));
    assert_eq!((talkgroups(&server), run.stderr.matches("set aside").count()), (vec![5, 6], 4), "{}", run.stderr);
}

#[test]
fn a_call_that_keeps_failing_lets_the_next_go_first() {
    let (desk, server) = (Desk::new(), Mock::scripted(&[say(500, ""), imported()]));
    queue_calls(&desk, &server, 2);
    succeed(&mut resume(&desk, &server));
    assert_eq!(talkgroups(&server), [1, 2, 1]);
}

#[test]
fn a_proxy_that_refuses_everything_for_a_while_costs_no_call() {
    for (refusal, times) in [(say(404, "<html>nginx</html>"), 1), (say(403, "Forbidden"), 5)] {
        let desk = Desk::new();
        let server = Mock::new(move |earlier| if earlier < times { refusal.clone() } else { imported() });
        queue_calls(&desk, &server, 6);
        succeed(&mut resume(&desk, &server));

        assert_eq!(BTreeSet::from_iter(talkgroups(&server).split_off(times)).len(), 6);
        assert!(desk.files("calls", "upload").is_empty());
    }
}

#[test]
fn an_entry_that_a_power_cut_has_emptied_is_still_sent() {
    let (desk, server) = (desk_with_a_call(), Mock::scripted(&[say(401, "no"), imported()]));
    succeed(&mut decode(&desk, &server, PATIENT));

    let entry = desk.files("calls", "upload").remove(0);
    std::fs::write(queue_folder(&desk, &server).join(entry.file_name().unwrap()), "").unwrap();
    succeed(&mut resume(&desk, &server));
    assert_eq!(server.requests().len(), 2);
}

#[test]
fn two_runs_on_one_folder_send_each_call_once() {
    let desk = Desk::new();
    let server = Mock::new(|_| {
        std::thread::sleep(std::time::Duration::from_millis(20));
        imported()
    });
    queue_calls(&desk, &server, 60);
    let commands = [resume(&desk, &server), resume(&desk, &server)];
    for child in commands.map(|mut command| command.spawn().unwrap()) {
        assert!(child.wait_with_output().unwrap().status.success());
    }
    assert_eq!((talkgroups(&server).len(), BTreeSet::from_iter(talkgroups(&server)).len()), (60, 60));
}
