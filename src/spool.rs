//! A bounded queue in front of a reader that may stall, go away and come back.

use std::{
    collections::VecDeque,
    io::{self, Write},
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use p25flow_blocks::runtime::{Fault, Monitor};

use crate::lock::lock;

/// A reader that has taken nothing for this long is not reading.
const STALL: Duration = Duration::from_secs(2);
/// How often a wait looks whether the run has been interrupted.
const GLANCE: Duration = Duration::from_millis(100);

/// Writes pieces whole and in order, on a thread of its own.
///
/// A live input never waits for it: what does not fit is dropped, oldest first. A file waits, and loses nothing.
pub struct Spool {
    shared: Arc<Shared>,
    /// Bytes.
    capacity: usize,
    live: bool,
    monitor: Monitor,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    pieces: VecDeque<Vec<u8>>,
    bytes: usize,
    /// When the writer took the piece that it is busy with.
    busy_since: Option<Instant>,
    /// Why the last piece was not written.
    error: Option<io::Error>,
    has_dropped: bool,
    is_closed: bool,
    has_ended: bool,
}

impl State {
    fn is_stalled(&self) -> bool {
        self.busy_since.is_some_and(|since| since.elapsed() > STALL)
    }

    fn is_written(&self) -> bool {
        self.pieces.is_empty() && self.busy_since.is_none()
    }

    fn outcome(&self) -> io::Result<()> {
        self.error.as_ref().map_or(Ok(()), |error| Err(io::Error::new(error.kind(), error.to_string())))
    }
}

impl Spool {
    /// Calls `open` at once, and again for the piece after each failure.
    pub fn start<Sink: Write>(
        open: impl FnMut() -> io::Result<Sink> + Send + 'static,
        capacity: usize,
        live: bool,
        monitor: &Monitor,
    ) -> Self {
        let shared = Arc::<Shared>::default();
        lock(&shared.state).busy_since = Some(Instant::now());

        let writer = shared.clone();
        std::thread::spawn(move || writer.write_all(open));
        Self { shared, capacity, live, monitor: monitor.clone() }
    }

    /// Only a file input gets an error, since its run can be made again.
    pub fn write(&self, piece: Vec<u8>) -> io::Result<()> {
        let mut state = lock(&self.shared.state);
        state.bytes += piece.len();
        state.pieces.push_back(piece);
        while state.bytes > self.capacity && state.pieces.len() > 1 {
            state.bytes -= state.pieces.pop_front().map_or(0, |dropped| dropped.len());
            state.has_dropped = true;
        }
        self.shared.changed.notify_all();

        if self.live { Ok(()) } else { self.wait(state, State::is_written, true).outcome() }
    }

    /// What is wrong with the reader, if a live input is going on without it.
    pub fn fault(&self) -> Option<Fault> {
        let state = lock(&self.shared.state);
        let remedy = "start or mend the program that reads it; calls are still recorded";

        match &state.error {
            _ if !self.live => None,
            Some(error) => Some(Fault::failed(format!("it cannot be written: {error}"), remedy)),
            None if state.has_dropped => {
                Some(Fault::failed("it is not read in time, so the oldest is dropped", remedy))
            }
            None => state.is_stalled().then(|| Fault::degraded("it is not being read", remedy)),
        }
    }

    /// Waits until all is written. A reader that has stalled is given up if the run is interrupted, or if not `patient`.
    pub fn flush(&self, patient: bool) -> io::Result<()> {
        self.wait(lock(&self.shared.state), State::is_written, patient).outcome()
    }

    /// The same, and waits until what it wrote to is closed.
    pub fn close(&self, patient: bool) -> io::Result<()> {
        let mut state = lock(&self.shared.state);
        state.is_closed = true;
        self.shared.changed.notify_all();
        self.wait(state, |state| state.has_ended, patient).outcome()
    }

    fn wait<'a>(
        &self,
        mut state: MutexGuard<'a, State>,
        is_done: fn(&State) -> bool,
        patient: bool,
    ) -> MutexGuard<'a, State> {
        let started = Instant::now();
        while !is_done(&state) {
            let is_hurried = !patient || self.monitor.is_stopping();
            if is_hurried && (state.is_stalled() || started.elapsed() > STALL) {
                break;
            }
            state = self.shared.changed.wait_timeout(state, GLANCE).unwrap_or_else(PoisonError::into_inner).0;
        }
        state
    }
}

impl Shared {
    fn write_all<Sink: Write>(&self, mut open: impl FnMut() -> io::Result<Sink>) {
        // The reader of a named pipe waits for this, even if nothing is ever written.
        let mut sink = open().ok();
        lock(&self.state).busy_since = None;
        self.changed.notify_all();

        while let Some(piece) = self.next_piece() {
            let opened = sink.take().map_or_else(&mut open, Ok);
            let written = opened.and_then(|mut sink| sink.write_all(&piece).and_then(|()| sink.flush()).map(|()| sink));

            let mut state = lock(&self.state);
            state.busy_since = None;
            state.has_dropped &= !state.pieces.is_empty();
            state.error = written.map(|working| sink = Some(working)).err();
            self.changed.notify_all();
        }

        drop(sink);
        lock(&self.state).has_ended = true;
        self.changed.notify_all();
    }

    fn next_piece(&self) -> Option<Vec<u8>> {
        let is_idle = |state: &mut State| state.pieces.is_empty() && !state.is_closed;
        let mut state = self.changed.wait_while(lock(&self.state), is_idle).unwrap_or_else(PoisonError::into_inner);

        let piece = state.pieces.pop_front()?;
        state.bytes -= piece.len();
        state.busy_since = Some(Instant::now());
        Some(piece)
    }
}

#[cfg(test)]
mod tests {
    use std::{io::Read, sync::mpsc};

    use super::*;

    /// A spool of four bytes whose every opening waits for a pipe, and what gives it one.
    fn spool(live: bool) -> (Spool, impl Fn() -> io::PipeReader) {
        let (give, given) = mpsc::channel();
        let spool = Spool::start(move || given.recv().map_err(io::Error::other), 4, live, &Monitor::default());

        let connect = move || {
            let (reader, writer) = io::pipe().unwrap();
            give.send(writer).unwrap();
            reader
        };
        (spool, connect)
    }

    fn rest_of(mut reader: io::PipeReader) -> Vec<u8> {
        let mut octets = Vec::new();
        reader.read_to_end(&mut octets).unwrap();
        octets
    }

    #[test]
    fn a_live_input_drops_the_oldest_and_says_so_until_the_reader_has_caught_up() {
        let (spool, connect) = spool(true);
        (0..100).for_each(|count| spool.write(vec![count]).unwrap());
        assert!(spool.fault().unwrap().cause.contains("dropped"));

        let reader = connect();
        spool.close(true).unwrap();
        let read = rest_of(reader);
        assert!(read.len() <= 5 && read.ends_with(&[96, 97, 98, 99]), "{read:?}");
        assert_eq!(spool.fault(), None);
    }

    #[test]
    fn a_file_loses_nothing() {
        let (spool, connect) = spool(false);
        let reader = connect();
        (0..100).for_each(|count| spool.write(vec![count]).unwrap());
        spool.close(true).unwrap();
        assert_eq!(rest_of(reader), Vec::from_iter(0..100));
    }
}
