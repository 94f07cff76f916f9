//! The scrambling sequence, which a system's public identity seeds.

use super::superframe::{SLOT_DIBITS, SLOTS};
use crate::stream::{Dibit, Identity, SoftDibit};

pub(super) const SEED_BITS: usize = 44;
const SEQUENCE_BITS: usize = 2 * SLOT_DIBITS * SLOTS as usize;
/// Each bit is the XOR of these of the 44 before it.
const TAPS: [usize; 6] = [0, 10, 24, 29, 35, 40];

/// The sequence that follows `start`. Its items may be bits, or sets of seed bits.
pub(super) fn sequence<T: Copy + std::ops::BitXor<Output = T>>(start: [T; SEED_BITS]) -> Vec<T> {
    let mut sequence = start.to_vec();
    for index in 0..SEQUENCE_BITS - SEED_BITS {
        sequence.push(TAPS[1..].iter().fold(sequence[index], |sum, tap| sum ^ sequence[index + tap]));
    }
    sequence
}

/// Where in the sequence dibit `place` of the burst in timeslot `number` starts. It begins amid the first ISCH.
pub(super) fn offset(number: u8, place: usize) -> usize {
    2 * (usize::from(number % SLOTS) * SLOT_DIBITS + 10 + place)
}

pub(super) fn identity_of(seed: u64) -> Identity {
    Identity { wacn: (seed >> 24) as u32, system: (seed >> 12) as u16 & 0xFFF, nac: seed as u16 & 0xFFF }
}

/// One superframe's worth of mask.
#[derive(Debug)]
pub(super) struct Scrambler {
    pub(super) identity: Identity,
    bits: Vec<u8>,
}

impl Scrambler {
    pub(super) fn new(identity: Identity) -> Self {
        let seed = u64::from(identity.wacn) << 24 | u64::from(identity.system) << 12 | u64::from(identity.nac);
        let seed = if seed == 0 { u64::MAX } else { seed };
        Self { identity, bits: sequence(std::array::from_fn(|index| (seed >> (SEED_BITS - 1 - index)) as u8 & 1)) }
    }

    /// Takes the mask off `dibits`, which start at dibit `place` of the burst in timeslot `number`.
    pub(super) fn unmask(&self, number: u8, place: usize, dibits: &mut [SoftDibit]) {
        let masks = self.bits[offset(number, place)..].as_chunks().0;
        for (dibit, [high, low]) in dibits.iter_mut().zip(masks) {
            *dibit = dibit.xor(high << 1 | low);
        }
    }

    /// The mask on dibit `place` of the burst in timeslot `number`.
    pub(super) fn mask(&self, number: u8, place: usize) -> Dibit {
        let offset = offset(number, place);
        self.bits[offset] << 1 | self.bits[offset + 1]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fec::bits::regroup;

    #[test]
    fn follows_the_published_example() {
        let bits = Scrambler::new("BEE00:1FC:1F0".parse().unwrap()).bits;
        let start = regroup(bits, 1, 8).take(16).fold(0, |word, octet| word << 8 | u128::from(octet));
        assert_eq!(start, 0xBEE001FC1F0B266C11AFF3AF58EC1519);
    }
}
