//! `p25flow lab sensitivity`.

use std::{collections::HashMap, fmt::Write, path::PathBuf, sync::mpsc};

use anyhow::{Context as _, Result, ensure};
use p25flow_blocks::runtime::Monitor;
use p25flow_core::{
    messages::Message,
    stream::{Codec, Event, Heard, Time},
    transmit::SiteLayout,
};
use p25flow_flowgraphs::{Context, Graph, Listener, Registry, receivers};
use plotters::chart::SeriesLabelPosition;
use serde::Serialize;

use super::plot::{Curve, Plot};
use crate::{
    commands::scene::{Channel, Mode, Scene},
    terminal,
};

const TARGET: f64 = 0.9;
const MOST_LEVELS: f64 = 1000.0;

#[derive(clap::Args)]
pub struct Args {
    /// The signals to sweep
    #[arg(default_values = ["c4fm-control", "c4fm-voice", "cqpsk-voice", "lsm-control", "lsm-voice", "phase2-voice"])]
    modes: Vec<Mode>,
    /// The lowest Eb/N0, in decibels for each channel bit
    #[arg(long, default_value_t = 0.0, allow_hyphen_values = true)]
    from: f64,
    /// The highest
    #[arg(long, default_value_t = 12.0, allow_hyphen_values = true)]
    to: f64,
    /// The step between them
    #[arg(long, default_value_t = 1.0)]
    step: f64,
    /// Seconds of signal at each level
    #[arg(long, default_value_t = 20, value_parser = clap::value_parser!(u64).range(1..=1200))]
    seconds: u64,
    /// Decides the random numbers
    #[arg(long, default_value_t = 1)]
    seed: u32,
    /// A flowgraph file whose blocks from `resampler` to `parser` are measured in place of the shipped receiver
    #[arg(long, value_name = "FILE.toml")]
    receiver: Option<PathBuf>,
    /// Override a parameter of the receiver, as `run` does
    #[arg(long, value_name = "BLOCK.PARAMETER=VALUE")]
    set: Vec<String>,
    /// The folder for sensitivity.csv and sensitivity.svg
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
    /// Print each mode's threshold as a line of JSON in place of the table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    channel: Channel,
}

#[derive(Serialize)]
struct Point {
    mode: String,
    ebn0_db: f64,
    sent: usize,
    recovered: usize,
    /// Control messages that were never sent.
    invented: usize,
}

impl Point {
    fn share(&self) -> f64 {
        self.recovered as f64 / self.sent.max(1) as f64
    }
}

/// What has to be right: a control message, or the bits of a voice frame that Golay codes protect.
#[derive(PartialEq, Eq, Hash)]
enum Content {
    Message(u16, u32, u32),
    Voice(Vec<u8>),
    Other,
}

fn content(event: &Event) -> Option<Content> {
    match &event.heard {
        Heard::Message { message: Message::StatusUpdate { status, target, source }, .. } => {
            Some(Content::Message(*status, *target, *source))
        }
        Heard::Message { via: p25flow_core::stream::SignallingKind::Tsbk, .. } => Some(Content::Other),
        Heard::Voice(frame) => Some(Content::Voice(
            frame.payload.iter().copied().take(if frame.codec == Codec::Imbe { 6 } else { 3 }).collect(),
        )),
        _ => None,
    }
}

fn measure(receiver: &Graph, registry: &Registry, scene: &Scene, ebn0_db: f64) -> Result<Point> {
    let (sender, heard) = mpsc::channel();
    let mut context = Context::default();
    context.listener = Some(Listener::new(move |events| {
        Ok(events.iter().filter_map(content).try_for_each(|content| sender.send(content))?)
    }));
    scene.run(receiver.clone(), "resampler", registry, context, &Monitor::default())?;
    let mut missing: HashMap<Content, usize> = HashMap::new();
    scene.events().iter().filter_map(content).for_each(|content| *missing.entry(content).or_default() += 1);
    let mut point = Point { mode: scene.mode.name(), ebn0_db, sent: missing.values().sum(), recovered: 0, invented: 0 };
    for content in heard.try_iter() {
        match missing.get_mut(&content) {
            Some(count @ 1..) => (*count, point.recovered) = (*count - 1, point.recovered + 1),
            _ => point.invented += usize::from(!matches!(content, Content::Voice(_))),
        }
    }
    Ok(point)
}

/// Where the curve last rises through the target, if it does within the sweep.
fn threshold(points: &[Point]) -> Option<f64> {
    let below = points.iter().rposition(|point| point.share() < TARGET)?;
    let (low, high) = (&points[below], points.get(below + 1)?);
    Some(low.ebn0_db + (high.ebn0_db - low.ebn0_db) * (TARGET - low.share()) / (high.share() - low.share()))
}

fn receiver(args: &Args) -> Result<Graph> {
    let mut graph = args
        .receiver
        .as_deref()
        .map_or_else(|| Ok(receivers::channel()?), Graph::read)?
        .between("resampler", "parser")?;
    if graph.blocks().any(|block| block == ("descrambler", "descrambler")) {
        graph.set("descrambler", "identity", SiteLayout::default().identity)?;
    }
    args.set.iter().try_for_each(|assignment| graph.assign(assignment))?;
    graph.add("events", "events");
    graph.connect("parser > events")?;
    Ok(graph)
}

pub fn run(args: &Args, registry: &Registry) -> Result<()> {
    let steps = (args.to - args.from) / args.step;
    ensure!(
        args.step > 0.0 && (0.0..MOST_LEVELS).contains(&steps),
        "give --from below --to, and a --step that makes at most {MOST_LEVELS} levels"
    );
    let levels: Vec<f64> = (0..=(steps + 1e-9) as u32).map(|index| args.from + args.step * f64::from(index)).collect();
    std::fs::create_dir_all(&args.out).with_context(|| format!("cannot make the folder {}", args.out.display()))?;
    let (receiver, bar) = (receiver(args)?, terminal::progress_bar((levels.len() * args.modes.len()) as u64));
    let (length, identity) = (Time::from_millis(1000 * args.seconds), SiteLayout::default().identity);
    let sweep = |&mode: &Mode| {
        let scene = |level| Scene {
            mode,
            channel: &args.channel,
            ebn0_db: Some(level),
            length,
            encrypted: false,
            identity,
            seed: args.seed,
        };
        levels.iter().map(|&level| measure(&receiver, registry, &scene(level), level).inspect(|_| bar.inc(1))).collect()
    };
    let curves: Vec<Vec<Point>> = args.modes.iter().map(sweep).collect::<Result<_>>()?;
    drop(bar);
    save(&curves, args)?;
    terminal::print(if args.json { lines(&curves) } else { table(&curves, &levels) })
}

fn save(curves: &[Vec<Point>], args: &Args) -> Result<()> {
    let (table, picture) = (args.out.join("sensitivity.csv"), args.out.join("sensitivity.svg"));
    let mut writer = csv::Writer::from_path(&table).with_context(|| format!("cannot write {}", table.display()))?;
    curves.iter().flatten().try_for_each(|point| writer.serialize(point))?;
    writer.flush()?;
    let curve = |(colour, points): (usize, &Vec<Point>)| {
        let (name, points) =
            (points[0].mode.clone(), points.iter().map(|point| (point.ebn0_db, 100.0 * point.share())).collect());
        Curve { name, points, colour, dashed: false }
    };
    let plot = Plot {
        title: "Sensitivity",
        x_label: "Eb/N0 for each channel bit (dB)",
        y_label: "Recovered",
        y_range: 0.0..101.0,
        y_format: |share| format!("{share:.0}%"),
        legend: SeriesLabelPosition::LowerRight,
        curves: curves.iter().enumerate().map(curve).collect(),
    };
    plot.save(&picture)?;
    tracing::info!("wrote {} and {}", table.display(), picture.display());
    Ok(())
}

fn lines(curves: &[Vec<Point>]) -> String {
    let line = |points: &Vec<Point>| {
        serde_json::json!({ "mode": points[0].mode, "ebn0_db": threshold(points) }).to_string() + "\n"
    };
    curves.iter().map(line).collect()
}

fn table(curves: &[Vec<Point>], levels: &[f64]) -> String {
    let mut text = String::new();
    let mut row = |label: &str, cell: &dyn Fn(&[Point]) -> String| {
        _ = writeln!(
            text,
            "{label:<9}{}",
            curves.iter().map(|points| format!("{:>15}", cell(points))).collect::<String>()
        );
    };
    row("Eb/N0", &|points| points[0].mode.clone());
    for (index, level) in levels.iter().enumerate() {
        row(&format!("{level:.1} dB"), &|points| format!("{:.1}%", 100.0 * points[index].share()));
    }
    row("90% at", &|points| threshold(points).map_or("off the sweep".to_owned(), |level| format!("{level:.1} dB")));
    row("Invented", &|points| points.iter().map(|point| point.invented).sum::<usize>().to_string());
    text
}
