//! `--everything` on a band whose systems come and go.
//!
//! For a long run, set `P25FLOW_BAND_SECONDS`, and perhaps `P25FLOW_BINARY` to a release build. With `--nocapture`
//! the program's memory is shown as it goes. After about 45 minutes the systems' numbers are used again.

use std::{
    env,
    fs::{self, File},
    io::Write,
    process::{Command, Stdio},
};

use crate::{harness::*, town::*};

/// Seconds after which all that is on the air changes.
const SCENE: u32 = 12;

/// Adds a new site with one call, a repeater's call and signals of other kinds. Returns the two calls.
fn add_scene(town: &mut Town, number: u32) -> [Filed; 2] {
    let start = f64::from(number * SCENE);
    let channel = |place: u32| ((5 * number + 3 * place) % 16) as u16;
    let talkgroup = 100 + (number % 1000) as u16;
    let tower = Tower { site: (number % 250 + 1) as u8, nac: 0x400 + (number % 250) as u16 };

    town.control(tower, channel(0), start..start + 11.0, &[(start + 3.0, channel(1), talkgroup)]);
    town.speak(hertz(channel(1)), start + 2.8, talkgroup, tower.nac);

    let repeater = hertz(channel(2)) + 6_250 * u64::from(number / 16 % 2);
    town.speak(repeater, start + 5.0, 1, 0x293);

    town.analogue(hertz(channel(3)), start + 1.0, 6.0, 2500.0);
    town.other_digital(hertz(channel(4)), start + 2.0, 8.0);
    [filed(&tower.name(), hertz(channel(1)), talkgroup), found(repeater, 1)]
}

fn show_memory(process: u32, seconds: u32) {
    let status = fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    if let Some(memory) = status.lines().find(|line| line.starts_with("VmRSS")) {
        println!("{seconds} s: {memory}");
    }
}

#[test]
fn each_call_is_recorded_once_and_nothing_is_invented() {
    let seconds = env::var("P25FLOW_BAND_SECONDS").map_or(4 * SCENE, |seconds| seconds.parse().unwrap());
    let binary = program();

    let desk = Desk::new();
    let line = format!("trunk - --format cf32 --rate {RATE} --center {CENTER} --everything --json");
    let mut command = Command::new(binary);
    command.args(line.split(' ')).current_dir(desk.path("")).stdin(Stdio::piped());
    command.stdout(File::create(desk.path("events")).unwrap()).stderr(File::create(desk.path("log")).unwrap());
    let mut program = command.spawn().unwrap();

    let mut town = Town::new(4000);
    let mut expected = Vec::new();
    for number in 0..seconds / SCENE {
        expected.extend(add_scene(&mut town, number));

        let end = (number + 1) * SCENE;
        let mut octets = Vec::new();
        for sample in town.render(end.into()) {
            octets.extend_from_slice(&sample.re.to_le_bytes());
            octets.extend_from_slice(&sample.im.to_le_bytes());
        }
        program.stdin.as_mut().unwrap().write_all(&octets).unwrap();

        if end.is_multiple_of(300) {
            show_memory(program.id(), end);
        }
    }

    let succeeded = program.wait().unwrap().success();
    let stderr = fs::read_to_string(desk.path("log")).unwrap();
    let run = Run { succeeded, stdout: fs::read(desk.path("events")).unwrap(), stderr };
    assert!(run.succeeded, "{}", run.stderr);
    assert_eq!(whole_calls(&run), expected);
}
