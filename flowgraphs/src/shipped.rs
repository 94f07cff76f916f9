//! The flowgraph files that are built into the program.

macro_rules! shipped {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../", $name, ".toml")))),*] };
}

/// Stands before a shipped file's name where a path could stand.
pub(crate) const PREFIX: &str = "shipped:";

/// Each one's name and text.
pub(crate) const FILES: &[(&str, &str)] = &shipped![
    "phase1",
    "phase2",
    "channel",
    "receiver",
    "discriminator",
    "live",
    "trunk",
    "site_receiver",
    "site_voter",
    "phase1_loop",
    "phase2_loop",
    "teaching",
    "vocoder_fec"
];

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    FILES.iter().map(|(name, _)| *name)
}

pub(crate) fn text(name: &str) -> Option<&'static str> {
    FILES.iter().find(|(other, _)| *other == name).map(|(_, text)| *text)
}
