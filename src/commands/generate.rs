//! `p25flow generate`.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{ValueEnum, builder::PossibleValue};
use futuresdr::runtime::Flowgraph;
use p25flow_blocks::{
    SoundSource, SpeechEncoder,
    input::{SampleWriter, SoundReader},
    runtime::{self, Monitor},
};
use p25flow_core::{
    stream::{Identity, Phase, Time},
    transmit::{BusySite, SiteLayout, Talker},
};
use p25flow_flowgraphs::{Context, Graph, Hertz, Registry, StreamInfo};

use super::scene::{Channel, Mode, Scene};
use crate::{process, terminal};

/// The level of what is written, against a full scale of 1; peaks stay below that.
const RMS: f64 = 0.25;
/// One carrier's events are held in memory.
const LONGEST_CARRIER: f64 = 3600.0;

#[derive(Clone, Copy)]
enum Signal {
    Carrier(Mode),
    Site,
}

impl ValueEnum for Signal {
    fn value_variants<'a>() -> &'a [Self] {
        static ALL: std::sync::LazyLock<Vec<Signal>> = std::sync::LazyLock::new(|| {
            Mode::value_variants().iter().copied().map(Signal::Carrier).chain([Signal::Site]).collect()
        });
        &ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        if let Self::Carrier(mode) = self { mode.to_possible_value() } else { Some(PossibleValue::new("site")) }
    }
}

#[derive(clap::Args)]
pub struct Args {
    /// One carrier at 48 kS/s, or a whole trunked site
    signal: Signal,
    /// Ends in .cu8, .cs8, .cs16, .cf32, .wav or .sigmf-data; - writes cu8 to standard output
    file: PathBuf,
    /// How long it lasts
    #[arg(long, default_value_t = 10.0)]
    seconds: f64,
    /// Make one call that says all of this WAV or FLAC file, in place of the built-in phrases
    #[arg(long, value_name = "WAV", conflicts_with = "seconds")]
    speech: Option<PathBuf>,
    /// Noise that leaves this Eb/N0 for each channel bit [default: none; 18 at a site's weakest carrier]
    #[arg(long, value_name = "DB", allow_hyphen_values = true)]
    ebn0: Option<f64>,
    /// Mark the voice as encrypted
    #[arg(long)]
    encrypted: bool,
    /// The system, in hex
    #[arg(long, value_name = "WACN:SYSTEM:NAC", default_value_t = SiteLayout::default().identity)]
    identity: Identity,
    /// Decides the random numbers
    #[arg(long, default_value_t = 1)]
    seed: u32,
    /// The site's voice carriers
    #[arg(long, default_value_t = 4, help_heading = "Site", value_parser = clap::value_parser!(u16).range(..=255))]
    carriers: u16,
    /// Give the site a data call every 20 s
    #[arg(long, help_heading = "Site")]
    data: bool,
    /// The site's sample rate
    #[arg(long, value_name = "HZ", default_value = "2.4M", help_heading = "Site")]
    rate: Hertz,
    /// The centre of the site's band
    #[arg(long, value_name = "HZ", default_value = "852M", help_heading = "Site")]
    center: Hertz,
    #[command(flatten)]
    channel: Channel,
}

pub fn run(args: Args, registry: &Registry) -> Result<()> {
    ensure!(args.seconds > 0.0 && args.seconds.is_finite(), "--seconds must be more than 0");
    let is_voice = matches!(args.signal, Signal::Carrier(mode) if !mode.is_control());
    ensure!(is_voice || args.speech.is_none(), "--speech needs a voice signal, such as c4fm-voice or phase2-voice");

    let monitor = Monitor::default();
    process::stop_on_signals(monitor.clone())?;
    let Signal::Carrier(mode) = args.signal else { return site(&args, &monitor) };
    ensure!(!args.data, "--data is for a site");
    ensure!(args.seconds <= LONGEST_CARRIER, "--seconds may be at most {LONGEST_CARRIER} for one carrier");
    ensure!(
        args.rate.0 == SiteLayout::default().rate || args.rate.0 == 48e3,
        "one carrier is always written at 48 kS/s; --rate is for a site"
    );
    let (length, Args { encrypted, identity, seed, .. }) = (Time::from_seconds(args.seconds), &args);
    let scene = Scene {
        mode,
        channel: &args.channel,
        ebn0_db: args.ebn0,
        length,
        encrypted: *encrypted,
        identity: *identity,
        seed: *seed,
    };
    let mut graph = Graph::new("generate");
    graph.add("file", "sample_sink");
    graph.set("file", "path", &args.file)?;
    graph.set("file", "gain", RMS / scene.power().sqrt())?;
    let graph = scene.assemble(graph, "file", &[])?;
    match &args.speech {
        Some(speech) => say(speech, &args.file, &scene, &graph, registry, &monitor)?,
        None => scene.run(&graph, registry, Context::default(), &monitor)?,
    }
    tracing::info!("wrote {}; receive it with: p25flow decode {0} --rate 48k", args.file.display());
    Ok(())
}

/// Sends the recording `speech` through the scene's graph, which writes `file`.
fn say(speech: &Path, file: &Path, scene: &Scene, graph: &Graph, registry: &Registry, monitor: &Monitor) -> Result<()> {
    // Building the graph empties the file, so all that can be refused comes first.
    let reader = SoundReader::open(speech)?;
    let is_same = file.canonicalize().is_ok_and(|file| speech.canonicalize().is_ok_and(|speech| speech == file));
    ensure!(!is_same, "the signal would replace the speech in {}; give it another name", file.display());
    let slot = (scene.mode.modulation().phase() == Phase::Two).then_some(0);
    let talker = Talker::new(101, 7001, slot)?.marked_encrypted(scene.encrypted);

    let mut flowgraph = Flowgraph::new();
    let built = graph.build(registry, &mut Context::default(), StreamInfo::default(), &mut flowgraph)?;
    let source = flowgraph.add(SoundSource::new(reader)).id();
    let encoder = flowgraph.add(SpeechEncoder::new(talker)).id();
    flowgraph.stream_dyn(source, "output", encoder, "input")?;
    flowgraph.stream_dyn(encoder, "output", built.block("framer")?, "input")?;
    runtime::run(flowgraph, monitor).map(drop)
}

fn site(args: &Args, monitor: &Monitor) -> Result<()> {
    ensure!(args.channel.is_clear(), "the channel models apply to one carrier; a site takes only --ebn0");
    let mut layout = SiteLayout::default();
    (layout.rate, layout.center, layout.carriers) = (args.rate.0, args.center.0 as u64, args.carriers.into());
    (layout.length, layout.ebn0_db) = (Some(Time::from_seconds(args.seconds)), args.ebn0.unwrap_or(layout.ebn0_db));
    (layout.identity, layout.seed) = (args.identity, args.seed.into());
    layout.data = args.data;
    let mut site = BusySite::new(layout)?;
    let mut writer = SampleWriter::create(&args.file, layout.rate, Some(args.center.0))?;
    let (bar, mut samples) = (terminal::progress_bar(Time::from_seconds(args.seconds).0), Vec::new());
    while {
        site.generate(&mut samples);
        !samples.is_empty() && !monitor.is_stopping()
    } {
        writer.write(&samples)?;
        samples.clear();
        bar.set_position(site.now().0);
    }
    writer.finish()?;
    let (file, calls, control) = (args.file.display(), site.calls(), layout.frequency(0));
    tracing::info!(
        "wrote {calls} calls; receive them with: p25flow trunk {file} --rate {} --center {} --control {control}",
        layout.rate,
        layout.center
    );
    Ok(())
}
