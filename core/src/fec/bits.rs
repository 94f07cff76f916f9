//! Moving between numbers, bits and soft bits. The first bit is always the highest.

use multiversion::multiversion;

use crate::stream::{Dibit, SoftBit, SoftDibit};

/// The low `width` bits of `value`.
pub(crate) fn bits_of(value: u64, width: usize) -> impl Iterator<Item = bool> {
    (0..width).rev().map(move |bit| value >> bit & 1 == 1)
}

/// The low `count` dibits of `value`.
pub(crate) fn dibits_of(value: u64, count: usize) -> impl Iterator<Item = Dibit> {
    (0..count).rev().map(move |index| (value >> (2 * index) & 3) as Dibit)
}

/// Cuts values of `from` bits into values of `to` bits, padding the last with zeros. Both are at most 8.
pub(crate) fn regroup(values: impl IntoIterator<Item = u8>, from: u32, to: u32) -> impl Iterator<Item = u8> {
    let mut values = values.into_iter().fuse();
    let (mut register, mut held) = (0u32, 0);
    std::iter::from_fn(move || {
        while held < to {
            match values.next() {
                Some(value) => (register, held) = (register << from | u32::from(value), held + from),
                None if held == 0 => return None,
                None => (register, held) = (register << (to - held), to),
            }
        }
        held -= to;
        Some((register >> held & ((1 << to) - 1)) as u8)
    })
}

/// Bits, two at a time.
pub(crate) fn to_dibits(bits: impl IntoIterator<Item = bool>) -> impl Iterator<Item = Dibit> {
    regroup(bits.into_iter().map(u8::from), 1, 2)
}

/// The hard decisions of up to 64 soft bits, as a number.
#[inline]
pub(crate) fn slice(soft: &[SoftBit]) -> u64 {
    // Multiplying by this gathers the lowest bit of each of eight octets in the highest octet.
    const GATHER: u64 = 0x8040_2010_0804_0201;
    let octet = |soft: &[SoftBit; 8]| u64::from_le_bytes(soft.map(|bit| u8::from(bit > 0))).wrapping_mul(GATHER) >> 56;

    let (octets, rest) = soft.as_chunks();
    let word = octets.iter().fold(0, |word, soft| word << 8 | octet(soft));
    rest.iter().fold(word, |word, &bit| word << 1 | u64::from(bit > 0))
}

/// A known bit as a soft one.
pub(crate) fn soft_bit(bit: bool) -> SoftBit {
    SoftDibit::from_hard(u8::from(bit)).bits()[1]
}

/// Fills the start of `bits` with the soft bits of `dibits`, as far as there is room.
#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn soft_bits(dibits: &[SoftDibit], bits: &mut [SoftBit]) {
    for (pair, dibit) in bits.as_chunks_mut().0.iter_mut().zip(dibits) {
        *pair = dibit.bits();
    }
}

/// Beyond this, more confidence in one bit must not outvote the others in a [`similarity`].
const FULL_CONFIDENCE: SoftBit = 24;

/// A soft bit as it counts in a [`similarity`].
#[inline]
pub(crate) fn vote(bit: SoftBit) -> SoftBit {
    bit.clamp(-FULL_CONFIDENCE, FULL_CONFIDENCE)
}

/// How well up to 64 soft bits match `word`: 1 if they are it, −1 if its complement, near 0 if unrelated.
#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn similarity(soft: &[SoftBit], word: u64) -> f32 {
    let (mut agreement, mut energy) = (0, 0);
    for (index, &bit) in soft.iter().enumerate() {
        let vote = i32::from(vote(bit));
        agreement += if word >> (soft.len() - 1 - index) & 1 == 1 { vote } else { -vote };
        energy += vote * vote;
    }
    agreement as f32 / ((energy.max(1) * soft.len() as i32) as f32).sqrt()
}

/// `word(x)·x^degree` modulo `polynomial`: the parity of a systematic cyclic code.
pub(crate) const fn remainder(word: u64, polynomial: u64) -> u64 {
    let degree = polynomial.ilog2();
    let mut value = word << degree;
    while value >> degree != 0 {
        value ^= polynomial << (value.ilog2() - degree);
    }
    value
}
