//! The share recovered, the level at which it is 90%, and the 95% intervals of both.

const TARGET: f64 = 0.9;
/// A run is cut into this many stretches, to see how much its losses bunch.
const STRETCHES: usize = 20;
/// Student's t for a 95% interval from that many stretches.
const SPREADS: f64 = 2.093;

/// A share from 0 to 1, and the ends of its interval.
#[derive(Clone, Copy, Debug)]
pub struct Share {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

fn mean(outcomes: &[bool]) -> f64 {
    outcomes.iter().filter(|&&outcome| outcome).count() as f64 / outcomes.len().max(1) as f64
}

impl Share {
    /// The share of `outcomes` that are true, with Wilson's interval.
    pub fn of(outcomes: &[bool]) -> Self {
        let value = mean(outcomes);
        let trials = independent_trials(outcomes);

        let pull = SPREADS.powi(2) / trials;
        let centre = (value + pull / 2.0) / (1.0 + pull);
        let reach = (pull * value * (1.0 - value) + pull.powi(2) / 4.0).sqrt() / (1.0 + pull);
        Self { value, low: (centre - reach).clamp(0.0, value), high: (centre + reach).clamp(value, 1.0) }
    }
}

/// How many independent trials `outcomes` are worth. One fade or lost sync takes many frames at once, which shows as
/// stretches that differ more than chance would have them.
fn independent_trials(outcomes: &[bool]) -> f64 {
    let count = outcomes.len();
    if count < STRETCHES {
        return count.max(1) as f64;
    }

    let share = mean(outcomes);
    let stretch = |index: usize| &outcomes[index * count / STRETCHES..(index + 1) * count / STRETCHES];
    let squares: f64 = (0..STRETCHES).map(|index| (mean(stretch(index)) - share).powi(2)).sum();
    let variance = squares / (STRETCHES * (STRETCHES - 1)) as f64;

    if variance > 0.0 { (share * (1.0 - share) / variance).min(count as f64) } else { count as f64 }
}

/// The level at which a curve passes 90%, and the ends of its interval. Each is `None` if it is off the sweep.
#[derive(Clone, Copy, Debug, Default)]
pub struct Threshold {
    pub level: Option<f64>,
    pub low: Option<f64>,
    pub high: Option<f64>,
}

impl Threshold {
    /// Where the curve last rises through the target.
    pub fn rising(points: &[(f64, Share)]) -> Self {
        Self {
            level: crossing(points, |share| share.value - TARGET),
            low: crossing(points, |share| share.high - TARGET),
            high: crossing(points, |share| share.low - TARGET),
        }
    }

    /// Where the curve last passes the target, whichever way.
    pub fn either_way(points: &[(f64, Share)]) -> Self {
        if points.last().is_some_and(|(_, share)| share.value >= TARGET) {
            return Self::rising(points);
        }
        Self {
            level: crossing(points, |share| TARGET - share.value),
            low: crossing(points, |share| TARGET - share.low),
            high: crossing(points, |share| TARGET - share.high),
        }
    }
}

/// The level at which `excess` last rises through zero, between straight lines.
fn crossing(points: &[(f64, Share)], excess: impl Fn(&Share) -> f64) -> Option<f64> {
    let last_below = points.iter().rposition(|(_, share)| excess(share) < 0.0)?;
    let (left, below) = points[last_below];
    let (right, above) = *points.get(last_below + 1)?;
    Some(left + (right - left) * excess(&below) / (excess(&below) - excess(&above)))
}
