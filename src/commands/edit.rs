//! `p25flow edit`.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use p25flow_flowgraphs::{Registry, receivers};

use crate::editor;

#[derive(clap::Args)]
pub struct Args {
    /// A flowgraph file, which need not exist yet; or the name of a shipped one, to edit a copy of it
    #[arg(value_name = "FILE.toml", default_value = "shipped:phase1_loop")]
    file: PathBuf,
    /// The port to serve on, on this machine alone; 0 is any that is free
    #[arg(long, default_value_t = 0)]
    port: u16,
}

fn is_taken(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

pub fn run(args: Args, registry: &Registry) -> Result<()> {
    let name = args.file.to_string_lossy();
    let is_a_path = args.file.is_file() || name.contains(['/', '.']);
    if is_a_path && !name.starts_with("shipped:") {
        return editor::serve(&args.file, "", args.port, registry);
    }

    let stem = name.trim_start_matches("shipped:").trim_end_matches(".toml");
    let Some((_, text)) = receivers::files().find(|(shipped, _)| *shipped == stem) else {
        let names: Vec<&str> = receivers::files().map(|(name, _)| name).collect();
        bail!("{name}: no such file; a new one ends in .toml, and the shipped flowgraphs are {}", names.join(", "));
    };

    let numbered = (2..).map(|number| format!("{stem}-{number}.toml"));
    let mut copies = std::iter::once(format!("{stem}.toml")).chain(numbered).map(PathBuf::from);
    let copy = copies.find(|path| !is_taken(path)).unwrap_or_default();
    editor::serve(&copy, text, args.port, registry)
}
