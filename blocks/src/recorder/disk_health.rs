//! The output folder's health.

use std::path::{Path, PathBuf};

use crate::{
    platform::{self, DiskSpace},
    runtime::{Fault, Health, Part, PartKind},
};

/// With fewer bytes free than this, a busy site fills the disk within minutes.
const NEARLY_FULL: u64 = 100_000_000;

const WRITING: &str = "writing";
const SPACE: &str = "space";

/// Keeps the disk's part of the run's health.
pub(super) struct DiskHealth {
    part: Part,
    root: PathBuf,
}

impl DiskHealth {
    /// Adds the folder `root` to a run's `health`.
    pub(super) fn new(root: &Path, health: &Health) -> Self {
        let part = health.add(PartKind::Disk, &root.display().to_string());
        let health = Self { part, root: root.to_owned() };
        health.check_space();
        health
    }

    /// Something could not be written.
    pub(super) fn failed(&self, error: &anyhow::Error) {
        let fault = match error.downcast_ref::<Fault>() {
            Some(fault) => fault.clone(),
            None => Fault::failed(format!("{error:#}"), "choose another folder with --out"),
        };
        self.part.fault(WRITING, fault);
    }

    /// A call has been saved.
    pub(super) fn saved(&self) {
        self.part.mend(WRITING);
        self.check_space();
    }

    fn check_space(&self) {
        let Some(DiskSpace { size, free }) = platform::disk_space(&self.root) else { return };

        // Some network file systems give no size at all.
        if free < NEARLY_FULL && size > 0 {
            let cause = format!("its disk has only {} MB free", free / 1_000_000);
            self.part.fault(SPACE, Fault::degraded(cause, "free some space"));
        } else {
            self.part.mend(SPACE);
        }
    }
}
