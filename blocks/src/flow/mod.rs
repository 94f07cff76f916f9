//! Blocks that govern the flow of samples.
//!
//! FutureSDR has their like. These also end with their input, heed a [stop](crate::runtime::Monitor::stop), and count
//! their items.

mod add;
mod head;
mod throttle;

use futuresdr::runtime::dev::prelude::*;

pub use self::{add::Add, head::Head, throttle::Throttle};
use crate::runtime::{Progress, Turn};

/// Passes on at most `most` samples, with their tags. Returns how many, and the progress if nothing else holds it up.
fn pass(turn: &mut Turn<Complex32, Complex32>, most: u64) -> (u64, Progress) {
    let (input, output) = (&mut turn.inputs[0], &mut turn.outputs[0]);
    let count = input.slice().len().min(usize::try_from(most).unwrap_or(usize::MAX));

    input.move_to(output, count);
    turn.reporter.output(output.slice(), 0);
    (count as u64, if input.is_spent() { Progress::Ended } else { Progress::after(input) })
}
