//! Bits and dibits with their likelihoods.

use serde::{Deserialize, Serialize};

/// Two bits, 0 to 3; the high bit is sent first.
pub type Dibit = u8;

/// A bit's log-likelihood ratio in quarters of a nat, −127 to 127. Positive means 1; zero means nothing is known.
pub type SoftBit = i8;

/// How unlikely each of a dibit's four values is, in quarters of a nat. The likeliest costs 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct SoftDibit(pub [u8; 4]);

impl SoftDibit {
    /// Steps of cost in one nat.
    pub const PER_NAT: f32 = 4.0;

    /// A hard decision, trusted as much as one from a signal with a few errors in a thousand bits.
    pub const fn from_hard(dibit: Dibit) -> Self {
        Self([0, 24, 24, 48]).xor(dibit)
    }

    /// The likeliest value.
    #[inline]
    pub fn hard(self) -> Dibit {
        let [high, low] = self.bits();
        u8::from(high > 0) << 1 | u8::from(low > 0)
    }

    /// The two bits, high one first.
    #[inline]
    pub fn bits(self) -> [SoftBit; 2] {
        // Taken as one word, a dibit is one lane of a vector.
        let costs = u32::from_le_bytes(self.0);
        let cost = |value: u32| (costs >> (8 * value) & 0xFF) as i32;

        let high = cost(0).min(cost(1)) - cost(2).min(cost(3));
        let low = cost(0).min(cost(2)) - cost(1).min(cost(3));
        [high.clamp(-127, 127) as SoftBit, low.clamp(-127, 127) as SoftBit]
    }

    /// The likelihoods of this dibit XOR `mask`.
    #[inline]
    pub const fn xor(self, mask: Dibit) -> Self {
        let mut costs = u32::from_le_bytes(self.0);
        if mask & 1 != 0 {
            costs = (costs & 0x00FF_00FF) << 8 | costs >> 8 & 0x00FF_00FF;
        }
        if mask & 2 != 0 {
            costs = costs.rotate_left(16);
        }
        Self(costs.to_le_bytes())
    }
}

/// Whether a decoder weighs each bit by its likelihood.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Decision {
    /// Maximum likelihood.
    #[default]
    Soft,
    /// The nearest code word to the sliced bits.
    Hard,
}
