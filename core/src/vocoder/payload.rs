//! A voice frame's bits, by position.

use std::ops::Range;

/// The bits of a payload. Position 0 is the top bit of the first octet.
#[derive(Clone, Copy, Debug)]
pub(super) struct Payload(u128);

impl Payload {
    /// Missing octets read as zero.
    pub fn new(octets: &[u8]) -> Self {
        Self(u128::from_be_bytes(std::array::from_fn(|index| octets.get(index).copied().unwrap_or(0))))
    }

    /// All its octets, and zeros after them.
    pub fn octets(self) -> [u8; 16] {
        self.0.to_be_bytes()
    }

    /// Puts a number at `positions`, which must still be zero, the highest bit first.
    pub fn write(&mut self, positions: impl IntoIterator<Item = usize, IntoIter: DoubleEndedIterator>, value: usize) {
        for (bit, position) in positions.into_iter().rev().enumerate() {
            self.0 |= ((value >> bit & 1) as u128) << (127 - position);
        }
    }

    /// The 64 bits from a position on, the first highest.
    #[inline(always)]
    pub fn bits_from(self, position: usize) -> u64 {
        (self.0 << position >> 64) as u64
    }

    /// The number in a short run of bits.
    #[inline(always)]
    pub fn field(self, run: Range<usize>) -> usize {
        (self.bits_from(run.start) >> (64 - run.len())) as usize
    }

    /// The number whose high bits are in one run and whose low bits are in another.
    #[inline(always)]
    pub fn split_field(self, high: Range<usize>, low: Range<usize>) -> usize {
        self.field(high) << low.len() | self.field(low)
    }
}
