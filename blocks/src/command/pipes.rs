//! A program's three pipes, each served by a thread so that none can fill up and stall it.

use std::{
    io::{self, ErrorKind, Read, Write},
    process::Child,
    sync::mpsc::{self, Receiver, Sender, SyncSender},
    thread,
    time::Duration,
};

use super::last_words::LastWords;

const PIPE_SIZE: usize = 1 << 16;
/// News that may wait. Beyond it a program that chatters is held up.
const MOST_NEWS: usize = 16;

/// What a thread has done. No octets mean that the pipe has ended.
enum News {
    Written,
    Output(Vec<u8>),
    Complaint(Vec<u8>),
}

/// The threads end by themselves once the program has.
pub(super) struct Pipes {
    /// `None` once it has been closed.
    input: Option<Sender<Vec<u8>>>,
    news: Receiver<News>,
    /// Pieces that have been sent and not yet written.
    unwritten: usize,
    pub(super) output_has_ended: bool,
    pub(super) received: Vec<u8>,
    pub(super) last_words: LastWords,
}

impl Pipes {
    pub(super) fn serve(process: &mut Child) -> io::Result<Self> {
        let (input, pieces) = mpsc::channel();
        let (reports, news) = mpsc::sync_channel(MOST_NEWS);

        on_thread(process.stdin.take(), &reports, |pipe, reports| write(pipe, pieces, reports))?;
        on_thread(process.stdout.take(), &reports, |pipe, reports| read(pipe, News::Output, reports))?;
        on_thread(process.stderr.take(), &reports, |pipe, reports| read(pipe, News::Complaint, reports))?;
        Ok(Self {
            input: Some(input),
            news,
            unwritten: 0,
            output_has_ended: false,
            received: Vec::new(),
            last_words: LastWords::default(),
        })
    }

    pub(super) fn send(&mut self, octets: Vec<u8>) {
        self.unwritten += 1;
        _ = self.input.as_ref().map(|input| input.send(octets));
    }

    /// Whether the program has taken all that it was sent.
    pub(super) fn is_flushed(&self) -> bool {
        self.unwritten == 0
    }

    pub(super) fn close_input(&mut self) {
        self.input = None;
    }

    /// Waits up to `patience` for one piece of news. Returns false, at once, when there will be no more.
    pub(super) fn attend(&mut self, patience: Duration) -> bool {
        match self.news.recv_timeout(patience) {
            Ok(News::Written) => self.unwritten -= 1,
            Ok(News::Output(octets)) if octets.is_empty() => self.output_has_ended = true,
            Ok(News::Output(octets)) => self.received.extend(octets),
            Ok(News::Complaint(octets)) => self.last_words.hear(&octets),
            Err(silence) => return silence == mpsc::RecvTimeoutError::Timeout,
        }
        true
    }
}

fn on_thread<P: Send + 'static>(
    pipe: Option<P>,
    reports: &SyncSender<News>,
    serve: impl FnOnce(P, &SyncSender<News>) + Send + 'static,
) -> io::Result<()> {
    let pipe = pipe.ok_or(ErrorKind::BrokenPipe)?;
    let reports = reports.clone();
    thread::Builder::new().name("command pipe".into()).spawn(move || serve(pipe, &reports)).map(drop)
}

/// If the program stops reading, its end or the clock will tell why.
fn write(mut pipe: impl Write, pieces: Receiver<Vec<u8>>, reports: &SyncSender<News>) {
    for piece in pieces {
        if pipe.write_all(&piece).is_err() || reports.send(News::Written).is_err() {
            return;
        }
    }
}

fn read(mut pipe: impl Read, news: fn(Vec<u8>) -> News, reports: &SyncSender<News>) {
    let mut buffer = vec![0; PIPE_SIZE];
    loop {
        let count = match pipe.read(&mut buffer) {
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            outcome => outcome.unwrap_or(0),
        };
        if reports.send(news(buffer[..count].to_vec())).is_err() || count == 0 {
            return;
        }
    }
}
