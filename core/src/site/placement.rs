//! Choosing the centre at which one radio covers the most.

use super::Band;

/// Channels lie on a grid of this many hertz, and a centre lies halfway between two of them.
const GRID: f64 = 12_500.0;
/// Hertz from the centre beyond which a channel is clear of the spike and the noise there.
const CLEAR_OF_CENTER: f64 = 18_000.0;
/// The share of the rate, inside a radio's reach, beyond which a channel is clear of the edge.
const CLEAR_OF_EDGE: f64 = 0.05;

/// A frequency in hertz, and what covering it is worth.
pub(super) type Prize = (u64, f64);

/// The centre at which a radio like `band` covers `needed`, and with it the greatest worth of `prizes`.
pub(super) fn best_center(band: &Band, needed: u64, prizes: &[Prize]) -> u64 {
    // A little is kept in hand, for rounding and for drift.
    let reach = band.planned_reach() - 500.0;
    let width = (2.0 * reach).max(0.0) as u64;
    let within = |low: u64| prizes.iter().filter(move |(frequency, _)| (low..=low + width).contains(frequency));
    let worth = |low: u64| within(low).map(|(_, worth)| worth).sum::<f64>();

    // Some best span starts at a channel.
    let starts = prizes.iter().map(|&(frequency, _)| frequency).filter(|&low| low <= needed && needed <= low + width);
    let low = starts.chain([needed]).max_by(|&a, &b| worth(a).total_cmp(&worth(b))).unwrap_or(needed);
    let covered: Vec<u64> = within(low).map(|&(frequency, _)| frequency).chain([needed]).collect();

    let high = covered.iter().copied().fold(needed, u64::max);
    let middle = (low + high) as f64 / 2.0;
    let leeway = reach - (high - low) as f64 / 2.0;

    let mut centers = grid_points(needed as f64 + GRID / 2.0, middle, leeway);
    centers.sort_by(|a, b| (a - middle).abs().total_cmp(&(b - middle).abs()));
    centers.extend([middle, middle - leeway, middle + leeway]);

    // Of equals, the first is taken.
    let discomfort = |center: &f64| discomfort(band.rate(), reach, *center, &covered);
    let center = centers.into_iter().min_by(|a, b| discomfort(a).total_cmp(&discomfort(b))).unwrap_or(middle);
    band.center_for(center)
}

/// The points of the grid through `origin` that are within `leeway` of `middle`.
fn grid_points(origin: f64, middle: f64, leeway: f64) -> Vec<f64> {
    let first = ((middle - leeway - origin) / GRID).ceil() as i64;
    let last = ((middle + leeway - origin) / GRID).floor() as i64;
    (first..=last).map(|step| origin + step as f64 * GRID).collect()
}

/// From 0, if all `channels` are clear of the centre and the edges, to 1, if one lies on the centre.
fn discomfort(rate: f64, reach: f64, center: f64, channels: &[u64]) -> f64 {
    let of_channel = |&frequency: &u64| {
        let offset = (frequency as f64 - center).abs();
        let near_center = 1.0 - offset / CLEAR_OF_CENTER;
        let near_edge = 1.0 - (reach - offset) / (CLEAR_OF_EDGE * rate);
        near_center.max(near_edge / 2.0)
    };
    channels.iter().map(of_channel).fold(0.0, f64::max)
}
