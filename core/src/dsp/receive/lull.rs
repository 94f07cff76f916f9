//! Telling when a channel holds only noise, so that it need not be searched.
//!
//! Noise is steady, and as strong to either side as at the centre. A carrier is too narrow for that, and its start
//! shows at once as a rise. Anything else, a neighbour or a spur included, is no lull and is searched.

use std::ops::RangeInclusive;

/// A hop's power over the mean so far, if nothing has changed. Noise deviates by about 0.07, and a carrier that can
/// be decoded at least triples it.
const STEADY: RangeInclusive<f32> = 0.75..=1.25;
/// The mean power to one side over that at the centre, if the spectrum is flat.
const FLAT: RangeInclusive<f32> = 0.92..=1.08;
/// Steady hops that it takes to judge the spectrum, and the most that are averaged.
const FEWEST_HOPS: u8 = 4;
const MOST_HOPS: u8 = 8;

#[derive(Debug, Default)]
pub(super) struct Lull {
    means: [f32; 3],
    /// Those behind the means.
    hops: u8,
}

impl Lull {
    /// Takes a hop's `powers` at the centre and to either side. Returns whether it is surely noise.
    pub(super) fn lasts_through(&mut self, powers: [f32; 3]) -> bool {
        let is_steady = powers.iter().zip(self.means).all(|(power, mean)| STEADY.contains(&(power / mean)));
        if !is_steady {
            *self = Self { means: powers, hops: 1 };
            return false;
        }

        self.hops = MOST_HOPS.min(self.hops + 1);
        for (mean, power) in self.means.iter_mut().zip(powers) {
            *mean += (power - *mean) / f32::from(self.hops);
        }

        let [central, sides @ ..] = self.means;
        self.hops >= FEWEST_HOPS && sides.iter().all(|side| FLAT.contains(&(side / central)))
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex32;
    use rand::{Rng, SeedableRng};
    use rand_distr::StandardNormal;

    use super::*;
    use crate::{
        dsp::{
            kernels::{mean_power, mix},
            receive::{detector::HOP, search_filters::SearchFilters},
        },
        stream::Time,
    };

    const HOPS: usize = 400;
    const WINDOW: usize = 768;

    /// Which hops pass for a lull, in noise and 4-FSK at `hertz` whose Eb/N0 at each sample is `ebn0`, as a ratio.
    fn lulls(hertz: f64, ebn0: impl Fn(usize) -> f32) -> Vec<bool> {
        let mut rng = rand_pcg::Pcg32::seed_from_u64(1);
        let mut samples = Vec::new();
        let mut phase = 0.0;
        while samples.len() < (HOPS + 2) * HOP {
            let step = [-135_f32, -45.0, 45.0, 135.0][rng.random_range(0..4)].to_radians() / 5.0;
            for _ in 0..5 {
                phase += step;
                let noise = Complex32::new(rng.sample(StandardNormal), rng.sample(StandardNormal));
                let power = 2.0 * ebn0(samples.len()) * 9600.0 / Time::RATE as f32;
                samples.push(noise + Complex32::from_polar(power.sqrt(), phase));
            }
        }
        mix(&mut samples, 0.0, hertz / f64::from(Time::RATE));

        let filters = SearchFilters::new();
        let mut lull = Lull::default();
        let judge = |hop: usize| {
            let mut filtered = [[Complex32::ZERO; WINDOW]; 3];
            filters.apply(&samples[hop * HOP..], &mut filtered);
            lull.lasts_through(filtered.map(|filtered| mean_power(&filtered)))
        };
        (0..HOPS).map(judge).collect()
    }

    #[test]
    fn noise_is_mostly_a_lull() {
        let count = lulls(0.0, |_| 0.0).into_iter().filter(|&is_lull| is_lull).count();
        assert!(count > HOPS * 9 / 10, "{count}");
    }

    #[test]
    fn a_carrier_too_weak_to_decode_is_already_no_lull() {
        for hertz in [0.0, 700.0, -1500.0, 3000.0] {
            assert!(!lulls(hertz, |_| 1.0).contains(&true), "{hertz} Hz");

            let halfway = HOPS / 2;
            let sudden = lulls(hertz, |sample| f32::from(sample >= halfway * HOP + HOP / 2));
            assert!(sudden[halfway - 2] && !sudden[halfway..].contains(&true), "{hertz} Hz");

            let creeping = lulls(hertz, |sample| sample as f32 / (halfway * HOP) as f32);
            assert!(!creeping[halfway..].contains(&true), "{hertz} Hz");
        }
    }

    #[test]
    fn bad_samples_end_a_lull_and_are_forgotten() {
        let mut lull = Lull::default();
        for bad in [0.0, f32::NAN, f32::INFINITY] {
            assert!(!lull.lasts_through([bad; 3]));
            assert_eq!([(); 4].map(|()| lull.lasts_through([1.0; 3])), [false, false, false, true]);
        }
    }
}
