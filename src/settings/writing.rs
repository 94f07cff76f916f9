//! Writing a settings file.

use std::{
    io::{self, ErrorKind, Write},
    path::Path,
};

use anyhow::{Result, anyhow};
use tempfile::NamedTempFile;
use toml::Value;

use super::Settings;

impl Settings {
    /// These settings as the text of a file.
    pub fn to_toml(&self) -> Result<String> {
        let mut table = Value::try_from(self)?;
        tidy(&mut table);
        Ok(format!("# For `p25flow trunk --settings FILE`.\n{}", toml::to_string(&table)?))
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

/// The file appears whole, never over another, and only its owner can read the keys in it.
pub fn write_new(path: &Path, text: &str) -> Result<()> {
    let write = || {
        let mut file = beside(path)?;
        file.write_all(text.as_bytes())?;
        file.persist_noclobber(path).map_err(io::Error::from)
    };
    write().map_err(|error| explain(path, &error))?;

    tracing::info!("wrote {0}; run it with `p25flow trunk --settings {0}`", path.display());
    Ok(())
}

fn beside(path: &Path) -> io::Result<NamedTempFile> {
    NamedTempFile::new_in(std::path::absolute(path)?.with_file_name(""))
}

fn explain(path: &Path, error: &io::Error) -> anyhow::Error {
    match error.kind() {
        ErrorKind::AlreadyExists => anyhow!("{} exists, and is left as it is; name a new file", path.display()),
        cause => anyhow!("cannot write {}: {cause}; name a file in a writable folder", path.display()),
    }
}
