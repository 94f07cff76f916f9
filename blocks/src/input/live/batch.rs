//! The samples of one read from a radio, while they wait to be received.

use futuresdr::num_complex::Complex32;

use crate::input::encoding::{Encoding, Number, of_unsigned};

/// The most samples that stand for a batch when its level is measured.
const SPOT_CHECKS: usize = 1024;

/// It keeps a dongle's bytes as they came: floats are four times as large, and would push all else out of the cache.
#[derive(Default)]
pub(super) struct Batch {
    /// One of these two is empty.
    bytes: Vec<u8>,
    floats: Vec<Complex32>,
    /// How many at the start are given as zeros.
    hidden: usize,
    /// How many have been taken.
    taken: usize,
}

impl Batch {
    /// Makes it hold unsigned `bytes`, which are I and Q in turn.
    pub fn set_bytes(&mut self, bytes: &[u8]) {
        self.set_floats(&[]);
        self.bytes.extend_from_slice(bytes);
    }

    pub fn set_floats(&mut self, samples: &[Complex32]) {
        self.bytes.clear();
        self.floats.clear();
        self.hidden = 0;
        self.taken = 0;

        self.floats.extend_from_slice(samples);
    }

    /// How many samples have not been taken.
    pub fn len(&self) -> usize {
        self.bytes.len() / 2 + self.floats.len() - self.taken
    }

    /// Blanks the first `count` samples.
    pub fn hide(&mut self, count: usize) {
        self.hidden = self.hidden.max(count);
    }

    /// Moves the next samples to `out`, and returns how many.
    pub fn take(&mut self, out: &mut [Complex32]) -> usize {
        let count = out.len().min(self.len());
        let out = &mut out[..count];

        if self.floats.is_empty() {
            Encoding::little(Number::U8).decode(&mut self.bytes[2 * self.taken..], out);
        } else {
            out.copy_from_slice(&self.floats[self.taken..][..count]);
        }
        out[..self.hidden.saturating_sub(self.taken).min(count)].fill(Complex32::ZERO);

        self.taken += count;
        count
    }

    /// Some of its samples, evenly spread, without those that are hidden.
    pub fn spot_checks(&self) -> impl Iterator<Item = Complex32> {
        let total = self.len() + self.taken;
        let part = |place: usize| of_unsigned(self.bytes[place]);
        let of_bytes = move |index: usize| Complex32::new(part(2 * index), part(2 * index + 1));

        // An odd step does not keep in time with a tone at a simple fraction of the rate.
        let places = (self.hidden..total).step_by((total / SPOT_CHECKS) | 1);
        places.map(move |index| self.floats.get(index).copied().unwrap_or_else(|| of_bytes(index)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_come_out_as_floats_in_any_pieces_and_hidden_ones_as_zeros() {
        let mut batch = Batch::default();
        batch.set_floats(&[Complex32::ONE; 9]);
        batch.hide(8);

        batch.set_bytes(&[255, 0].repeat(5));
        batch.hide(3);
        let full = Complex32::new(1.0, -1.0);
        assert_eq!(batch.spot_checks().collect::<Vec<_>>(), [full; 2]);

        let mut out = [Complex32::I; 6];
        let counts: Vec<_> = out.chunks_mut(2).map(|piece| batch.take(piece)).collect();
        assert_eq!(counts, [2, 2, 1]);
        assert_eq!(out, [Complex32::ZERO, Complex32::ZERO, Complex32::ZERO, full, full, Complex32::I]);
    }
}
