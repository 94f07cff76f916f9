//! Writing a settings file.

use std::{
    fs,
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
};

use anyhow::{Result, anyhow};
use p25flow_blocks::platform;
use tempfile::NamedTempFile;
use toml::Value;

use super::{CommandLine, Settings, SystemSettings};

impl Settings {
    /// These settings as the text of a file.
    pub fn to_toml(&self) -> Result<String> {
        let mut table = Value::try_from(self)?;
        tidy(&mut table);
        Ok(format!("# For `p25flow trunk --settings FILE`.\n{}", toml::to_string(&table)?))
    }

    /// If the file at `path` is for the service, copies the lists to beside it. Its user cannot look into home folders.
    pub fn bring_lists(&mut self, path: &Path) -> Result<()> {
        if !platform::is_for_a_service(&folder_of(path)?) {
            return Ok(());
        }

        for list in self.systems.iter_mut().flat_map(SystemSettings::lists) {
            // A list that is missing has been warned of.
            let Ok(content) = fs::read(&list) else { continue };
            let copy = copy_beside(path, list, &content).map_err(|error| explain(path, &error))?;

            if copy != *list {
                tracing::info!(
                    "the service reads {} from {}; edit that one from now on",
                    list.display(),
                    copy.display()
                );
            }
            *list = copy;
        }

        if let Some(CommandLine { program, .. }) = &self.output.exec {
            tracing::warn!("the service runs {program}; if that is in a private folder, move it and mend `exec`");
        }
        Ok(())
    }
}

/// Leaves out what is empty or off, and writes whole numbers without a fraction. Returns whether anything is left.
fn tidy(value: &mut Value) -> bool {
    match value {
        Value::Table(table) => {
            // These switches are on unless they are written.
            table.retain(|key, value| matches!(key, "private_calls" | "aliases") || tidy(value));
            !table.is_empty()
        }
        Value::Array(items) => {
            items.retain_mut(tidy);
            !items.is_empty()
        }
        Value::Float(number) if *number == *number as i64 as f64 => {
            *value = Value::Integer(*number as i64);
            true
        }
        other => other.as_bool() != Some(false),
    }
}

/// Fails as [`write_new`] would, without writing.
pub fn check_new(path: &Path) -> Result<()> {
    let outcome = if path.exists() { Err(ErrorKind::AlreadyExists.into()) } else { beside(path).map(drop) };
    outcome.map_err(|error| explain(path, &error))
}

/// The file appears whole, never over another. Only its owner can read the keys in it, and the service if it is for that.
pub fn write_new(path: &Path, text: &str) -> Result<()> {
    create(path, text.as_bytes()).map_err(|error| explain(path, &error))?;

    tracing::info!("wrote {0}; run it with `p25flow trunk --settings {0}`", path.display());
    Ok(())
}

fn create(path: &Path, content: &[u8]) -> io::Result<()> {
    let mut file = beside(path)?;
    if platform::is_for_a_service(&folder_of(path)?) {
        platform::share_with_group(file.as_file(), &folder_of(path)?)?;
    }

    file.write_all(content)?;
    platform::publish(file, path)?;
    Ok(())
}

/// Puts the `content` of `list` beside `path`, under that list's name or the first free one like it.
fn copy_beside(path: &Path, list: &Path, content: &[u8]) -> io::Result<PathBuf> {
    let folder = folder_of(path)?;
    let name = list.file_name().unwrap_or_default();

    let mut copy = folder.join(name);
    for number in 2.. {
        match create(&copy, content) {
            Err(error) if error.kind() != ErrorKind::AlreadyExists => return Err(error),
            Err(_) if fs::read(&copy)? != content => copy = folder.join(format!("{number}-{}", name.display())),
            _ => break,
        }
    }

    // It may have been there already.
    if !copy.is_symlink() {
        platform::share_with_group(&fs::File::open(&copy)?, &folder)?;
    }
    Ok(copy)
}

fn beside(path: &Path) -> io::Result<NamedTempFile> {
    NamedTempFile::new_in(folder_of(path)?)
}

fn folder_of(path: &Path) -> io::Result<PathBuf> {
    Ok(std::path::absolute(path)?.with_file_name(""))
}

fn explain(path: &Path, error: &io::Error) -> anyhow::Error {
    match error.kind() {
        ErrorKind::AlreadyExists => anyhow!("{} exists, and is left as it is; name a new file", path.display()),
        cause => anyhow!("cannot write {}: {cause}; name a file in a writable folder", path.display()),
    }
}
