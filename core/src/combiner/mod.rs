//! Combining several antennas: lining up receivers that share no clock, and adding their likelihoods.
//!
//! The output is one stream of symbols with a clock of its own. Each antenna's unbroken stretch of symbols is linked to
//! it by content, and counts for as long as it agrees. The output goes on while any linked stretch does.

mod antenna;
mod matching;
mod stretch;

use antenna::Antenna;
use stretch::Stretch;

use crate::stream::{Signal, Symbols, Time};

/// Symbols after and before the output's present that are sought in another antenna.
const PROBE_AHEAD: i64 = 384;
const PROBE_BEHIND: i64 = 128;
/// The time that those symbols take, at the most.
const PROBE: i64 = 5 * PROBE_AHEAD;
/// How far from a known delay an antenna is searched.
const NEAR: i64 = Time::from_millis(30).0 as i64;
/// Failed searches after which a delay is no longer taken as known.
const TRUST: u8 = 8;
/// Symbols for which the output may be begun again without giving a voice unit twice.
const YOUTH: i64 = 640;
/// How often time is marked while no antenna has a signal.
const IDLE_STEP: i64 = Time::from_millis(25).0 as i64;
/// Evidence in nats by which a run contradicts the output, and how many such runs undo a link.
const CONTRADICTION: f32 = -20.0;
const MOST_STRIKES: u8 = 2;
/// Decibels above which an antenna is good enough, and by which a later one must beat an earlier one that is not.
const GOOD: f32 = 10.0;
const MARGIN: f32 = 3.0;
/// A difference in how sure two antennas are of a run that is more than chance.
const SURER: f32 = 0.1;

/// Makes one stream of [`Symbols`] from those of several receivers of one channel.
///
/// Where they hear different things it follows the first, unless that one is weak and another is clearly stronger.
/// Its output does not depend on the order in which the inputs are fed.
#[derive(Debug)]
pub struct Combiner {
    antennas: Vec<Antenna>,
    max_delay: i64,
    /// The time and the index of the next symbol out.
    now: i64,
    position: i64,
    /// The index of the first symbol since the output was last broken.
    started: i64,
}

/// Names a stretch.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Place {
    antenna: usize,
    stretch: usize,
}

impl Combiner {
    /// A combiner of so many `antennas`, whose clocks differ by no more than `max_delay` when they are first compared.
    pub fn new(antennas: usize, max_delay: Time) -> Self {
        let antennas = (0..antennas).map(|_| Antenna::default()).collect();
        Self { antennas, max_delay: max_delay.0 as i64, now: 0, position: 0, started: 0 }
    }

    /// Takes the next runs of one `antenna`.
    pub fn push(&mut self, antenna: usize, runs: &[Symbols]) {
        self.antennas[antenna].push(runs);
    }

    /// The input of one `antenna` has ended.
    pub fn end(&mut self, antenna: usize) {
        self.antennas[antenna].has_ended = true;
    }

    /// The runs by which one `antenna` is ahead of what is needed of it.
    pub fn runs_waiting(&self, antenna: usize) -> usize {
        self.antennas[antenna].runs_waiting()
    }

    /// Appends all that can be decided so far. Returns whether every input has ended and been used up.
    pub fn drain(&mut self, output: &mut Vec<Symbols>) -> bool {
        while self.admit() {
            if let Some(lead) = self.lead() {
                self.advance(lead, output);
            } else if !self.start() && !self.mark_time(output) {
                return true;
            }

            let past = self.now - self.max_delay - 2 * PROBE;
            self.antennas.iter_mut().for_each(|antenna| antenna.release(past));
        }
        false
    }

    /// Takes in what the next step looks at. Returns whether it has all come.
    fn admit(&mut self) -> bool {
        let is_running = self.places().any(|place| self.stretch(place).link.is_some());

        let mut has_all = true;
        for index in 0..self.antennas.len() {
            let is_sought = is_running && !self.is_heard(index);
            let horizon = self.now + PROBE + if is_sought { self.reach(index) } else { 0 };
            has_all &= self.antennas[index].admit(horizon, is_sought);
        }
        has_all
    }

    fn places(&self) -> impl Iterator<Item = Place> {
        let antennas = self.antennas.iter().enumerate();
        antennas.flat_map(|(antenna, it)| (0..it.stretches.len()).map(move |stretch| Place { antenna, stretch }))
    }

    fn stretch(&self, place: Place) -> &Stretch {
        &self.antennas[place.antenna].stretches[place.stretch]
    }

    fn stretch_mut(&mut self, place: Place) -> &mut Stretch {
        &mut self.antennas[place.antenna].stretches[place.stretch]
    }

    /// The index in a stretch of the output's next symbol: by its link, or else by the clocks.
    fn present(&self, place: Place) -> i64 {
        let stretch = self.stretch(place);
        let by_clock = || stretch.index_at(self.now + self.antennas[place.antenna].delay);
        stretch.link.map_or_else(by_clock, |link| self.position + link)
    }

    fn has_present(&self, place: Place) -> bool {
        self.stretch(place).held().contains(&self.present(place))
    }

    /// Whether `antenna` has a linked stretch that is not over.
    fn is_heard(&self, antenna: usize) -> bool {
        let goes_on = |stretch: &Stretch| stretch.link.is_some_and(|link| self.position + link < stretch.held().end);
        self.antennas[antenna].stretches.iter().any(goes_on)
    }

    fn reach(&self, antenna: usize) -> i64 {
        if self.antennas[antenna].trust > 0 { NEAR } else { self.max_delay }
    }

    fn level(&self, place: Place) -> f32 {
        self.stretch(place).landmark(self.present(place)).level
    }

    /// Whether `one` is clearly surer of its next run than `other`.
    fn is_surer(&self, one: Place, other: Place) -> bool {
        let sureness = |place: Place| {
            let stretch = self.stretch(place);
            let present = self.present(place);
            matching::sureness(stretch.soft(stretch.clip(present..present + Symbols::CAPACITY as i64)))
        };
        sureness(one) > sureness(other) + SURER
    }

    /// Whether `challenger` is to be followed in place of `holder`, which has heard something else.
    fn outranks(&self, challenger: Place, holder: Place) -> bool {
        let held = self.level(holder);
        if self.is_surer(holder, challenger) {
            // Levels are slow to show that a signal has gone.
            false
        } else if challenger.antenna < holder.antenna {
            self.level(challenger) >= held.min(GOOD)
        } else {
            held < GOOD && self.level(challenger) > held + MARGIN
        }
    }

    /// The linked stretch that is believed where they differ: the first, unless another is clearly surer of its next run.
    fn lead(&self) -> Option<Place> {
        let linked = self.places().filter(|&place| self.stretch(place).link.is_some() && self.has_present(place));
        linked.reduce(|holder, other| if self.is_surer(other, holder) { other } else { holder })
    }

    /// Starts the output afresh on the stretch that begins first, if one does within a step.
    fn start(&mut self) -> bool {
        self.unlink_all();

        let beginning = |place: Place| {
            let stretch = self.stretch(place);
            let index = self.present(place).max(stretch.held().start);
            let time = stretch.time_of(index) - self.antennas[place.antenna].delay;
            (index < stretch.held().end && time < self.now + IDLE_STEP).then_some((time, place, index))
        };
        let Some((_, place, index)) = self.places().filter_map(beginning).min_by_key(|(time, ..)| *time) else {
            return false;
        };

        self.stretch_mut(place).link = Some(index - self.position);
        true
    }

    fn unlink_all(&mut self) {
        self.started = self.position;
        for stretch in self.antennas.iter_mut().flat_map(|antenna| &mut antenna.stretches) {
            stretch.link = None;
            stretch.strikes = 0;
        }
    }

    /// Lets time pass with no signal. Returns whether anything is still to come.
    fn mark_time(&mut self, output: &mut Vec<Symbols>) -> bool {
        let power_db = self.antennas.iter().map(|antenna| antenna.power_db).fold(f32::MIN, f32::max);
        let signal = Signal { power_db, ..Signal::default() };
        output.push(Symbols { time: Time(self.now.max(0) as u64), signal, ..Symbols::default() });

        let later_stretch = |place: Place| {
            let stretch = self.stretch(place);
            let start = stretch.time_of(stretch.held().start) - self.antennas[place.antenna].delay;
            (start > self.now && !stretch.held().is_empty()).then_some(start)
        };
        let waiting = self.antennas.iter().filter_map(Antenna::next_time);
        let Some(next) = self.places().filter_map(later_stretch).chain(waiting).min() else { return false };

        // An input that starts late, as a tap may, is not walked up to.
        self.now = (self.now + IDLE_STEP).max(next - 2 * PROBE);
        true
    }

    /// Gives out one run of `lead` and all that agree with it, unless another antenna has something better.
    fn advance(&mut self, lead: Place, output: &mut Vec<Symbols>) {
        let mut rival = None;
        for antenna in 0..self.antennas.len() {
            if self.is_heard(antenna) {
                continue;
            }
            match self.seek(antenna, lead) {
                Some((place, link)) if self.would_skip(place, link, lead) => rival = Some(place),
                Some((place, link)) => self.link(place, link, lead),
                None => {}
            }
        }

        let is_rival = |&place: &Place| !self.is_heard(place.antenna) && self.has_present(place);
        let rival = rival.or_else(|| self.places().filter(is_rival).find(|&rival| self.outranks(rival, lead)));
        if let Some(rival) = rival {
            let index = self.present(rival).max(self.stretch(rival).held().start);
            self.unlink_all();
            self.stretch_mut(rival).link = Some(index - self.position);
        }
        output.push(self.combine(rival.unwrap_or(lead)));
    }

    /// Whether `link` would pass over symbols at `place` that are from before a `lead` which has only just begun.
    /// That stretch then leads, so that its start is kept.
    fn would_skip(&self, place: Place, link: i64, lead: Place) -> bool {
        let theirs = self.stretch(place);
        let unused = self.present(place).max(theirs.held().start);
        let is_young = self.position - self.started < YOUTH;

        let their_level = theirs.landmark(self.position + link).signal.snr_db;
        let our_level = self.stretch(lead).landmark(self.present(lead)).signal.snr_db;
        is_young && unused < self.started + link && their_level > our_level
    }

    fn link(&mut self, place: Place, link: i64, lead: Place) {
        self.stretch_mut(place).link = Some(link);
        self.antennas[place.antenna].trust = TRUST;
        self.antennas[lead.antenna].trust = TRUST;
    }

    /// A stretch of `antenna` that has the symbols of `lead`, and its link.
    fn seek(&mut self, antenna: usize, lead: Place) -> Option<(Place, i64)> {
        let ours = self.stretch(lead);
        let present = self.present(lead);
        let probe = ours.clip(present - PROBE_BEHIND..present + PROBE_AHEAD);
        let reach = self.reach(antenna) / ours.symbol();

        let is_candidate = |&place: &Place| {
            let theirs = self.stretch(place);
            let there = self.present(place);
            let is_near = !theirs.clip(there - reach..there + reach + PROBE_AHEAD).is_empty();
            place.antenna == antenna && theirs.link.is_none() && theirs.phase == ours.phase && is_near
        };
        let candidates: Vec<Place> = self.places().filter(is_candidate).collect();
        let found = candidates.iter().find_map(|&place| {
            let expected = self.present(place) - present;
            Some((place, matching::find(ours, probe.clone(), self.stretch(place), expected, reach)?))
        });

        if found.is_none() && !candidates.is_empty() {
            self.antennas[antenna].trust = self.antennas[antenna].trust.saturating_sub(1);
        }
        found.map(|(place, shift)| (place, present + shift - self.position))
    }

    /// The next run of `lead`, with the likelihoods of the other linked stretches added.
    fn combine(&mut self, lead: Place) -> Symbols {
        let ours = self.stretch(lead);
        let start = self.present(lead);
        let indexes = ours.clip(start..start + Symbols::CAPACITY as i64);
        let time = ours.time_of(start) - self.antennas[lead.antenna].delay;

        let mut run = Symbols { time: Time(time.max(0) as u64), phase: ours.phase, ..Symbols::default() };
        run.continues = self.position > self.started;
        run.signal = Signal { inverted: false, ..ours.landmark(start).signal };
        run.dibits.extend_from_slice(ours.soft(indexes));
        let duration = run.dibits.len() as i64 * ours.symbol();

        // In reverse, so that the first antenna's tuning is the one that is reported.
        let others: Vec<Place> =
            self.places().filter(|&place| place != lead && self.stretch(place).link.is_some()).collect();
        for &other in others.iter().rev() {
            self.join(other, other.antenna < lead.antenna, time, &mut run);
        }

        self.position += run.dibits.len() as i64;
        self.now = time + duration;
        self.keep_to_first_clock();
        run
    }

    /// Adds the stretch at `place` to `run`, which starts at `time`, unless it contradicts it.
    fn join(&mut self, place: Place, gives_tuning: bool, time: i64, run: &mut Symbols) {
        let start = self.present(place);
        let antenna = &mut self.antennas[place.antenna];
        let theirs = &mut antenna.stretches[place.stretch];

        let indexes = theirs.clip(start..start + run.dibits.len() as i64);
        if indexes.is_empty() {
            return;
        }
        let ours = &mut run.dibits[(indexes.start - start) as usize..];
        let soft = theirs.soft(indexes);

        if matching::agreement(ours, soft) < CONTRADICTION {
            theirs.strikes += 1;
            if theirs.strikes >= MOST_STRIKES {
                theirs.link = None;
                theirs.strikes = 0;
            }
            return;
        }
        matching::add(ours, soft);
        theirs.strikes = 0;
        antenna.delay = theirs.time_of(start) - time;

        let signal = theirs.landmark(start).signal;
        let ratio = |decibels: f32| 10f32.powf(decibels / 10.0);
        run.signal.snr_db = 10.0 * (ratio(run.signal.snr_db) + ratio(signal.snr_db)).log10();
        if gives_tuning {
            run.signal.frequency_error = signal.frequency_error;
        }
    }

    /// Draws the output's clock, by a sample a run, to the first antenna's, which may have been found to differ.
    fn keep_to_first_clock(&mut self) {
        let step = self.antennas[0].delay.signum();
        self.now += step;
        for antenna in &mut self.antennas {
            antenna.delay -= step;
        }
    }
}
