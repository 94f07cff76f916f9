//! The handle by which any thread reads the register.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use p25flow_core::stream::Text;

use super::{
    radio::Radio,
    systems::Systems,
    table::{MOST_RADIOS, Table},
};

/// The radios that a [`Recorder`](crate::Recorder) has heard, in this run and in earlier ones. Clones share them.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// let recorder = p25flow_blocks::Recorder::new(folder.path(), Vec::new(), None)?;
/// for radio in recorder.radios().all() {
///     println!("{} of {} is on talkgroup {:?}", radio.unit, radio.system, radio.talkgroup);
/// }
/// # Ok::<(), anyhow::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct RadioRegister(Arc<Mutex<Contents>>);

#[derive(Debug, Default)]
pub(super) struct Contents {
    pub(super) table: Table,
    pub(super) systems: Systems,
}

impl RadioRegister {
    /// The most radios that are kept. The one heard least recently goes first.
    pub const LIMIT: usize = MOST_RADIOS;

    /// Every radio, the most recently heard first.
    pub fn all(&self) -> Vec<Radio> {
        self.lock().listed(|_| true)
    }

    /// The radios of the system that has this number in the run's events, the most recently heard first.
    pub fn of_system(&self, system: u8) -> Vec<Radio> {
        let contents = self.lock();
        let key = contents.systems.key(system);
        contents.listed(|radio| radio.system == key)
    }

    /// One radio of the system that has this number in the run's events.
    pub fn get(&self, system: u8, unit: u32) -> Option<Radio> {
        let contents = self.lock();
        let radio = contents.table.get(contents.systems.key(system), unit)?;
        Some(contents.described(radio))
    }

    pub(in crate::recorder) fn alias(&self, system: u8, unit: u32) -> Option<Text<32>> {
        self.get(system, unit)?.alias
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Contents {
    fn described(&self, radio: &Radio) -> Radio {
        Radio { alias: self.table.alias_of(radio), ..radio.clone() }
    }

    fn listed(&self, is_wanted: impl Fn(&Radio) -> bool) -> Vec<Radio> {
        let wanted = self.table.radios().rev().filter(|radio| is_wanted(radio));
        wanted.map(|radio| self.described(radio)).collect()
    }
}
