//! Pipes, seify's dummy radio, and a mock `rtl_tcp` on loopback.

use std::{
    io::{self, Read as _, Write},
    net::{TcpListener, TcpStream},
    thread,
    time::{Duration, Instant},
};

use p25flow_blocks::input::Notice;

use super::*;

const RATE: f64 = 24e3;
const FULL: Complex32 = Complex32::new(1.0, -1.0);
/// What the mock sends, as bytes and as a sample. It is well short of clipping.
const BYTES: [u8; 2] = [204, 51];
const SAMPLE: Complex32 = Complex32::new(0.6, -0.6);

fn open_radio(name: &str) -> Result<Input, InputError> {
    Input::open(
        name.as_ref(),
        &hints(|hints| (hints.rate, hints.center, hints.gain) = (Some(RATE), Some(851e6), Some(40.2))),
    )
}

/// Runs `serve` as a server on a free port, and gives its name.
pub fn server(serve: impl FnOnce(TcpListener) + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let name = format!("rtl_tcp://{}", listener.local_addr().unwrap());
    thread::spawn(move || serve(listener));
    name
}

/// Greets a client, and serves it only if it tunes as it should.
fn accept(listener: &TcpListener) -> TcpStream {
    let (mut client, _) = listener.accept().unwrap();
    client.write_all(b"RTL0\0\0\0\x05\0\0\0\x1d").unwrap();
    let mut commands = [[0; 5]; 5];
    client.read_exact(commands.as_flattened_mut()).unwrap();
    let commands = commands.map(|[code, value @ ..]| (code, u32::from_be_bytes(value)));
    assert_eq!(commands, [(2, 24_000), (1, 851_000_000), (3, 1), (4, 402), (14, 0)]);
    client
}

fn hold_open(mut client: TcpStream) {
    io::copy(&mut client, &mut io::sink()).ok();
}

#[derive(Default)]
struct Log {
    samples: usize,
    zeros: usize,
    notices: Vec<Notice>,
}

/// Reads until `done`. Every sample must be zero, or the mock's with I and Q in their places.
fn watch(reader: &mut dyn ReadItems<Complex32>, done: impl Fn(&Log) -> bool) -> Log {
    let (mut log, mut buffer, began) = (Log::default(), [Complex32::default(); 1000], Instant::now());
    while !done(&log) {
        assert!(began.elapsed() < Duration::from_secs(60), "gave up after {:?}", log.notices);
        match reader.read(&mut buffer).unwrap() {
            Read::Items(count) => {
                let zeros = buffer[..count].iter().filter(|sample| sample.norm() == 0.0).count();
                let samples = buffer[..count].iter().filter(|&sample| (sample - SAMPLE).norm() < 1e-6).count();
                assert_eq!(zeros + samples, count);
                (log.zeros, log.samples) = (log.zeros + zeros, log.samples + samples);
            }
            Read::Notice(notice) => log.notices.push(notice),
            Read::Nothing => {}
            Read::End => panic!("a radio never ends"),
        }
    }
    log
}

#[test]
fn a_link_cut_in_mid_sample_is_reopened_in_step_and_time_runs_on() {
    let name = server(|listener| {
        let mut client = accept(&listener);
        client.set_nodelay(true).unwrap();
        for piece in BYTES.repeat(11)[..21].chunks(3) {
            client.write_all(piece).unwrap();
            thread::sleep(Duration::from_millis(5));
        }
        drop(client);
        drop(listener.accept());
        let mut client = accept(&listener);
        client.write_all(&BYTES.repeat(90)).unwrap();
        hold_open(client);
    });
    let began = Instant::now();
    let log = watch(&mut *iq_reader(open_radio(&name).unwrap()), |log| log.samples == 100);
    assert!(matches!(&log.notices[..], [Notice::Lost { cause }, Notice::Reopened] if cause.contains("closed")));
    // One try after 0.25 s is refused, and the next comes 0.5 s later.
    assert!((0.7..began.elapsed().as_secs_f64()).contains(&(log.zeros as f64 / RATE)), "{}", log.zeros);
}

#[test]
fn a_stalled_link_is_closed_and_reopened() {
    let name = server(|listener| {
        hold_open(accept(&listener));
        let mut client = accept(&listener);
        client.write_all(&BYTES).unwrap();
        hold_open(client);
    });
    let log = watch(&mut *iq_reader(open_radio(&name).unwrap()), |log| log.samples == 1);
    assert!(matches!(&log.notices[..], [Notice::Lost { cause }, Notice::Reopened] if cause.contains("no samples")));
    assert!(log.zeros as f64 >= 2.0 * RATE);
}

fn replay(samples: usize) -> Box<dyn ReadItems<Complex32>> {
    let name = server(move |listener| {
        let mut client = accept(&listener);
        client.write_all(&BYTES.repeat(samples)).unwrap();
        hold_open(client);
    });
    iq_reader(open_radio(&name).unwrap())
}

#[test]
fn a_slow_reader_has_its_losses_counted() {
    let mut reader = replay(50_000);
    thread::sleep(Duration::from_secs(4));
    let dropped = |log: &Log| match log.notices.last() {
        Some(&Notice::Overrun { count: 1.., samples }) => samples as usize,
        _ => 0,
    };
    assert!(dropped(&watch(&mut *reader, |log| log.samples + dropped(log) == 50_000)) >= 2000);
}

#[test]
fn a_replay_faster_than_real_time_loses_nothing() {
    assert_eq!(watch(&mut *replay(400_000), |log| log.samples == 400_000).notices, []);
}

#[test]
fn the_first_failure_is_an_error() {
    let other_service = server(|listener| listener.accept().unwrap().0.write_all(b"220 not a radio\r\n").unwrap());
    let busy = server(|listener| drop(listener.accept()));
    for (name, cause) in [
        (&*other_service, "not rtl_tcp"),
        (&busy, "no greeting"),
        ("rtl_tcp://127.0.0.1:port", "HOST:PORT"),
        ("sdr:driver=wireless", "no such driver"),
        ("sdr:serial=none-such", "no such radio"),
        ("rtl_tcp://127.0.0.1:port,bias=1", "bias_tee=true"),
    ] {
        let line = open_radio(name).unwrap_err().to_string();
        assert!(line.starts_with(name) && line.contains(cause), "{line}");
    }
    assert!(Input::open("sdr:dummy".as_ref(), &Hints::default()).unwrap_err().to_string().contains("--center"));
}

#[test]
fn the_dummy_radio_runs_no_faster_than_real_time() {
    let began = Instant::now();
    let input = open_radio("sdr:driver=dummy").unwrap();
    assert_eq!((input.description.live, input.description.rate, input.description.items), (true, Some(RATE), None));
    let log = watch(&mut *iq_reader(input), |log| log.zeros >= 6000);
    assert!(log.zeros as f64 / RATE <= began.elapsed().as_secs_f64());
}

#[test]
fn an_idle_pipe_gives_nothing_and_then_carries_on_in_step() {
    let (stream, mut writer) = io::pipe().unwrap();
    let input = Input::from_stream("pipe", stream, &Hints::default()).unwrap();
    assert!(input.description.live);
    let mut reader = iq_reader(input);
    writer.write_all(&[255]).unwrap();
    assert_eq!(reader.read(&mut [Complex32::default(); 4]).unwrap(), Read::Nothing);
    writer.write_all(&[0, 255, 0, 255]).unwrap();
    drop(writer);
    assert_close(&drain(reader), &[FULL; 2], 1e-6);
}

#[test]
fn a_pipe_may_hold_a_wav_file_of_unknown_length() {
    let signal = carrier(40_000, 0.9);
    let mut file = sound::stereo(32_000, &signal);
    file[40..44].fill(0);
    let input = Input::from_stream("pipe", Cursor::new(file), &Hints::default()).unwrap();
    assert_eq!(input.description.rate, Some(32e3));
    assert_close(&iq(input), &signal, 1e-4);
    assert!(Input::from_stream("pipe", io::empty(), &Hints::default()).unwrap_err().to_string().contains("no samples"));
}
