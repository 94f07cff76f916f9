//! The recorder block, which writes each call as a WAV file and a JSON record.

mod catalogue;
mod clock;
mod disk_health;
mod filing;
mod folder;
mod partial;
mod radios;
mod record;
mod recording;
mod talkgroup_range;

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use anyhow::Result;
pub use catalogue::Catalogue;
use chrono::{DateTime, TimeDelta, Utc};
use clock::{LiveClock, Now};
use disk_health::DiskHealth;
use filing::Filing;
use folder::Folder;
use p25flow_core::{
    calls::Voter,
    stream::{ChannelId, Event, Heard, Stage, Text, Time},
};
use radios::{Keeper, Watcher};
pub use radios::{LastPosition, Radio, RadioRegister};
pub use record::{CallRecord, FrequencyEntry, SourceEntry};
use recording::Recording;
pub use talkgroup_range::TalkgroupRange;

use crate::{StageBlock, runtime::Reporter};

/// A live input that says it began longer ago than this is a recording in a pipe.
const OPENING: TimeDelta = TimeDelta::seconds(60);

/// Writes each call whole or not at all, and never over another file. Calls that end carry their path and their
/// talkgroup's name; calls that the [`Catalogue`] does not allow are taken out of the stream. It keeps a
/// [`RadioRegister`] in its folder, and from that and the catalogue it names the talkers.
///
/// Ports: `input` of [`Event`], from a [`CallTracker`](crate::CallTracker); `output` of the same.
///
/// ```
/// # use {futuresdr::prelude::*, p25flow_blocks::*};
/// # let folder = tempfile::tempdir()?;
/// let mut fg = Flowgraph::new();
/// let (tracker, recorder) = (CallTracker::new(), Recorder::new(folder.path(), Vec::new(), None)?);
/// connect!(fg, tracker > recorder);
/// # Ok::<(), anyhow::Error>(())
/// ```
pub type Recorder = StageBlock<CallWriter>;

impl Recorder {
    /// A recorder into the folder `out`, which also finishes what a killed run left there.
    ///
    /// `systems` has a catalogue for each system; one that is missing has no names and allows all. Systems that are
    /// found take the lists of the last, under their own names. `start` is when the
    /// input began, if it is a recording that says; otherwise calls are timed by the wall clock.
    pub fn new(out: &Path, systems: Vec<Catalogue>, start: Option<DateTime<Utc>>) -> Result<Self> {
        match start {
            Some(epoch) => Ok(Self::of(Folder::open(out, systems)?, epoch, None)),
            None => Self::live(out, systems, None),
        }
    }

    /// A recorder for a radio or a pipe that was opened at `start`. Calls are timed by the wall clock, also when that
    /// is set or samples are lost; but a `start` that is not within the last minute is taken as a recording's.
    pub fn live(out: &Path, systems: Vec<Catalogue>, start: Option<DateTime<Utc>>) -> Result<Self> {
        let epoch = start.unwrap_or_else(Utc::now);
        let is_recent = (Utc::now() - epoch).abs() < OPENING;
        let clock = is_recent.then(|| LiveClock::new(epoch, Now::read()));
        Ok(Self::of(Folder::open(out, systems)?, epoch, clock))
    }

    fn of(folder: Folder, epoch: DateTime<Utc>, clock: Option<LiveClock>) -> Self {
        let writer = CallWriter::new(folder, epoch, clock);
        let reporter = writer.reporter.clone();
        Self::from(writer).reporting(reporter)
    }

    /// Its register of radios, which any thread may read while it runs.
    pub fn radios(&self) -> RadioRegister {
        self.inspect(|writer| writer.folder.radios().clone())
    }
}

/// Finishes the calls that a killed run left in the folder `out`. Returns each one's record, with its path.
///
/// A [`Recorder`] does this as it is made; a program that wants to know of those calls does it first.
pub fn recover(out: &Path) -> Vec<(PathBuf, CallRecord)> {
    Folder::new(out, Vec::new()).recover()
}

/// The stage inside a [`Recorder`].
pub struct CallWriter {
    folder: Folder,
    /// When the input's time zero was.
    epoch: DateTime<Utc>,
    /// For a live input, what finds each call's epoch in place of that.
    clock: Option<LiveClock>,
    open: BTreeMap<ChannelId, Recording>,
    filing: Filing,
    watcher: Watcher,
    keeper: Keeper,
    reporter: Reporter,
    /// Added with the first event, since a block knows its run only while it runs.
    health: Option<DiskHealth>,
}

impl CallWriter {
    fn new(folder: Folder, epoch: DateTime<Utc>, clock: Option<LiveClock>) -> Self {
        let keeper = Keeper::open(folder.root(), folder.radios().clone());
        let watcher = Watcher::new(folder.radios().clone(), folder.catalogues(), clock.is_none().then_some(epoch));
        Self {
            folder,
            epoch,
            clock,
            open: BTreeMap::new(),
            filing: Filing::default(),
            watcher,
            keeper,
            reporter: Reporter::default(),
            health: None,
        }
    }

    fn health(&mut self) -> &DiskHealth {
        self.health.get_or_insert_with(|| DiskHealth::new(self.folder.root(), self.reporter.monitor().health()))
    }

    /// Reception goes on, since the next call may fare better, but the run will end in failure.
    fn warn(&mut self, outcome: Result<()>) {
        if let Err(error) = outcome {
            self.health().failed(&error);
            self.reporter.failure(&error.context("not every call was saved"));
        }
    }

    /// Returns whether the event should be passed on.
    fn take(&mut self, event: &mut Event) -> bool {
        if let Heard::SystemFound(found) = &event.heard {
            self.folder.add_found(event.system, &found.name);
        }

        // A call stays under the channel on which it comes, wherever it is filed.
        let channel = event.channel();
        if !self.filing.refile(event, &self.folder) {
            return false;
        }

        let time = event.time;
        let (filed, system, frequency) = (event.channel(), event.system, event.frequency);
        let (catalogue, mut outcome) = (self.folder.catalogue(system), Ok(()));
        // The wait for a call's other copies is not the input falling behind the clock.
        let waited = if event.vote.is_some() { Voter::DELAY } else { Time(0) };
        let passes = match &mut event.heard {
            Heard::CallActive(call) | Heard::Call(call) => {
                catalogue.renumber(call, frequency);
                call.talkgroup_tag = catalogue.names(call, frequency).map(|talkgroup| Text::new(&talkgroup.alpha_tag));
                let recording = self.open.entry(channel).or_insert_with(|| Recording::new(filed, self.epoch));
                recording.file_under(filed);
                // The tick that ends a call may run ahead of the input, but the call's own times never do.
                recording.follow(self.clock.as_mut(), call.end.max(call.start) + waited);
                recording.update(call, catalogue.allows(call), self.reporter.is_repeat(call.start))
            }
            Heard::Voice(frame) => self.open.get_mut(&channel).is_none_or(|recording| {
                recording.follow(self.clock.as_mut(), time + waited);
                if !self.reporter.is_repeat(time) {
                    outcome = recording.add_frame(frame, &self.folder);
                }
                recording.is_allowed()
            }),
            Heard::Transmission(transmission) => {
                self.folder.recall_alias(system, transmission);
                self.open.get_mut(&channel).is_none_or(|recording| recording.add_transmission(transmission))
            }
            _ => true,
        };
        if let Heard::Call(call) = &mut event.heard
            && let Some(recording) = self.open.remove(&channel).filter(Recording::is_to_be_saved)
        {
            outcome = recording.finish(call, &mut self.folder);
            if outcome.is_ok() {
                self.health().saved();
            }
        }
        self.warn(outcome);
        passes
    }

    /// Puts the names of its talkers ahead of the last of `output`, if that is about a call.
    fn name_talkers(&self, output: &mut Vec<Event>) {
        let Some(event @ Event { heard: Heard::CallActive(call) | Heard::Call(call), .. }) = output.last() else {
            return;
        };
        let named = |&unit: &u32| {
            let name = self.folder.talker_name(event.system, unit)?;
            Some(event.channel().event(event.time, Heard::TalkerName { unit, name }))
        };
        let names: Vec<Event> = call.sources.iter().filter_map(named).collect();

        let last = output.len() - 1;
        output.splice(last..last, names);
    }

    /// Describes again the open calls in which a radio that is now called `alias` has talked.
    fn repeat_calls(&self, alias: Text<32>, output: &mut Vec<Event>) {
        for recording in self.open.values().filter(|recording| recording.is_allowed()) {
            let call = recording.call();
            let event = recording.channel().event(call.end.max(call.start), Heard::CallActive(*call));

            if call.sources.iter().any(|&unit| self.folder.radios().alias(event.system, unit) == Some(alias)) {
                output.push(event);
                self.name_talkers(output);
            }
        }
    }
}

impl Stage for CallWriter {
    type Input = Event;
    type Output = Event;

    fn process(&mut self, input: &[Event], output: &mut Vec<Event>) {
        self.health();
        self.folder.refresh_catalogues();
        for event in input {
            let news = self.watcher.hear(event);
            if self.take(output.push_mut(*event)) {
                self.name_talkers(output);
            } else {
                output.pop();
            }

            if let Some(new) = news {
                let heard = Heard::NewAlias { unit: new.unit, home: new.home, alias: new.alias };
                output.push(event.channel().event(event.time, heard));
                self.repeat_calls(new.alias, output);
            }
        }
        self.keeper.save_if_due();
    }

    fn finish(&mut self, _: &mut Vec<Event>) {
        self.keeper.save();
    }
}

/// A run that is cut short still keeps what it has heard.
impl Drop for CallWriter {
    fn drop(&mut self) {
        for recording in std::mem::take(&mut self.open).into_values().filter(Recording::is_to_be_saved) {
            let outcome = recording.finish_early(&mut self.folder);
            self.warn(outcome);
        }
    }
}
