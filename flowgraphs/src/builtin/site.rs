//! The blocks that follow a trunked site.

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use futuresdr::num_complex::Complex32;
use p25flow_blocks::{
    CarrierChain, Channelizer, SiteFollower, SystemPlan,
    text::{logged, read_band_plans},
};
use p25flow_core::{
    site::Band,
    stream::{Event, Time},
};

use super::with_inputs;
use crate::{BlockType, Context, Graph, Hertz, Setup, StreamInfo, receivers};

fn carrier_chain(setup: &Setup) -> Result<CarrierChain> {
    let receiver =
        setup.optional::<PathBuf>("receiver")?.map_or_else(|| Ok(receivers::channel()?), |path| Graph::read(&path))?;
    let (mut resampling, registry) = (receiver.between("resampler", "parser")?, setup.registry.clone());
    resampling.add("resampler", "resampler");
    resampling.checked(&registry)?;
    // The channelizer usually gives the very rate that the demodulator takes.
    let fed: Vec<String> =
        resampling.links.iter().filter(|link| link.from() == "resampler").map(|link| link.to().to_owned()).collect();
    Ok(Box::new(move |flowgraph, rate, identity| {
        let (mut graph, mut first) = (resampling.clone(), "resampler");
        if let ([next], true) = (&fed[..], rate == f64::from(Time::RATE)) {
            graph.remove(std::mem::replace(&mut first, next));
        }
        for (name, _) in resampling.blocks().filter(|(_, kind)| *kind == "descrambler") {
            graph.set(name, "identity", identity)?;
        }
        let built = graph.build(
            &registry,
            &mut Context::default(),
            StreamInfo { rate: Some(rate), ..StreamInfo::default() },
            flowgraph,
        )?;
        Ok((built.block(first)?, built.block("parser")?))
    }))
}

fn site_follower(setup: &mut Setup) -> Result<SiteFollower> {
    let band = |stream: &StreamInfo| {
        let known = stream
            .center
            .zip(stream.rate)
            .context("the band's centre frequency is not known; give it with --center, or as `center` on the source")?;
        Ok(Band::new(known.0, known.1, stream.ppm))
    };
    let bands: Vec<Band> = setup.upstream.iter().map(band).collect::<Result<_>>()?;
    let mut plan = SystemPlan::default();
    for frequency in setup.get::<Vec<Hertz>>("control")? {
        plan.control.push(frequency.on_the_air()?.round() as u64);
    }
    if let Some(path) = setup.optional::<PathBuf>("band_plan")? {
        plan.band_plans = logged(read_band_plans(path)?);
    }
    let systems = setup.context.systems.clone().unwrap_or(vec![plan]);
    SiteFollower::new(&bands, &systems, carrier_chain(setup)?, setup.upstream.iter().any(|stream| stream.live))
}

pub(super) fn types() -> Vec<BlockType> {
    let about = "Reads a control channel in the spectra of channelizers, and runs a receiver on each carrier in use.";
    vec![
        BlockType::stage("channelizer", "Turns a band into overlapping spectra, for a site follower.", |setup| {
            Ok(Channelizer::new(setup.rate()?)?)
        }),
        with_inputs::<Complex32>(BlockType::new("site_follower", about, site_follower), 1)
            .output::<Event>("output")
            .parameter(
                "control",
                Vec::<Hertz>::new(),
                "Where the control channel may be; if empty, the band is searched.",
            )
            .optional::<PathBuf>("band_plan", "A CSV file of band plans, to use in place of those announced.")
            .optional::<PathBuf>(
                "receiver",
                "A flowgraph file whose blocks from `resampler` to `parser` run on each carrier.",
            ),
    ]
}
