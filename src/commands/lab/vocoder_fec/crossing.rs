//! Where a measured curve crosses an error rate, and how surely.

/// Standard errors on each side of a 95% interval.
pub const Z_95: f64 = 1.96;
/// Curves are straight enough within this factor of the target.
const REACH: f64 = 10.0;

/// A measured error rate.
#[derive(Clone, Copy)]
pub struct Sample {
    pub ebn0_db: f64,
    pub ber: f64,
    /// Its standard error as a share of it.
    pub relative_error: f64,
}

/// A figure in decibels, and half the width of its 95% interval.
#[derive(Clone, Copy)]
pub struct Estimate {
    pub db: f64,
    pub margin: f64,
}

impl Estimate {
    /// How far below `other` it lies.
    pub fn gain_over(self, other: Self) -> Self {
        Self { db: other.db - self.db, margin: self.margin.hypot(other.margin) }
    }
}

/// Fits a line to the logarithm of the rates near `target`, by weighted least squares. `None` without two such rates,
/// or if they do not fall.
pub fn crossing(samples: impl Iterator<Item = Sample>, target: f64) -> Option<Estimate> {
    let is_near =
        |sample: &Sample| (target / REACH..target * REACH).contains(&sample.ber) && sample.relative_error > 0.0;
    let near: Vec<Sample> = samples.filter(is_near).collect();
    let sum = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
        near.iter().map(|sample| term(sample.ebn0_db, (sample.ber / target).ln()) / sample.relative_error.powi(2)).sum()
    };
    let weight = sum(&|_, _| 1.0);
    let (centre, height) = (sum(&|x, _| x) / weight, sum(&|_, y| y) / weight);
    let spread = sum(&|x, _| (x - centre).powi(2));
    let slope = sum(&|x, y| (x - centre) * y) / spread;
    let offset = -height / slope;
    let margin = Z_95 * (1.0 / weight + offset.powi(2) / spread).sqrt() / -slope;
    (near.len() >= 2 && slope < 0.0).then_some(Estimate { db: centre + offset, margin })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_known_crossing_and_its_interval() {
        let sample = |ebn0_db: f64| Sample { ebn0_db, ber: 10f64.powf(-ebn0_db), relative_error: 0.1 };
        let found = crossing([1.0, 4.5, 5.5].map(sample).into_iter(), 1e-5).unwrap();
        assert!((found.db - 5.0).abs() < 1e-9);
        assert!((found.margin - 1.96 * 0.1 / 2f64.sqrt() / 10f64.ln()).abs() < 1e-9);
        assert!(crossing([1.0, 4.5].map(sample).into_iter(), 1e-5).is_none());
    }
}
