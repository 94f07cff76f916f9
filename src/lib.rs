//! Project 25 (P25) radio reception as composable FutureSDR blocks.
//!
//! - [`main`] is the whole program, with any block types that you add.
//! - [`decode_samples`] receives samples that are in memory, in either phase.
//! - [`flowgraphs`] reads, checks and runs flowgraph files, and has the shipped receivers.
//! - [`blocks`] has the blocks, to connect in Rust beside FutureSDR's own.
//! - [`core`] has the signal processing, codes, messages and vocoders, with no runtime.

mod audience;
mod commands;
mod double_click;
mod editor;
mod graphs;
mod lists;
mod lock;
mod outputs;
mod playback;
mod process;
mod service;
mod session;
mod settings;
mod spool;
mod terminal;
mod wording;

use std::process::ExitCode;

use clap::Parser;
pub use futuresdr::{self, num_complex::Complex32};
pub use p25flow_blocks as blocks;
pub use p25flow_core as core;
pub use p25flow_flowgraphs::{self as flowgraphs, Config, Frame, FrameContent, decode_samples};

/// Runs the `p25flow` program on this process's arguments, with the block types of `registry`.
///
/// Every command can then use them: in flowgraph files, and through `--set BLOCK.type=TYPE`. A type that has the name
/// of a built-in one takes its place. Call this once, before any thread is started.
///
/// ```no_run
/// use p25flow::flowgraphs::Registry;
///
/// fn main() -> std::process::ExitCode {
///     let mut registry = Registry::builtin();
///     // registry.add(…);
///     p25flow::main(registry)
/// }
/// ```
pub fn main(registry: flowgraphs::Registry) -> ExitCode {
    let command = match commands::Cli::try_parse() {
        Ok(cli) => cli.command,
        Err(_) if double_click::has_no_command() => return double_click::explain(),
        Err(mistake) => {
            _ = mistake.print();
            double_click::hold_window();
            return ExitCode::from(mistake.exit_code() as u8);
        }
    };
    terminal::start_logging();

    let outcome = process::prepare().and_then(|()| command.run(&registry));
    if let Err(error) = &outcome {
        tracing::error!("{error:#}");
    }

    process::wind_up();
    if outcome.is_ok() {
        return ExitCode::SUCCESS;
    }
    double_click::hold_window();
    ExitCode::FAILURE
}
