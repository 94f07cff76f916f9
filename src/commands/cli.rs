//! The command line.

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use p25flow_flowgraphs::Registry;

use super::{decode, demo, devices, edit, flowgraph, generate, import, lab, manual, scene, survey, trunk};
use crate::wording;

/// Receives Project 25 (P25) radio, Phase 1 and Phase 2, from files and live radios.
///
/// Frequencies may be written 851012500, 851.0125M or 2.4e6. Encrypted voice is detected and muted, never decrypted.
#[derive(Parser)]
#[command(version)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Generate a small trunked site and receive it; needs no radio, file or network
    Demo(demo::Args),
    /// Receive one channel; its phase and modulation are found
    Decode(Box<decode::Args>),
    /// Follow a whole trunked site and record every call
    Trunk(Box<trunk::Args>),
    /// Find the sites and channels on the air, and write settings that record them
    Survey(survey::Args),
    /// Run a flowgraph file
    Run(flowgraph::RunArgs),
    /// Draw, run and probe a flowgraph file in a browser
    Edit(edit::Args),
    /// List every block with its ports and parameters
    Blocks,
    /// Draw a flowgraph file as Mermaid or DOT
    Graph(flowgraph::GraphArgs),
    /// Write a test signal to a file, through channel models
    Generate(generate::Args),
    /// Measure receivers
    #[command(subcommand)]
    Lab(lab::Experiment),
    /// Turn a trunk-recorder config.json into settings for `trunk`
    Import(import::Args),
    /// List the radios that are plugged in
    Devices,
    /// Print a shell's completion script
    Completions(manual::CompletionArgs),
    /// Print the manual page, as roff
    Man,
}

impl Command {
    /// Carries it out, with the block types of `registry`.
    pub fn run(self, registry: &Registry) -> Result<()> {
        if matches!(self, Self::Generate(_) | Self::Lab(_)) {
            wording::use_flags(scene::FLAGS);
        }

        match self {
            Self::Demo(args) => demo::run(args, registry),
            Self::Decode(args) => decode::run(*args, registry),
            Self::Trunk(args) => trunk::run(*args, registry),
            Self::Survey(args) => survey::run(args, registry),
            Self::Run(args) => flowgraph::run(args, registry),
            Self::Edit(args) => edit::run(args, registry),
            Self::Blocks => flowgraph::blocks(registry),
            Self::Graph(args) => flowgraph::graph(args, registry),
            Self::Generate(args) => generate::run(args, registry),
            Self::Lab(experiment) => experiment.run(registry),
            Self::Import(args) => import::run(args),
            Self::Devices => devices::run(),
            Self::Completions(args) => manual::completions(args, Cli::command()),
            Self::Man => manual::page(Cli::command()),
        }
    }
}
