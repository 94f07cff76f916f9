//! How loud a talker is, leaving out background, clicks and tones. Levels are in decibels from full scale.

use std::collections::VecDeque;

use crate::stream::{Rendering, Speech};

const FULL_SCALE: f32 = 32_768.0;
/// Levels are counted in whole decibels down to here. Below lie only the vocoder's own silence and muting.
const DEPTH: usize = 78;
/// Frames that are remembered: 15 s.
const MEMORY: usize = 750;

/// A talker's top is the level that this many frames reach, which is more than a few clicks fill.
const TOP_FRAMES: usize = 6;
/// No frame counts for more than this above the top.
const ABOVE_TOP: usize = 10;
/// Frames further below the top are pauses.
const BELOW_TOP: usize = 22;
/// Nor is a frame speech unless it stands this far above the background.
const ABOVE_BACKGROUND: usize = 5;
/// Sound whose top is nearer than this to its background is all background.
const LEAST_CONTRAST: usize = 8;
/// So is sound whose top is this far down.
const FAINTEST_TOP: usize = 60;

/// A tone stays within [`TONE_RIPPLE_DB`] for this many frames, as speech hardly does.
const TONE_FRAMES: usize = 12;
const TONE_RIPPLE_DB: f32 = 1.0;
/// The frames that it takes to die away.
const TONE_FADE_FRAMES: usize = 6;
/// Anything steady below this is a hum in the background.
const FAINTEST_TONE_DB: f32 = -45.0;

/// What is measured of one frame.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub(super) level_db: f32,
    pub(super) peak_db: f32,
    pub(super) is_tone: bool,
}

impl Reading {
    pub(super) fn of(speech: &Speech) -> Self {
        let energy: i64 = speech.samples.iter().map(|&sample| i64::from(i32::from(sample).pow(2))).sum();
        let power = energy.max(1) as f32 / Speech::SAMPLES as f32;
        let peak = speech.samples.iter().map(|sample| sample.unsigned_abs()).fold(1, u16::max);

        Self {
            level_db: 10.0 * (power / FULL_SCALE.powi(2)).log10(),
            peak_db: 20.0 * (f32::from(peak) / FULL_SCALE).log10(),
            is_tone: false,
        }
    }
}

/// The newest frames, for as long as they are all about as loud. They may yet turn out to be a tone.
#[derive(Clone, Copy, Debug)]
struct Run {
    frames: usize,
    lowest_db: f32,
    highest_db: f32,
}

impl Run {
    fn new(level_db: f32) -> Self {
        Self { frames: 1, lowest_db: level_db, highest_db: level_db }
    }

    /// This run and one more frame, if that is steady still.
    fn extended(self, level_db: f32) -> Option<Self> {
        let lowest_db = self.lowest_db.min(level_db);
        let highest_db = self.highest_db.max(level_db);
        let longer = Self { frames: self.frames + 1, lowest_db, highest_db };
        (highest_db - lowest_db <= TONE_RIPPLE_DB).then_some(longer)
    }
}

/// Keeps a histogram of the levels of recent frames. A frame's depth is its whole decibels below full scale.
#[derive(Debug)]
pub(super) struct Meter {
    /// Frames at each depth.
    counts: [u16; DEPTH],
    /// Their depths, oldest first.
    counted: VecDeque<u8>,
    run: Option<Run>,
    /// Frames yet to come in which a tone may be dying away.
    fading_frames: usize,
}

impl Meter {
    pub(super) fn new() -> Self {
        Self { counts: [0; DEPTH], counted: VecDeque::new(), run: None, fading_frames: 0 }
    }

    /// Takes the next frame. Returns how many of the newest frames are found to be a tone.
    pub(super) fn hear(&mut self, level_db: f32, rendering: Rendering) -> usize {
        self.fading_frames = self.fading_frames.saturating_sub(1);
        let tone_frames = match rendering {
            Rendering::Tone => 1,
            // These fade, which would pass for the rise and fall of speech.
            Rendering::Repeated | Rendering::Bridged | Rendering::Muted => 0,
            _ => self.follow_run(level_db),
        };

        // A tone's edges are loud and unsteady, so the speech after it is measured afresh.
        if tone_frames > 0 {
            self.counts.fill(0);
            self.counted.clear();
            self.fading_frames = TONE_FADE_FRAMES;
        }
        tone_frames
    }

    fn follow_run(&mut self, level_db: f32) -> usize {
        let ended = self.run.take();
        if let Some(run) = ended.and_then(|run| run.extended(level_db)) {
            self.run = Some(run);
            return if run.frames >= TONE_FRAMES { TONE_FRAMES } else { 0 };
        }

        if let Some(run) = ended.filter(|run| run.frames < TONE_FRAMES) {
            for _ in 0..run.frames {
                self.count((run.lowest_db + run.highest_db) / 2.0);
            }
        }

        if level_db > FAINTEST_TONE_DB {
            self.run = Some(Run::new(level_db));
        } else {
            self.count(level_db);
        }
        0
    }

    fn count(&mut self, level_db: f32) {
        if self.fading_frames > 0 {
            return;
        }

        let depth = (-level_db).round() as u8;
        let Some(count) = self.counts.get_mut(usize::from(depth)) else { return };
        *count += 1;
        self.counted.push_back(depth);

        if self.counted.len() > MEMORY
            && let Some(oldest) = self.counted.pop_front()
        {
            self.counts[usize::from(oldest)] -= 1;
        }
    }

    /// The depth of the frame with this `rank`, where the loudest has 1.
    fn depth_of(&self, rank: usize) -> Option<usize> {
        let mut frames = 0;
        self.counts.iter().position(|&count| {
            frames += usize::from(count);
            frames >= rank
        })
    }

    /// The mean power of the speech without its pauses; `None` if there is only background.
    pub(super) fn speech_db(&self) -> Option<f32> {
        /// The power of one depth over that of the one before.
        const STEP: f32 = 0.794_328_2;

        let top = self.depth_of(TOP_FRAMES)?;
        let quietest = (self.counted.len() / 10).max(2);
        let background = self.depth_of(self.counted.len() - quietest)?;
        if top >= FAINTEST_TOP || background < top + LEAST_CONTRAST {
            return None;
        }

        let loudest = top.saturating_sub(ABOVE_TOP);
        let faintest = (top + BELOW_TOP).min(background - ABOVE_BACKGROUND);
        let mut frames = 0.0;
        let mut energy = 0.0;
        let mut power = 1.0;
        for (depth, &count) in self.counts[..=faintest].iter().enumerate() {
            if depth > loudest {
                power *= STEP;
            }
            frames += f32::from(count);
            energy += f32::from(count) * power;
        }
        Some(10.0 * (energy / frames).log10() - loudest as f32)
    }
}
