//! The flags that change the receiver of `decode` and `trunk`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use p25flow_flowgraphs::Graph;

/// By block type, the parameters that these commands take from their own flags, and what to use for them.
const TAKEN_FROM_FLAGS: &[(&str, &[&str], &str)] = &[
    ("source", &["path"], "the INPUT argument"),
    ("source", &["rate", "center", "format", "channel", "gain"], "the flag of that name"),
    ("dibit_source", &["path"], "the INPUT argument"),
    ("voice_source", &["path"], "the INPUT argument"),
    (
        "site_follower",
        &["control", "band_plan", "conventional", "channels", "everything", "data"],
        "the flag of that name",
    ),
    (
        "recorder",
        &["system", "talkgroups", "channels", "units", "allow", "deny", "private_calls"],
        "the flag or the setting for it",
    ),
    ("voter", &["networks"], "`network` under each [[system]] of a settings file"),
];

#[derive(clap::Args)]
pub struct ReceiverArgs {
    /// A flowgraph file, or a shipped one's name, to receive each carrier with: all of one that has ports, or else its
    /// blocks from `resampler` to `parser`
    #[arg(long, value_name = "FILE.toml")]
    pub receiver: Option<PathBuf>,
    /// Override a block's parameter or a variable, or swap a block with BLOCK.type=TYPE
    #[arg(long, value_name = "BLOCK.PARAMETER=VALUE")]
    set: Vec<String>,
}

impl ReceiverArgs {
    /// Applies each `--set`, and refuses one that would have no effect. With several `antennas`, each gets a copy of
    /// the receiver's front as it has been set.
    pub fn assign(&self, graph: &mut Graph, antennas: usize) -> Result<()> {
        let mut for_copies = Vec::new();
        for assignment in &self.set {
            match graph.assign(assignment) {
                Err(_) if antennas > 1 => for_copies.push(assignment),
                outcome => outcome?,
            }
        }

        if antennas > 1 {
            graph.combine_antennas(antennas)?;
        }
        for assignment in for_copies {
            graph.assign(assignment)?;
        }

        for assignment in &self.set {
            let target = assignment.split('=').next().unwrap_or_default();
            let Some((block, parameter)) = target.split_once('.') else { continue };
            let Some((_, kind)) = graph.blocks().find(|(name, _)| *name == block.trim()) else { continue };

            for (taker, parameters, remedy) in TAKEN_FROM_FLAGS {
                if kind == *taker && parameters.contains(&parameter.trim()) {
                    bail!("--set {assignment}: this command sets `{target}` itself; use {remedy}");
                }
            }
        }
        Ok(())
    }
}
