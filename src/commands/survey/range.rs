//! The frequencies that are swept.

use std::str::FromStr;

use anyhow::{Context, Result, ensure};
use p25flow_flowgraphs::Hertz;

/// The share of a band that is trusted. A radio's filter takes the rest, and each carrier must lie whole in some band.
pub(super) const USABLE: f64 = 0.8;
/// Where P25 is licensed in North America, in megahertz: likeliest first, and without the bands that only radios send in.
const PUBLIC_SAFETY: [(f64, f64); 7] =
    [(851.0, 869.0), (769.0, 776.0), (450.0, 512.0), (136.0, 174.0), (406.0, 430.0), (380.0, 400.0), (935.0, 941.0)];
const HIGHEST: f64 = 10e9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub low: f64,
    pub high: f64,
}

impl Range {
    pub fn public_safety() -> Vec<Self> {
        PUBLIC_SAFETY.iter().map(|(low, high)| Self { low: low * 1e6, high: high * 1e6 }).collect()
    }
}

impl FromStr for Range {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let (low, high) = text.split_once(':').context("write two frequencies, as in 851M:869M")?;
        let low = low.parse::<Hertz>()?.on_the_air()?;
        let high = high.parse::<Hertz>()?.on_the_air()?;

        ensure!(low >= 1e6 && high <= HIGHEST, "give frequencies from 1M to 10G");
        ensure!(low <= high, "write the lower frequency first");
        Ok(Self { low, high })
    }
}

/// The fewest tunings of a radio at `rate` that cover `ranges`.
pub fn centers(ranges: &[Range], rate: f64) -> Vec<u64> {
    let mut centers = Vec::new();
    for range in ranges {
        let width = range.high - range.low;
        let count = (width / (USABLE * rate)).ceil().max(1.0);

        for index in 0..count as u32 {
            centers.push(between_channels(range.low + (f64::from(index) + 0.5) * width / count));
        }
    }
    centers
}

/// A frequency near `hertz` on which no channel of the usual raster lies, since a radio leaves a spike at its centre.
pub fn between_channels(hertz: f64) -> u64 {
    const SPACING: f64 = 12_500.0;
    (((hertz / SPACING).floor() + 0.5) * SPACING) as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_frequency_lies_well_inside_some_tuning() {
        for rate in [240e3, 2.4e6, 20e6] {
            let ranges = Range::public_safety();
            let centers = centers(&ranges, rate);

            for range in ranges {
                for frequency in (range.low as u64..=range.high as u64).step_by(50_000) {
                    let distance = centers.iter().map(|center| center.abs_diff(frequency)).min().unwrap();
                    assert!(distance as f64 <= 0.4 * rate + 6250.0, "{frequency} at {rate}");
                }
            }
        }
    }
}
