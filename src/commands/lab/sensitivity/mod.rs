//! `p25flow lab sensitivity`.

mod axis;
mod measure;
mod receivers;
mod report;
mod statistics;

use std::path::PathBuf;

use anyhow::{Context as _, Result, ensure};
use p25flow_blocks::runtime::Monitor;
use p25flow_core::{stream::Time, transmit::SiteLayout};
use p25flow_flowgraphs::{Graph, Registry};

use self::{
    axis::Axis,
    measure::{Tally, measure},
    receivers::{Receiver, Variant},
    report::{Report, Series},
};
use crate::{
    commands::scene::{Channel, Mode, Scene},
    process, terminal,
};

#[derive(clap::Args)]
pub struct Args {
    /// The signals to sweep
    #[arg(default_values = ["c4fm-control", "c4fm-voice", "cqpsk-voice", "lsm-control", "lsm-voice", "phase2-voice"])]
    modes: Vec<Mode>,
    /// Seconds of signal at each level
    #[arg(long, default_value_t = 20, value_parser = clap::value_parser!(u64).range(1..=1200))]
    seconds: u64,
    /// Decides the random numbers
    #[arg(long, default_value_t = 1)]
    seed: u32,
    /// A receiver to measure, as `decode` takes it; repeat it to compare several on the same noise. The one that
    /// `decode` has is called `shipped`
    #[arg(long, value_name = "FILE.toml")]
    receiver: Vec<PathBuf>,
    /// Override a parameter of every receiver, or of a channel model, as `run` does
    #[arg(long, value_name = "BLOCK.PARAMETER=VALUE")]
    set: Vec<String>,
    /// Also measure the first receiver with this change; changes under one NAME make one variant
    #[arg(long, value_name = "[NAME:]BLOCK.PARAMETER=VALUE")]
    variant: Vec<Variant>,
    /// The folder for sensitivity.csv and sensitivity.svg
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
    /// Print each curve's threshold as a line of JSON in place of the table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    axis: Axis,
    #[command(flatten)]
    channel: Channel,
}

/// One mode into one receiver.
struct Trial<'a> {
    args: &'a Args,
    mode: Mode,
    receiver: &'a Receiver,
}

impl Trial<'_> {
    /// Every trial has the same seed, and so meets the same noise.
    fn scene(&self, level: f64) -> Scene<'_> {
        Scene {
            mode: self.mode,
            channel: &self.args.channel,
            ebn0_db: Some(self.args.axis.ebn0_at(level)),
            length: Time::from_millis(1000 * self.args.seconds),
            encrypted: false,
            identity: SiteLayout::default().identity,
            seed: self.args.seed,
        }
    }

    fn graph(&self, level: f64) -> Result<Graph> {
        let mut assignments = self.receiver.assignments.clone();
        assignments.extend(self.args.axis.assignment(level));
        self.scene(level).assemble(self.receiver.graph.clone(), receivers::BLOCK, &assignments)
    }

    fn measure(&self, level: f64, registry: &Registry, monitor: &Monitor) -> Result<Tally> {
        measure(&self.graph(level)?, &self.scene(level), registry, monitor)
    }
}

pub fn run(args: &Args, registry: &Registry) -> Result<()> {
    let levels = args.axis.levels()?;
    let receivers = receivers::gather(&args.receiver, &args.set, &args.variant)?;
    let overrides_noise = |assignment: &String| assignment.trim_start().starts_with("noise.ebn0_db");
    ensure!(
        !receivers.iter().flat_map(|receiver| &receiver.assignments).any(overrides_noise),
        "the Eb/N0 is set by --from and --to, or by --ebn0 with --sweep"
    );

    let mut trials = Vec::new();
    for &mode in &args.modes {
        trials.extend(receivers.iter().map(|receiver| Trial { args, mode, receiver }));
    }
    // A level that is out of range is better found before the others have been measured.
    for trial in &trials {
        for &level in levels.iter().take(2).chain(levels.last()) {
            Scene::check(&trial.graph(level)?, registry)?;
        }
    }
    std::fs::create_dir_all(&args.out).with_context(|| format!("cannot make the folder {}", args.out.display()))?;

    let series =
        |trial: &Trial| Series { mode: trial.mode.name(), receiver: trial.receiver.name.clone(), points: Vec::new() };
    let mut report = Report { axis: &args.axis, series: trials.iter().map(series).collect() };
    let outcome = sweep(&trials, &levels, registry, &mut report.series);

    if report.series.iter().any(|series| !series.points.is_empty()) {
        report.save(&args.out)?;
        terminal::print(if args.json { report.lines() } else { report.table() })?;
    }
    outcome
}

/// Adds each level to the `series` of all `trials` at once, so that a sweep which is cut short leaves whole rows.
fn sweep(trials: &[Trial], levels: &[f64], registry: &Registry, series: &mut [Series]) -> Result<()> {
    let monitor = Monitor::default();
    process::stop_on_signals(monitor.clone())?;
    let bar = terminal::progress_bar((levels.len() * trials.len()) as u64);

    for &level in levels {
        let mut tallies = Vec::new();
        for trial in trials {
            tallies.push(trial.measure(level, registry, &monitor)?);
            ensure!(!monitor.is_stopping(), "the sweep was interrupted at level {level}");
            bar.inc(1);
        }

        for (series, tally) in series.iter_mut().zip(tallies) {
            series.points.push((level, tally));
        }
    }
    Ok(())
}
