//! Splitting a band into channels with one shared FFT (overlap-save).
//!
//! The [`Channelizer`] turns the band into a stream of spectra. A [`ChannelExtractor`] takes one channel from them with
//! a small inverse FFT, so each further carrier costs little, and can start in the past that a [`SpectrumHistory`] keeps.

use std::{collections::VecDeque, f64::consts::TAU, ops::Range, sync::Arc};

use multiversion::multiversion;
use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::{
    RateError,
    search_range::{PASS_BAND, STOP_BAND},
};
use crate::{
    dsp::{aligned::Aligned, filter::taper, kernels::mix},
    stream::{Stage, Time},
};

/// The sizes of the transforms for one sample rate.
#[derive(Clone, Copy, Debug)]
struct Plan {
    rate: f64,
    /// Band samples in a transform, and how many of them are new.
    wide: usize,
    wide_hop: usize,
    /// The same for a channel.
    narrow: usize,
    narrow_hop: usize,
}

impl Plan {
    /// Both transforms are whole numbers of one span of time, so that the channel's rate is exact where it can be.
    fn new(rate: f64) -> Result<Self, RateError> {
        RateError::check(rate, 0.0)?;
        let ratio = rate / f64::from(Time::RATE);
        if ratio < 1.0 {
            return Err(RateError::Rate(rate));
        }
        let error = |narrow: usize| ((narrow as f64 * ratio).round() / (narrow as f64 * ratio) - 1.0).abs();
        let narrow_unit = (1..=48).find(|&narrow| error(narrow) < 1e-9).unwrap_or(32);
        let wide_unit = (narrow_unit as f64 * ratio).round() as usize;
        let units = 192usize.div_ceil(narrow_unit).next_power_of_two();
        // The channel filter rings for about this many samples.
        let fresh = units - 24usize.div_ceil(narrow_unit);
        Ok(Self {
            rate,
            wide: units * wide_unit,
            wide_hop: fresh * wide_unit,
            narrow: units * narrow_unit,
            narrow_hop: fresh * narrow_unit,
        })
    }

    /// Samples of a transform of `length` that precede its new ones; as many follow them.
    fn lead(length: usize, hop: usize) -> usize {
        (length - hop) / 2
    }
}

/// Turns a band into overlapping spectra, given one after another as their bins.
pub struct Channelizer {
    plan: Plan,
    fft: Arc<dyn Fft<f32>>,
    /// The samples of the next transform, of which the first `filled` have come.
    window: Aligned,
    filled: usize,
    /// Those that the next transform shares with the last.
    overlap: Vec<Complex32>,
    spectrum: Aligned,
    scratch: Aligned,
}

impl Channelizer {
    /// A channelizer for a band sampled at `rate`, from 24 kS/s to 20 MS/s.
    pub fn new(rate: f64) -> Result<Self, RateError> {
        let plan = Plan::new(rate)?;
        let fft = FftPlanner::new().plan_fft_forward(plan.wide);
        let lead = Plan::lead(plan.narrow, plan.narrow_hop) * plan.wide / plan.narrow;
        Ok(Self {
            plan,
            scratch: Aligned::zeros(fft.get_outofplace_scratch_len()),
            fft,
            window: Aligned::zeros(plan.wide),
            spectrum: Aligned::zeros(plan.wide),
            filled: lead,
            overlap: vec![Complex32::ZERO; plan.wide - plan.wide_hop],
        })
    }

    /// Bins in each spectrum.
    pub fn bins(&self) -> usize {
        self.plan.wide
    }
}

impl Stage for Channelizer {
    type Input = Complex32;
    type Output = Complex32;

    fn process(&mut self, mut input: &[Complex32], output: &mut Vec<Complex32>) {
        let Plan { wide, wide_hop, .. } = self.plan;
        while !input.is_empty() {
            let taken = input.split_off(..input.len().min(wide - self.filled)).unwrap_or_default();
            self.window[self.filled..][..taken.len()].copy_from_slice(taken);
            self.filled += taken.len();
            if self.filled < wide {
                return;
            }

            // The transform spoils its input.
            self.overlap.copy_from_slice(&self.window[wide_hop..]);
            self.fft.process_outofplace_with_scratch(&mut self.window, &mut self.spectrum, &mut self.scratch);
            output.extend_from_slice(&self.spectrum);

            self.filled = self.overlap.len();
            self.window[..self.filled].copy_from_slice(&self.overlap);
        }
    }

    fn finish(&mut self, output: &mut Vec<Complex32>) {
        self.process(&vec![Complex32::ZERO; self.plan.wide], output);
    }
}

/// The latest spectra from a [`Channelizer`].
pub struct SpectrumHistory {
    plan: Plan,
    inverse: Arc<dyn Fft<f32>>,
    /// Each bin as two 16-bit floats with 8 bits of mantissa, whose rounding stays 50 dB below that bin's own level.
    spectra: VecDeque<Vec<u32>>,
    capacity: usize,
    /// Spectra that have been let go.
    forgotten: u64,
    /// Their memory, for those to come.
    spare: Vec<Vec<u32>>,
}

impl SpectrumHistory {
    /// Keeps at least `span` of a band sampled at `rate`.
    pub fn new(rate: f64, span: Time) -> Result<Self, RateError> {
        let plan = Plan::new(rate)?;
        let capacity = (span.seconds() * rate / plan.wide_hop as f64) as usize + 3;
        let inverse = FftPlanner::new().plan_fft_inverse(plan.narrow);
        Ok(Self {
            plan,
            inverse,
            spectra: [Vec::with_capacity(plan.wide)].into(),
            capacity,
            forgotten: 0,
            spare: Vec::new(),
        })
    }

    /// Takes bins up to the end of the next spectrum, leaving the rest in `bins`. Returns whether it is complete.
    pub fn fill(&mut self, bins: &mut &[Complex32]) -> bool {
        let Some(newest) = self.spectra.back_mut() else { return false };
        pack(bins.split_off(..bins.len().min(self.plan.wide - newest.len())).unwrap_or_default(), newest);
        let complete = newest.len() == self.plan.wide;
        if complete {
            let reused = self.make_room().or_else(|| self.spare.pop());
            self.spectra.push_back(reused.unwrap_or_else(|| Vec::with_capacity(self.plan.wide)));
        }
        complete
    }

    /// Takes over the complete spectra of `fresh`, a history of the same band that is filled in this one's place.
    pub fn take_from(&mut self, fresh: &mut Self) {
        let complete = fresh.spectra.len() - 1;
        fresh.forgotten += complete as u64;

        for spectrum in fresh.spectra.drain(..complete) {
            fresh.spare.extend(self.make_room());
            self.spectra.insert(self.spectra.len() - 1, spectrum);
        }
    }

    /// Lets the oldest spectrum go if there is no room for another, and returns its memory.
    fn make_room(&mut self) -> Option<Vec<u32>> {
        let is_full = self.spectra.len() == self.capacity;
        let mut oldest = self.spectra.pop_front_if(|_| is_full)?;
        self.forgotten += 1;

        oldest.clear();
        Some(oldest)
    }

    /// The band's sample rate.
    pub fn rate(&self) -> f64 {
        self.plan.rate
    }

    fn complete(&self) -> u64 {
        self.forgotten + self.spectra.len() as u64 - 1
    }

    fn time_of(&self, spectrum: u64) -> Time {
        Time::from_seconds(spectrum as f64 * self.plan.wide_hop as f64 / self.plan.rate)
    }

    /// The time up to which channels can be had.
    pub fn now(&self) -> Time {
        self.time_of(self.complete())
    }

    /// The sample rate of the channels: [`Time::RATE`], or very near it if the band's rate is an odd one.
    pub fn channel_rate(&self) -> f64 {
        let rate = self.plan.rate * self.plan.narrow as f64 / self.plan.wide as f64;
        if (rate - f64::from(Time::RATE)).abs() < 1e-4 { f64::from(Time::RATE) } else { rate }
    }

    /// The mean power of each bin over the latest `count` spectra, from the bottom of the band to the top.
    pub fn powers(&self, count: usize) -> Vec<f32> {
        let mut powers = vec![0.0; self.plan.wide];
        let spectra = self.spectra.iter().rev().skip(1).take(count);
        let scale = 1.0 / (spectra.len().max(1) as f32 * (self.plan.wide as f32).powi(2));
        for spectrum in spectra {
            powers.iter_mut().zip(spectrum).for_each(|(power, &bin)| *power += unpack(bin).norm_sqr() * scale);
        }
        powers.rotate_right(self.plan.wide / 2);
        powers
    }

    /// Hertz between bins.
    pub(crate) fn bin_spacing(&self) -> f64 {
        self.plan.rate / self.plan.wide as f64
    }

    /// The offset of the first bin within `offsets`, and the power of each over the last tenth of a second, on no
    /// particular scale. The spectra are windowed, so that a strong carrier does not hide weak ones.
    pub(crate) fn recent_powers(&self, offsets: Range<f64>) -> (f64, Vec<f32>) {
        const SPECTRA: usize = 4;
        const STRIDE: usize = 3;

        let wide = self.plan.wide as i64;
        let bin_at = |offset: f64| ((offset / self.bin_spacing()).round() as i64).clamp(1 - wide / 2, wide / 2 - 1);
        let first = bin_at(offsets.start);
        let mut powers = vec![0.0; (bin_at(offsets.end) - first).max(0) as usize];

        // The window takes in one more bin on either side.
        let count = powers.len() + 2;
        let lowest = (first - 1).rem_euclid(wide) as usize;
        let unwrapped = count.min(self.plan.wide - lowest);
        let mut bins = Vec::with_capacity(count);

        for spectrum in self.spectra.iter().rev().skip(1).step_by(STRIDE).take(SPECTRA) {
            bins.clear();
            bins.extend(spectrum[lowest..][..unwrapped].iter().map(|&bin| unpack(bin)));
            bins.extend(spectrum[..count - unwrapped].iter().map(|&bin| unpack(bin)));

            for (power, near) in powers.iter_mut().zip(bins.windows(3)) {
                *power += (near[1] - (near[0] + near[2]) * 0.5).norm_sqr();
            }
        }
        (first as f64 * self.bin_spacing(), powers)
    }

    /// Starts a channel `offset` hertz above the band's centre, from time `from` or as near it as is kept.
    pub fn extractor(&self, offset: f64, from: Time) -> ChannelExtractor {
        let Plan { rate, wide, wide_hop, narrow, narrow_hop } = self.plan;
        let spacing = rate / wide as f64;
        let centre = (offset / spacing).round();
        let next = ((from.seconds() * rate / wide_hop as f64) as u64).clamp(self.forgotten, self.complete());
        let gain = |bin: usize| taper((bin as f64 - (narrow / 2) as f64) * spacing, PASS_BAND, STOP_BAND) / wide as f64;

        let mut fine_tone = vec![Complex32::ONE; narrow_hop];
        mix(&mut fine_tone, 0.0, (centre * spacing - offset) / self.channel_rate());

        ChannelExtractor {
            start: self.time_of(next),
            next,
            lowest: (centre as i64 - (narrow / 2) as i64).rem_euclid(wide as i64) as usize,
            gains: (0..narrow).map(|bin| gain(bin) as f32).collect(),
            fine_tone,
            phase: 0.0,
            phase_step: (-offset * wide_hop as f64 / rate).fract(),
            bins: Aligned::zeros(narrow),
            scratch: Aligned::zeros(self.inverse.get_inplace_scratch_len()),
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn pack(bins: &[Complex32], packed: &mut Vec<u32>) {
    let round = |part: f32| part.to_bits().wrapping_add(0x8000);
    packed.extend(bins.iter().map(|bin| round(bin.re) >> 16 | round(bin.im) & 0xFFFF_0000));
}

fn unpack(bin: u32) -> Complex32 {
    Complex32::new(f32::from_bits(bin << 16), f32::from_bits(bin & 0xFFFF_0000))
}

/// Takes one channel from a [`SpectrumHistory`].
#[derive(Debug)]
pub struct ChannelExtractor {
    start: Time,
    /// The spectrum to read next.
    next: u64,
    lowest: usize,
    gains: Vec<f32>,
    /// Takes out what is left of the offset after whole bins.
    fine_tone: Vec<Complex32>,
    /// Turns by which each spectrum is brought into step with the last.
    phase: f64,
    phase_step: f64,
    bins: Aligned,
    scratch: Aligned,
}

impl ChannelExtractor {
    /// The time of its first sample.
    pub fn start(&self) -> Time {
        self.start
    }

    /// Appends the channel's samples up to the present. It must be called before the history lets them go.
    pub fn read(&mut self, history: &SpectrumHistory, output: &mut Vec<Complex32>) {
        let Plan { narrow, narrow_hop, .. } = history.plan;
        for index in self.next.max(history.forgotten)..history.complete() {
            let spectrum = &history.spectra[(index - history.forgotten) as usize];

            // The transform takes the upper half of the channel first.
            let below = narrow / 2;
            let (upper, lower) = self.bins.split_at_mut(narrow - below);
            unpack_scaled(spectrum, self.lowest, &self.gains[..below], lower);
            unpack_scaled(spectrum, (self.lowest + below) % spectrum.len(), &self.gains[below..], upper);
            history.inverse.process_with_scratch(&mut self.bins, &mut self.scratch);

            let fresh = &mut self.bins[Plan::lead(narrow, narrow_hop)..][..narrow_hop];
            tune(fresh, &self.fine_tone, Complex32::cis((self.phase * TAU) as f32));
            output.extend_from_slice(fresh);
            self.phase = (self.phase + self.phase_step).fract();
        }
        self.next = history.complete();
    }
}

/// Fills `bins` with those of `spectrum` from `first` on, round its end if need be, each times its gain.
#[multiversion(targets("x86_64+avx2"))]
fn unpack_scaled(spectrum: &[u32], first: usize, gains: &[f32], bins: &mut [Complex32]) {
    let unwrapped = bins.len().min(spectrum.len() - first);
    for (start, packed) in [(0, &spectrum[first..]), (unwrapped, spectrum)] {
        for ((bin, &packed), gain) in bins[start..].iter_mut().zip(packed).zip(&gains[start..]) {
            *bin = unpack(packed) * gain;
        }
    }
}

/// Multiplies `samples` by a `tone` that has been turned to `start`.
#[multiversion(targets("x86_64+avx2"))]
fn tune(samples: &mut [Complex32], tone: &[Complex32], start: Complex32) {
    for (sample, tone) in samples.iter_mut().zip(tone) {
        *sample *= tone * start;
    }
}
