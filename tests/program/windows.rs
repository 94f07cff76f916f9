//! What only Windows does to a program. The small programs in tests/windows must be on `PATH`.

use std::{
    fs::{self, File},
    io::Write,
    os::windows::fs::OpenOptionsExt,
    path::Path,
    process::{Command, Stdio},
    thread,
    time::Duration,
};

use crate::{faults, harness::*};

const SITE: &str = "site.cf32 --rate 96k --center 852M --control 851.9875M";

/// Opens a file as most players do, so that it can be neither deleted nor replaced.
pub fn play(path: &Path) -> File {
    const SHARE_READ_AND_WRITE: u32 = 3;
    File::options().read(true).share_mode(SHARE_READ_AND_WRITE).open(path).unwrap()
}

fn desk_with_a_site() -> Desk {
    let desk = Desk::new();
    desk.run("generate site site.cf32 --seconds 16 --carriers 1 --rate 96k");
    desk
}

#[test]
fn any_name_of_a_system_makes_a_folder_that_is_kept_in_bounds() {
    let desk = desk_with_a_site();
    for (name, folder) in [("CON", "CON_"), ("nul", "nul_"), ("north.", "north_"), ("a:b", "a_b"), ("a:B", "a_B")] {
        desk.write("site.toml", format!("version = 1\n[[system]]\nname = '{name}'\n"));
        let on_disk = || desk.files(Path::new("calls").join(folder), "json").len();
        let before = on_disk();
        let calls = desk.run(&format!("trunk {SITE} --settings site.toml --json")).calls();
        assert!(!calls.is_empty() && on_disk() == before + calls.len(), "{name}");
    }

    desk.run(&format!("trunk {SITE} --keep 1kB"));
    assert!(desk.files("calls", "wav").is_empty());
}

#[test]
fn paths_as_explorer_copies_them_work_in_settings_and_in_set() {
    let desk = desk_with_a_site();
    let talkgroup = desk.run(&format!("trunk {SITE} --json")).calls()[0].0;
    fs::create_dir(desk.path("temp")).unwrap();
    desk.write(r"temp\names.csv", format!("Decimal,Alpha Tag\r\n{talkgroup},Fire 1\r\n"));

    let out = desk.path("new calls");
    let text =
        format!("version = 1\r\nout = \"{}\"\r\n[[system]]\r\ntalkgroups = \"temp\\names.csv\"\r\n", out.display());
    desk.write("site.toml", text);
    let calls = desk.run(&format!("trunk {SITE} --settings site.toml --json")).events("call");
    assert!(calls.iter().any(|call| call["talkgroup_tag"] == "Fire 1"));
    assert_eq!(desk.files(&out, "json").len(), calls.len());

    for (folder, quote) in [("bare", ""), ("quoted", "\"")] {
        let set = format!("recorder.out={quote}{}{quote}", desk.path("temp").join(folder).display());
        assert!(desk.command(&format!("trunk {SITE} --set")).arg(set).output().unwrap().status.success());
        assert_eq!(desk.files(Path::new("temp").join(folder), "json").len(), calls.len());
    }
}

#[test]
fn a_call_that_is_being_played_is_deleted_whole_once_it_is_free() {
    let desk = Desk::new();
    desk.run("generate c4fm-voice call.cf32 --seconds 1.08");
    desk.run("decode call.cf32");
    let record = File::options().write(true).open(&desk.files("calls", "json")[0]).unwrap();
    record.set_modified(std::time::UNIX_EPOCH + Duration::from_secs(1_700_000_000)).unwrap();
    drop(record);
    let player = play(&desk.files("calls", "wav")[0]);

    let mut command = desk.command("decode - --format cf32 --rate 48k --keep 1kB");
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    read_until(child.stderr.as_mut().unwrap(), "no program has it open");
    assert_eq!((desk.files("calls", "wav").len(), desk.files("calls", "json").len()), (1, 1));

    drop(player);
    wait_for("the call to go", || desk.files("calls", "json").is_empty());
    assert!(desk.files("calls", "wav").is_empty() && interrupt(child, "INT").succeeded);
}

#[test]
fn a_file_that_is_held_for_a_moment_is_replaced_and_one_that_stays_held_is_kept() {
    let desk = Desk::new();
    desk.write("held", "old");
    let replace = || {
        let mut new = tempfile::NamedTempFile::new_in(desk.path("")).unwrap();
        new.write_all(b"new").unwrap();
        p25flow::blocks::platform::replace(new, &desk.path("held")).is_ok()
    };

    let player = play(&desk.path("held"));
    assert!(!replace() && fs::read(desk.path("held")).unwrap() == b"old");

    thread::spawn(move || {
        thread::sleep(Duration::from_millis(100));
        drop(player);
    });
    assert!(replace());
    assert_eq!(fs::read(desk.path("held")).unwrap(), b"new");
}

#[test]
fn a_folder_that_is_written_with_slashes_gives_paths_with_slashes() {
    let desk = Desk::new();
    desk.run("generate c4fm-voice call.cf32 --seconds 1.08");

    let call = &desk.run("decode call.cf32 --out my/calls --json").events("call")[0];
    assert!(["audio", "record"].iter().all(|key| call[key].as_str().unwrap().starts_with("my/calls/101-")), "{call}");
}

#[test]
fn a_batch_file_is_run_after_each_call() {
    let desk = Desk::new();
    desk.run("generate c4fm-voice call.cf32 --seconds 1.08");
    desk.write("hook.bat", "@copy %1 seen.wav\r\n");

    desk.run(r"decode call.cf32 --exec .\hook.bat --feed-wait 120");
    assert_eq!(desk.audio("seen.wav"), desk.audio(&desk.files("calls", "wav")[0]));
}

#[test]
fn a_script_that_windows_cannot_start_is_refused_at_once() {
    let desk = Desk::new();
    desk.run("generate c4fm-voice call.cf32 --seconds 1.08");
    desk.write("hook.ps1", "");
    assert!(desk.refusal(r"decode call.cf32 --exec .\hook.ps1").contains("its interpreter"));
}

#[test]
fn a_block_that_hangs_is_killed_with_its_children() {
    let desk = Desk::new();
    desk.write("hang.bat", "@ping -n 600 127.0.0.1 > held\r\n");
    let block = "command = { command = '.\\hang.bat', timeout = 5 }";
    desk.write("hang.toml", format!("version = 1\nconnect = ['signal_source > command > null_sink']\n[blocks]\nsignal_source = {{}}\n{block}\nnull_sink = {{}}"));

    assert!(desk.refusal("run hang.toml").contains("did not answer within 5 s"));
    wait_for("the end of its child", || File::options().read(true).share_mode(0).open(desk.path("held")).is_ok());
}

#[test]
fn a_second_run_in_one_folder_is_told_of_the_first() {
    let desk = Desk::new();
    desk.run("generate c4fm-voice call.cf32 --seconds 1.08");
    let first = desk.command("decode - --format cf32 --rate 48k").stdin(Stdio::piped()).spawn().unwrap();

    wait_for("the warning", || desk.run("decode call.cf32").stderr.contains("another run is recording"));
    assert!(interrupt(first, "INT").succeeded);
}

#[test]
fn closing_the_console_finishes_the_open_call() {
    let desk = Desk::new();
    let run = interrupt(faults::in_mid_call(&desk, &faults::speech(&desk)), "HUP");

    let frames = run.calls()[0].3 as usize;
    assert!(frames >= 100 && desk.audio(&desk.files("calls", "wav")[0]).len() == 160 * frames);
    assert_eq!(desk.path("calls").read_dir().unwrap().count(), 2);
}

#[test]
fn after_a_double_click_it_says_what_to_do_and_waits() {
    let mut click = Command::new(on_path("ctrl_c.exe").with_file_name("explorer.exe"));
    let mut window = click.arg(program()).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    assert!(read_until(window.stdout.as_mut().unwrap(), "Press Enter").contains("p25flow demo --web"));

    thread::sleep(Duration::from_millis(200));
    assert!(window.try_wait().unwrap().is_none());
    window.stdin.as_mut().unwrap().write_all(b"\r\n").unwrap();
    assert!(window.wait().unwrap().success());

    let typed = Desk::new().attempt("");
    assert!(!typed.succeeded && typed.stderr.contains("Usage") && typed.stdout.is_empty());
}
