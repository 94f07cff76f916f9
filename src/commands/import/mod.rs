//! `p25flow import`: a trunk-recorder config.json as our settings.

mod conventional;
mod plugins;
mod restrictions;
mod section;
mod sources;
mod systems;

use std::{
    io::{ErrorKind, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, anyhow, bail, ensure};
use p25flow_blocks::text::{logged, read_text};
use section::{Config, Section};
use toml::Value;

use crate::{
    settings::{Settings, VERSION},
    terminal,
};

#[derive(clap::Args)]
pub struct Args {
    /// trunk-recorder's settings
    #[arg(value_name = "config.json")]
    config: PathBuf,
    /// A new file to write, in place of standard output
    #[arg(value_name = "SETTINGS.toml")]
    settings: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<()> {
    let (decoded, name) = (read_text(&args.config)?, args.config.display());
    let json = serde_json::from_str(&without_comments(&logged((decoded.text, decoded.warnings)))).map_err(|error| {
        anyhow!("{name}:{}: this is not JSON ({error}); mend it there, or name another file", error.line().max(1))
    })?;
    let config = Config::new(&args.config)?;
    let settings = convert(config.top(json));
    config.into_notes().iter().for_each(|note| tracing::warn!("{note}"));

    let mut table = Value::try_from(settings.with_context(|| name.to_string())?)?;
    tidy(&mut table);
    let text = format!("# For `p25flow trunk --settings FILE`.\n{}", toml::to_string(&table)?);
    match args.settings {
        Some(path) => write_new(&path, &text),
        None => terminal::write(text.as_bytes()),
    }
}

/// Blanks comment lines, so that the others keep their numbers. No JSON string spans lines.
fn without_comments(text: &str) -> String {
    let is_comment = |line: &str| ["//", "#"].iter().any(|mark| line.trim_start().starts_with(mark));
    text.lines().flat_map(|line| [if is_comment(line) { "" } else { line }, "\n"]).collect()
}

fn convert(mut top: Section) -> Result<Settings> {
    let (sources, systems) = (top.sections("sources"), top.sections("systems"));
    ensure!(!systems.is_empty(), "it has no `systems`; is this trunk-recorder's config.json?");
    top.ignore(&["ver"]);
    let mut settings = Settings { version: Some(VERSION), out: top.path("captureDir"), ..Settings::default() };
    settings.radios = sources::radios(sources);
    let unpublished = systems::add(systems, &mut top, &mut settings);
    ensure!(!settings.systems.is_empty(), "it has no P25 system, and `p25flow trunk` follows no other kind");
    if settings.radios.is_empty() {
        top.note("no source was carried over; name an input on the command line, or add a [[radio]]");
    }
    plugins::add(&mut top, &unpublished, &mut settings);
    Ok(settings)
}

/// Leaves out what is empty or off, and writes whole numbers without a fraction. Returns whether anything is left.
fn tidy(value: &mut Value) -> bool {
    match value {
        Value::Table(table) => {
            // This switch is on unless it is written.
            table.retain(|key, value| key == "private_calls" || tidy(value));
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

/// The file appears whole, never over another, and only its owner can read the keys in it.
fn write_new(path: &Path, text: &str) -> Result<()> {
    let write = || {
        let mut file = tempfile::NamedTempFile::new_in(std::path::absolute(path)?.with_file_name(""))?;
        file.write_all(text.as_bytes())?;
        file.persist_noclobber(path).map_err(std::io::Error::from)
    };
    match write().map_err(|error| error.kind()) {
        Ok(_) => tracing::info!("wrote {0}; run it with `p25flow trunk --settings {0}`", path.display()),
        Err(ErrorKind::AlreadyExists) => bail!("{} exists, and is left as it is; name a new file", path.display()),
        Err(cause) => bail!("cannot write {}: {cause}; name a file in a writable folder", path.display()),
    }
    Ok(())
}
