//! `p25flow lab`: experiments that run flowgraphs and measure them.

mod plot;
mod sensitivity;
mod vocoder_fec;

use anyhow::Result;
use clap::Subcommand;
use p25flow_flowgraphs::Registry;

#[derive(Subcommand)]
pub enum Experiment {
    /// Sweep Eb/N0 or any parameter, compare receivers, and find the level at which 90% is recovered
    Sensitivity(Box<sensitivity::Args>),
    /// Compare six ways to protect half-rate voice, by their bit errors over 4-FSK in white noise
    VocoderFec(vocoder_fec::Args),
}

impl Experiment {
    pub fn run(self, registry: &Registry) -> Result<()> {
        match self {
            Self::Sensitivity(args) => sensitivity::run(&args, registry),
            Self::VocoderFec(args) => vocoder_fec::run(&args),
        }
    }
}
