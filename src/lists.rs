//! Reading the user's lists again during a run, on SIGHUP.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Result, ensure};
use p25flow_blocks::{
    platform,
    recorder::Catalogue,
    text::{Talkgroups, UnitNames, logged},
};

use crate::settings::{Settings, SystemSettings};

/// Where a run's lists come from.
#[derive(Default)]
pub struct Lists {
    /// One for each catalogue.
    pub systems: Vec<SystemSettings>,
    pub settings: Option<SettingsFile>,
}

/// The settings file that names the lists.
pub struct SettingsFile {
    pub path: PathBuf,
    /// What `read` gave at the start.
    pub in_force: Settings,
    /// Reads it, and lays the flags over it.
    pub read: Box<dyn Fn() -> Result<Settings> + Send>,
}

impl Lists {
    /// From now on, each SIGHUP replaces the lists in `catalogues` and all their clones.
    pub fn reread_on_signal(mut self, mut catalogues: Vec<Catalogue>) -> Result<()> {
        Ok(platform::on_reload(move || self.reread(&mut catalogues))?)
    }

    fn reread(&mut self, catalogues: &mut [Catalogue]) {
        let mut tally = Tally::default();
        self.reread_settings(catalogues, &mut tally);

        for (system, catalogue) in self.systems.iter().zip(catalogues) {
            reread_system(system, catalogue, &mut tally);
            catalogue.publish();
        }
        tally.tell();
    }

    /// Takes from the settings file which lists each system has, and what it allows.
    fn reread_settings(&mut self, catalogues: &mut [Catalogue], tally: &mut Tally) {
        let Some(file) = &self.settings else { return };
        let Some(settings) = tally.read(&file.path, |_| (file.read)()) else { return };

        for (system, catalogue) in self.systems.iter_mut().zip(catalogues) {
            let Some(newer) = settings.systems.iter().find(|newer| newer.name == system.name) else { continue };
            if newer.talkgroups.is_none() {
                catalogue.talkgroups = Arc::default();
            }
            if newer.units.is_none() {
                catalogue.units = Arc::default();
            }

            newer.set_filters(catalogue);
            system.talkgroups = newer.talkgroups.clone();
            system.units = newer.units.clone();
        }

        if without_lists(&settings) != without_lists(&file.in_force) {
            tracing::warn!(
                "{} has changes that need a restart; only each system's `talkgroups`, `units`, `allow`, `deny` and \
                 `private_calls` apply now",
                file.path.display()
            );
        }
    }
}

fn without_lists(settings: &Settings) -> Settings {
    let mut rest = settings.clone();
    for system in &mut rest.systems {
        system.talkgroups = None;
        system.units = None;
        system.allow.clear();
        system.deny.clear();
        system.private_calls = None;
    }
    rest
}

fn reread_system(system: &SystemSettings, catalogue: &mut Catalogue, tally: &mut Tally) {
    if let Some(path) = &system.talkgroups
        && let Some(talkgroups) = tally.read(path, |path| Ok(logged(Talkgroups::read(path)?)))
    {
        catalogue.talkgroups = Arc::new(talkgroups);
    }

    if let Some(path) = &system.units
        && let Some(units) = tally.read(path, |path| Ok(logged(UnitNames::read(path)?)))
    {
        catalogue.units = Arc::new(units);
    }

    if let Some(path) = &system.channels
        && let Some(channels) = tally.read(path, |_| system.listed_channels().map(logged))
    {
        let before = std::mem::take(&mut catalogue.channels);
        catalogue.add_channels(channels);

        let now = catalogue.channels.values().map(|listed| listed.channel);
        if !now.eq(before.values().map(|listed| listed.channel)) {
            tracing::warn!("{}: its names apply now, but other frequencies or NACs need a restart", path.display());
        }
    }
}

/// The files that one signal has had read.
#[derive(Default)]
struct Tally {
    read: Vec<String>,
    has_failed: bool,
}

impl Tally {
    /// What `read` makes of the file at `path`, or else a warning.
    fn read<T>(&mut self, path: &Path, read: impl FnOnce(&Path) -> Result<T>) -> Option<T> {
        match check_lasting(path).and_then(|()| read(path)) {
            Ok(content) => {
                self.read.push(path.display().to_string());
                Some(content)
            }
            Err(error) => {
                tracing::warn!("{error:#}; what was read before stays in force");
                self.has_failed = true;
                None
            }
        }
    }

    fn tell(&self) {
        if !self.read.is_empty() {
            tracing::info!("read again: {}", self.read.join(", "));
        } else if !self.has_failed {
            tracing::info!("this run has no list that can be read again");
        }
    }
}

/// A pipe would now be empty, or keep its reader waiting.
fn check_lasting(path: &Path) -> Result<()> {
    ensure!(path.is_file() || !path.exists(), "{} is not a file that can be read again", path.display());
    Ok(())
}
