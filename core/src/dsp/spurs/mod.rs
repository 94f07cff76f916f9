//! Removing spurs: the steady tones that dongles and computers put into a channel.

mod search;
mod tone;

use num_complex::Complex32;

use self::{
    search::{Finding, Search},
    tone::Tone,
};
use super::kernels::mean_power;
use crate::stream::Stage;

/// Samples over which a tone is measured and subtracted at a time: 10 ms.
const BLOCK: usize = 240;
/// Samples that are searched at a time.
const WINDOW: usize = 8 * BLOCK;
/// Blocks between one search and the next, while the channel's power stays as it was.
const REST: usize = 50;
/// A block whose power, over that at the last search, is outside this range brings the next search forward.
const USUAL_POWER: std::ops::RangeInclusive<f32> = 0.5..=1.4;

/// Finds steady or slowly drifting tones in a channel at [`Time::RATE`](crate::stream::Time::RATE), and subtracts them.
///
/// The first 80 ms are held until they have been searched. After that a channel with no spur passes unchanged and at
/// once, and one with a spur up to 10 ms late.
#[derive(Debug)]
pub struct SpurCanceller {
    most: usize,
    tones: Vec<Tone>,
    search: Search,
    block: Vec<Complex32>,
    /// How much of `block` has been given out.
    given: usize,
    /// What has been gathered for the next search, free of the tones that are known.
    window: Vec<Complex32>,
    /// Whether `window` is the start of the input, and has yet to be given out.
    opening: bool,
    /// Blocks until the next window starts.
    rest: usize,
    /// Of the last window.
    searched_power: f32,
}

impl SpurCanceller {
    /// A canceller of up to `most` tones at a time.
    pub fn new(most: usize) -> Self {
        Self {
            most,
            tones: Vec::new(),
            search: Search::default(),
            block: Vec::with_capacity(BLOCK),
            given: 0,
            window: Vec::with_capacity(WINDOW),
            opening: true,
            rest: 0,
            searched_power: 0.0,
        }
    }

    /// Cleans the block and gives out the rest of it.
    fn give_block(&mut self, output: &mut Vec<Complex32>) {
        tone::cancel(&mut self.tones, &mut self.block);
        self.tones.retain(|tone| !tone.is_gone());

        if !self.opening {
            output.extend_from_slice(&self.block[self.given..]);
        }
    }

    /// Gathers the block for a search, if one is due.
    fn watch_block(&mut self) {
        if self.rest == 0 {
            self.window.extend_from_slice(&self.block);
            return;
        }

        let power = mean_power(&self.block);
        let has_changed = power > 0.0 && !USUAL_POWER.contains(&(power / self.searched_power));
        self.rest = if has_changed { 0 } else { self.rest - 1 };
    }

    /// Takes up the spurs in the window, strongest first.
    fn search_window(&mut self, output: &mut Vec<Complex32>) {
        self.rest = REST;
        while self.tones.len() < self.most {
            match self.search.examine(&self.window) {
                Finding::Spur(mut tone) => {
                    // This uncovers weaker tones, and brings this one up to the present.
                    for block in self.window.chunks_mut(BLOCK) {
                        tone::cancel(std::slice::from_mut(&mut *tone), block);
                    }
                    self.tones.push(*tone);
                }
                Finding::Unsteady => {
                    self.rest = 0;
                    break;
                }
                Finding::Nothing => break,
            }
        }
        self.searched_power = mean_power(&self.window);

        if self.opening {
            output.extend_from_slice(&self.window);
            self.opening = false;
        }
        self.window.clear();
    }
}

impl Stage for SpurCanceller {
    type Input = Complex32;
    type Output = Complex32;

    fn process(&mut self, mut input: &[Complex32], output: &mut Vec<Complex32>) {
        while let Some(piece) = input.split_off(..BLOCK - self.block.len()) {
            self.block.extend_from_slice(piece);
            self.give_block(output);
            self.watch_block();
            self.block.clear();
            self.given = 0;

            if self.window.len() == WINDOW {
                self.search_window(output);
            }
        }

        self.block.extend_from_slice(input);
        if self.tones.is_empty() && !self.opening {
            output.extend_from_slice(&self.block[self.given..]);
            self.given = self.block.len();
        }
    }

    fn finish(&mut self, output: &mut Vec<Complex32>) {
        if self.opening {
            output.append(&mut self.window);
            self.opening = false;
        }
        if !self.block.is_empty() {
            self.give_block(output);
        }
    }
}
