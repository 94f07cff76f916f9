//! All that the dashboard knows of the past.

use std::{
    sync::{Mutex, OnceLock},
    time::Duration,
};

use anyhow::Result;
use p25flow_blocks::recorder::RadioRegister;

use super::{
    directory::{Directory, Keeper, SystemLists},
    history::{History, Reader},
};
use crate::lock::lock;

/// The register is copied each time, so a large one is read less often: every 10 s at its limit.
const REST: Duration = Duration::from_millis(500);
const REST_PER_RADIO: Duration = Duration::from_micros(190);

pub(super) struct Archive {
    pub(super) history: History,
    directory: Mutex<Directory>,
}

impl Archive {
    pub(super) fn new(history: History) -> Self {
        Self { history, directory: Mutex::default() }
    }

    /// Lets `read` see the directory, and the index that it agrees with.
    pub(super) fn consult<T>(&self, read: impl FnOnce(&Directory, &Reader) -> Result<T>) -> Result<T> {
        let mut directory = lock(&self.directory);
        self.history.read(|reader| {
            directory.follow(reader)?;
            read(&directory, reader)
        })
    }

    /// Keeps the directory up to date, for ever.
    pub(super) fn keep(&self, lists: impl Fn() -> Vec<SystemLists>, register: &OnceLock<RadioRegister>) {
        let mut keeper = Keeper::default();
        loop {
            keeper.refresh(&self.directory, &lists(), register.get());
            // A request that meets the same error reports it.
            _ = self.consult(|_, _| Ok(()));

            std::thread::sleep(REST + REST_PER_RADIO * keeper.radios() as u32);
        }
    }
}
