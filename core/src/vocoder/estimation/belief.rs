//! What the frames on one side say of pitch, gain and voicing: one direction of a forward-backward pass.

use multiversion::multiversion;

use super::evidence::Evidence;
use super::habits::{Batch, affinities};
use crate::vocoder::math::{LANES, tabulate};
use crate::vocoder::reading::Guess;

/// A frame further away than this says nothing.
const LONGEST_SPAN: u8 = 8;
/// A guess with less chance than this is dropped.
const LEAST_CHANCE: f32 = 1e-3;

/// A guess at the nearest frame that was heard.
#[derive(Clone, Copy, Debug)]
pub(super) struct Neighbour {
    pub guess: Guess,
    /// How many frames away it is.
    pub span: u8,
    /// Which of that frame's readings it belongs to.
    pub reading: usize,
}

/// The weights of the neighbours and of `blank` add up to 1.
#[derive(Clone, Debug)]
pub(super) struct Belief {
    pub neighbours: Vec<Neighbour>,
    /// The chance that no frame on this side was heard.
    pub blank: f32,
}

impl Default for Belief {
    fn default() -> Self {
        Self { neighbours: Vec::new(), blank: 1.0 }
    }
}

impl Belief {
    /// How much likelier this side makes each of the `guesses` at the next frame.
    pub fn supports(&self, guesses: &[(usize, Guess)]) -> Vec<f32> {
        self.supports_beyond(guesses, |(_, guess)| (guess, 0))
    }

    /// The same for `items` that each have a guess, at a frame that is some way beyond the next.
    fn supports_beyond<T>(&self, items: &[T], guess_of: impl Fn(&T) -> (&Guess, u8)) -> Vec<f32> {
        let mut supports = Vec::with_capacity(items.len());
        let mut batch = Batch::default();
        for items in items.chunks(LANES) {
            for (lane, (guess, further)) in items.iter().map(&guess_of).enumerate() {
                batch.set(lane, guess, further);
            }
            supports.extend_from_slice(&support(self, &batch)[..items.len()]);
        }
        supports
    }

    /// The belief from the other side of one more frame.
    pub fn past(&self, evidence: &Evidence) -> Self {
        let mut next = Self { neighbours: Vec::new(), blank: self.blank * evidence.unknown };
        next.neighbours.reserve(evidence.guesses.len() + self.neighbours.len());
        for (&(reading, guess), support) in evidence.guesses.iter().zip(self.supports(&evidence.guesses)) {
            let weight = guess.weight * support;
            next.neighbours.push(Neighbour { guess: Guess { weight, ..guess }, span: 1, reading });
        }

        for &(mut near) in &self.neighbours {
            near.guess.weight *= evidence.unknown;
            near.span += 1;
            if near.span > LONGEST_SPAN { next.blank += near.guess.weight } else { next.neighbours.push(near) }
        }

        next.normalise();
        next.neighbours.retain(|near| near.guess.weight > LEAST_CHANCE);
        next
    }

    /// The same belief, weighed by how well it joins the `other` side across an unknown frame; and how well that is.
    pub fn joined_to(&self, other: &Self) -> (Self, f32) {
        let mut joined = self.clone();
        let supports = other.supports_beyond(&self.neighbours, |near| (&near.guess, near.span));
        for (near, support) in joined.neighbours.iter_mut().zip(supports) {
            near.guess.weight *= support;
        }
        let support = joined.normalise();
        (joined, support)
    }

    /// Returns the total that the weights had.
    fn normalise(&mut self) -> f32 {
        // Never quite zero, so that something is left to believe.
        self.blank += 1e-20;
        let total = self.blank + self.neighbours.iter().map(|near| near.guess.weight).sum::<f32>();
        self.blank /= total;
        self.neighbours.iter_mut().for_each(|near| near.guess.weight /= total);
        total
    }

    /// The likeliest neighbour, unless more likely there is none.
    pub fn likeliest(&self) -> Option<&Neighbour> {
        let best = self.neighbours.iter().max_by(|one, other| one.guess.weight.total_cmp(&other.guess.weight));
        best.filter(|_| self.blank < 0.5)
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn support(belief: &Belief, batch: &Batch) -> [f32; LANES] {
    let mut sums = [0.0; LANES];
    for near in &belief.neighbours {
        let affinities = affinities(&near.guess, batch, near.span);
        sums = tabulate(|lane| sums[lane] + near.guess.weight * affinities[lane]);
    }
    tabulate(|lane| belief.blank + sums[lane])
}
