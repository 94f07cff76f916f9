//! Standard input and named pipes, read on a thread so that the caller never has to block.

use std::{
    collections::VecDeque,
    fs::File,
    io,
    path::PathBuf,
    sync::{
        Arc, Mutex,
        mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel},
    },
    thread,
    time::{Duration, Instant},
};

use super::live::{FASTEST_CLOCK, QUEUE_SECONDS};
use crate::runtime::lock;

const CHUNK: usize = 1 << 16;
/// Chunks held before the writer is made to wait: up to 16 MiB, or over three seconds of cu8 at 2.4 MS/s.
const CHUNKS: usize = 256;

/// A radio's program never runs ahead of the clock by this share of what can be held.
const LEAD_OF_A_RECORDING: f64 = 0.75;

/// The thread's end of a pipe.
struct Chunks {
    sender: SyncSender<io::Result<Vec<u8>>>,
    inflow: Arc<Mutex<Inflow>>,
}

/// What has come so far.
#[derive(Clone, Copy, Default)]
struct Inflow {
    bytes: u64,
    chunks: u64,
    /// When the first chunk came, and the latest.
    span: Option<(Instant, Instant)>,
}

/// A stream of bytes that can be waited on for a limited time. Nothing is dropped.
pub(super) struct Pipe {
    chunks: Receiver<io::Result<Vec<u8>>>,
    arrived: VecDeque<u8>,
    failure: Option<io::Error>,
    inflow: Arc<Mutex<Inflow>>,
    taken: u64,
    /// When it was last seen not to be ahead of the clock, and the bytes that had come by then.
    on_time: Option<(Instant, u64)>,
    /// Whether it has run ahead of the clock, as a file does that is copied into it.
    is_a_recording: bool,
}

impl Pipe {
    pub fn new(stream: impl io::Read + Send + 'static) -> io::Result<Self> {
        Self::spawn(move |chunks| forward(stream, chunks))
    }

    /// Opens a named pipe, which takes until a writer has opened it too. After `patience` that goes on unattended.
    pub fn open(path: PathBuf, patience: Duration) -> io::Result<Self> {
        let (report, outcome) = sync_channel(0);
        let pipe = Self::spawn(move |chunks| match File::open(path) {
            Ok(file) => {
                drop(report);
                forward(file, chunks);
            }
            Err(error) => {
                if let Err(too_late) = report.send(error) {
                    chunks.sender.send(Err(too_late.0)).ok();
                }
            }
        })?;
        outcome.recv_timeout(patience).map_or(Ok(pipe), Err)
    }

    fn spawn(feed: impl FnOnce(&Chunks) + Send + 'static) -> io::Result<Self> {
        let (sender, chunks) = sync_channel(CHUNKS);
        let inflow = Arc::<Mutex<Inflow>>::default();
        let theirs = Chunks { sender, inflow: inflow.clone() };

        thread::Builder::new().name("pipe reader".into()).spawn(move || feed(&theirs))?;
        Ok(Self {
            chunks,
            arrived: VecDeque::new(),
            failure: None,
            inflow,
            taken: 0,
            on_time: None,
            is_a_recording: false,
        })
    }

    /// The share of its room that is taken at `now`, unless it holds a recording. `rate` is how many bytes make a second.
    pub fn backlog(&mut self, rate: f64, now: Instant) -> f64 {
        let Inflow { bytes, chunks, span: Some((first, latest)) } = *lock(&self.inflow) else { return 0.0 };
        let room = (rate * QUEUE_SECONDS).min(CHUNKS as f64 * bytes.max(1) as f64 / chunks as f64);

        let (since, had) = *self.on_time.get_or_insert((first, 0));
        let lead_at = |time: Instant| (bytes - had) as f64 - rate * FASTEST_CLOCK * (time - since).as_secs_f64();
        self.is_a_recording |= lead_at(latest) > LEAD_OF_A_RECORDING * room;
        if lead_at(now) < 0.0 {
            self.on_time = Some((now, bytes));
        }

        if self.is_a_recording { 0.0 } else { ((bytes - self.taken) as f64 / room).min(1.0) }
    }

    /// Waits until `count` bytes have arrived or the stream has ended. False if `patience` ran out first.
    pub fn wait(&mut self, count: usize, patience: Duration) -> bool {
        let began = Instant::now();
        while self.arrived.len() < count {
            match self.chunks.recv_timeout(patience.saturating_sub(began.elapsed())) {
                Ok(Ok(chunk)) => self.arrived.extend(&chunk),
                Ok(Err(error)) => self.failure = Some(error),
                Err(RecvTimeoutError::Disconnected) => break,
                Err(RecvTimeoutError::Timeout) => return false,
            }
        }
        true
    }

    /// The next `count` bytes, or all that are left, without taking them.
    pub fn peek(&mut self, count: usize) -> Vec<u8> {
        self.wait(count, Duration::MAX);
        self.arrived.iter().copied().take(count).collect()
    }
}

/// Passes on `stream` until it ends or fails, or nobody wants it.
fn forward(mut stream: impl io::Read, chunks: &Chunks) {
    let mut buffer = vec![0; CHUNK];
    loop {
        let chunk = match stream.read(&mut buffer) {
            Ok(0) => break,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            result => result.map(|count| buffer[..count].to_vec()),
        };
        let failed = chunk.is_err();

        let now = Instant::now();
        let mut inflow = lock(&chunks.inflow);
        inflow.bytes += chunk.as_ref().map_or(0, Vec::len) as u64;
        inflow.chunks += 1;
        inflow.span = Some((inflow.span.map_or(now, |(first, _)| first), now));
        drop(inflow);

        if chunks.sender.send(chunk).is_err() || failed {
            break;
        }
    }
}

impl io::Read for Pipe {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.wait(1, Duration::MAX);
        match self.failure.take_if(|_| self.arrived.is_empty()) {
            Some(error) => Err(error),
            None => self.arrived.read(out).inspect(|&count| self.taken += count as u64),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RATE: f64 = 1e6;

    /// The backlog at each of these moments, by which so many seconds have come. None of them is read.
    fn backlogs<const N: usize>(moments: [(f64, f64); N]) -> [f64; N] {
        let mut pipe = Pipe::new(io::empty()).unwrap();
        let began = Instant::now();

        moments.map(|(moment, seconds)| {
            let now = began + Duration::from_secs_f64(moment);
            *lock(&pipe.inflow) = Inflow { bytes: (seconds * RATE) as u64, chunks: 1, span: Some((began, now)) };
            pipe.backlog(RATE, now)
        })
    }

    #[test]
    fn a_radio_in_a_pipe_has_a_backlog_also_after_a_burst() {
        assert_eq!(backlogs([(0.0, 0.1), (0.9, 1.0), (2.9, 3.0)]), [0.05, 0.5, 1.0]);
        assert_eq!(backlogs([(0.0, 0.8), (0.2, 1.0), (2.2, 3.0)]), [0.4, 0.5, 1.0]);
    }

    #[test]
    fn a_file_in_a_pipe_has_none_however_slowly_it_is_read_or_begins() {
        assert_eq!(backlogs([(0.01, 3.0), (100.0, 4.0)]), [0.0, 0.0]);
        assert_eq!(backlogs([(0.0, 0.1), (11.0, 0.1), (11.05, 3.0), (100.0, 4.0)]), [0.05, 0.05, 0.0, 0.0]);
    }
}
