//! Loading the register, and saving it now and then. No fault of its file stops the recording of calls.

use std::{
    path::Path,
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use anyhow::{Context, Result};

use super::{file::RegisterFile, radio::Radio, register::RadioRegister, table::Unsaved};

/// How long a new alias may wait to be saved, and how long anything else. The file may be on a memory card.
const ALIAS_WAIT: Duration = Duration::from_secs(30);
const SIGHTING_WAIT: Duration = Duration::from_secs(600);

/// Saves the register when it is due, and when it is dropped.
pub(in crate::recorder) struct Keeper {
    register: RadioRegister,
    store: Arc<Mutex<Store>>,
    looked_at: Instant,
    saved_at: Instant,
}

impl Keeper {
    /// Fills `register` from the file in `folder`.
    pub(in crate::recorder) fn open(folder: &Path, register: RadioRegister) -> Self {
        let mut store = Store { register: register.clone(), file: RegisterFile::new(folder), is_failing: false };
        let outcome = store.load();
        store.report(outcome);

        let now = Instant::now();
        Self { register, store: Arc::new(Mutex::new(store)), looked_at: now, saved_at: now }
    }

    pub(in crate::recorder) fn save_if_due(&mut self) {
        if self.looked_at.elapsed() < ALIAS_WAIT {
            return;
        }
        self.looked_at = Instant::now();

        let is_due = match self.register.lock().table.unsaved {
            Unsaved::Nothing => false,
            Unsaved::Sightings => self.saved_at.elapsed() >= SIGHTING_WAIT,
            Unsaved::Aliases => true,
        };
        if is_due {
            self.saved_at = self.looked_at;

            // A full register takes longer to write than a radio's buffers last. If no thread starts, it stays due.
            let store = self.store.clone();
            _ = std::thread::Builder::new().spawn(move || save(&store));
        }
    }

    /// Returns once all is on disk.
    pub(in crate::recorder) fn save(&self) {
        save(&self.store);
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        self.save();
    }
}

fn save(store: &Mutex<Store>) {
    let mut store = store.lock().unwrap_or_else(PoisonError::into_inner);
    let unsaved = std::mem::take(&mut store.register.lock().table.unsaved);
    if unsaved == Unsaved::Nothing {
        return;
    }

    let outcome = store.save();
    if outcome.is_err() {
        store.mark(unsaved);
    }
    store.report(outcome);
}

/// The register and its file, which one thread at a time brings into step.
struct Store {
    register: RadioRegister,
    file: RegisterFile,
    is_failing: bool,
}

impl Store {
    fn mark(&self, unsaved: Unsaved) {
        let table = &mut self.register.lock().table;
        table.unsaved = table.unsaved.max(unsaved);
    }

    fn load(&mut self) -> Result<()> {
        let reading = self.file.read_changes()?;
        let count = reading.radios.len();
        for radio in reading.radios {
            self.register.lock().table.merge(radio);
        }

        let Some(first) = reading.damaged.first() else { return Ok(()) };
        let kept = match self.file.set_aside() {
            Ok(copy) => format!("the file as it was is now {}", copy.display()),
            Err(error) => format!("no copy of the file could be made: {error}"),
        };
        tracing::warn!(
            "{} is damaged at line {first} (lines left out: {}, radios kept: {count}); {kept}",
            self.file.path().display(),
            reading.damaged.len()
        );
        self.mark(Unsaved::Aliases);
        Ok(())
    }

    fn save(&mut self) -> Result<()> {
        // Another run may share the folder.
        self.load()?;

        let radios: Vec<Radio> = self.register.lock().table.radios().cloned().collect();
        if !self.file.has_been_seen() && !radios.iter().any(Radio::is_notable) {
            return Ok(());
        }

        let path = self.file.path();
        let advice = || format!("cannot write {}; free some space, or make the folder writable", path.display());
        self.file.write(&radios).with_context(advice)
    }

    /// Tells of a failure once, however long it lasts.
    fn report(&mut self, outcome: Result<()>) {
        if let Err(error) = &outcome
            && !self.is_failing
        {
            tracing::warn!("what is learnt of radios will not outlast this run: {error:#}");
        }
        self.is_failing = outcome.is_err();
    }
}
