//! The settings of `p25flow trunk`: a TOML file, with the flags laid over it.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;
use p25flow::{
    blocks::{
        SystemPlan,
        recorder::Catalogue,
        text::{Talkgroups, UnitNames, logged, read_band_plans, read_text, toml_hint},
    },
    flowgraphs::Hertz,
};
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use crate::{commands::radio::RadioSettings, feeds::Account, listen::Destination, session::OutputSettings};

/// The newest format that this release reads.
pub const VERSION: i64 = 1;
/// The name of a system that has been given none.
pub const UNNAMED_SYSTEM: &str = "p25";
const MOST_BYTES: usize = 1 << 20;
/// How alike an unknown key and a known one must be for a suggestion, from 0 to 1.
const LIKENESS: f64 = 0.8;

/// A settings file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub version: Option<i64>,
    /// The folder for recordings.
    pub out: Option<PathBuf>,
    pub output: OutputSettings,
    #[serde(rename = "radio")]
    pub radios: Vec<RadioSettings>,
    #[serde(rename = "system")]
    pub systems: Vec<SystemSettings>,
}

/// One trunked system. These are flags, and a `[[system]]` table of a settings file.
#[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[command(next_help_heading = "System")]
pub struct SystemSettings {
    /// Where the control channel may be; without it, the band is searched
    #[arg(long, value_name = "HZ", value_delimiter = ',')]
    pub control: Vec<Hertz>,
    /// The system's short name, which names its folder [default: p25]
    #[arg(long = "system", value_name = "NAME")]
    pub name: Option<String>,
    /// Talkgroup names, as RadioReference or trunk-recorder keep them
    #[arg(long, value_name = "CSV")]
    pub talkgroups: Option<PathBuf>,
    /// Unit names
    #[arg(long, value_name = "CSV")]
    pub units: Option<PathBuf>,
    /// Band plans to use in place of those that the site announces
    #[arg(long, value_name = "CSV")]
    pub band_plan: Option<PathBuf>,
    /// Record only these talkgroups, and patches that hold one
    #[arg(long, value_name = "TALKGROUPS", value_delimiter = ',')]
    pub allow: Vec<u32>,
    /// Do not record these talkgroups
    #[arg(long, value_name = "TALKGROUPS", value_delimiter = ',')]
    pub deny: Vec<u32>,
    #[arg(skip)]
    pub rdio: Option<Account<u32>>,
    #[arg(skip)]
    pub openmhz: Option<Account<String>>,
    #[arg(skip)]
    pub broadcastify: Option<Account<u32>>,
}

/// The parser's `message` about a mistake, with a suggestion for an unknown key.
fn reworded(message: &str) -> String {
    let Some((problem, expected)) = message.rsplit_once(", expected ") else { return message.to_owned() };
    if let Some(key) = problem.strip_prefix("unknown field ") {
        let known: Vec<&str> = expected.split('`').skip(1).step_by(2).collect();
        let typed: String = key.trim_matches('`').to_lowercase().chars().take(64).collect();
        let likeness = |other: &str| strsim::jaro_winkler(&typed, other);
        match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).filter(|best| likeness(best) > LIKENESS) {
            Some(best) => format!("unknown key {key}; did you mean `{best}`?"),
            None => format!("unknown key {key}; this table takes {}", known.join(", ")),
        }
    } else if problem.starts_with("invalid type") || problem.starts_with("invalid value") {
        // The value is not quoted, since it may be a key in the wrong place.
        let wanted = match expected {
            "a string" | "path string" => "text in quotes",
            "a sequence" => "a list, as in [1, 2], or tables under a header in [[double brackets]]",
            "a boolean" => "true or false",
            "u32" | "i64" => "a whole number, without quotes or a sign",
            "f64" => "a number, without quotes",
            other if other.starts_with("struct") => "a table",
            other => other,
        };
        format!("this must be {wanted}")
    } else {
        message.to_owned()
    }
}

impl Settings {
    /// Reads a file. Paths in it are taken from its own folder.
    pub fn read(path: &Path) -> Result<Self> {
        let decoded = read_text(path)?;
        let text = logged((decoded.text, decoded.warnings));
        let name = path.display();
        ensure!(text.len() <= MOST_BYTES, "{name}: a settings file may have at most 1 MiB; is this the right file?");
        ensure!(
            !text.trim_start().starts_with('{'),
            "{name}: this is JSON; `p25flow import` turns a trunk-recorder config.json into settings"
        );
        let explain = |error: toml::de::Error| {
            let line = error
                .span()
                .map_or(1, |span| 1 + text.as_bytes()[..span.start].iter().filter(|&&byte| byte == b'\n').count());
            let hint = toml_hint(text.lines().nth(line - 1).unwrap_or_default());
            anyhow!("{name}:{line}: {}{hint}", reworded(error.message().trim()))
        };
        // A newer file may have any other fields, so its version is read first.
        let version = text.parse::<toml::Table>().map_err(explain)?.get("version").and_then(toml::Value::as_integer);
        ensure!(version.is_some(), "{name}:1: a settings file starts with `version = {VERSION}`, with no quotes");
        ensure!(
            version == Some(VERSION),
            "{name}: this release reads version {VERSION} only; a newer p25flow may read this file"
        );
        let mut settings: Self = toml::from_str(&text).map_err(explain)?;

        let inputs = settings.radios.iter_mut().filter(|radio| radio.is_file()).map(|radio| &mut radio.input);
        let lists = settings
            .systems
            .iter_mut()
            .flat_map(|system| [&mut system.talkgroups, &mut system.units, &mut system.band_plan]);
        let pipe = match &mut settings.output.listen {
            Some(Destination::Path(pipe)) => Some(pipe),
            _ => None,
        };
        let folder = path.with_file_name("");
        for relative in inputs.chain(lists).chain([&mut settings.out]).flatten().chain(pipe) {
            *relative = folder.join(&relative);
        }
        settings.output.exec.iter_mut().for_each(|command| command.start_from(&folder));
        Ok(settings)
    }

    /// Lays flags over the first radio and the first system, and names any system that has no name.
    pub fn with_flags(mut self, radio: RadioSettings, system: SystemSettings) -> Result<Self> {
        self.radios.resize(self.radios.len().max(1), RadioSettings::default());
        self.systems.resize(self.systems.len().max(1), SystemSettings::default());
        self.radios[0] = radio.over(self.radios[0].clone());
        self.systems[0] = system.over(self.systems[0].clone());
        let mut names = BTreeSet::new();
        let several = self.systems.len() > 1;
        for (index, system) in self.systems.iter_mut().enumerate() {
            // An accent typed as a mark of its own must not give the system a second folder.
            system.name =
                system.name.as_ref().map(|name| name.trim().nfc().collect()).filter(|name: &String| !name.is_empty());
            let name = system.name.get_or_insert_with(|| {
                if index == 0 { UNNAMED_SYSTEM.to_owned() } else { format!("{UNNAMED_SYSTEM}-{}", index + 1) }
            });
            ensure!(names.insert(name.clone()), "two systems are named {name:?}; give each a `name` of its own");
            ensure!(
                !several || !system.control.is_empty(),
                "with several systems, each needs its `control` frequencies; {name:?} has none"
            );
        }
        Ok(self)
    }
}

impl SystemSettings {
    fn over(self, file: Self) -> Self {
        fn either<T>(flag: Vec<T>, file: Vec<T>) -> Vec<T> {
            if flag.is_empty() { file } else { flag }
        }
        Self {
            control: either(self.control, file.control),
            name: self.name.or(file.name),
            talkgroups: self.talkgroups.or(file.talkgroups),
            units: self.units.or(file.units),
            band_plan: self.band_plan.or(file.band_plan),
            allow: either(self.allow, file.allow),
            deny: either(self.deny, file.deny),
            ..file
        }
    }

    /// What the site follower needs.
    pub fn plan(&self) -> Result<SystemPlan> {
        let mut plan = SystemPlan::default();
        plan.name = self.name.clone();
        for frequency in &self.control {
            plan.control.push(frequency.on_the_air().context("control")?.round() as u64);
        }
        plan.band_plans = self.band_plan.as_ref().map(read_band_plans).transpose()?.map(logged).unwrap_or_default();
        Ok(plan)
    }

    /// What the recorder needs.
    pub fn catalogue(&self) -> Result<Catalogue> {
        let mut catalogue = Catalogue::default();
        catalogue.name = self.name.clone();
        catalogue.talkgroups =
            Arc::new(self.talkgroups.as_ref().map(Talkgroups::read).transpose()?.map(logged).unwrap_or_default());
        catalogue.units =
            Arc::new(self.units.as_ref().map(UnitNames::read).transpose()?.map(logged).unwrap_or_default());
        (catalogue.allow, catalogue.deny) = (self.allow.iter().copied().collect(), self.deny.iter().copied().collect());
        Ok(catalogue)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The settings in `text`, and the folder that they were read from.
    fn read(text: &str) -> (Settings, PathBuf) {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("settings.toml"), text).unwrap();
        (Settings::read(&folder.path().join("settings.toml")).unwrap(), folder.path().to_owned())
    }

    #[test]
    fn version_1_still_opens_and_debug_output_shows_no_key() {
        let (settings, folder) = read(include_str!("../tests/fixtures/settings_v1.toml"));
        assert!(!format!("{settings:?}").contains("sesame"));
        assert_eq!((settings.radios[0].rate, settings.radios[0].ppm), (Some(Hertz(240e3)), Some(-2.0)));
        assert_eq!(settings.systems[0].control, [Hertz(851_962_500.0), Hertz(851_925_000.0)]);
        assert_eq!(settings.systems[0].broadcastify.as_ref().unwrap().system, Some(42));
        assert_eq!(settings.out, Some(folder.join("recordings")));
        assert_eq!(settings.output.exec, format!("'{}/./hook' --quiet", folder.display()).parse().ok());
    }

    #[test]
    fn the_example_in_the_docs_loads() {
        let example = include_str!("../docs/settings.md").split("```").find_map(|block| block.strip_prefix("toml"));
        let settings = read(example.unwrap()).0.with_flags(Default::default(), Default::default()).unwrap();
        assert_eq!((settings.radios.len(), settings.systems.len()), (2, 2));
    }
}
