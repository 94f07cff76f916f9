//! Where two radios' bands overlap: how far apart their tunings are.

use super::Band;

/// Two oscillators differ by no more than this.
const MOST_DIFFERENCE: f64 = 80e-6;
/// Hertz to which differences are rounded, and within which two of them are the same.
const STEP: f64 = 500.0;
/// What the evidence keeps of its past at each comparison.
const MEMORY: f32 = 0.9;

/// Finds in one radio's band what another hears, by comparing the carriers that both see.
#[derive(Clone, Debug)]
pub struct Overlap {
    ours: Band,
    theirs: Band,
    /// The evidence for each difference, in steps from the most negative.
    votes: Vec<f32>,
}

impl Overlap {
    /// The overlap of two bands, if they have room for a channel in common.
    pub fn new(ours: Band, theirs: Band) -> Option<Self> {
        let distance = ours.center().abs_diff(theirs.center()) as f64;
        if distance > ours.room(ours.frequency(0.0)) + theirs.room(theirs.frequency(0.0)) {
            return None;
        }

        let steps = (MOST_DIFFERENCE * ours.center() as f64 / STEP) as usize;
        Some(Self { ours, theirs, votes: vec![0.0; 2 * steps + 1] })
    }

    /// Takes the offsets of the carriers that each radio sees now.
    pub fn compare(&mut self, ours: &[f64], theirs: &[f64]) {
        self.votes.iter_mut().for_each(|votes| *votes *= MEMORY);

        for &offset in ours {
            let expected = self.as_given(offset);
            for difference in theirs.iter().map(|found| found - expected) {
                let step = difference / STEP + self.middle() as f64;
                // A carrier's place in a spectrum is rough, so its neighbours get a share.
                for near in (step as i64 - 2..=step as i64 + 3).filter_map(|near| usize::try_from(near).ok()) {
                    if let Some(votes) = self.votes.get_mut(near) {
                        *votes += (1.0 - (near as f64 - step).abs() / 3.0).max(0.0) as f32;
                    }
                }
            }
        }
    }

    /// Where the other radio has what this one has at `offset`, if that is in its band.
    pub fn locate(&self, offset: f64) -> Option<f64> {
        // Channels on a raster match at several differences, of which the least is the likeliest.
        let merit = |step: usize| {
            self.votes[step] * (1.0 - 0.2 * step.abs_diff(self.middle()) as f32 / self.votes.len() as f32)
        };
        let best =
            (0..self.votes.len()).filter(|&step| self.votes[step] > 0.0).max_by(|&a, &b| merit(a).total_cmp(&merit(b)));

        let difference = best.map_or(0.0, |best| (best as f64 - self.middle() as f64) * STEP);
        let there = self.as_given(offset) + difference;
        (self.theirs.room(self.theirs.frequency(there)) >= 0.0).then_some(there)
    }

    /// The same, by the radios' settings alone.
    fn as_given(&self, offset: f64) -> f64 {
        self.theirs.offset(self.ours.frequency(offset))
    }

    fn middle(&self) -> usize {
        self.votes.len() / 2
    }
}
