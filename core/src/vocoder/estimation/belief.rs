//! What the frames on one side say of pitch, gain and voicing: one direction of a forward-backward pass.

use super::evidence::Evidence;
use super::habits::affinity;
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
    /// How much likelier this side makes a guess at the frame `further` beyond the next.
    pub fn support(&self, guess: &Guess, further: u8) -> f32 {
        let from = |near: &Neighbour| near.guess.weight * affinity(&near.guess, guess, near.span + further);
        self.blank + self.neighbours.iter().map(from).sum::<f32>()
    }

    /// The belief from the other side of one more frame.
    pub fn past(&self, evidence: &Evidence) -> Self {
        let mut next = Self { neighbours: Vec::new(), blank: self.blank * evidence.unknown };
        for &(reading, guess) in &evidence.guesses {
            let weight = guess.weight * self.support(&guess, 0);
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
        for near in &mut joined.neighbours {
            near.guess.weight *= other.support(&near.guess, near.span);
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
