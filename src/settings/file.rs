//! The settings of `p25flow trunk`: a TOML file, with the flags laid over it.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
};

use anyhow::{Result, anyhow, ensure};
use p25flow_blocks::{
    SystemPlan, platform,
    text::{logged, read_text},
};
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use super::{
    Destination, OutputSettings, RadioSettings, SystemSettings, UNNAMED_SYSTEM, everything, mistakes,
    one_or_many::one_or_many,
};

/// The newest format that this release reads.
pub const VERSION: i64 = 1;
const MOST_RADIOS: usize = 64;
const MOST_SYSTEMS: usize = 256;
const MOST_BYTES: usize = 1 << 20;

/// A settings file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub version: Option<i64>,
    /// The folder for recordings.
    pub out: Option<PathBuf>,
    /// Whether to find and record every system in the band, beside those named.
    pub everything: bool,
    pub output: OutputSettings,
    #[serde(rename = "radio", deserialize_with = "one_or_many")]
    pub radios: Vec<RadioSettings>,
    #[serde(rename = "system", deserialize_with = "one_or_many")]
    pub systems: Vec<SystemSettings>,
}

impl Settings {
    /// What the site follower needs of each system.
    pub fn plans(&self) -> Result<Vec<SystemPlan>> {
        self.systems.iter().map(SystemSettings::plan).collect()
    }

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

        let text = platform::with_pasted_paths(&text);
        let explain = |error: toml::de::Error| {
            let (line, problem) = mistakes::explain(&error, &text);
            anyhow!("{name}:{line}: {problem}")
        };

        // A newer file may have any other fields, so its version is read first.
        let version = text.parse::<toml::Table>().map_err(explain)?.get("version").and_then(toml::Value::as_integer);
        ensure!(version.is_some(), "{name}:1: a settings file starts with `version = {VERSION}`, with no quotes");
        ensure!(
            version == Some(VERSION),
            "{name}: this release reads version {VERSION} only; a newer p25flow may read this file"
        );

        let mut settings: Self = toml::from_str(&text).map_err(explain)?;
        ensure!(settings.radios.len() <= MOST_RADIOS, "{name}: there may be at most {MOST_RADIOS} of [[radio]]");
        ensure!(settings.systems.len() <= MOST_SYSTEMS, "{name}: there may be at most {MOST_SYSTEMS} of [[system]]");

        settings.start_from(&path.with_file_name(""));
        Ok(settings)
    }

    /// Takes every relative path from `folder`.
    fn start_from(&mut self, folder: &Path) {
        let mut paths = Vec::from_iter(&mut self.out);
        for radio in self.radios.iter_mut().filter(|radio| radio.is_file()) {
            paths.extend(&mut radio.input);
        }
        for system in &mut self.systems {
            paths.extend(system.lists());
        }
        paths.extend(&mut self.output.pcap);
        if let Some(Destination::Path(pipe)) = &mut self.output.listen {
            paths.push(pipe);
        }

        for path in paths {
            *path = folder.join(&path);
        }
        if let Some(command) = &mut self.output.exec {
            command.start_from(folder);
        }
    }

    /// Lays flags over the first radio and the first system, and names any system that has no name.
    pub fn with_flags(mut self, radio: RadioSettings, system: SystemSettings) -> Result<Self> {
        self.radios.resize(self.radios.len().max(1), RadioSettings::default());
        self.systems.resize(self.systems.len().max(1), SystemSettings::default());
        self.radios[0] = radio.over(self.radios[0].clone());
        self.systems[0] = system.over(self.systems[0].clone());
        if self.everything {
            everything::add(&mut self.systems)?;
        }

        let mut names = BTreeSet::new();
        let several = self.systems.len() > 1;
        for (index, system) in self.systems.iter_mut().enumerate() {
            system.tidy_names();
            let name = system_name(system.name.as_deref(), index);
            ensure!(names.insert(name.clone()), "two systems are named {name:?}; give each a `name` of its own");
            ensure!(
                !several || system.has_frequencies() || system.is_everything,
                "with several systems, each needs its `control` frequencies or `conventional` channels; {name:?} has none"
            );
            system.name = Some(name);
        }
        Ok(self)
    }
}

fn system_name(given: Option<&str>, index: usize) -> String {
    match given.unwrap_or_default().trim() {
        "" if index == 0 => UNNAMED_SYSTEM.to_owned(),
        "" => format!("{UNNAMED_SYSTEM}-{}", index + 1),
        // An accent typed as a mark of its own must not give the system a second folder.
        name => name.nfc().collect(),
    }
}

#[cfg(test)]
mod tests {
    use p25flow_flowgraphs::Hertz;

    use super::*;

    /// The settings in `text`, and the folder that they were read from.
    fn read(text: &str) -> (Settings, PathBuf) {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("settings.toml"), text).unwrap();
        (Settings::read(&folder.path().join("settings.toml")).unwrap(), folder.path().to_owned())
    }

    #[test]
    fn version_1_still_opens_and_debug_output_shows_no_key() {
        let (settings, folder) = read(include_str!("../../tests/fixtures/settings_v1.toml"));
        assert!(!format!("{settings:?}").contains("sesame"));
        assert_eq!((settings.radios[0].rate, settings.radios[0].ppm), (Some(Hertz(240e3)), Some(-2.0)));
        assert_eq!(settings.systems[0].control, [Hertz(851_962_500.0), Hertz(851_925_000.0)]);
        assert_eq!(settings.systems[0].broadcastify.as_ref().unwrap().system, Some(42));
        assert_eq!(settings.out, Some(folder.join("recordings")));
        assert_eq!(settings.output.exec, format!("'{}' --quiet", folder.join("./hook").display()).parse().ok());
    }

    #[test]
    fn the_example_in_the_docs_loads() {
        let example = include_str!("../../docs/settings.md").split("```").find_map(|block| block.strip_prefix("toml"));
        let settings = read(example.unwrap()).0.with_flags(Default::default(), Default::default()).unwrap();
        assert_eq!((settings.radios.len(), settings.systems.len()), (2, 2));
    }
}
