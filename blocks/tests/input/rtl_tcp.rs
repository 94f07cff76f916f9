//! What is said to an `rtl_tcp` server, and what is made of its samples.

use std::{
    io::{Read as _, Write},
    net::{TcpListener, TcpStream},
    sync::mpsc,
    thread,
    time::{Duration, Instant},
};

use p25flow_blocks::input::Notice;

use super::{live::server, *};

fn open_at(name: &str, rate: f64) -> Input {
    let mut hints = Hints::default();
    hints.rate = Some(rate);
    hints.center = Some(851e6);
    Input::open(name.as_ref(), &hints).unwrap()
}

fn greet(listener: &TcpListener) -> TcpStream {
    let (mut client, _) = listener.accept().unwrap();
    client.write_all(b"RTL0\0\0\0\x05\0\0\0\x1d").unwrap();
    client
}

/// A server that sends `bytes` at once. It gives all of its client's commands when that has left.
fn replay(bytes: Vec<u8>) -> (String, mpsc::Receiver<Vec<u8>>) {
    let (sender, commands) = mpsc::channel();
    let name = server(move |listener| {
        let mut client = greet(&listener);
        client.write_all(&bytes).unwrap();
        let mut commands = Vec::new();
        client.read_to_end(&mut commands).ok();
        sender.send(commands).ok();
    });
    (name, commands)
}

/// The first notice that is `wanted`, from a server that sends `piece` every 50 ms.
fn notice(piece: Vec<u8>, wanted: impl Fn(&Notice) -> bool) -> Notice {
    let name = server(move |listener| {
        let mut client = greet(&listener);
        while client.write_all(&piece).is_ok() {
            thread::sleep(Duration::from_millis(50));
        }
    });
    let mut reader = iq_reader(open_at(&name, 24e3));
    let began = Instant::now();
    loop {
        assert!(began.elapsed() < Duration::from_secs(60));
        match reader.read(&mut [Complex32::ZERO; 1000]).unwrap() {
            Read::Notice(notice) if wanted(&notice) => return notice,
            _ => {}
        }
    }
}

#[test]
fn the_bias_tee_is_on_only_if_asked_and_only_until_the_end() {
    for (option, wanted) in [("", &[0][..]), (",bias_tee=true", &[1, 0]), ("/?bias_tee=1", &[1, 0])] {
        let (name, commands) = replay(Vec::new());
        drop(open_at(&format!("{name}{option}"), 240e3));

        let commands = commands.recv().unwrap();
        let states: Vec<u8> = commands.chunks(5).filter(|command| command[0] == 14).map(|command| command[4]).collect();
        assert_eq!(states, wanted, "{option}");
    }
}

#[test]
fn the_band_from_before_the_tuning_is_silenced_and_little_else() {
    let (old, new) = (24_000, 456_000);
    let (name, _) = replay([[200, 128].repeat(old), [50, 128].repeat(new)].concat());
    let mut reader = iq_reader(open_at(&name, 240e3));

    let mut samples = Vec::new();
    let mut buffer = [Complex32::ZERO; 1000];
    while samples.len() < old + new {
        match reader.read(&mut buffer).unwrap() {
            Read::Items(count) => samples.extend_from_slice(&buffer[..count]),
            read => assert_eq!(read, Read::Nothing),
        }
    }
    assert!(samples.iter().all(|sample| sample.re <= 0.0));
    assert!(samples[old + new / 2..].iter().all(|sample| sample.re < 0.0));
}

#[test]
fn a_rate_that_no_dongle_has_is_pointed_out() {
    for (rate, is_impossible) in [(48e3, true), (240e3, false), (500e3, true), (2.4e6, false), (4e6, true)] {
        let notes = open_at(&replay(Vec::new()).0, rate).description.notes;
        assert_eq!(notes.iter().any(|note| note.contains("keeps its old rate")), is_impossible, "{rate}");
    }
}

#[test]
fn clipping_is_reported_with_its_remedy() {
    let piece = [255, 128, 100, 128, 128, 150, 128, 128].repeat(300);
    let notice = notice(piece, |notice| matches!(notice, Notice::Clipping { .. }));
    assert_eq!(notice, Notice::Clipping { percent: 25 });
    assert!(notice.to_string().contains("lower the gain"));
}

#[test]
fn samples_that_never_come_are_counted() {
    let notice = notice(vec![128; 1200], |notice| matches!(notice, Notice::Shortfall { .. }));
    assert!(matches!(notice, Notice::Shortfall { samples: 4800.. }), "{notice}");
}
