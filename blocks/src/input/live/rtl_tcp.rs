//! A client of `rtl_tcp`.

use std::{
    io::{self, Read, Write},
    net::{SocketAddr, TcpStream, ToSocketAddrs},
    ops::RangeInclusive,
    sync::Arc,
    time::{Duration, Instant},
};

use futuresdr::num_complex::Complex32;
use seify::Args;

use super::{
    link::{Connect, Link, Received, Tuning},
    options::switch,
    rtl_sdr,
};
use crate::input::{hertz::Scaled, records::PATIENCE};

const DEFAULT_PORT: u16 = 1234;
/// For the connection, and again for the greeting.
const TIMEOUT: Duration = Duration::from_secs(3);
/// How long a server takes to tune its dongle, and meanwhile sends the band that it was on before.
const SETTLING: Duration = Duration::from_millis(125);
/// How long the server is given to switch the bias tee off.
const FAREWELL: Duration = Duration::from_millis(250);
/// A network's queues can hold samples back by this much.
const JITTER: Duration = Duration::from_millis(200);
/// The rates that `rtl_tcp` offers beside [`rtl_sdr::RATES`].
const LOW_RATES: RangeInclusive<f64> = 225_001.0..=300e3;

const SET_CENTER: u8 = 0x01;
const SET_RATE: u8 = 0x02;
const SET_MANUAL_GAIN: u8 = 0x03;
const SET_GAIN: u8 = 0x04;
const SET_BIAS_TEE: u8 = 0x0e;

struct RtlTcp {
    stream: TcpStream,
    bytes: Vec<u8>,
    /// An I that waits for its Q.
    held: Option<u8>,
    /// Samples still to come from before the tuning. They are counted, not timed, so that a fast replay loses no more.
    unsettled: usize,
    settling: Duration,
    bias_tee: bool,
}

/// `text` is `//HOST:PORT` or `//HOST`, and perhaps `,bias_tee=true`.
pub(super) fn prepare(text: &str, rate: f64, notes: &mut Vec<String>) -> Result<Connect, String> {
    let (address, options) = text.split_once([',', '?']).unwrap_or((text, ""));
    let options = Args::from(options).ok().filter(|options| options.map().keys().all(|key| key == "bias_tee"));
    let options = options.ok_or("rtl_tcp has one option; write rtl_tcp://HOST:PORT,bias_tee=true")?;
    let bias_tee = switch(&options, "bias_tee")?;

    // It is no error, because other servers speak the same protocol.
    if !LOW_RATES.contains(&rate) && !rtl_sdr::RATES.contains(&rate) {
        notes.push(format!(
            "an RTL-SDR cannot give a rate of {}, and rtl_tcp then keeps its old rate, so that nothing is heard; \
             for a dongle, give a --rate from 226k to 300k or from 901k to 3.2M",
            Scaled(rate, "S/s")
        ));
    }

    let address = address.trim_matches('/').to_owned();
    Ok(Arc::new(move |tuning| connect(&address, tuning, bias_tee)))
}

fn connect(address: &str, tuning: Tuning, bias_tee: bool) -> Result<Box<dyn Link>, String> {
    // The server cannot be asked for its settings, so each is set.
    let mut commands = command(SET_RATE, tuning.rate.round() as u32).to_vec();
    commands.extend(tuning_commands(tuning)?);
    commands.extend(command(SET_BIAS_TEE, bias_tee.into()));

    let mut attempt = Err(io::ErrorKind::AddrNotAvailable.into());
    for address in resolve(address)? {
        let began = Instant::now();
        attempt = attempt.or_else(|_| TcpStream::connect_timeout(&address, TIMEOUT).map(|to| (to, began.elapsed())));
    }
    let (mut stream, round_trip) =
        attempt.map_err(|error| format!("{error}; check that rtl_tcp is running there, on that port"))?;

    // A new frequency must not wait for more to send.
    _ = stream.set_nodelay(true);

    let mut greeting = [0; 12];
    let greeted = stream.set_read_timeout(Some(TIMEOUT)).and_then(|()| stream.read_exact(&mut greeting));
    greeted.map_err(|_| "the server sent no greeting; check that it is rtl_tcp, and has no other client")?;
    if !greeting.starts_with(b"RTL0") {
        return Err("the server is not rtl_tcp; check the port".to_owned());
    }
    let tuned = stream.write_all(&commands).and_then(|()| stream.set_read_timeout(Some(PATIENCE)));
    tuned.map_err(|error| format!("{error}; check that rtl_tcp is still running"))?;

    // What is slower than any dongle is a recording or a ready-made channel, and has no tuner to wait for.
    let settling = if tuning.rate < *LOW_RATES.start() { Duration::ZERO } else { SETTLING + round_trip };
    let unsettled = (settling.as_secs_f64() * tuning.rate) as usize;
    Ok(Box::new(RtlTcp { stream, bytes: Vec::new(), held: None, unsettled, settling, bias_tee }))
}

fn resolve(address: &str) -> Result<impl Iterator<Item = SocketAddr>, String> {
    let has_port = address.contains(':') && !address.ends_with(']');
    let address = if has_port { address.to_owned() } else { format!("{address}:{DEFAULT_PORT}") };
    address.to_socket_addrs().map_err(|error| format!("{error}; write rtl_tcp://HOST:PORT"))
}

fn tuning_commands(tuning: Tuning) -> Result<Vec<u8>, String> {
    let center =
        u32::try_from(tuning.center.round() as u64).map_err(|_| "rtl_tcp cannot tune so high; check --center")?;
    let mut commands = vec![command(SET_CENTER, center), command(SET_MANUAL_GAIN, tuning.gain.is_some().into())];
    if let Some(decibels) = tuning.gain {
        commands.push(command(SET_GAIN, ((decibels * 10.0).round() as i32).cast_unsigned()));
    }
    Ok(commands.concat())
}

fn command(code: u8, value: u32) -> [u8; 5] {
    let [a, b, c, d] = value.to_be_bytes();
    [code, a, b, c, d]
}

impl Link for RtlTcp {
    fn receive(&mut self, out: &mut [Complex32]) -> Result<Received<'_>, String> {
        use io::ErrorKind::{ConnectionReset, Interrupted, TimedOut, WouldBlock};
        const CLOSED: &str = "the server closed the connection";

        self.bytes.resize(2 * out.len(), 0);
        let held = usize::from(self.held.is_some());
        self.bytes[0] = self.held.unwrap_or_default();
        let filled = match self.stream.read(&mut self.bytes[held..]) {
            Ok(0) => return Err(CLOSED.to_owned()),
            Err(error) if error.kind() == ConnectionReset => return Err(CLOSED.to_owned()),
            Ok(count) => held + count,
            Err(error) if matches!(error.kind(), Interrupted | TimedOut | WouldBlock) => {
                return Ok(Received::Samples(0));
            }
            Err(error) => return Err(error.to_string()),
        };
        let (pairs, odd) = self.bytes[..filled].split_at(filled / 2 * 2);
        self.held = odd.first().copied();

        let unsettled = self.unsettled.min(filled / 2);
        self.unsettled -= unsettled;
        Ok(Received::Bytes { pairs, unsettled })
    }

    fn retune(&mut self, tuning: Tuning) -> Result<Duration, String> {
        self.stream.write_all(&tuning_commands(tuning)?).map_err(|error| error.to_string())?;
        Ok(self.settling)
    }

    fn jitter(&self) -> Duration {
        JITTER
    }
}

impl Drop for RtlTcp {
    fn drop(&mut self) {
        if !self.bias_tee || self.stream.write_all(&command(SET_BIAS_TEE, 0)).is_err() {
            return;
        }
        // A server whose samples are refused hangs up without reading its commands, so they are taken a while longer.
        let began = Instant::now();
        let mut unwanted = [0; 1 << 14];
        while began.elapsed() < FAREWELL && !matches!(self.stream.read(&mut unwanted), Ok(0)) {}
    }
}
