//! `p25flow decode`.

use std::path::PathBuf;

use anyhow::Result;
use p25flow_blocks::input::Reader;
use p25flow_core::stream::Identity;
use p25flow_flowgraphs::{Graph, Hertz, Registry, receivers};

use super::{
    diagnosis, inputs,
    receiver::ReceiverArgs,
    tap::{self, Tap},
};
use crate::{
    session::Session,
    settings::{OutputSettings, RadioSettings, SystemSettings},
};

#[derive(clap::Args)]
#[command(mut_arg("input", |input| input.required(true)))]
pub struct Args {
    #[command(flatten)]
    radio: RadioSettings,
    /// How far the channel is above the centre of the band [default: 0]
    #[arg(long, value_name = "HZ", allow_hyphen_values = true)]
    offset: Option<Hertz>,
    /// The Phase 2 scrambler's seed, in hex; without it, it is solved from the signal
    #[arg(long, value_name = "WACN:SYSTEM:NAC")]
    identity: Option<Identity>,
    /// Talkgroup names, as RadioReference or trunk-recorder keep them
    #[arg(long, value_name = "CSV")]
    talkgroups: Option<PathBuf>,
    /// The folder for recordings
    #[arg(long, value_name = "DIR", default_value = "calls")]
    out: PathBuf,
    #[command(flatten)]
    receiver: ReceiverArgs,
    #[command(flatten)]
    output: OutputSettings,
}

pub fn run(args: Args, registry: &Registry) -> Result<()> {
    let receiver = args.receiver.receiver.as_deref().map(Graph::open).transpose()?;
    if let Some(tap) = Tap::recognise(&args.radio)? {
        return decode_tap(args, tap, receiver.as_ref(), registry);
    }

    let opened = inputs::open_all(std::slice::from_ref(&args.radio))?;
    let Some(input) = opened.into_iter().flatten().next() else { return Ok(()) };

    let mut graph = match &receiver {
        Some(receiver) => receivers::channel_with(receiver, &input.reader)?,
        None => receivers::channel_for(&input.reader)?,
    };
    if let Reader::Iq(_) = input.reader {
        graph.set("source", "ppm", args.radio.ppm)?;
        graph.set("resampler", "offset", args.offset)?;
    }
    if !matches!(input.reader, Reader::Voice(_)) {
        graph.set("descrambler", "identity", args.identity)?;
    }

    let mut session = session(&args, graph)?;
    session.seconds = input.seconds();
    session.live = input.description.live;
    session.context.inputs.insert(receivers::source_name(0), input);
    let summary = session.run(registry)?;
    if summary.is_empty() {
        diagnosis::explain(&summary, &args.radio, Some(args.offset.unwrap_or_default().0));
    }
    Ok(())
}

fn decode_tap(args: Args, tap: Tap, receiver: Option<&Graph>, registry: &Registry) -> Result<()> {
    let mut whole = receiver.map_or_else(receivers::channel, receivers::channel_around)?;
    whole.set("descrambler", "identity", args.identity)?;

    let mut graph = tap.lead_into(&whole)?;
    graph.set("resampler", "offset", args.offset)?;

    let mut session = session(&args, graph)?;
    session.live = false;
    session.run(&tap::with_adapters(registry)).map(drop)
}

/// A run of `graph`, with the flags that apply to any input.
fn session(args: &Args, mut graph: Graph) -> Result<Session> {
    graph.set("recorder", "out", &args.out)?;
    args.receiver.assign(&mut graph)?;

    let system = SystemSettings { talkgroups: args.talkgroups.clone(), ..Default::default() };
    let mut session = Session::new(graph, args.output.clone());
    session.context.catalogues = Some(vec![system.catalogue()?]);
    Ok(session)
}
