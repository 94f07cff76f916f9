//! The shape that every step of a receiver or transmitter shares.

use super::{Change, ChangeError, Effort};

/// One step of a receiver or transmitter. Its output must not depend on how its input is cut into batches.
pub trait Stage {
    /// What it takes.
    type Input: Copy;
    /// What it gives.
    type Output: Copy;

    /// Takes all of `input`, and appends to `output` whatever has become ready.
    fn process(&mut self, input: &[Self::Input], output: &mut Vec<Self::Output>);

    /// The input has ended: appends whatever was still held.
    fn finish(&mut self, _output: &mut Vec<Self::Output>) {}

    /// Bits corrected so far, for stages that decode a code.
    fn corrected_bits(&self) -> u64 {
        0
    }

    /// Takes a new value for a parameter, which holds from the next input on.
    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError> {
        Err(change.refused())
    }

    /// Takes the effort that it may spend from the next input on. Until it is told, that is [`Effort::Full`].
    fn set_effort(&mut self, _effort: Effort) {}

    /// Processes a whole input at once.
    fn run(mut self, input: &[Self::Input]) -> Vec<Self::Output>
    where
        Self: Sized,
    {
        let mut output = Vec::new();
        self.process(input, &mut output);
        self.finish(&mut output);
        output
    }
}
