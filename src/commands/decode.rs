//! `p25flow decode`.

use std::path::PathBuf;

use anyhow::Result;
use p25flow_blocks::input::Reader;
use p25flow_core::stream::Identity;
use p25flow_flowgraphs::{Hertz, Registry, receivers};

use super::{diagnosis, inputs};
use crate::{
    session::Session,
    settings::{OutputSettings, RadioSettings, SystemSettings},
};

#[derive(clap::Args)]
#[command(mut_arg("input", |input| input.required(true)))]
pub struct Args {
    #[command(flatten)]
    radio: RadioSettings,
    /// How far the channel is above the centre of the band
    #[arg(long, value_name = "HZ", default_value = "0", allow_hyphen_values = true)]
    offset: Hertz,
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
    output: OutputSettings,
}

pub fn run(args: Args, registry: &Registry) -> Result<()> {
    let opened = inputs::open_all(std::slice::from_ref(&args.radio))?;
    let Some(input) = opened.into_iter().flatten().next() else { return Ok(()) };

    let mut graph = receivers::channel_for(&input.reader)?;
    graph.set("recorder", "out", args.out)?;
    if let Reader::Iq(_) = input.reader {
        graph.set("source", "ppm", args.radio.ppm)?;
        graph.set("resampler", "offset", args.offset)?;
    }
    if !matches!(input.reader, Reader::Voice(_)) {
        graph.set("descrambler", "identity", args.identity)?;
    }
    let mut session = Session::new(graph, args.output);
    session.context.catalogues =
        Some(vec![SystemSettings { talkgroups: args.talkgroups, ..Default::default() }.catalogue()?]);
    session.seconds = input.seconds();
    session.live = input.description.live;
    session.context.inputs.insert(receivers::source_name(0), input);
    let summary = session.run(registry)?;
    if summary.is_empty() {
        diagnosis::explain(&summary, &args.radio, Some(args.offset.0));
    }
    Ok(())
}
