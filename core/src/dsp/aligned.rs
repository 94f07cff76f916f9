//! Samples that start on a cache line. No vector then straddles two lines, which makes a long transform quicker.

use std::ops::{Deref, DerefMut};

use num_complex::Complex32;

/// Octets in a cache line.
const LINE: usize = 64;
const PADDING: usize = LINE / size_of::<Complex32>();

/// Appends `count` samples to `output`. They start on a cache line while `fill` writes them.
pub(super) fn append(output: &mut Vec<Complex32>, count: usize, fill: impl FnOnce(&mut [Complex32])) {
    let first = output.len();
    output.resize(first + count + PADDING, Complex32::ZERO);

    let start = first + before_a_line(&output[first..]);
    fill(&mut output[start..][..count]);

    output.copy_within(start..start + count, first);
    output.truncate(first + count);
}

fn before_a_line(samples: &[Complex32]) -> usize {
    samples.as_ptr().align_offset(LINE).min(PADDING)
}

/// A buffer of fixed length.
#[derive(Debug)]
pub(super) struct Aligned {
    padded: Vec<Complex32>,
    start: usize,
}

impl Aligned {
    pub(super) fn zeros(length: usize) -> Self {
        let mut padded = vec![Complex32::ZERO; length + PADDING];
        let start = before_a_line(&padded);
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
