//! What is believed of the transmitter being received, and how each new sync word changes that.

use std::{collections::VecDeque, ops::Range};

use super::{Training, clock::Clock};
use crate::stream::{Phase, Symbols, SyncWord, Time};

/// A sync word is overdue after the longest Phase 1 voice unit or the longest gap between Phase 2 ones.
pub(super) const OVERDUE: f64 = Time::from_millis(190).0 as f64;
/// Sightings closer than this many samples are of one sync word.
pub(super) const OVERLAP: f64 = 80.0;
/// How long the clock runs on without a sync word; a clean signal may be a long packet.
const PATIENCE: f64 = Time::from_millis(750).0 as f64;
const PATIENCE_WHEN_CLEAN: f64 = Time::from_millis(3000).0 as f64;
/// Above this signal-to-noise ratio, in decibels, the lock is surely right.
const CLEAN: f32 = 11.0;
/// Noise alone measures up to this.
const ABOVE_NOISE: f32 = 5.0;
/// Noise gives this much evidence of a sync word only once in hours.
const EVIDENCE_BEYOND_NOISE: f32 = 30.0;
/// Data can resemble a sync word more than noise does, but hardly with this much evidence.
const EVIDENCE_BEYOND_DATA: f32 = 40.0;
/// Sync words after which a lock is not in doubt, however poor its signal.
const ESTABLISHED: f32 = 3.0;
/// How far apart, in hertz, two sync words may lie and still be from one transmitter.
const SAME_CARRIER: f32 = 300.0;
/// Lost samples leave the frequency as it was, so a sync word off the beat must be this near to pass for their work.
const SAME_AFTER_A_GAP: f32 = 120.0;
/// Symbols by which a sync word may move before the dibits around it are counted differently.
const SLIP: f64 = 0.6;
/// Carriers further apart than this, in hertz, are on different channels. Channels are at least 6.25 kHz apart, and
/// a sync word has an image one symbol rate away, which is 6 kHz at the most.
pub(super) const NEIGHBOURLY: f32 = 6125.0;

/// What a sync word shows of its transmitter.
#[derive(Clone, Copy, Debug)]
pub(super) struct Carrier {
    pub(super) phase: Phase,
    pub(super) inverted: bool,
    pub(super) hertz: f32,
    /// Its phase steps over their nominal size.
    pub(super) deviation: f32,
}

impl Carrier {
    pub(super) fn is_neighbour_of(self, other: Self) -> bool {
        (self.hertz - other.hertz).abs() > NEIGHBOURLY
    }
}

/// Something that looks like a sync word.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sighting {
    /// The sample, with its fraction, at which the first phase step is complete.
    pub(super) position: f64,
    pub(super) carrier: Carrier,
    /// The share of the signal that the sync word explains, 0 to 1.
    pub(super) fit: f32,
    /// How unlikely so good a fit is by chance, in nats.
    pub(super) evidence: f32,
}

impl Sighting {
    /// Of its position, in samples squared.
    fn variance(&self) -> f64 {
        f64::from(0.4 * (1.0 - self.fit) / self.fit + 0.01)
    }
}

/// A lock that is not in doubt.
pub(super) struct Settled {
    pub(super) carrier: Carrier,
    /// The first place at or after the start of the search where a sync word may be due.
    pub(super) due: f64,
    /// Samples from there to the next.
    pub(super) spacing: f64,
}

#[derive(Debug)]
pub(super) struct Lock {
    pub(super) carrier: Carrier,
    clock: Clock,
    /// The symbol to be given out next.
    next: i64,
    /// Where recent sync words start, the latest last.
    syncs: VecDeque<i64>,
    /// Symbols from each of the last two sync words back to the one before, the latest last.
    intervals: [i64; 2],
    latest: Sighting,
    /// Sync words behind the carrier's averages.
    sightings: f32,
    /// Of the last run; `None` before the first.
    snr_db: Option<f32>,
    /// Of the last run with a sync word in it.
    usual_snr_db: f32,
    /// Whether a run has been much worse than that since the last sync word.
    dipped: bool,
}

impl Lock {
    pub(super) fn new(sighting: Sighting) -> Self {
        let clock = Clock::new(sighting.position, sighting.variance(), sighting.carrier.phase.symbol().0 as f64);
        Self {
            carrier: sighting.carrier,
            clock,
            next: 0,
            syncs: [0].into(),
            intervals: [0; 2],
            latest: sighting,
            sightings: 1.0,
            snr_db: None,
            usual_snr_db: 0.0,
            dipped: false,
        }
    }

    /// Makes the first symbol to be given out the first after sample `position`.
    pub(super) fn start_from(&mut self, position: f64) {
        self.next = self.clock.symbol(position).ceil() as i64;
    }

    /// Sync words start a whole number of these symbols apart.
    fn grid(&self) -> i64 {
        if self.carrier.phase == Phase::One { 36 } else { 180 }
    }

    fn last_sync(&self) -> i64 {
        self.syncs.back().copied().unwrap_or(0)
    }

    /// The sample from which a later sync word than the last may start.
    pub(super) fn heard_until(&self) -> f64 {
        self.latest.position + OVERLAP
    }

    /// Whether the next sync word should have started within `samples`: at the interval that they have kept lately,
    /// or at the longest that voice has.
    pub(super) fn was_due(&self, samples: Range<f64>) -> bool {
        let longest = if self.carrier.phase == Phase::One { 864 } else { 540 };
        let [earlier, later] = self.intervals;
        let usual = if earlier == later && later > 0 { later } else { longest };

        let ends_within = |interval: i64| samples.contains(&self.clock.position(self.last_sync() + interval));
        self.is_convincing() && (ends_within(usual) || ends_within(longest))
    }

    /// Whether `sighting`, which is off the beat, may be this transmitter's next sync word or the one after, moved
    /// by lost samples.
    pub(super) fn may_resume_at(&self, sighting: &Sighting) -> bool {
        let ours = self.carrier;
        let theirs = sighting.carrier;
        let is_alike = ours.phase == theirs.phase
            && ours.inverted == theirs.inverted
            && (ours.hertz - theirs.hertz).abs() < SAME_AFTER_A_GAP
            && (0.8..1.25).contains(&(theirs.deviation / ours.deviation));

        let is_soon = (OVERLAP..2.0 * OVERDUE).contains(&(sighting.position - self.latest.position));
        self.is_convincing() && is_alike && is_soon
    }

    /// Averages in what `earlier`, a lock on the same transmitter, knew of the carrier.
    pub(super) fn inherit(&mut self, earlier: &Self) {
        let theirs = earlier.sightings.min(ESTABLISHED);
        self.sightings += theirs;

        let share = theirs / self.sightings;
        self.carrier.hertz += share * (earlier.carrier.hertz - self.carrier.hertz);
        self.carrier.deviation += share * (earlier.carrier.deviation - self.carrier.deviation);
    }

    /// Whether it rests on more than chance could give.
    fn is_convincing(&self) -> bool {
        self.sightings > 1.0 || self.latest.evidence > EVIDENCE_BEYOND_NOISE
    }

    fn is_clean(&self) -> bool {
        self.snr_db > Some(CLEAN)
    }

    fn is_overdue(&self, now: f64) -> bool {
        now - self.latest.position > OVERDUE
    }

    /// Whether what it demodulates at sample `now` is likely to be a signal.
    pub(super) fn is_hearing(&self, now: f64) -> bool {
        self.is_clean() || !self.is_overdue(now)
    }

    /// Whether sync words have borne it out beyond doubt.
    pub(super) fn is_established(&self) -> bool {
        self.sightings >= ESTABLISHED
    }

    /// Whether it rests on more than chance could give, and is still heard at sample `now`.
    pub(super) fn is_credible(&self, now: f64) -> bool {
        self.is_convincing() && !self.is_overdue(now)
    }

    pub(super) fn is_lost(&self, now: f64) -> bool {
        now - self.latest.position > if self.is_clean() { PATIENCE_WHEN_CLEAN } else { PATIENCE }
    }

    /// Where to look from sample `now` on, counted from `origin`, if the signal is going on as before.
    pub(super) fn settled(&self, now: f64, origin: f64) -> Option<Settled> {
        let beats = ((self.clock.symbol(now) - self.last_sync() as f64) / self.grid() as f64).ceil() as i64;
        let due = self.clock.position(self.last_sync() + beats * self.grid()) - origin;
        let spacing = self.clock.position(self.grid()) - self.clock.position(0);
        let steady = (self.is_clean() || self.sightings > 1.0) && !self.dipped && !self.is_overdue(now);
        steady.then_some(Settled { carrier: self.carrier, due, spacing })
    }

    /// The evidence that `rival` needs, where `least` would do with no lock. A lock that several sync words have
    /// borne out gives way less easily, and least while they keep coming.
    pub(super) fn evidence_to_displace(&self, rival: &Sighting, least: f32) -> f32 {
        let (borne_out, heard) =
            (self.sightings > 1.0, !self.is_overdue(rival.position) && self.snr_db > Some(ABOVE_NOISE));
        let least = if borne_out { least + 5.0 } else { least };
        match rival.position - self.latest.position {
            // A site's carriers may send their sync words together, and the stronger need not be the one wanted.
            ..OVERLAP if self.carrier.is_neighbour_of(rival.carrier) => EVIDENCE_BEYOND_DATA,
            ..OVERLAP => least.max(self.latest.evidence),
            // Between towers the signal can look like noise for a while, though its sync words keep coming.
            _ if self.is_established() && !self.is_overdue(rival.position) => least.max(EVIDENCE_BEYOND_DATA),
            _ if borne_out && heard => least.max(self.latest.evidence.min(EVIDENCE_BEYOND_DATA)),
            _ => least,
        }
    }

    /// Follows `sighting` if it is a later sync word of this transmitter. A `convincing` one may start a new beat.
    pub(super) fn accept(&mut self, sighting: Sighting, convincing: bool) -> bool {
        let (ours, theirs, symbol) = (self.carrier, sighting.carrier, self.clock.symbol(sighting.position));
        let beats = ((symbol - self.last_sync() as f64) / self.grid() as f64).round() as i64;
        let beat = self.last_sync() + beats * self.grid();
        let alike = (ours.phase, ours.inverted) == (theirs.phase, theirs.inverted)
            && (ours.hertz - theirs.hertz).abs() < SAME_CARRIER;
        if alike && beats > 0 && (symbol - beat as f64).abs() < 1.2 {
            // So clear a sync word so far off has been moved by lost samples, and needs a lock of its own.
            let has_slipped = sighting.fit > 0.9 && (symbol - beat as f64).abs() > SLIP;
            if has_slipped
                && self.clock.is_far(beat, sighting.position, sighting.variance())
                && self.may_resume_at(&sighting)
            {
                return false;
            }

            // This may be another transmitter that fell on the beat by chance.
            let sure = sighting.fit > if self.is_overdue(sighting.position) { 0.7 } else { 0.9 };
            if sure && self.clock.is_far(beat, sighting.position, sighting.variance()) {
                self.clock.doubt_phase();
                self.sightings = 0.0;
            }
            self.follow(beat, sighting);
        } else if alike && convincing && self.is_clean() && (symbol - symbol.round()).abs() < 0.15 {
            self.follow(symbol.round() as i64, sighting);
        } else {
            return false;
        }
        true
    }

    fn follow(&mut self, symbol: i64, sighting: Sighting) {
        self.clock.update(symbol, sighting.position, sighting.variance());
        self.sightings = (self.sightings + 1.0).min(8.0);
        self.carrier.hertz += (sighting.carrier.hertz - self.carrier.hertz) / self.sightings;
        self.carrier.deviation += (sighting.carrier.deviation - self.carrier.deviation) / self.sightings;
        self.intervals = [self.intervals[1], symbol - self.last_sync()];
        self.syncs.retain(|&start| start + SyncWord::LONGEST as i64 > self.next);
        self.syncs.push_back(symbol);
        (self.latest, self.dipped) = (sighting, false);
    }

    /// Symbols yet to be given out that fall before sample `limit`.
    pub(super) fn symbols_before(&self, limit: f64) -> usize {
        (self.clock.symbol(limit).ceil() as i64 - self.next).max(0) as usize
    }

    /// Fills in what is known of the next `count` symbols beforehand. Returns the sample at which the first falls.
    pub(super) fn begin_run(&self, count: usize, training: &Training, run: &mut Symbols) -> f64 {
        // A run has one timing, which is best in its middle.
        let (Carrier { phase, inverted, hertz, deviation }, middle) = (self.carrier, count as i64 / 2);
        let position = self.clock.position(self.next + middle) - (middle * phase.symbol().0 as i64) as f64;
        (run.time, run.phase, run.continues) = (Time(position as u64), phase, self.snr_db.is_some());
        (run.signal.frequency_error, run.signal.inverted) = (hertz, inverted);
        (run.waveform.mapping, run.waveform.deviation) = (training.mapping, deviation);
        run.waveform.known.set_len(count);
        for start in &self.syncs {
            for (symbol, dibit) in (start - self.next..).zip(training.sync(phase).seen(inverted).dibits()) {
                if let Some(known) = usize::try_from(symbol).ok().and_then(|symbol| run.waveform.known.get_mut(symbol))
                {
                    *known = Some(dibit);
                }
            }
        }
        position
    }

    /// Learns how the run went. Returns the sample at which the next starts.
    pub(super) fn end_run(&mut self, count: usize, run: &Symbols) -> f64 {
        self.snr_db = Some(run.signal.snr_db);
        self.dipped |= run.signal.snr_db < (self.usual_snr_db - 2.5).clamp(ABOVE_NOISE, 14.0);
        if run.waveform.known.iter().any(Option::is_some) {
            self.usual_snr_db = run.signal.snr_db;
        }
        self.next += count as i64;
        self.clock.position(self.next)
    }
}
