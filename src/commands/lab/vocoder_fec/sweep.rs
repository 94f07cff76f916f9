//! One scheme's curve, point by point, each from a flowgraph of its own.

use std::sync::{
    Arc, Mutex, PoisonError,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use anyhow::Result;
use futuresdr::prelude::*;
use indicatif::ProgressBar;
use p25flow_blocks::{FskChannel, ItemSink, ItemSource, VoiceDecoder, VoiceEncoder, runtime};
use p25flow_core::{
    experiment::{Scheme, Tally, random_frames},
    stream::{Codeword, Decision},
};

use super::Args;

/// Levels are counted in quarters of a decibel, from 0 dB.
const LEVELS_PER_DB: f64 = 4.0;
/// At unit effort a point ends with this many wrong frames,
const FRAME_ERRORS: f64 = 400.0;
/// or with this many frames over the target error rate.
const FRAMES: f64 = 10.0;

pub struct Point {
    pub ebn0_db: f64,
    pub tally: Tally,
}

pub struct Sweep {
    pub scheme: Scheme,
    pub decision: Decision,
    pub points: Vec<Point>,
}

impl Sweep {
    /// One sweep's share of a progress bar.
    pub const PROGRESS: u64 = 1000;

    pub fn new(scheme: Scheme, decision: Decision) -> Self {
        Self { scheme, decision, points: Vec::new() }
    }

    /// How much more energy an information bit has than a channel bit.
    pub fn overhead_db(&self) -> f64 {
        10.0 * (self.scheme.channel_bits() as f64 / self.scheme.information_bits() as f64).log10()
    }

    /// Raises the signal until the error rate is below the target, in finer steps as that comes near.
    pub fn run(&mut self, args: &Args, bar: &ProgressBar) -> Result<()> {
        let (mut level, mut shown) = (0, 0);
        loop {
            let point = self.measure(level, args)?;
            let excess = point.tally.ber() / args.ber;
            self.points.push(point);
            // A point's frames grow as its errors become rare.
            let done = shown.max((Self::PROGRESS as f64 / excess.max(1.0)) as u64);
            bar.inc(done - std::mem::replace(&mut shown, done));
            if excess <= 1.0 {
                return Ok(());
            }
            level += if excess > 10.0 { 2 } else { 1 };
        }
    }

    /// Every scheme meets the same frames and the same noise at a level.
    fn measure(&self, level: u32, args: &Args) -> Result<Point> {
        let (ebn0_db, seed) = (f64::from(level) / LEVELS_PER_DB, u64::from(args.seed) << 32 | u64::from(level) << 1);
        let most_errors = (FRAME_ERRORS * args.effort) as u64;
        let most_frames = (FRAMES * args.effort / args.ber).round() as u64;
        let (tally, has_enough) =
            (Arc::new(Mutex::new(Tally::new(self.scheme, seed))), Arc::new(AtomicBool::new(false)));

        let stop = has_enough.clone();
        let source = ItemSource::from_items(random_frames(seed).take_while(move |_| !stop.load(Relaxed)));
        let encoder = VoiceEncoder::new(self.scheme);
        let channel = FskChannel::new(ebn0_db, args.detector, seed + 1);
        let decoder = VoiceDecoder::new(self.scheme, self.decision);
        let counted = tally.clone();
        // Counting stops at an exact frame, so the result does not depend on how many more were under way.
        let sink = ItemSink::new(move |words: &[Codeword]| {
            let mut tally = counted.lock().unwrap_or_else(PoisonError::into_inner);
            for word in words.iter().take_while(|_| !has_enough.load(Relaxed)) {
                tally.count(word);
                has_enough.store(tally.frame_errors() >= most_errors || tally.frames() >= most_frames, Relaxed);
            }
            Ok(())
        });
        let mut flowgraph = Flowgraph::new();
        connect!(flowgraph, source > encoder > channel > decoder > sink);
        runtime::run(flowgraph, &runtime::Monitor::default())?;
        let tally = tally.lock().unwrap_or_else(PoisonError::into_inner).clone();
        Ok(Point { ebn0_db, tally })
    }
}
