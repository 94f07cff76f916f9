//! `p25flow decode`.

use std::{mem::discriminant, path::PathBuf};

use anyhow::{Result, ensure};
use p25flow_blocks::input::{Input, Reader};
use p25flow_core::stream::Identity;
use p25flow_flowgraphs::{Graph, Hertz, Registry, receivers};

use super::{
    diagnosis, inputs,
    playback::PlaybackArgs,
    receiver::ReceiverArgs,
    tap::{self, Tap},
};
use crate::{
    session::Session,
    settings::{OutputSettings, RadioSettings, SystemSettings},
    wording,
};

const MOST_ANTENNAS: usize = 64;

#[derive(clap::Args)]
#[command(mut_arg("input", |input| input.required(true).index(1)))]
pub struct Args {
    #[command(flatten)]
    radio: RadioSettings,
    /// The same channel from further antennas, with the same flags
    #[arg(value_name = "INPUT", index = 2)]
    antennas: Vec<PathBuf>,
    /// How far the channel is above the centre of the band [default: 0]
    #[arg(long, value_name = "HZ", allow_hyphen_values = true)]
    offset: Option<Hertz>,
    /// The Phase 2 scrambler's seed, in hex; without it, it is solved from the signal
    #[arg(long, value_name = "WACN:SYSTEM:NAC")]
    identity: Option<Identity>,
    /// The channel is an uplink: read trunking blocks as the requests that radios send
    #[arg(long)]
    uplink: bool,
    /// Talkgroup names, as RadioReference or trunk-recorder keep them
    #[arg(long, value_name = "CSV")]
    talkgroups: Option<PathBuf>,
    /// Unit names
    #[arg(long, value_name = "CSV")]
    units: Option<PathBuf>,
    /// The folder for recordings
    #[arg(long, value_name = "DIR", default_value = "calls")]
    out: PathBuf,
    #[command(flatten)]
    receiver: ReceiverArgs,
    #[command(flatten)]
    output: OutputSettings,
    #[command(flatten)]
    playback: PlaybackArgs,
}

pub fn run(args: Args, registry: &Registry) -> Result<()> {
    let receiver = args.receiver.receiver.as_deref().map(Graph::open).transpose()?;
    ensure!(args.antennas.len() < MOST_ANTENNAS, "at most {MOST_ANTENNAS} inputs can be combined");
    wording::use_flags(&[("recorder.out", "--out")]);

    if let Some(tap) = Tap::recognise(&args.radio)? {
        ensure!(args.antennas.is_empty(), "a tap is decoded alone; join taps with a `combiner` in a flowgraph file");
        return decode_tap(args, tap, receiver.as_ref(), registry);
    }

    let mut radios = vec![args.radio.clone()];
    for name in &args.antennas {
        radios.push(RadioSettings { input: Some(name.clone()), ..args.radio.clone() });
    }
    let Some(opened) = inputs::open_all(&radios)? else { return Ok(()) };
    let input = &opened[0];
    check_alike(&opened)?;

    let mut graph = match &receiver {
        Some(receiver) => receivers::channel_with(receiver, &input.reader)?,
        None => receivers::channel_for(&input.reader)?,
    };
    if let Reader::Iq(_) = input.reader {
        check_offset(args.offset, input)?;
        graph.set("source", "ppm", args.radio.ppm)?;
        graph.set("resampler", "offset", args.offset)?;
    }
    if !matches!(input.reader, Reader::Voice(_)) {
        graph.set("descrambler", "identity", args.identity)?;
    }

    let mut session = session(&args, graph)?;
    session.seconds = input.seconds();
    session.live = opened.iter().any(|input| input.description.live);
    for (antenna, input) in opened.into_iter().enumerate() {
        session.context.inputs.insert(receivers::source_name(antenna), input);
    }

    let summary = session.run(registry)?;
    if summary.is_empty() {
        diagnosis::explain(&summary, &args.radio, Some(args.offset.unwrap_or_default().0));
    }
    Ok(())
}

fn check_offset(offset: Option<Hertz>, input: &Input) -> Result<()> {
    let (Some(Hertz(offset)), Some(rate)) = (offset, input.description.rate) else { return Ok(()) };
    let edge = rate / 2.0;
    ensure!(
        offset.abs() <= edge,
        "an offset of {offset} Hz is outside the sampled band of ±{edge} Hz: check --offset and --rate"
    );
    Ok(())
}

/// Checks that `inputs` can be taken through copies of one receiver.
fn check_alike(inputs: &[Input]) -> Result<()> {
    for other in &inputs[1..] {
        ensure!(
            discriminant(&other.reader) == discriminant(&inputs[0].reader) && !matches!(other.reader, Reader::Voice(_)),
            "antennas are combined from inputs of one kind: all IQ, all discriminator audio or all dibits"
        );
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
    if args.uplink {
        let has_parser = graph.set("parser", "uplink", true).is_ok();
        ensure!(has_parser, "--uplink needs a message parser, which this input does not pass");
    }
    args.receiver.assign(&mut graph, 1 + args.antennas.len())?;

    let system =
        SystemSettings { talkgroups: args.talkgroups.clone(), units: args.units.clone(), ..Default::default() };
    let mut session = Session::new(graph, args.output.clone());
    session.context.catalogues = Some(vec![system.catalogue()?]);
    session.lists.systems = vec![system];
    session.playback = args.playback.chosen().unwrap_or_default();
    Ok(session)
}
