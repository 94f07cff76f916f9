//! Turns a run of equal-sized records into items, through one reused buffer.

use std::{
    io::{self, Read as _},
    ops::Range,
    time::Duration,
};

use super::{
    InputError, Read, ReadItems,
    encoding::{Encoding, Sample},
    error::Fault,
    source::Source,
};

/// Small enough to stay in the processor's cache between the read and the conversion.
const BUFFER: usize = 1 << 16;
/// How long a read waits for a live input.
pub(super) const PATIENCE: Duration = Duration::from_millis(50);

/// A reader of one item a record. A cut-off last record is dropped.
pub(super) struct Records<F> {
    source: Source,
    size: usize,
    /// Given whole records, and room for exactly their items.
    decode: F,
    buffer: Vec<u8>,
    unread: Range<usize>,
}

impl<F> Records<F> {
    pub fn new<T>(source: Source, size: usize, decode: F) -> Self
    where
        F: FnMut(&mut [u8], &mut [T]),
    {
        Self { source, size, decode, buffer: vec![0; BUFFER], unread: 0..0 }
    }

    /// How many records a file holds.
    pub fn count(&self) -> Option<u64> {
        self.source.remaining().map(|bytes| bytes / self.size as u64)
    }
}

/// The samples in the rest of `source`.
pub(super) fn samples<T: Sample>(
    source: Source,
    encoding: Encoding,
) -> Records<impl FnMut(&mut [u8], &mut [T]) + Send> {
    Records::new(source, encoding.width() * T::CHANNELS, move |bytes, out| encoding.decode(bytes, out))
}

impl<T, F: FnMut(&mut [u8], &mut [T]) + Send> ReadItems<T> for Records<F> {
    fn read(&mut self, out: &mut [T]) -> Result<Read, InputError> {
        while self.unread.len() < self.size {
            self.buffer.copy_within(self.unread.clone(), 0);
            self.unread = 0..self.unread.len();
            if !self.source.wait(self.size - self.unread.len(), PATIENCE) {
                return Ok(Read::Nothing);
            }
            match self.source.read(&mut self.buffer[self.unread.end..]) {
                Ok(0) => return Ok(Read::End),
                Ok(count) => self.unread.end += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(Fault::Unreadable(error).of(&self.source.name)),
            }
        }
        let count = out.len().min(self.unread.len() / self.size);
        (self.decode)(&mut self.buffer[self.unread.start..][..count * self.size], &mut out[..count]);
        self.unread.start += count * self.size;
        Ok(Read::Items(count))
    }

    fn is_ready(&mut self) -> bool {
        self.source.wait(self.size.saturating_sub(self.unread.len()), Duration::ZERO)
    }

    fn backlog(&mut self, rate: f64) -> f64 {
        self.source.backlog(rate * self.size as f64)
    }
}
