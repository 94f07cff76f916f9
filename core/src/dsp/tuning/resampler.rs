//! From a band at any rate to one channel at [`Time::RATE`].

use num_complex::Complex32;

use super::SearchRange;
use crate::{
    dsp::{filter::LowPass, interpolator::Interpolator, kernels::mix},
    stream::{Change, ChangeError, Stage, Time},
};

/// A cheap first stage brings higher rates down to between this and twice this.
const INTERMEDIATE_RATE: f64 = 72_000.0;

/// A sample rate or channel offset that cannot be received.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum RateError {
    /// The sample rate, in hertz.
    #[error("a sample rate of {0} Hz is out of range: give one from 8k to 20M")]
    Rate(f64),
    /// The sample rate asked of a generator, in hertz.
    #[error("a band cannot be generated at {0} Hz: give a whole number of kilohertz, 48k or more")]
    Generated(f64),
    /// A generated site does not fit its band.
    #[error("{carriers} carriers do not fit a band of {rate} Hz: ask for fewer, or raise the rate and the centre")]
    Crowded {
        /// Voice carriers asked for.
        carriers: usize,
        /// The sample rate, in hertz.
        rate: f64,
    },
    /// The channel lies outside the band.
    #[error("an offset of {offset} Hz is outside the sampled band of ±{} Hz: check the offset and the rate", rate / 2.0)]
    Offset {
        /// From the centre of the band, in hertz.
        offset: f64,
        /// The sample rate, in hertz.
        rate: f64,
    },
}

impl RateError {
    /// Checks that a channel at `offset` can be had from a band sampled at `rate`.
    pub fn check(rate: f64, offset: f64) -> Result<(), Self> {
        match ((8e3..=20e6).contains(&rate), offset.abs() <= rate / 2.0) {
            (false, _) => Err(Self::Rate(rate)),
            (_, false) => Err(Self::Offset { offset, rate }),
            _ => Ok(()),
        }
    }
}

/// Shifts a channel to zero, filters it and resamples it, with no delay.
#[derive(Debug)]
pub struct Resampler {
    rate: f64,
    /// Hertz by which a channel appears above its nominal offset.
    correction: f64,
    /// The shift, in turns a sample.
    step: f64,
    phase: f64,
    /// Input is taken in blocks of this length, so that rounding does not depend on batch sizes.
    block: usize,
    pending: Vec<Complex32>,
    coarse: Option<Interpolator>,
    fine: Option<Interpolator>,
    between: Vec<Complex32>,
}

impl Resampler {
    /// A resampler for the channel `offset` hertz above the centre of a band sampled at `rate`.
    pub fn new(rate: f64, offset: f64) -> Result<Self, RateError> {
        Self::searching(rate, offset, SearchRange::default())
    }

    /// The same, wide enough for a channel anywhere in `range` of `offset`. The demodulator narrows it once it has
    /// found the carrier.
    pub fn searching(rate: f64, offset: f64, range: SearchRange) -> Result<Self, RateError> {
        RateError::check(rate, offset)?;
        let pass = range.pass_band();
        let stop = range.stop_band();

        let (target, factor) = (f64::from(Time::RATE), (rate / INTERMEDIATE_RATE).floor().max(1.0));
        let middle = rate / factor;
        let coarse =
            (factor > 1.0).then(|| Interpolator::new(LowPass::between(pass, middle - stop, rate), factor, 0.0));
        let filter = LowPass::between(pass.min(0.4 * middle), stop.min(0.55 * middle), middle);
        let fine = (rate != target).then(|| Interpolator::new(filter, middle / target, 0.0));
        let block = (rate / 100.0).min(4096.0) as usize;
        Ok(Self {
            rate,
            correction: 0.0,
            step: -offset / rate,
            phase: 0.0,
            block,
            pending: Vec::new(),
            coarse,
            fine,
            between: Vec::new(),
        })
    }

    /// Says that the offset it was given lies `hertz` above the nominal one, for the radio's error. An offset that is
    /// set while it runs is nominal, and gets the same correction.
    pub fn corrected_by(self, hertz: f64) -> Self {
        Self { correction: hertz, ..self }
    }

    fn flush_block(&mut self, last: bool, output: &mut Vec<Complex32>) {
        if self.step != 0.0 {
            mix(&mut self.pending, self.phase, self.step);
            self.phase = (self.phase + self.step * self.pending.len() as f64).fract();
        }
        let pass = |stage: &mut Option<Interpolator>, input: &mut Vec<Complex32>, output: &mut Vec<Complex32>| {
            let Some(stage) = stage else { return output.append(input) };
            stage.process(input, output);
            input.clear();
            if last {
                stage.finish(output);
            }
        };
        pass(&mut self.coarse, &mut self.pending, &mut self.between);
        pass(&mut self.fine, &mut self.between, output);
    }
}

impl Stage for Resampler {
    type Input = Complex32;
    type Output = Complex32;

    fn process(&mut self, mut input: &[Complex32], output: &mut Vec<Complex32>) {
        while let Some(rest) = input.split_off(..self.block - self.pending.len()) {
            self.pending.extend_from_slice(rest);
            self.flush_block(false, output);
        }
        self.pending.extend_from_slice(input);
    }

    fn finish(&mut self, output: &mut Vec<Complex32>) {
        self.flush_block(true, output);
    }

    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError> {
        match change.parameter() {
            "offset" => {
                let offset = change.within(-self.rate / 2.0..=self.rate / 2.0)?;
                self.step = -(offset + self.correction) / self.rate;
            }
            _ => return Err(change.refused()),
        }
        Ok(())
    }
}
