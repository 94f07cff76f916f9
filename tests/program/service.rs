//! What systemd is told.

use std::{
    io::{Read, Write},
    os::unix::net::UnixDatagram,
    process::Command,
    time::Duration,
};

use crate::{
    harness::*,
    live_log::{desk_with_site, piped},
};

/// The next state that the program reports, unless none comes within `seconds`.
fn notice(socket: &UnixDatagram, seconds: u64) -> Option<String> {
    let mut text = [0; 64];
    socket.set_read_timeout(Some(Duration::from_secs(seconds))).unwrap();
    let length = socket.recv(&mut text).ok()?;
    Some(String::from_utf8_lossy(&text[..length]).into_owned())
}

#[test]
fn the_watchdog_is_fed_while_the_input_is_silent_but_not_while_the_receiver_hangs() {
    let desk = desk_with_site();
    let socket = UnixDatagram::bind(desk.path("notify")).unwrap();
    let blocks = "source = { path = '-', format = 'cu8', rate = 480000 }\ntap = { path = 'pipe.tap' }";
    desk.write("hang.toml", format!("version = 1\nconnect = ['source > tap']\n[blocks]\n{blocks}"));
    assert!(Command::new("mkfifo").arg(desk.path("pipe.tap")).status().unwrap().success());

    let mut command = desk.command("run hang.toml");
    command.env("NOTIFY_SOCKET", desk.path("notify")).env("WATCHDOG_USEC", "1000000");
    let mut child = piped(command);
    let mut output = std::fs::File::open(desk.path("pipe.tap")).unwrap();

    assert_eq!(notice(&socket, 60).unwrap(), "READY=1");
    for _ in 0..5 {
        assert_eq!(notice(&socket, 60).unwrap(), "WATCHDOG=1");
    }

    // Nothing reads its tap, so the receiver comes to a halt.
    let mut input = child.stdin.take().unwrap();
    let site = std::fs::read(desk.path("site.cu8")).unwrap();
    let writer = std::thread::spawn(move || input.write_all(&site).map(|()| input));
    assert!((0..400).any(|_| notice(&socket, 2).is_none()));

    std::thread::spawn(move || output.read_to_end(&mut Vec::new()));
    assert_eq!(notice(&socket, 60).unwrap(), "WATCHDOG=1");

    let _input = writer.join().unwrap().unwrap();
    drop(socket);
    assert!(interrupt(child, "TERM").succeeded);
}
