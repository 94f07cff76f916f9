//! The bytes of a recording, from a file or a pipe.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    path::Path,
    time::{Duration, Instant},
};

use super::{error::Fault, pipe::Pipe};
use crate::platform;

trait Seekable: Read + Seek + Send {}
impl<T: Read + Seek + Send> Seekable for T {}

enum Bytes {
    Stored(Box<dyn Seekable>),
    Piped(Pipe),
}

/// Named bytes, read from front to back.
pub(super) struct Source {
    pub name: String,
    bytes: Bytes,
    /// Bytes still to be read; unknown for a pipe.
    remaining: Option<u64>,
}

impl Source {
    pub fn open(path: &Path) -> Result<Self, Fault> {
        Self::open_within(path, Duration::MAX)
    }

    /// Waits no longer than `patience` for the writer of a named pipe, which may then come later.
    pub fn open_within(path: &Path, patience: Duration) -> Result<Self, Fault> {
        let name = path.display().to_string();

        // On Windows, merely looking at a pipe would use up its writer's connection.
        let kind = if platform::is_pipe(path) { None } else { Some(path.metadata()?.file_type()) };
        if kind.is_some_and(|kind| kind.is_dir()) {
            Err(Fault::Folder)
        } else if kind.is_some_and(|kind| kind.is_file()) {
            Ok(Self::stored(name, File::open(path)?)?)
        } else {
            let pipe = Pipe::open(path.to_owned(), patience)?;
            Ok(Self { name, bytes: Bytes::Piped(pipe), remaining: None })
        }
    }

    pub fn stored(name: String, mut bytes: impl Read + Seek + Send + 'static) -> io::Result<Self> {
        let length = bytes.seek(SeekFrom::End(0))?;
        bytes.rewind()?;
        Ok(Self { name, bytes: Bytes::Stored(Box::new(bytes)), remaining: Some(length) })
    }

    pub fn piped(name: String, stream: impl Read + Send + 'static) -> io::Result<Self> {
        Ok(Self { name, bytes: Bytes::Piped(Pipe::new(stream)?), remaining: None })
    }

    pub fn remaining(&self) -> Option<u64> {
        self.remaining
    }

    pub fn is_piped(&self) -> bool {
        matches!(self.bytes, Bytes::Piped(_))
    }

    /// See [`ReadItems::backlog`](super::ReadItems::backlog); `rate` is in bytes.
    pub fn backlog(&mut self, rate: f64) -> f64 {
        match &mut self.bytes {
            Bytes::Stored(_) => 0.0,
            Bytes::Piped(pipe) => pipe.backlog(rate, Instant::now()),
        }
    }

    /// Treats all beyond the next `count` bytes of a file as absent.
    pub fn truncate(&mut self, count: u64) {
        self.remaining = self.remaining.map(|remaining| remaining.min(count));
    }

    /// Waits until `count` bytes can be read or no more will come. False if `patience` ran out first.
    pub fn wait(&mut self, count: usize, patience: Duration) -> bool {
        match &mut self.bytes {
            Bytes::Stored(_) => true,
            Bytes::Piped(pipe) => pipe.wait(count, patience),
        }
    }

    /// Up to `count` bytes from `ahead` bytes on, without taking them. A pipe shows only what comes next.
    pub fn peek(&mut self, ahead: u64, count: usize) -> io::Result<Vec<u8>> {
        let mut seen = Vec::new();
        match &mut self.bytes {
            Bytes::Stored(bytes) if Some(ahead) < self.remaining => {
                let here = bytes.stream_position()?;
                bytes.seek(SeekFrom::Start(here + ahead))?;
                bytes.take(count as u64).read_to_end(&mut seen)?;
                bytes.seek(SeekFrom::Start(here))?;
            }
            Bytes::Piped(pipe) if ahead == 0 => seen = pipe.peek(count),
            _ => {}
        }
        Ok(seen)
    }

    /// Passes over `count` bytes, or all that are left.
    pub fn skip(&mut self, count: u64) -> io::Result<()> {
        if let (Bytes::Stored(bytes), Some(remaining)) = (&mut self.bytes, &mut self.remaining) {
            let count = count.min(*remaining);
            *remaining -= count;
            bytes.seek_relative(count as i64)
        } else {
            io::copy(&mut self.take(count), &mut io::sink()).map(drop)
        }
    }

    /// The next `N` bytes.
    pub fn array<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut array = [0; N];
        self.read_exact(&mut array).map(|()| array)
    }
}

impl Read for Source {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let room = self.remaining.map_or(out.len(), |remaining| remaining.min(out.len() as u64) as usize);
        let count = match &mut self.bytes {
            Bytes::Stored(bytes) => bytes.read(&mut out[..room])?,
            Bytes::Piped(pipe) => pipe.read(out)?,
        };
        self.remaining = self.remaining.map(|remaining| remaining - count as u64);
        Ok(count)
    }
}
