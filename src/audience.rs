//! All that take a run's events, and the order in which they get them.

use std::{
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use anyhow::Result;
use p25flow_core::stream::{Event, Heard};

use crate::{
    lock::lock,
    outputs::{
        Output,
        feeds::Feeds,
        report::{Printer, Summary},
        store::{Origin, Store},
        web::Dashboard,
    },
    terminal,
};

/// Each member gets its turn, also when another has failed; the first error counts.
pub struct Audience {
    /// A run that records nothing has none.
    pub store: Option<Store>,
    /// These hear every event at once.
    pub outputs: Vec<Box<dyn Output>>,
    pub dashboard: Option<Dashboard>,
    /// These name a call's audio, so they hear of it only once the store has settled it.
    pub readers: Arc<Mutex<Readers>>,
}

/// The part of an [`Audience`] that names a call's files.
pub struct Readers {
    pub printer: Printer,
    pub feeds: Feeds,
    /// An error that the receiver has not been told yet.
    pub failure: Option<anyhow::Error>,
}

impl Audience {
    pub fn hear(&mut self, events: &[Event]) -> Result<()> {
        let records = self.store_calls(events);

        let mut outcome = self.dashboard.as_mut().map_or(Ok(()), |dashboard| dashboard.hear(events));
        for output in &mut self.outputs {
            outcome = outcome.and(output.hear(events));
        }

        match &self.store {
            Some(store) if !records.is_empty() || store.settles_later() => {
                let readers = self.readers.clone();
                let events = events.to_vec();
                store.settle(records, Origin::Recorded, move || lock(&readers).hear(&events));
            }
            _ => lock(&self.readers).hear(events),
        }
        outcome.and(lock(&self.readers).outcome())
    }

    /// Gives the store the calls that have been saved among `events`. Returns their records.
    fn store_calls(&self, events: &[Event]) -> Vec<PathBuf> {
        let mut records = Vec::new();
        for event in events {
            if let (Heard::Call(call), Some(store)) = (&event.heard, &self.store)
                && let Some(record) = call.record.as_deref().map(Path::new)
            {
                store.take(Some(event.system), call, record);
                records.push(record.to_owned());
            }
        }
        records
    }

    pub fn finish(&mut self, mut outcome: Result<()>) -> Result<Summary> {
        if let Some(store) = &mut self.store {
            store.finish_settling();
        }

        let mut readers = lock(&self.readers);
        outcome = outcome.and(readers.outcome());
        let summary = readers.printer.finish(outcome.is_ok());
        for output in self.outputs.drain(..) {
            outcome = outcome.and(output.finish());
        }

        readers.feeds.finish();
        if let Some(store) = self.store.take() {
            store.finish();
        }

        outcome = outcome.and(terminal::flush());

        // Last, since it outstays the input.
        if let Some(dashboard) = self.dashboard.take() {
            outcome = outcome.and(Box::new(dashboard).finish());
        }
        outcome.and(summary)
    }
}

impl Readers {
    fn hear(&mut self, events: &[Event]) {
        if let Err(error) = self.printer.hear(events) {
            self.failure.get_or_insert(error);
        }
        self.feeds.hear(events);
    }

    fn outcome(&mut self) -> Result<()> {
        self.failure.take().map_or(Ok(()), Err)
    }
}
