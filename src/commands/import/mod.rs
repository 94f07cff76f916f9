//! `p25flow import`: a trunk-recorder config.json as our settings.

mod conventional;
mod plugins;
mod restrictions;
mod section;
mod sources;
mod storage;
mod systems;

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use p25flow_blocks::text::{logged, read_text};
use section::{Config, Section};

use crate::{
    settings::{Settings, VERSION, check_new, write_new},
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

    let mut settings = settings.with_context(|| name.to_string())?;
    let Some(path) = args.settings else { return terminal::write(settings.to_toml()?.as_bytes()) };

    check_new(&path)?;
    settings.bring_lists(&path)?;
    write_new(&path, &settings.to_toml()?)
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
