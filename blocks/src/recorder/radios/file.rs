//! The register on disk: a line that gives the version, then a line of JSON for each radio.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Read, Write},
    path::{Path, PathBuf},
    time::SystemTime,
};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::radio::Radio;
use crate::{platform, recorder::partial::temporary};

const NAME: &str = ".radios.jsonl";
const VERSION: u32 = 1;
/// Bytes; a full register has about a tenth of this.
const LARGEST: u64 = 100_000_000;

#[derive(Serialize, Deserialize)]
struct Header {
    p25flow_radios: u32,
}

/// What a file held.
#[derive(Default)]
pub(super) struct Reading {
    pub(super) radios: Vec<Radio>,
    /// The numbers of the lines that could not be read.
    pub(super) damaged: Vec<usize>,
}

/// Tells one writing of the file from another.
#[derive(Clone, Copy, PartialEq)]
struct Stamp {
    number: u64,
    length: u64,
    modified: SystemTime,
}

impl Stamp {
    fn of(file: &File) -> io::Result<Self> {
        let about = file.metadata()?;
        Ok(Self { number: platform::file_number(file)?, length: about.len(), modified: about.modified()? })
    }
}

pub(super) struct RegisterFile {
    folder: PathBuf,
    /// Of the file as it was last read or written here.
    seen: Option<Stamp>,
}

impl RegisterFile {
    pub(super) fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), seen: None }
    }

    pub(super) fn path(&self) -> PathBuf {
        self.folder.join(NAME)
    }

    pub(super) fn has_been_seen(&self) -> bool {
        self.seen.is_some()
    }

    /// Reads the file, unless it is missing or as it was. After an error it must not be written over.
    pub(super) fn read_changes(&mut self) -> Result<Reading> {
        let unreadable = || format!("cannot read {}; make it readable, or move it away", self.path().display());
        let file = match File::open(self.path()) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Reading::default()),
            opened => opened.with_context(unreadable)?,
        };
        let stamp = Stamp::of(&file).with_context(unreadable)?;
        if self.seen == Some(stamp) {
            return Ok(Reading::default());
        }

        let mut octets = Vec::new();
        file.take(LARGEST).read_to_end(&mut octets).with_context(unreadable)?;
        let reading = self.parse(&octets)?;
        self.seen = Some(stamp);
        Ok(reading)
    }

    fn parse(&self, octets: &[u8]) -> Result<Reading> {
        let mut reading = Reading::default();
        let octets = octets.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(octets);

        for (number, line) in (1..).zip(octets.split(|&octet| octet == b'\n')) {
            if let Ok(radio) = serde_json::from_slice(line) {
                reading.radios.push(radio);
            } else if let Ok(Header { p25flow_radios: version }) = serde_json::from_slice(line) {
                ensure!(
                    version <= VERSION,
                    "{} is of version {version}, which a later p25flow wrote; use that, or move the file away",
                    self.path().display()
                );
            } else if !line.trim_ascii().is_empty() {
                reading.damaged.push(number);
            }
        }
        Ok(reading)
    }

    /// Copies the file to a name that is free, and returns that.
    pub(super) fn set_aside(&self) -> io::Result<PathBuf> {
        let mut number = 1;
        loop {
            let copy = self.folder.join(format!("{NAME}.damaged-{number}"));
            if !copy.try_exists()? {
                fs::copy(self.path(), &copy)?;
                return Ok(copy);
            }
            number += 1;
        }
    }

    /// Replaces the file, whole or not at all.
    pub(super) fn write(&mut self, radios: &[Radio]) -> io::Result<()> {
        let mut writer = BufWriter::new(temporary(&self.folder, ".tmp")?);
        write_line(&mut writer, &Header { p25flow_radios: VERSION })?;
        for radio in radios {
            write_line(&mut writer, radio)?;
        }

        let written = writer.into_inner()?;
        written.as_file().sync_data()?;
        self.seen = Some(Stamp::of(&platform::replace(written, &self.path())?)?);
        Ok(())
    }
}

fn write_line(writer: &mut impl Write, value: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *writer, value)?;
    writer.write_all(b"\n")
}
