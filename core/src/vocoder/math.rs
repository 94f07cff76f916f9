//! Elementary functions with no branch or call, so that loops over them become vector instructions.
//!
//! Angles are in turns. Nothing here fuses a multiplication with an addition, so every processor gives the same result.

use std::f32::consts::FRAC_1_SQRT_2;

/// The numbers in a vector.
pub(super) const LANES: usize = 8;

/// Adding this pushes the fraction out of a number below 2²², and leaves its whole part in the low bits.
const ROUNDER: f32 = 12_582_912.0;

/// The same angle, between −½ and ½.
#[inline(always)]
pub(super) fn wrap(turns: f32) -> f32 {
    turns - ((turns + ROUNDER) - ROUNDER)
}

/// The cosine, to within 10⁻⁶.
#[inline(always)]
pub(super) fn cos(turns: f32) -> f32 {
    let x = 0.25 - wrap(turns).abs();
    x * polynomial(x * x, [6.283_164, -41.337_143, 81.340_77, -70.993_44])
}

/// The sine, to within 10⁻⁶.
#[inline(always)]
pub(super) fn sin(turns: f32) -> f32 {
    cos(turns - 0.25)
}

/// Two to a power, which is first limited to ±24 so that squares and their sums stay normal numbers.
#[inline(always)]
pub(super) fn exp2(power: f32) -> f32 {
    let power = power.clamp(-24.0, 24.0);
    let whole = f32::from_bits(((nearest(power) + 127) << 23) as u32);
    whole * polynomial(wrap(power), [0.999_999_3, 0.693_121_8, 0.240_247_45, 0.055_917_86, 0.009_570_1])
}

/// The logarithm to base two, or −10 if that is greater, since nothing so quiet can be heard.
#[inline(always)]
pub(super) fn log2(value: f32) -> f32 {
    let bits = value.max(1.0 / 1024.0).to_bits() as i32;
    let whole = (bits - FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let near_one = f32::from_bits((bits - (whole << 23)) as u32);
    let x = (near_one - 1.0) / (near_one + 1.0);
    whole as f32 + x * polynomial(x * x, [2.885_39, 0.961_588, 0.595_76])
}

/// The nearest whole number.
#[inline(always)]
pub(super) fn nearest(value: f32) -> i32 {
    (value + ROUNDER).to_bits() as i32 - ROUNDER.to_bits() as i32
}

/// The nearest 16-bit sample.
#[inline(always)]
pub(crate) fn to_sample(value: f32) -> i16 {
    nearest(value.clamp(i16::MIN.into(), i16::MAX.into())) as i16
}

/// The sum, taken lane by lane.
#[inline(always)]
pub(super) fn sum(values: &[f32]) -> f32 {
    let (rows, rest) = values.as_chunks::<LANES>();
    let lanes = rows.iter().fold([0.0; LANES], |lanes: [f32; LANES], row| tabulate(|lane| lanes[lane] + row[lane]));
    lanes.iter().chain(rest).sum()
}

/// [`std::array::from_fn`] as a plain loop, which is always compiled for its caller's instruction set.
#[inline(always)]
pub(super) fn tabulate<const N: usize>(mut value_at: impl FnMut(usize) -> f32) -> [f32; N] {
    let mut values = [0.0; N];
    for (index, value) in values.iter_mut().enumerate() {
        *value = value_at(index);
    }
    values
}

/// `first`, `first` + 1, …
pub(super) const fn count_from<const N: usize>(first: f32) -> [f32; N] {
    let mut values = [first; N];
    let mut index = 0;
    while index < N {
        values[index] += index as f32;
        index += 1;
    }
    values
}

/// The constant term comes first.
#[inline(always)]
fn polynomial<const N: usize>(x: f32, coefficients: [f32; N]) -> f32 {
    coefficients[..N - 1].iter().rev().fold(coefficients[N - 1], |sum, coefficient| sum * x + coefficient)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn approximations_match_the_library() {
        for x in (-20_000..20_000).map(|step| step as f32 / 1024.0) {
            assert!((f64::from(cos(x)) - (TAU * f64::from(x)).cos()).abs() < 1e-6, "cos {x}");
            assert!((f64::from(sin(x)) - (TAU * f64::from(x)).sin()).abs() < 1e-6, "sin {x}");
            assert!((exp2(x) / x.exp2() - 1.0).abs() < 1e-5, "exp2 {x}");
            assert!((log2(x.exp2()) - x.max(-10.0)).abs() < 1e-5, "log2 {x}");
        }
    }

    #[test]
    fn samples_round_and_saturate() {
        assert_eq!([-1e9, -2.6, -0.4, 2.6, 32_767.4, 1e9].map(to_sample), [-32_768, -3, 0, 3, 32_767, 32_767]);
    }
}
