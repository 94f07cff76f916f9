//! What a run prints, and how a live one answers SIGHUP and a service manager.

use std::{
    io::Write,
    process::{Child, Command, Stdio},
};

use chrono::{NaiveDateTime, TimeDelta, Utc};

use crate::harness::{Desk, Run, read_until};

const TUNING: &str = "--rate 480k --center 852M --control 851.8625M";

/// A desk with twelve seconds of a site, and names for one talkgroup and one radio.
pub fn desk_with_site() -> Desk {
    let desk = Desk::new();
    desk.run("generate site site.cu8 --seconds 12 --rate 480k --carriers 3");
    desk.write("groups.csv", "Decimal,Alpha Tag\n101,Fire\n");
    desk.write("units.csv", "10101,Chief\n");
    desk
}

pub fn piped(mut command: Command) -> Child {
    command.stdin(Stdio::piped()).spawn().unwrap()
}

/// Gives `child` the whole site, and waits for its end.
fn feed(desk: &Desk, mut child: Child) -> Run {
    child.stdin.take().unwrap().write_all(&std::fs::read(desk.path("site.cu8")).unwrap()).unwrap();
    child.wait_with_output().unwrap().into()
}

fn hang_up(child: &Child) {
    assert!(Command::new("sh").args(["-c", &format!("kill -HUP {}", child.id())]).status().unwrap().success());
}

/// The lines above the summary.
fn log(run: &Run) -> impl Iterator<Item = &str> {
    run.text().lines().take_while(|line| !line.is_empty())
}

#[test]
#[cfg_attr(windows, ignore = "the time zone cannot be set by TZ")]
fn a_live_run_shows_local_time_megahertz_and_names() {
    let desk = desk_with_site();
    let mut command = desk.command(&format!("trunk - --format cu8 {TUNING} --talkgroups groups.csv --units units.csv"));
    command.env("TZ", "EAST-5");
    let run = feed(&desk, piped(command));

    let local_now = Utc::now().naive_utc() + TimeDelta::hours(5);
    let time = |line: &str| NaiveDateTime::parse_from_str(&line[..19], "%F %T").expect(line);
    assert!(log(&run).map(time).is_sorted());
    for line in log(&run).chain(run.stderr.lines()) {
        assert!((local_now - time(line)).num_minutes().abs() < 5, "{line}");
    }

    for wanted in [
        "control channel 851.8625 MHz",
        "grant of channel 852.0625 MHz slot 0 to talkgroup 101 (Fire), unit 10101 (Chief)",
        "on the air: talkgroup 101 (Fire)",
        "call on talkgroup 101 (Fire) from 10101 (Chief)",
    ] {
        assert!(run.text().contains(wanted), "{wanted}: {}", run.text());
    }
    assert!(run.stderr.contains("note: control channel") && !run.stderr.contains("so far"), "{}", run.stderr);
}

#[test]
#[cfg_attr(windows, ignore = "the time zone cannot be set by TZ")]
fn a_file_is_timed_from_its_start_unless_it_says_when_it_began() {
    let desk = desk_with_site();
    let run = desk.run(&format!("trunk site.cu8 {TUNING}"));
    let seconds = |line: &str| line.split_whitespace().next().unwrap().parse::<f64>().unwrap();
    assert!(log(&run).filter(|line| line.contains("call on")).count() >= 4);
    assert!(log(&run).map(seconds).is_sorted(), "{}", run.text());

    let dated = "gqrx_20260102_030400_852000000_480000_fc.cu8";
    std::fs::rename(desk.path("site.cu8"), desk.path(dated)).unwrap();
    let run: Run = desk.command(&format!("trunk {dated} {TUNING}")).env("TZ", "EAST-5").output().unwrap().into();
    assert!(log(&run).count() > 4 && log(&run).all(|line| line.starts_with("2026-01-02 08:04:")), "{}", run.text());
}

#[test]
#[cfg_attr(windows, ignore = "there is no SIGHUP")]
fn sighup_replaces_the_lists_but_keeps_one_that_fails() {
    let desk = desk_with_site();
    let settings = "version = 1\n[[system]]\ntalkgroups = 'groups.csv'\nunits = 'units.csv'\n";
    desk.write("mine.toml", settings);

    let mut child = piped(desk.command(&format!("trunk - --format cu8 {TUNING} --settings mine.toml --json")));
    let mut stderr = child.stderr.take().unwrap();
    read_until(&mut stderr, "warning: radio");

    desk.write("groups.csv", "Decimal,Alpha Tag,Priority\n101,Rescue,1\n102,Quiet,-1\n");
    desk.write("units.csv", "nothing but words\n");
    desk.write("mine.toml", format!("{settings}deny = 103\ndata = true\n"));
    hang_up(&child);
    let told = read_until(&mut stderr, "read again: mine.toml, groups.csv\n");
    assert!(told.contains("units.csv: no row names a radio") && told.contains("stays in force"), "{told}");
    assert!(told.contains("mine.toml has changes that need a restart"), "{told}");

    let run = feed(&desk, child);
    let calls = run.events("call");
    assert!(run.succeeded && calls.iter().all(|call| call["talkgroup"] != 102 && call["talkgroup"] != 103));

    let record = desk.json(&calls.iter().find(|call| call["talkgroup"] == 101).unwrap()["record"]);
    assert_eq!(record["talkgroup_tag"], "Rescue");
    assert_eq!(record["srcList"][0]["tag"], "Chief");
}

#[test]
#[cfg_attr(windows, ignore = "there is no SIGHUP")]
fn sighup_also_reaches_the_recorder_of_a_flowgraph() {
    let desk = desk_with_site();
    let source = "--set source.path=- --set source.format=cu8 --set source.rate=480k --set source.center=852M";
    let line = format!("run trunk {source} --set site.control=851.8625M --set recorder.talkgroups=groups.csv");
    let mut child = piped(desk.command(&line));
    let mut stderr = child.stderr.take().unwrap();
    read_until(&mut stderr, "warning: radio");

    desk.write("groups.csv", "Decimal,Alpha Tag\n101,Rescue\n");
    hang_up(&child);
    read_until(&mut stderr, "read again: groups.csv\n");

    let run = feed(&desk, child);
    assert!(run.text().contains("call on talkgroup 101 (Rescue)") && !run.text().contains("Fire"), "{}", run.text());
}
