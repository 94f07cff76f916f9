//! Listening to samples.

use std::f32::consts::PI;

use anyhow::{Result, ensure};
use futuresdr::num_complex::Complex32;
use p25flow_blocks::SampleSink;
use serde::{Deserialize, Serialize};

#[cfg(feature = "play")]
use super::sound_card::open;
use crate::{BlockType, Setup};

const HIGHEST_RATE: f64 = 192_000.0;

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Detector {
    Real,
    Fm,
}

#[cfg(not(feature = "play"))]
fn open(_rate: f64) -> Result<fn(Vec<f32>) -> Result<()>> {
    anyhow::bail!("this build cannot use the sound card; build it with --features play")
}

fn audio_sink(setup: &mut Setup) -> Result<SampleSink> {
    let rate = setup.rate()?;
    ensure!(rate <= HIGHEST_RATE, "it takes at most 192 kS/s; put a `low_pass` with a `decimation` before it");

    let detector: Detector = setup.get("detector")?;
    let volume: f32 = setup.get("volume")?;
    let mut previous = Complex32::ZERO;
    let mut detect = move |&sample: &Complex32| {
        let level = match detector {
            Detector::Real => sample.re,
            Detector::Fm => (sample * previous.conj()).arg() / PI,
        };
        previous = sample;
        (level * volume).clamp(-1.0, 1.0)
    };

    let play = open(rate)?;
    Ok(SampleSink::new(move |samples: &[Complex32]| play(samples.iter().map(&mut detect).collect())))
}

pub(super) fn types() -> Vec<BlockType> {
    let about = "Plays samples on the sound card, which sets the pace. Needs the `play` feature.";
    vec![
        BlockType::ours("audio_sink", about, audio_sink)
            .input::<Complex32>("input")
            .parameter("detector", Detector::Real, "`real` plays the real part, and `fm` the frequency.")
            .bounded("volume", 0.5, 0.0..=100.0, "Scales the sound, in which full scale is 1."),
    ]
}
