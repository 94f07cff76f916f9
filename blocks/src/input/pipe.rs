//! Standard input and named pipes, read on a thread so that the caller never has to block.

use std::{
    collections::VecDeque,
    fs::File,
    io,
    path::PathBuf,
    sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel},
    thread,
    time::{Duration, Instant},
};

const CHUNK: usize = 1 << 16;
/// Chunks held before the writer is made to wait: up to 16 MiB, or over three seconds of cu8 at 2.4 MS/s.
const CHUNKS: usize = 256;

type Chunks = SyncSender<io::Result<Vec<u8>>>;

/// A stream of bytes that can be waited on for a limited time. Nothing is dropped.
pub(super) struct Pipe {
    chunks: Receiver<io::Result<Vec<u8>>>,
    arrived: VecDeque<u8>,
    failure: Option<io::Error>,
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
                    chunks.send(Err(too_late.0)).ok();
                }
            }
        })?;
        outcome.recv_timeout(patience).map_or(Ok(pipe), Err)
    }

    fn spawn(feed: impl FnOnce(&Chunks) + Send + 'static) -> io::Result<Self> {
        let (sender, chunks) = sync_channel(CHUNKS);
        thread::Builder::new().name("pipe reader".into()).spawn(move || feed(&sender))?;
        Ok(Self { chunks, arrived: VecDeque::new(), failure: None })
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
        if chunks.send(chunk).is_err() || failed {
            break;
        }
    }
}

impl io::Read for Pipe {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.wait(1, Duration::MAX);
        match self.failure.take_if(|_| self.arrived.is_empty()) {
            Some(error) => Err(error),
            None => self.arrived.read(out),
        }
    }
}
