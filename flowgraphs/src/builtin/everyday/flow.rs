//! Pacing, cutting, delaying and adding streams.

use anyhow::{Result, bail, ensure};
use chrono::TimeDelta;
use futuresdr::num_complex::Complex32;
use p25flow_blocks::{
    StageBlock,
    flow::{Add, Head, Throttle},
};
use p25flow_core::stream::Stage;

use super::positive;
use crate::{BlockType, Hertz, Setup, builtin::with_inputs};

const LONGEST_DELAY: i32 = 4_000_000;

/// Puts zeros before a stream, or drops its start.
struct Delay {
    to_add: usize,
    to_drop: usize,
}

impl Stage for Delay {
    type Input = Complex32;
    type Output = Complex32;

    fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        output.extend(std::iter::repeat_n(Complex32::ZERO, self.to_add));
        self.to_add = 0;

        let dropped = self.to_drop.min(input.len());
        self.to_drop -= dropped;
        output.extend(&input[dropped..]);
    }
}

fn delay(setup: &mut Setup) -> Result<StageBlock<Delay>> {
    let count: i32 = setup.get("count")?;

    // Each sample keeps the time at which it was recorded.
    if let Some((start, rate)) = setup.stream.start.zip(setup.stream.rate) {
        let micros = f64::from(count) / rate * 1e6;
        setup.stream.start = start.checked_sub_signed(TimeDelta::microseconds(micros as i64));
    }
    Ok(Delay { to_add: count.max(0) as usize, to_drop: (-count).max(0) as usize }.into())
}

fn head(setup: &mut Setup) -> Result<Head> {
    match (setup.optional::<u64>("count")?, setup.optional::<f64>("seconds")?) {
        (Some(count), None) => Ok(Head::new(count)),
        (None, Some(seconds)) if seconds >= 0.0 => Ok(Head::new((seconds * setup.rate()?).round() as u64)),
        _ => bail!("give either `count` or `seconds`, of 0 or more"),
    }
}

fn throttle(setup: &mut Setup) -> Result<Throttle> {
    match setup.optional::<Hertz>("rate")? {
        Some(_) => Ok(Throttle::new(positive(setup, "rate")?)),
        None => Ok(Throttle::new(setup.rate()?)),
    }
}

fn add(setup: &mut Setup) -> Result<Add> {
    let sum = &mut setup.stream;
    for stream in &setup.upstream {
        if let Some((rate, other)) = sum.rate.zip(stream.rate) {
            ensure!(rate == other, "its inputs have {rate} and {other} samples a second; give them one rate");
        }

        sum.rate = sum.rate.or(stream.rate);
        sum.center = sum.center.or(stream.center);
        sum.start = sum.start.or(stream.start);
        sum.phase = sum.phase.or(stream.phase);
        sum.live |= stream.live;
    }
    Ok(Add::new(setup.get("inputs")?))
}

pub(super) fn types() -> Vec<BlockType> {
    let on_samples = |block_type: BlockType| block_type.input::<Complex32>("input").output::<Complex32>("output");
    vec![
        with_inputs::<Complex32>(BlockType::ours("add", "Adds streams of one rate, until the shortest ends.", add), 2)
            .output::<Complex32>("output"),
        BlockType::stage("delay", "Puts zeros before a stream.", delay).bounded(
            "count",
            0,
            -LONGEST_DELAY..=LONGEST_DELAY,
            "How many; if negative, that many samples are dropped instead.",
        ),
        on_samples(BlockType::ours("head", "Passes the first samples, then ends, and the blocks before it too.", head))
            .optional::<u64>("count", "How many samples.")
            .optional::<f64>("seconds", "How long, in place of `count`."),
        on_samples(BlockType::ours("throttle", "Passes samples at the pace of the clock, as a radio would.", throttle))
            .optional::<Hertz>("rate", "Samples a second, if not the stream's own; its stated rate stays as it is."),
    ]
}
