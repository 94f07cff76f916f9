//! The output folder: naming files, and putting them there whole.

use std::{
    collections::BTreeMap,
    fs::File,
    io::{self, Write},
    path::{Path, PathBuf},
};

use anyhow::{Result, ensure};
use chrono::{DateTime, Datelike, Local};
use p25flow_core::stream::{Call, Text, Transmission};
use tempfile::NamedTempFile;

use super::{
    CallRecord, Catalogue, RadioRegister,
    partial::{Partial, temporary},
};
use crate::{platform, runtime::Fault};

/// Bytes in a system's name.
const LONGEST_NAME: usize = 48;
/// Bytes that the name, the date and a file's own name add to the folder's path, at the most.
const LONGEST_TAIL: usize = LONGEST_NAME + 96;
/// Whatever deletes old calls may remove an empty folder just as a call is moved into it.
const FOLDER_ATTEMPTS: usize = 5;

/// What is stored beside a call's record.
pub(super) enum Content {
    Nothing,
    Audio(Partial),
    HalfRateFrames(Vec<u8>),
}

pub(super) struct Folder {
    root: PathBuf,
    systems: Vec<Catalogue>,
    found: BTreeMap<u8, Catalogue>,
    unnamed: Catalogue,
    radios: RadioRegister,
    calls: u64,
    /// Shows other runs that this one is here.
    _presence: Option<File>,
}

fn is_full(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded)
}

impl CallRecord {
    /// The folder that a [`Recorder`](crate::Recorder) files this call's system under: its name, as one harmless part of
    /// a path. It is empty for a system with no name.
    pub fn system_folder(&self) -> String {
        let safe = |c: char| if c.is_alphanumeric() || "-_".contains(c) { c } else { '_' };
        let part: String = self.short_name.chars().map(safe).collect();
        platform::legal_name(&part[..part.floor_char_boundary(LONGEST_NAME)])
    }
}

impl Folder {
    pub(super) fn open(root: &Path, systems: Vec<Catalogue>) -> Result<Self> {
        let longest = Call::LONGEST_PATH - LONGEST_TAIL;
        let plain = root.to_str().is_some_and(|text| text.len() <= longest && !text.contains(char::is_control));
        ensure!(
            plain,
            "the output folder {root:?} needs a plainer name: at most {longest} bytes of UTF-8, without control characters"
        );
        let mut folder = Self::new(root, systems);
        match temporary(root, ".tmp") {
            // Room may yet be made, perhaps by this very run.
            Err(error) if is_full(&error) => tracing::warn!("{:#}", folder.explain(error)),
            tried => drop(tried.map_err(|error| folder.explain(error))?),
        }

        folder._presence = platform::lockable(root).ok().inspect(|presence| {
            if matches!(presence.try_lock(), Err(std::fs::TryLockError::WouldBlock)) {
                tracing::warn!(
                    "another run is recording into {}; both keep their calls, under different names",
                    root.display()
                );
            }
            _ = presence.try_lock_shared();
        });
        folder.recover();
        Ok(folder)
    }

    /// The folder at `root`, which is neither made nor checked.
    pub(super) fn new(root: &Path, systems: Vec<Catalogue>) -> Self {
        Self {
            root: root.to_owned(),
            systems,
            found: BTreeMap::new(),
            unnamed: Catalogue::default(),
            radios: RadioRegister::default(),
            calls: 0,
            _presence: None,
        }
    }

    /// Finishes the calls that a killed run has left. Returns each one's record, with its path.
    pub(super) fn recover(&mut self) -> Vec<(PathBuf, CallRecord)> {
        let mut abandoned = Partial::abandoned(&self.root);
        abandoned.sort_by_key(|(_, record)| record.start_time_ms);

        let mut recovered = Vec::new();
        for (partial, mut record) in abandoned {
            record.set_length(partial.samples() / 8);
            match self.save(&record, Content::Audio(partial)) {
                Ok(path) => {
                    let audio = path.with_extension("wav");
                    tracing::warn!("kept the start of a call that an earlier run did not finish: {}", audio.display());
                    recovered.push((path, record));
                }
                Err(error) => tracing::warn!("{error:#}"),
            }
        }
        recovered
    }

    pub(super) fn root(&self) -> &Path {
        &self.root
    }

    pub(super) fn catalogue(&self, system: u8) -> &Catalogue {
        self.found.get(&system).or(self.systems.get(usize::from(system))).unwrap_or(&self.unnamed)
    }

    /// Takes up any lists that have been replaced.
    pub(super) fn refresh_catalogues(&mut self) {
        self.systems.iter_mut().chain(self.found.values_mut()).for_each(Catalogue::refresh);
    }

    /// Those of the systems that the user named.
    pub(super) fn catalogues(&self) -> &[Catalogue] {
        &self.systems
    }

    pub(super) fn radios(&self) -> &RadioRegister {
        &self.radios
    }

    /// The user's name for a radio, or else its alias.
    pub(super) fn talker_name(&self, system: u8, unit: u32) -> Option<Text<64>> {
        match self.catalogue(system).units.name(unit) {
            Some(listed) => Some(Text::new(&listed)),
            None => self.radios.alias(system, unit).map(|alias| Text::new(&alias)),
        }
    }

    /// Gives `transmission` its talker's alias, whenever that was heard.
    pub(super) fn recall_alias(&self, system: u8, transmission: &mut Transmission) {
        let known = transmission.source.and_then(|unit| self.radios.alias(system, unit));
        transmission.alias = known.or(transmission.alias);
    }

    /// Files the calls of `system` under `name` from now on.
    pub(super) fn add_found(&mut self, system: u8, name: &str) {
        let mut catalogue = self.systems.last().cloned().unwrap_or_default();
        catalogue.name = Some(name.to_owned());
        self.found.insert(system, catalogue);
    }

    pub(super) fn explain(&self, error: io::Error) -> anyhow::Error {
        let (cause, remedy) = match error.kind() {
            _ if is_full(&error) => ("the disk is full".to_owned(), "free some space"),
            io::ErrorKind::AlreadyExists | io::ErrorKind::NotADirectory => {
                ("it is not a folder".to_owned(), "move the file that is in the way")
            }
            kind => (kind.to_string(), "make it writable"),
        };

        let cause = format!("cannot write calls to {}: {cause}", self.root.display());
        Fault::failed(cause, format!("{remedy}, or choose another folder with --out")).into()
    }

    /// Stores a call. Returns the path of its record, which appears last, so that a tool which waits for it finds both.
    pub(super) fn save(&mut self, record: &CallRecord, mut content: Content) -> Result<PathBuf> {
        if let Content::Audio(partial) = &mut content {
            partial.keep();
        }
        let root = self.root.clone();
        let written =
            |octets: &[u8]| temporary(&root, ".tmp").and_then(|mut file| file.write_all(octets).map(|()| file));
        let store = || {
            let json = written(&serde_json::to_vec_pretty(record)?)?;
            let stem = match content {
                Content::Nothing => None,
                Content::Audio(partial) => Some(partial.finish(&root, |file| self.publish(file, record, "wav"))?),
                Content::HalfRateFrames(frames) => {
                    Some(self.publish(written(&[b".amb", &frames[..]].concat())?, record, "amb")?)
                }
            };

            let Some(path) = stem.map(|stem| stem.with_extension("json")) else {
                return self.publish(json, record, "json");
            };
            json.as_file().sync_data()?;
            platform::publish(json, &path)?;
            Ok(path)
        };
        store().map_err(|error| self.explain(error))
    }

    /// Moves `file` to the first name that no call has yet.
    fn publish(&mut self, mut file: NamedTempFile, record: &CallRecord, extension: &str) -> io::Result<PathBuf> {
        let mut folder = self.root.clone();
        if !record.short_name.is_empty() {
            let date = DateTime::from_timestamp(record.start_time, 0).unwrap_or_default().with_timezone(&Local);
            // The queues and the index know a call by its path, which must be the one that a scan finds.
            folder.push(platform::as_on_disk(&self.root, record.system_folder().as_ref()));
            folder.extend([date.year().to_string(), date.month().to_string(), date.day().to_string()]);
        }
        file.as_file().sync_data()?;

        let mut attempts = 1..FOLDER_ATTEMPTS;
        let slot = if record.phase2_tdma == 1 { format!(".{}", record.tdma_slot) } else { String::new() };
        loop {
            self.calls += 1;
            let path = folder.join(format!(
                "{}-{}_{}{slot}-call_{}.{extension}",
                record.talkgroup, record.start_time, record.freq, self.calls
            ));
            if path.with_extension("json").exists() {
                continue;
            }

            let made = std::fs::create_dir_all(&folder);
            let Err(failure) = platform::publish(file, &path) else {
                return Ok(platform::in_style_of(&self.root, path));
            };
            let is_taken = failure.error.kind() == io::ErrorKind::AlreadyExists;
            if !is_taken && (attempts.next().is_none() || platform::is_in_use(&failure.error)) {
                return made.and(Err(failure.error));
            }
            file = failure.file;
        }
    }
}
