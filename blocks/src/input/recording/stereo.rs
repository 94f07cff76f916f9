//! Tells IQ from discriminator audio in a stereo file.

use std::collections::VecDeque;

use futuresdr::num_complex::Complex32;
use p25flow_core::stream::Phase;

use crate::input::{Channel, Description, InputError, Read, ReadItems, Reader, description::RateLimits};

/// Seconds that are judged: of a file, and of a pipe, where they are also a delay.
const FILE_SECONDS: f64 = 4.0;
const PIPE_SECONDS: f64 = 1.0;
/// Frame syncs that prove a channel to be discriminator audio.
const CONVINCING_SYNCS: usize = 3;
/// The squared correlation that counts as a frame sync.
const SYNC_MATCH: f32 = 0.87;
/// The [`imbalance`] of a tuner whose I is 3 dB stronger than its Q.
const LARGEST_IQ_IMBALANCE: f32 = 0.35;

type Pairs = Box<dyn ReadItems<Complex32>>;

/// Reads `pairs` as the user's `choice` says, or else as their content suggests.
pub(super) fn interpret(mut pairs: Pairs, rate: f64, choice: Option<Channel>, description: &mut Description) -> Reader {
    let mut channel = choice.unwrap_or(Channel::Iq);
    if choice.is_none() && RateLimits::AUDIO.allow(rate) {
        let mut preview = Preview::new(pairs, rate, description.live);
        if let Some((audio, reason)) = find_audio(preview.samples.make_contiguous(), rate) {
            channel = audio;
            let note = format!("discriminator audio from the {audio} channel, as {reason}; choose with --channel");
            description.notes.push(note);
        }
        pairs = Box::new(preview);
    }
    match channel {
        Channel::Iq => Reader::Iq(pairs),
        _ => {
            Reader::Discriminator(Box::new(OneChannel { pairs, right: channel == Channel::Right, buffer: Vec::new() }))
        }
    }
}

/// The channel that holds discriminator audio and the reason for thinking so; `None` for IQ.
fn find_audio(samples: &[Complex32], rate: f64) -> Option<(Channel, &'static str)> {
    let mean = samples.iter().sum::<Complex32>() / samples.len().max(1) as f32;
    let (left, right): (Vec<f32>, Vec<f32>) = samples.iter().map(|pair| (pair.re - mean.re, pair.im - mean.im)).unzip();
    let (left_power, right_power) = (dot(&left, &left), dot(&right, &right));
    let (left_syncs, right_syncs) = (count_syncs(&left, rate), count_syncs(&right, rate));
    let best = if (left_syncs, left_power) >= (right_syncs, right_power) { Channel::Left } else { Channel::Right };

    let reason = if left_power.min(right_power) < 1e-3 * left_power.max(right_power) {
        "the other is far quieter or silent"
    } else if dot(&left, &right).abs() > 0.95 * left_power.sqrt() * right_power.sqrt() {
        "both are the same"
    } else if left_syncs.max(right_syncs) >= CONVINCING_SYNCS || imbalance(&left, &right) > LARGEST_IQ_IMBALANCE {
        "the two are unrelated"
    } else if !RateLimits::IQ.allow(rate) {
        "the rate is too low for IQ"
    } else {
        return None;
    };
    Some((best, reason))
}

fn dot(first: &[f32], second: &[f32]) -> f32 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

/// How far the channels' autocorrelations differ, 0 to 1. Those of I and Q are equal at every lag.
fn imbalance(left: &[f32], right: &[f32]) -> f32 {
    let at = |channel: &[f32], lag: usize| dot(channel, channel.get(lag..).unwrap_or_default());
    let largest = [0, 2, 8, 32].map(|lag| (at(left, lag) - at(right, lag)).abs()).into_iter().fold(0.0, f32::max);
    largest / (at(left, 0) + at(right, 0))
}

/// How many frame syncs of either phase and polarity are in `audio`.
fn count_syncs(audio: &[f32], rate: f64) -> usize {
    const STEPS: usize = 4;
    let count = |phase: Phase, sync: u64, dibits: usize| {
        let sign = |at: usize| if sync >> (2 * (dibits - 1 - at)) & 2 == 0 { 1.0 } else { -1.0 };
        let mean = (0..dibits).map(sign).sum::<f32>() / dibits as f32;
        let pattern: Vec<f32> = (0..dibits).map(|at| sign(at) - mean).collect();
        let pattern_power = dot(&pattern, &pattern);

        let span = rate / f64::from(phase.baud());
        let symbol = |start: f64| audio.get(start as usize..start as usize + span as usize).map(|run| run.iter().sum());
        let at_step = |step: usize| {
            let starts = (0..).map(|at| (f64::from(at) + step as f64 / STEPS as f64) * span);
            let symbols: Vec<f32> = starts.map_while(symbol).collect();
            let matches = |run: &&[f32]| {
                let total = dot(run, run);
                let power = total - run.iter().sum::<f32>().powi(2) / dibits as f32;
                power > 1e-3 * total && dot(run, &pattern).powi(2) > SYNC_MATCH * power * pattern_power
            };
            symbols.windows(dibits).filter(matches).count()
        };
        (0..STEPS).map(at_step).max().unwrap_or(0)
    };
    count(Phase::One, 0x5575_F5FF_77FF, 24).max(count(Phase::Two, 0x57_5D57_F7FF, 20))
}

/// A reader whose first samples were read ahead, and are given again.
struct Preview {
    /// The value and length of the digital silence at the start, which is counted rather than kept.
    silence: (Complex32, u64),
    samples: VecDeque<Complex32>,
    failure: Option<InputError>,
    rest: Pairs,
}

impl Preview {
    fn new(rest: Pairs, rate: f64, live: bool) -> Self {
        let wanted = (rate * if live { PIPE_SECONDS } else { FILE_SECONDS }) as usize;
        let mut preview = Self { silence: Default::default(), samples: VecDeque::new(), failure: None, rest };
        let mut buffer = [Complex32::default(); 1024];
        while preview.samples.len() < wanted && preview.failure.is_none() {
            match preview.rest.read(&mut buffer) {
                Ok(Read::Items(count)) => preview.keep(&buffer[..count], live),
                Ok(Read::End) => break,
                Ok(_) => {}
                Err(error) => preview.failure = Some(error),
            }
        }
        preview
    }

    fn keep(&mut self, mut samples: &[Complex32], live: bool) {
        if self.samples.is_empty() && !live {
            let (level, length) = &mut self.silence;
            *level = if *length == 0 { samples[0] } else { *level };
            let silent = samples.iter().take_while(|sample| *sample == level).count();
            *length += silent as u64;
            samples = &samples[silent..];
        }
        self.samples.extend(samples);
    }
}

impl ReadItems<Complex32> for Preview {
    fn read(&mut self, out: &mut [Complex32]) -> Result<Read, InputError> {
        if let (level, length @ 1..) = &mut self.silence {
            let count = (*length).min(out.len() as u64);
            out[..count as usize].fill(*level);
            *length -= count;
            Ok(Read::Items(count as usize))
        } else if !self.samples.is_empty() {
            let count = out.len().min(self.samples.len());
            out.iter_mut().zip(self.samples.drain(..count)).for_each(|(place, sample)| *place = sample);
            Ok(Read::Items(count))
        } else {
            self.failure.take().map_or_else(|| self.rest.read(out), Err)
        }
    }

    fn is_ready(&mut self) -> bool {
        self.rest.is_ready()
    }

    fn backlog(&mut self, rate: f64) -> f64 {
        self.rest.backlog(rate)
    }
}

struct OneChannel {
    pairs: Pairs,
    right: bool,
    buffer: Vec<Complex32>,
}

impl ReadItems<f32> for OneChannel {
    fn read(&mut self, out: &mut [f32]) -> Result<Read, InputError> {
        self.buffer.resize(out.len(), Complex32::default());
        let read = self.pairs.read(&mut self.buffer)?;
        if let Read::Items(count) = read {
            for (sample, pair) in out.iter_mut().zip(&self.buffer[..count]) {
                *sample = if self.right { pair.im } else { pair.re };
            }
        }
        Ok(read)
    }
}
