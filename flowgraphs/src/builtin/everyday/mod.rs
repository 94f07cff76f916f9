//! The everyday blocks of any radio flowgraph, all on complex samples.

mod audio;
mod filters;
mod flow;
mod levels;
#[cfg(feature = "play")]
mod sound_card;
mod tones;

use anyhow::{Result, ensure};

use crate::{BlockType, Hertz, Setup};

pub(super) fn types() -> Vec<BlockType> {
    [tones::types(), filters::types(), levels::types(), flow::types(), audio::types()].concat()
}

/// The frequency in the parameter `name`, which must be above zero.
fn positive(setup: &Setup, name: &str) -> Result<f64> {
    let Hertz(hertz) = setup.get(name)?;
    ensure!(hertz > 0.0, "`{name}` is {hertz}; give a value above 0");
    Ok(hertz)
}

/// The frequency in the parameter `name`, in cycles a sample, which must lie within the band.
fn within_band(setup: &Setup, name: &str, rate: f64) -> Result<f64> {
    let Hertz(hertz) = setup.get(name)?;
    let edge = rate / 2.0;
    ensure!(hertz.abs() <= edge, "`{name}` is {hertz} Hz, outside the band; give a value from -{edge} to {edge}");
    Ok(hertz / rate)
}
