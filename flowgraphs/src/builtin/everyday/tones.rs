//! Making a tone, and multiplying by one.

use std::f64::consts::TAU;

use anyhow::Result;
use futuresdr::num_complex::Complex32;
use p25flow_blocks::{SampleSource, StageBlock};
use p25flow_core::stream::Stage;
use serde::{Deserialize, Serialize};

use super::{positive, within_band};
use crate::{BlockType, Hertz, Setup};

/// Points that go round the unit circle.
struct Oscillator {
    cycles_a_sample: f64,
    cycles: f64,
}

impl Oscillator {
    fn new(cycles_a_sample: f64) -> Self {
        Self { cycles_a_sample, cycles: 0.0 }
    }

    fn advance(&mut self) -> Complex32 {
        let point = Complex32::cis((TAU * self.cycles) as f32);
        self.cycles = (self.cycles + self.cycles_a_sample).fract();
        point
    }
}

/// As a stage, it shifts its input by its frequency.
impl Stage for Oscillator {
    type Input = Complex32;
    type Output = Complex32;

    fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        output.extend(input.iter().map(|sample| sample * self.advance()));
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Waveform {
    Tone,
    Cosine,
    Square,
}

fn signal_source(setup: &mut Setup) -> Result<SampleSource> {
    let rate = positive(setup, "rate")?;
    setup.stream.rate = Some(rate);
    setup.stream.center = setup.optional::<Hertz>("center")?.map(Hertz::on_the_air).transpose()?;

    let mut oscillator = Oscillator::new(within_band(setup, "frequency", rate)?);
    let waveform: Waveform = setup.get("waveform")?;
    let amplitude: f32 = setup.get("amplitude")?;

    Ok(SampleSource::from_items(std::iter::repeat_with(move || {
        let point = oscillator.advance();
        match waveform {
            Waveform::Tone => point * amplitude,
            Waveform::Cosine => Complex32::from(point.re * amplitude),
            Waveform::Square => Complex32::from(point.re.signum() * amplitude),
        }
    })))
}

fn frequency_shift(setup: &mut Setup) -> Result<StageBlock<Oscillator>> {
    let oscillator = Oscillator::new(within_band(setup, "shift", setup.rate()?)?);

    let Hertz(shift) = setup.get("shift")?;
    setup.stream.center = setup.stream.center.map(|center| center - shift);
    Ok(oscillator.into())
}

pub(super) fn types() -> Vec<BlockType> {
    vec![
        BlockType::ours("signal_source", "A steady wave, until a `head` or Ctrl-C ends it.", signal_source)
            .output::<Complex32>("output")
            .parameter("frequency", Hertz(1000.0), "How far the wave is above the centre of the band.")
            .parameter("waveform", Waveform::Tone, "A complex `tone`, or a real `cosine` or `square`.")
            .bounded("amplitude", 1.0, 0.0..=1e6, "Its peak.")
            .parameter("rate", Hertz(48_000.0), "Samples a second.")
            .optional::<Hertz>("center", "The frequency at the centre of the band."),
        BlockType::stage("frequency_shift", "Moves every signal in the band up or down.", frequency_shift).parameter(
            "shift",
            Hertz(0.0),
            "How far up; `-250k` brings a channel that is 250 kHz high to the centre.",
        ),
    ]
}
