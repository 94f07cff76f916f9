//! Low, high and band pass filters, from FutureSDR's Kaiser designs.

use std::f64::consts::TAU;

use anyhow::{Result, ensure};
use futuresdr::{futuredsp::firdes::kaiser, num_complex::Complex32};
use p25flow_blocks::StageBlock;
use p25flow_core::stream::Stage;

use super::{positive, within_band};
use crate::{BlockType, Hertz, Setup};

/// 60 dB down in the stop band.
const RIPPLE: f64 = 0.001;
/// In cycles a sample. It takes some 18,000 taps.
const NARROWEST_TRANSITION: f64 = 2e-4;

/// A decimating filter whose output keeps the timing of its input, from the first sample to the last.
struct Fir {
    /// That of the oldest sample first.
    taps: Vec<Complex32>,
    decimation: usize,
    held: Vec<Complex32>,
    /// Where the next output's samples start in `held`.
    next: usize,
}

impl Fir {
    /// The filter of the symmetric `taps`, moved up by `shift` cycles a sample.
    fn new(taps: &[f32], shift: f64, decimation: usize) -> Self {
        let middle = (taps.len() - 1) / 2;
        let shifted = |(index, tap): (usize, &f32)| {
            let cycles = shift * (middle as f64 - index as f64);
            Complex32::from_polar(*tap, (TAU * cycles.fract()) as f32)
        };
        Self {
            taps: taps.iter().enumerate().map(shifted).collect(),
            decimation,
            held: vec![Complex32::ZERO; middle],
            next: 0,
        }
    }
}

impl Stage for Fir {
    type Input = Complex32;
    type Output = Complex32;

    fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        self.held.extend(input);
        while let Some(samples) = self.held.get(self.next..self.next + self.taps.len()) {
            output.push(samples.iter().zip(&self.taps).map(|(sample, tap)| sample * tap).sum());
            self.next += self.decimation;
        }

        let used = self.next.min(self.held.len());
        self.held.drain(..used);
        self.next -= used;
    }

    fn finish(&mut self, output: &mut Vec<Complex32>) {
        self.process(&vec![Complex32::ZERO; self.taps.len() / 2], output);
    }
}

/// What the three filters share. Frequencies are in cycles an input sample.
struct Design {
    rate: f64,
    decimation: usize,
}

impl Design {
    /// Also gives the stream its rate after decimation.
    fn start(setup: &mut Setup) -> Result<Self> {
        let design = Self { rate: setup.rate()?, decimation: setup.get("decimation")? };
        setup.stream.rate = Some(design.rate / design.decimation as f64);
        Ok(design)
    }

    /// The edge of the band after decimation.
    fn edge(&self) -> f64 {
        0.5 / self.decimation as f64
    }

    /// The `transition`, or else a quarter of `width` if there is room for that beyond `furthest`.
    fn transition(&self, setup: &Setup, width: f64, furthest: f64) -> Result<f64> {
        let room = self.edge() - furthest;
        let transition = match setup.optional::<Hertz>("transition")? {
            Some(_) => positive(setup, "transition")? / self.rate,
            None => (width / 4.0).max(NARROWEST_TRANSITION).min(room * 0.9),
        };

        ensure!(
            room > 0.0 && furthest + transition < self.edge(),
            "the filter and its `transition` must end within {} Hz of the centre; narrow them, or decimate less",
            self.edge() * self.rate
        );
        ensure!(
            transition >= NARROWEST_TRANSITION,
            "at this rate the `transition` must be at least {:.1} Hz; widen it, or decimate first",
            NARROWEST_TRANSITION * self.rate
        );
        Ok(transition)
    }
}

fn low_pass(setup: &mut Setup) -> Result<StageBlock<Fir>> {
    let design = Design::start(setup)?;
    let cutoff = positive(setup, "cutoff")? / design.rate;
    let transition = design.transition(setup, cutoff, cutoff)?;

    Ok(Fir::new(&kaiser::lowpass(cutoff, transition, RIPPLE), 0.0, design.decimation).into())
}

fn high_pass(setup: &mut Setup) -> Result<StageBlock<Fir>> {
    let design = Design::start(setup)?;
    let cutoff = positive(setup, "cutoff")? / design.rate;
    let transition = design.transition(setup, cutoff, cutoff)?;
    ensure!(transition <= cutoff, "the `transition` is wider than the `cutoff`; narrow it, or decimate first");

    // What lies beyond the edge of the decimated band must not fold into it.
    let taps = match design.decimation {
        1 => kaiser::highpass(cutoff, transition, RIPPLE),
        _ => kaiser::bandpass(cutoff, (design.edge() - transition).max(cutoff.next_up()), transition, RIPPLE),
    };
    Ok(Fir::new(&taps, 0.0, design.decimation).into())
}

fn band_pass(setup: &mut Setup) -> Result<StageBlock<Fir>> {
    let design = Design::start(setup)?;
    let low = within_band(setup, "low", design.rate)?;
    let high = within_band(setup, "high", design.rate)?;
    ensure!(low < high, "`low` must be below `high`");

    let half_width = (high - low) / 2.0;
    let transition = design.transition(setup, half_width, high.max(-low))?;
    Ok(Fir::new(&kaiser::lowpass(half_width, transition, RIPPLE), low + half_width, design.decimation).into())
}

fn with_design(block_type: BlockType) -> BlockType {
    block_type
        .optional::<Hertz>("transition", "How far outside the pass band it is 60 dB down; chosen to suit if left out.")
        .bounded("decimation", 1usize, 1..=1000, "One sample in this many is kept.")
}

pub(super) fn types() -> Vec<BlockType> {
    let low_pass = BlockType::stage("low_pass", "Keeps what is near the centre of the band.", low_pass)
        .required::<Hertz>("cutoff", "How far the pass band reaches on each side.");
    let high_pass = BlockType::stage("high_pass", "Removes what is near the centre of the band.", high_pass)
        .required::<Hertz>("cutoff", "Where the pass band starts on each side.");
    let band_pass = BlockType::stage("band_pass", "Keeps one stretch of the band, where it is.", band_pass)
        .required::<Hertz>("low", "Its lower edge, from the centre; below the centre is negative.")
        .required::<Hertz>("high", "Its upper edge.");
    [low_pass, high_pass, band_pass].map(with_design).into()
}
