//! Uploads, MQTT and `--exec`, against servers on the loopback interface.

mod exec;
mod keep;
mod mock;
mod mock_broker;
mod mqtt;
mod queue;
mod services;
mod tls;

use std::process::Command;

use crate::harness::{Desk, Run};

const KEY: &str = "sesame-0123";
/// The end of a run on a busy machine gets all the time it needs.
const PATIENT: &str = "--feed-wait 120";

/// A desk with one short call in call.cf32.
fn desk_with_a_call() -> Desk {
    let desk = Desk::new();
    desk.run("generate c4fm-voice call.cf32 --seconds 1.08");
    desk
}

/// The program with Rdio Scanner's key, and with no proxy to take its requests off this machine.
fn keyed(desk: &Desk, line: &str) -> Command {
    let mut command = desk.command(line);
    command.env("P25FLOW_RDIO_KEY", KEY).env("NO_PROXY", "*").env_remove("P25FLOW_MQTT_PASSWORD");
    command
}

/// A run that must succeed, and keep the key to itself.
fn succeed(command: &mut Command) -> Run {
    let run = Run::from(command.output().unwrap());
    assert!(run.succeeded && !run.stderr.contains(KEY) && !run.text().contains(KEY), "{}", run.stderr);
    run
}

fn write_script(desk: &Desk, name: &str, body: &str) {
    // A file that this process has open for writing cannot be run, and a fork in another test would keep it open.
    desk.write("script.txt", format!("#!/bin/sh\n{body}\n"));
    assert!(Command::new("cp").args([desk.path("script.txt"), desk.path(name)]).status().unwrap().success());
    crate::system::set_mode(&desk.path(name), 0o755);
}
