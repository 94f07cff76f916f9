//! The command after each call.

use super::*;
use crate::harness::wait_for;

#[test]
#[cfg_attr(windows, ignore = "needs sh")]
fn the_command_gets_the_paths_untouched_and_neither_our_key_nor_our_output() {
    let desk = desk_with_a_call();
    write_script(
        &desk,
        "my hook",
        r#"echo noise $P25FLOW_RDIO_KEY $P25FLOW_WEB_TOKEN; test -s "$2" && printf '%s\n' "$@" > seen"#,
    );
    let mut command = keyed(&desk, &format!("decode call.cf32 --json {PATIENT}"));
    command.env("P25FLOW_WEB_TOKEN", KEY);
    let run = succeed(command.args(["--exec", "'./my hook' $HOME", "--out=-a b;$(c)"]));
    let call = &run.events("call")[0];
    let [audio, record] = ["audio", "record"].map(|path| call[path].as_str().unwrap());
    assert_eq!(std::fs::read_to_string(desk.path("seen")).unwrap(), format!("$HOME\n./{audio}\n./{record}\n"));
    assert!(run.stderr.contains("noise\n"));
}

#[test]
#[cfg_attr(windows, ignore = "needs sh")]
fn an_encrypted_call_has_no_audio_to_name() {
    let desk = Desk::new();
    desk.run("generate c4fm-voice call.cf32 --seconds 1.08 --encrypted");
    write_script(&desk, "hook", r#"echo "[$1] [${2##*.}]""#);
    assert!(desk.run(&format!("decode call.cf32 --exec ./hook {PATIENT}")).stderr.contains("[] [json]"));
}

#[test]
#[cfg_attr(windows, ignore = "needs sh")]
fn failures_are_reported() {
    let desk = desk_with_a_call();
    assert!(desk.refusal("decode call.cf32 --exec ./hook").contains("./hook is not a program"));
    write_script(&desk, "hook", "exit 3");
    let run = desk.run(&format!("decode call.cf32 --exec ./hook {PATIENT}"));
    assert!(run.stderr.contains("./hook failed for calls/") && run.stderr.contains("status: 3"), "{}", run.stderr);
}

#[test]
#[cfg_attr(windows, ignore = "needs sh")]
fn a_slow_command_holds_up_neither_reception_nor_the_end_and_is_killed_with_its_children() {
    let desk = desk_with_a_call();
    write_script(&desk, "hook", "sleep 100000 & : > started; wait");
    let child = desk.command("decode call.cf32 --json --exec ./hook --feed-wait 100000").spawn().unwrap();
    wait_for("the command to start", || desk.path("started").exists());

    // This reads standard error to its end, and `sleep` holds that open while it lives.
    let run = crate::harness::interrupt(child, "TERM");
    assert!(run.calls().len() == 1 && run.stderr.contains("./hook: 1; the next run"), "{}", run.stderr);
}
