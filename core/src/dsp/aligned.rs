//! Samples that start on a cache line. No vector then straddles two lines, which makes a long transform quicker.

use std::ops::{Deref, DerefMut};

use num_complex::Complex32;

/// Octets in a cache line.
const LINE: usize = 64;
const PADDING: usize = LINE / size_of::<Complex32>();

/// A buffer of fixed length.
#[derive(Debug)]
pub(super) struct Aligned {
    padded: Vec<Complex32>,
    start: usize,
}

impl Aligned {
    pub(super) fn zeros(length: usize) -> Self {
        let mut padded = vec![Complex32::ZERO; length + PADDING];
        let start = padded.as_ptr().align_offset(LINE).min(PADDING);
        padded.truncate(start + length);
        Self { padded, start }
    }
}

impl Deref for Aligned {
    type Target = [Complex32];

    fn deref(&self) -> &[Complex32] {
        &self.padded[self.start..]
    }
}

impl DerefMut for Aligned {
    fn deref_mut(&mut self) -> &mut [Complex32] {
        &mut self.padded[self.start..]
    }
}
