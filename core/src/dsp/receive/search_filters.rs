//! One low-pass filter at the centre of a channel and to either side of it, in a single pass.
//!
//! A filter that is moved up or down has its taps turned by a tone. The tone's cosines serve both sides, as do its
//! sines, and the taps are symmetric, so the three filters share nearly all of their work.

use std::f32::consts::TAU;

use multiversion::multiversion;
use num_complex::Complex32;

use crate::{
    dsp::{
        filter::LowPass,
        kernels::{floats, floats_mut, table},
    },
    stream::Time,
};

/// Narrow enough to keep out noise and neighbours, so a mistuned carrier is searched at each of the [`OFFSETS`].
pub(super) const FILTER: LowPass = LowPass { cutoff: 3300.0 / Time::RATE as f64, length: 19, beta: 4.0 };
/// In hertz.
pub(super) const OFFSETS: [f32; 3] = [0.0, -SIDE, SIDE];
const SIDE: f32 = 2000.0;

const CENTRE: usize = FILTER.centre();
/// Samples that are filtered at a time.
const BLOCK: usize = 12;

#[derive(Debug)]
pub(super) struct SearchFilters {
    /// From the centre outwards: each tap, and the same times the cosine and the sine of the tone.
    taps: [[f32; 3]; CENTRE + 1],
}

impl SearchFilters {
    pub(super) fn new() -> Self {
        let taps = FILTER.taps(0.0);
        let turned = |distance: usize| {
            let (sine, cosine) = (TAU * SIDE / Time::RATE as f32 * distance as f32).sin_cos();
            [1.0, cosine, sine].map(|factor| factor * taps[CENTRE + distance])
        };
        Self { taps: table(turned) }
    }

    /// Filters `input` at each of the [`OFFSETS`]. What passes keeps its frequency.
    pub(super) fn apply<const N: usize>(&self, input: &[Complex32], outputs: &mut [[Complex32; N]; 3]) {
        const { assert!(N.is_multiple_of(BLOCK)) };
        let [central, lower, upper] = outputs;
        filter(floats(input), &self.taps, floats_mut(central), floats_mut(lower), floats_mut(upper));

        // The sides still hold the sums of the cosines and of the sines.
        combine(lower, upper);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn filter(input: &[f32], taps: &[[f32; 3]], central: &mut [f32], cosines: &mut [f32], sines: &mut [f32]) {
    const WIDTH: usize = 2 * BLOCK;

    for at in (0..central.len()).step_by(WIDTH) {
        let window = &input[at..][..WIDTH + 4 * CENTRE];
        let from = |sample: usize| &window[2 * sample..][..WIDTH];

        let mut plain: [f32; WIDTH] = table(|lane| taps[0][0] * from(CENTRE)[lane]);
        let mut even = plain;
        let mut odd = [0.0; WIDTH];
        for (distance, &[tap, cosine, sine]) in taps.iter().enumerate().skip(1) {
            let (early, late) = (from(CENTRE - distance), from(CENTRE + distance));
            for lane in 0..WIDTH {
                plain[lane] += tap * (late[lane] + early[lane]);
                even[lane] += cosine * (late[lane] + early[lane]);
                odd[lane] += sine * (late[lane] - early[lane]);
            }
        }

        central[at..][..WIDTH].copy_from_slice(&plain);
        cosines[at..][..WIDTH].copy_from_slice(&even);
        sines[at..][..WIDTH].copy_from_slice(&odd);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn combine(lower: &mut [Complex32], upper: &mut [Complex32]) {
    for (lower, upper) in lower.iter_mut().zip(upper) {
        let even = *lower;
        let odd = Complex32::new(-upper.im, upper.re);
        *lower = even + odd;
        *upper = even - odd;
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::dsp::kernels::{correlate, mix};

    #[test]
    fn each_is_the_low_pass_filter_moved_to_its_offset() {
        const COUNT: usize = 5 * BLOCK;
        let mut rng = rand_pcg::Pcg32::seed_from_u64(1);
        let input: Vec<_> = (0..COUNT + FILTER.length).map(|_| Complex32::new(rng.random(), rng.random())).collect();
        let mut outputs = [[Complex32::ZERO; COUNT]; 3];
        SearchFilters::new().apply(&input, &mut outputs);

        for (offset, found) in OFFSETS.into_iter().zip(outputs) {
            let step = f64::from(offset) / f64::from(Time::RATE);
            let mut shifted = input.clone();
            mix(&mut shifted, 0.0, -step);

            let mut expected = [Complex32::ZERO; COUNT];
            correlate(floats(&shifted), &FILTER.taps(0.0), 2, floats_mut(&mut expected));
            mix(&mut expected, step * CENTRE as f64, step);
            assert!(found.iter().zip(expected).all(|(found, expected)| (found - expected).norm() < 1e-5), "{offset}");
        }
    }
}
