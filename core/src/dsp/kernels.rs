//! The inner loops, each compiled for AVX2 and for any processor, and chosen at run time.
//!
//! Both paths add in the same order, so they give the same results.

use std::{f32::consts::PI, f64::consts::TAU};

use multiversion::multiversion;
use num_complex::Complex32;

const LANES: usize = 8;

/// Complex samples as their real and imaginary parts in turn.
pub(super) fn floats(samples: &[Complex32]) -> &[f32] {
    bytemuck::cast_slice(samples)
}

pub(super) fn floats_mut(samples: &mut [Complex32]) -> &mut [f32] {
    bytemuck::cast_slice_mut(samples)
}

/// `std::array::from_fn`, but sure to be inlined, without which it would not get its caller's vector instructions.
#[inline(always)]
pub(super) fn table<T: Copy + Default, const N: usize>(mut entry: impl FnMut(usize) -> T) -> [T; N] {
    let mut table = [T::default(); N];
    for (index, place) in table.iter_mut().enumerate() {
        *place = entry(index);
    }
    table
}

/// The `sums` that a loop has made. Were it to see how they are totalled, the compiler would shape the loop to suit
/// that, and use half of each NEON vector or none.
#[inline(always)]
fn whole<const N: usize>(sums: [f32; N]) -> [f32; N] {
    std::hint::black_box(sums)
}

/// `output[i]` becomes the sum of `taps[k] · input[i + k·stride]`.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn correlate(input: &[f32], taps: &[f32], stride: usize, output: &mut [f32]) {
    weigh(input, taps.iter().enumerate().map(|(index, &tap)| (index * stride, tap)), output);
}

/// `output[i]` becomes the sum of `tap · input[i + offset]` over the (offset, tap) pairs of `taps`.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn correlate_sparse(input: &[f32], taps: &[(usize, f32)], output: &mut [f32]) {
    weigh(input, taps.iter().copied(), output);
}

#[inline(always)]
fn weigh(input: &[f32], taps: impl Iterator<Item = (usize, f32)> + Clone, output: &mut [f32]) {
    #[inline(always)]
    fn block<const N: usize>(input: &[f32], taps: impl Iterator<Item = (usize, f32)>) -> [f32; N] {
        let mut sums = [0.0; N];
        for (offset, tap) in taps {
            let input = &input[offset..][..N];
            (0..N).for_each(|lane| sums[lane] += tap * input[lane]);
        }
        sums
    }
    const WIDTH: usize = 6 * LANES;
    let Some(last) = output.len().checked_sub(WIDTH) else {
        return output.iter_mut().enumerate().for_each(|(at, sum)| [*sum] = block(&input[at..], taps.clone()));
    };
    // The last block overlaps the one before rather than leaving a slow remainder.
    for at in (0..last + WIDTH).step_by(WIDTH) {
        let at = at.min(last);
        output[at..at + WIDTH].copy_from_slice(&block::<WIDTH>(&input[at..], taps.clone()));
    }
}

/// Real taps laid out for complex samples: each twice, padded to whole vectors.
#[derive(Clone, Debug)]
pub(super) struct PairedTaps(Vec<[f32; LANES]>);

impl PairedTaps {
    pub(super) fn new(taps: &[f32]) -> Self {
        let vector = |taps: &[f32]| std::array::from_fn(|lane| taps.get(lane / 2).copied().unwrap_or(0.0));
        Self(taps.chunks(LANES / 2).map(vector).collect())
    }

    /// Samples that one output reads.
    pub(super) fn span(&self) -> usize {
        self.0.len() * LANES / 2
    }

    #[inline(always)]
    pub(super) fn apply(&self, input: &[Complex32]) -> Complex32 {
        total(&whole(products(input, &self.0)))
    }
}

/// One output of a filter, as partial sums that are real and imaginary in turn.
#[inline(always)]
fn products(input: &[Complex32], taps: &[[f32; LANES]]) -> [f32; LANES] {
    let samples = &floats(input).as_chunks::<LANES>().0[..taps.len()];
    let mut sums = [0.0; LANES];
    for (taps, samples) in taps.iter().zip(samples) {
        sums = table(|lane| sums[lane] + taps[lane] * samples[lane]);
    }
    sums
}

#[inline(always)]
fn total(sums: &[f32; LANES]) -> Complex32 {
    Complex32::new((sums[0] + sums[4]) + (sums[2] + sums[6]), (sums[1] + sums[5]) + (sums[3] + sums[7]))
}

/// Filters `input` at every `step`-th sample, into every `spacing`-th place of `output`.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn decimate(input: &[Complex32], taps: &PairedTaps, step: usize, output: &mut [Complex32], spacing: usize) {
    // The lengths that every symbol goes through are worth unrolling.
    match taps.0.len() {
        4 => decimate_with(input, &taps.0[..4], step, output, spacing),
        5 => decimate_with(input, &taps.0[..5], step, output, spacing),
        6 => decimate_with(input, &taps.0[..6], step, output, spacing),
        _ => decimate_with(input, &taps.0, step, output, spacing),
    }
}

#[inline(always)]
fn decimate_with(input: &[Complex32], taps: &[[f32; LANES]], step: usize, output: &mut [Complex32], spacing: usize) {
    // Totalling each output at once would make the compiler narrow its vectors to one sample.
    const BATCH: usize = 32;
    let mut partial = [[0.0; LANES]; BATCH];

    let count = output.len().div_ceil(spacing);
    for first in (0..count).step_by(BATCH) {
        let partial = &mut partial[..BATCH.min(count - first)];
        for (index, sums) in (first..).zip(partial.iter_mut()) {
            *sums = products(&input[index * step..], taps);
        }
        for (index, sums) in (first..).zip(partial.iter()) {
            output[index * spacing] = total(sums);
        }
    }
}

/// Multiplies `samples` by a tone that starts at `phase` and advances by `step` each sample, both in turns.
#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn mix(samples: &mut [Complex32], phase: f64, step: f64) {
    const WIDTH: usize = 2 * LANES;
    let phasor = |turns: f64| Complex32::cis((turns.fract() * TAU) as f32);
    let (one, leap) = (phasor(step), phasor(step * WIDTH as f64));
    // Rounding builds up in a running phasor, so it is set afresh now and then.
    for (index, block) in samples.chunks_mut(4096).enumerate() {
        let mut tone = [phasor(phase + step * (4096 * index) as f64); WIDTH];
        (1..WIDTH).for_each(|lane| tone[lane] = tone[lane - 1] * one);

        // Laid out as the samples are, so that only those need their parts swapped.
        let tone = floats(&tone);
        let signed = |lane: usize, sine: f32| if lane.is_multiple_of(2) { -sine } else { sine };
        let mut cosines: [f32; 2 * WIDTH] = table(|lane| tone[lane & !1]);
        let mut sines: [f32; 2 * WIDTH] = table(|lane| signed(lane, tone[lane | 1]));
        let leap_sines: [f32; 2 * WIDTH] = table(|lane| signed(lane, leap.im));

        for parts in floats_mut(block).as_chunks_mut::<{ 2 * WIDTH }>().0 {
            *parts = table(|lane| parts[lane] * cosines[lane] + parts[lane ^ 1] * sines[lane]);
            (cosines, sines) = (
                table(|lane| cosines[lane] * leap.re - sines[lane] * leap_sines[lane]),
                table(|lane| sines[lane] * leap.re + cosines[lane] * leap_sines[lane]),
            );
        }
        for (index, sample) in block.as_chunks_mut::<WIDTH>().1.iter_mut().enumerate() {
            *sample *= Complex32::new(cosines[2 * index], sines[2 * index + 1]);
        }
    }
}

/// `output[i]` becomes `input[i + lag]` times the conjugate of `input[i]`: the phase step over `lag` samples.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn differentiate(input: &[Complex32], lag: usize, output: &mut [Complex32]) {
    for ((step, late), early) in output.iter_mut().zip(&input[lag..]).zip(input) {
        *step = late * early.conj();
    }
}

/// The sum of the products of `a` and `b`.
#[inline(always)]
pub(super) fn dot(a: &[f32], b: &[f32]) -> f32 {
    let ((a_whole, a_rest), (b_whole, b_rest)) = (a.as_chunks::<LANES>(), b[..a.len()].as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a_whole.iter().zip(b_whole) {
        sums = table(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}

/// The sum of `a` times the conjugate of `b`.
#[inline(always)]
pub(super) fn inner_product(a: &[Complex32], b: &[Complex32]) -> Complex32 {
    let ((a_whole, a_rest), (b_whole, b_rest)) = (a.as_chunks::<4>(), b[..a.len()].as_chunks::<4>());
    let (mut straight, mut crossed) = ([0.0; LANES], [0.0; LANES]);
    for (a, b) in a_whole.iter().zip(b_whole) {
        let (a, b) = (floats(a), floats(b));
        straight = table(|lane| straight[lane] + a[lane] * b[lane]);
        crossed = table(|lane| crossed[lane] + a[lane] * b[lane ^ 1]);
    }

    let (straight, crossed) = (whole(straight), whole(crossed));
    let most = Complex32::new(straight.iter().sum(), crossed.chunks(2).map(|pair| pair[1] - pair[0]).sum());
    most + a_rest.iter().zip(b_rest).map(|(a, b)| a * b.conj()).sum::<Complex32>()
}

/// The mean power of `samples`; 0 if there are none.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn mean_power(samples: &[Complex32]) -> f32 {
    // Several vectors of sums, so that no addition waits for the one before.
    const WIDTH: usize = 4 * LANES;
    let (blocks, rest) = floats(samples).as_chunks::<WIDTH>();
    let mut sums = [0.0; WIDTH];
    for parts in blocks {
        (0..WIDTH).for_each(|lane| sums[lane] += parts[lane] * parts[lane]);
    }
    let mut sums = whole(sums);
    sums.iter_mut().zip(rest).for_each(|(sum, part)| *sum += part * part);

    let folded: [f32; LANES] = table(|lane| sums[lane] + sums[lane + 8] + sums[lane + 16] + sums[lane + 24]);
    folded.iter().sum::<f32>() / samples.len().max(1) as f32
}

/// Scales `samples` to a mean power of 1, and returns the power they had.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn normalise(samples: &mut [Complex32]) -> f32 {
    let power = mean_power(samples);
    let gain = if power.is_normal() { power.sqrt().recip() } else { 0.0 };
    floats_mut(samples).iter_mut().for_each(|part| *part = if gain > 0.0 { *part * gain } else { 0.0 });
    power
}

/// The angle of `point` to within 2e-5 radians, in a fraction of the time that the C library takes. That of 0 is 0.
#[inline(always)]
pub(super) fn angle(point: Complex32) -> f32 {
    let (across, up) = (point.re.abs(), point.im.abs());
    let is_steep = up > across;
    let slope = if is_steep { across / up } else { up / (across + f32::MIN_POSITIVE) };

    // Abramowitz and Stegun's 4.4.47.
    let series = [-0.085_133, 0.180_141, -0.330_299_5, 0.999_866];
    let flat = slope * series.iter().fold(0.020_835_1, |sum, term| sum * (slope * slope) + term);

    let in_quadrant = if is_steep { PI / 2.0 - flat } else { flat };
    if point.re < 0.0 { PI - in_quadrant } else { in_quadrant }.copysign(point.im)
}

/// A power ratio in decibels, within ±200.
pub(super) fn decibels(ratio: f32) -> f32 {
    10.0 * if ratio > 1e-20 { ratio.min(1e20) } else { 1e-20 }.log10()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn angles_are_right_all_round_the_circle() {
        for step in -3141..=3141 {
            for size in [1e-20, 1.0, 1e20] {
                let radians = step as f32 / 1000.0;
                assert!((angle(Complex32::from_polar(size, radians)) - radians).abs() < 2e-5, "{radians}");
            }
        }
        assert_eq!(angle(Complex32::ZERO), 0.0);
    }
}
