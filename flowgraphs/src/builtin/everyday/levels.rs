//! Fixed and automatic gain.

use anyhow::Result;
use futuresdr::num_complex::Complex32;
use p25flow_blocks::StageBlock;
use p25flow_core::stream::{Change, ChangeError, Stage};

use crate::{BlockType, Setup};

struct Scale(f32);

impl Stage for Scale {
    type Input = Complex32;
    type Output = Complex32;

    fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        output.extend(input.iter().map(|sample| sample * self.0));
    }

    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError> {
        match change.parameter() {
            "factor" => self.0 = change.value()?,
            _ => return Err(change.refused()),
        }
        Ok(())
    }
}

/// Divides by a running mean of the level.
struct Agc {
    level: f64,
    most_gain: f64,
    /// Samples that the mean spans.
    span: f64,
    /// Samples in the mean so far, so that it is right from the first.
    seen: f64,
    power: f64,
}

impl Stage for Agc {
    type Input = Complex32;
    type Output = Complex32;

    fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        for sample in input {
            let power = f64::from(sample.norm_sqr());
            if power.is_finite() {
                self.seen = (self.seen + 1.0).min(self.span);
                self.power += (power - self.power) / self.seen;
            }

            let gain = (self.level / self.power.sqrt()).min(self.most_gain);
            output.push(sample * gain as f32);
        }
    }
}

fn agc(setup: &mut Setup) -> Result<StageBlock<Agc>> {
    let span = setup.get::<f64>("seconds")? * setup.rate()?;
    let most_gain = 10f64.powf(setup.get::<f64>("most_gain_db")? / 20.0);
    Ok(Agc { level: setup.get("level")?, most_gain, span: span.max(1.0), seen: 0.0, power: 0.0 }.into())
}

pub(super) fn types() -> Vec<BlockType> {
    vec![
        BlockType::stage("scale", "Multiplies samples by a number.", |setup| Ok(Scale(setup.get("factor")?).into()))
            .bounded("factor", 1.0, -1e9..=1e9, "The number.")
            .live()
            .slider(0.0..=4.0),
        BlockType::stage("agc", "Holds samples at a steady level.", agc)
            .bounded("level", 1.0, 1e-6..=1e6, "The RMS level that it gives.")
            .bounded("seconds", 0.05, 1e-6..=100.0, "How long it averages over.")
            .bounded("most_gain_db", 80.0, 0.0..=200.0, "The most that it amplifies by."),
    ]
}
