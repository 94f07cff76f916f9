//! `p25flow run`, `graph` and `blocks`.

use std::{io::IsTerminal, path::PathBuf};

use anyhow::Result;
use clap::{Args, ValueEnum};
use p25flow_flowgraphs::{Diagram, Graph, Registry};

use super::playback::PlaybackArgs;
use crate::{
    graphs,
    playback::Playback,
    session::Session,
    settings::{OutputSettings, SystemSettings},
    terminal, wording,
};

#[derive(Args)]
struct FileArgs {
    /// A flowgraph file, or the name of a shipped one such as phase1
    #[arg(value_name = "FILE.toml")]
    file: PathBuf,
    /// Override a block's parameter or a variable, or swap a block with BLOCK.type=TYPE
    #[arg(long, value_name = "BLOCK.PARAMETER=VALUE")]
    set: Vec<String>,
}

impl FileArgs {
    fn load(&self) -> Result<Graph> {
        let mut graph = Graph::open(&self.file)?;
        self.set.iter().try_for_each(|assignment| graph.assign(assignment))?;
        Ok(graph)
    }
}

#[derive(Args)]
pub struct RunArgs {
    #[command(flatten)]
    file: FileArgs,
    #[command(flatten)]
    output: OutputSettings,
    #[command(flatten)]
    playback: PlaybackArgs,
}

pub fn run(args: RunArgs, registry: &Registry) -> Result<()> {
    let graph = args.file.load()?;
    let reports = graph.blocks().any(|(_, kind)| kind == "events");
    wording::use_flowgraph(&args.file.file, &graph);

    graph.check(registry)?;
    let catalogue = graph.catalogue(registry)?;
    let mut session = Session::new(graph, args.output);
    session.context.catalogues = catalogue.map(|catalogue| vec![catalogue]);
    session.lists.systems.extend(recorders_lists(&session.graph));
    session.playback = args.playback.chosen().unwrap_or_else(|| usual_playback(&session, registry));

    let summary = session.run(registry)?;
    if reports && summary.is_empty() {
        tracing::warn!(
            "nothing was decoded: {}; check the source's rate and the resampler's offset",
            summary.what_was_seen()
        );
    }
    Ok(())
}

/// A generated signal is there to be looked at. It repeats only for a person, since a script may wait for its end.
fn usual_playback(session: &Session, registry: &Registry) -> Playback {
    if session.output.web.is_none() || !Playback::is_a_show(&session.graph.outline(registry)) {
        return Playback::default();
    }

    let repeat = std::io::stderr().is_terminal() && std::io::stdout().is_terminal();
    if repeat {
        tracing::info!("the signal repeats until Ctrl-C; --realtime plays it once, and --fast at full speed");
    }
    Playback { real_time: true, repeat }
}

/// The files that the graph's recorder names.
fn recorders_lists(graph: &Graph) -> Option<SystemSettings> {
    let recorder = graphs::recorder(graph)?;
    let path = |parameter: &str| graph.text(recorder, parameter).map(PathBuf::from);
    Some(SystemSettings {
        talkgroups: path("talkgroups"),
        units: path("units"),
        channels: path("channels"),
        ..Default::default()
    })
}

#[derive(Args)]
pub struct GraphArgs {
    #[command(flatten)]
    file: FileArgs,
    /// The diagram's language
    #[arg(long, value_enum, default_value_t = Language::Mermaid)]
    format: Language,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Language {
    Mermaid,
    Dot,
}

pub fn graph(args: GraphArgs, registry: &Registry) -> Result<()> {
    let diagram = if args.format == Language::Dot { Diagram::Dot } else { Diagram::Mermaid };
    terminal::print(args.file.load()?.draw(registry, diagram)?)
}

pub fn blocks(registry: &Registry) -> Result<()> {
    terminal::print(registry.reference())
}
