//! Blocks that govern the flow of samples.
//!
//! FutureSDR has their like. These also end with their input, heed a [stop](crate::runtime::Monitor::stop), and count
//! their items.

mod add;
mod head;
mod throttle;

use futuresdr::runtime::dev::prelude::*;

pub use self::{add::Add, head::Head, throttle::Throttle};
use crate::runtime::report;

/// Passes on at most `most` samples, with their tags. Returns how many.
fn pass(input: &mut DefaultCpuReader<Complex32>, output: &mut DefaultCpuWriter<Complex32>, most: u64) -> u64 {
    let (samples, tags) = input.slice_with_tags();
    let (room, mut output_tags) = output.slice_with_tags();
    let count = samples.len().min(room.len()).min(usize::try_from(most).unwrap_or(usize::MAX));
    if count == 0 {
        return 0;
    }

    room[..count].copy_from_slice(&samples[..count]);
    for tag in tags.iter().filter(|tag| tag.index < count) {
        output_tags.add_tag(tag.index, tag.tag.clone());
    }
    report::output(&samples[..count], 0);

    input.consume(count);
    output.produce(count);
    count as u64
}

fn is_spent(input: &mut DefaultCpuReader<Complex32>) -> bool {
    input.finished() && input.slice().is_empty()
}
