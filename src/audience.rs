//! All that take a run's events, and the order in which they get them.

use std::{
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use anyhow::Result;
use p25flow_core::stream::{Call, Event, Heard};

use crate::{
    lock::lock,
    outputs::{
        Output,
        archive::{Compressor, Keeper},
        feeds::Feeds,
        report::{Printer, Summary},
        web::{Dashboard, HistoryNotices},
    },
};

/// Each member gets its turn, also when another has failed; the first error counts.
pub struct Audience {
    /// These hear every event at once.
    pub outputs: Vec<Box<dyn Output>>,
    pub dashboard: Option<Dashboard>,
    /// These name a call's audio, so they hear of it only once that has its final format.
    pub readers: Arc<Mutex<Readers>>,
    pub compressor: Option<Compressor>,
}

/// The part of an [`Audience`] that deals with a call's files.
pub struct Readers {
    pub printer: Printer,
    /// Taken as the run ends, as is the keeper.
    pub feeds: Option<Feeds>,
    pub keeper: Option<Keeper>,
    pub history: Option<HistoryNotices>,
    /// An error that the receiver has not been told yet.
    pub failure: Option<anyhow::Error>,
}

/// The calls that have been saved among `events`, each with its system and its record.
fn saved_calls(events: &[Event]) -> impl Iterator<Item = (u8, &Call, &Path)> {
    events.iter().filter_map(|event| match &event.heard {
        Heard::Call(call) => Some((event.system, call, Path::new(call.record.as_deref()?))),
        _ => None,
    })
}

impl Audience {
    pub fn hear(&mut self, events: &[Event]) -> Result<()> {
        // Before all else, so that a kill cannot keep a call from the feeds.
        for (system, call, record) in saved_calls(events) {
            lock(&self.readers).queue(Some(system), call, record);
        }

        let mut outcome = self.dashboard.as_mut().map_or(Ok(()), |dashboard| dashboard.hear(events));
        for output in &mut self.outputs {
            outcome = outcome.and(output.hear(events));
        }

        match &self.compressor {
            Some(compressor) => {
                let records = saved_calls(events).map(|(_, _, record)| record.to_owned()).collect();
                let readers = self.readers.clone();
                let events = events.to_vec();
                compressor.compress(records, move || lock(&readers).hear(&events));
            }
            None => lock(&self.readers).hear(events),
        }
        outcome.and(lock(&self.readers).outcome())
    }

    /// Takes a call that an earlier run did not finish.
    pub fn adopt(&mut self, system: Option<u8>, call: &Call, record: PathBuf) {
        lock(&self.readers).queue(system, call, &record);

        match &self.compressor {
            Some(compressor) => {
                let readers = self.readers.clone();
                compressor.compress(vec![record.clone()], move || lock(&readers).stored(&record));
            }
            None => lock(&self.readers).stored(&record),
        }
    }

    pub fn finish(&mut self, mut outcome: Result<()>) -> Result<Summary> {
        if let Some(compressor) = self.compressor.take() {
            compressor.finish();
        }

        let mut readers = lock(&self.readers);
        outcome = outcome.and(readers.outcome());
        let summary = readers.printer.finish(outcome.is_ok());
        for output in self.outputs.drain(..) {
            outcome = outcome.and(output.finish());
        }

        if let Some(feeds) = readers.feeds.take() {
            feeds.finish();
        }
        if let Some(keeper) = readers.keeper.take() {
            keeper.finish();
        }

        // Last, since it outstays the input.
        if let Some(dashboard) = self.dashboard.take() {
            outcome = outcome.and(Box::new(dashboard).finish());
        }
        outcome.and(summary)
    }
}

impl Readers {
    fn queue(&mut self, system: Option<u8>, call: &Call, record: &Path) {
        if let Some(feeds) = &mut self.feeds {
            feeds.queue(system, call, record);
        }
    }

    fn hear(&mut self, events: &[Event]) {
        if let Err(error) = self.printer.hear(events) {
            self.failure.get_or_insert(error);
        }
        if let Some(feeds) = &mut self.feeds {
            feeds.hear(events);
        }
        for (_, _, record) in saved_calls(events) {
            self.stored(record);
        }
    }

    /// The keeper is told last, since it may delete the call at once.
    fn stored(&mut self, record: &Path) {
        if let Some(history) = &self.history {
            history.saved(record);
        }
        if let Some(feeds) = &mut self.feeds {
            feeds.stored(record);
        }
        if let Some(keeper) = &self.keeper {
            keeper.add(record);
        }
    }

    fn outcome(&mut self) -> Result<()> {
        self.failure.take().map_or(Ok(()), Err)
    }
}
