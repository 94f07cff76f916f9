//! The blocks that follow a trunked site.

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use futuresdr::{num_complex::Complex32, runtime::Flowgraph};
use p25flow_blocks::{
    CarrierChain, Channelizer, SiteFollower, SystemPlan,
    text::{logged, read_band_plans, read_channels},
};
use p25flow_core::{
    dsp::SpectrumHistory,
    site::{Band, ConventionalChannel},
    stream::{Event, Time},
};

use super::with_inputs;
use crate::{
    BlockType, Context, Hertz, Setup, StreamInfo,
    carrier::{RESAMPLER, SITE_FOLLOWER},
    graph::Side,
    threads,
};

fn carrier_chain(setup: &Setup) -> Result<CarrierChain> {
    let registry = setup.registry.clone();
    let receiver = setup.graph.carrier_graph(setup.name)?;
    receiver.check_as_carrier(&registry)?;

    let first = receiver.sole_port(Side::Input)?[0].block.clone();
    let last = receiver.sole_port(Side::Output)?[0].block.clone();
    let resamples = receiver.blocks().any(|(name, kind)| name == RESAMPLER || kind == RESAMPLER);

    // The site's own seed goes before a file's, but not before one from the command line.
    let mut descramblers = Vec::new();
    for (name, block) in receiver.blocks.iter().filter(|(_, block)| block.kind == "descrambler") {
        if block.parameters.get("identity").is_none_or(|setting| setting.origin.is_in_a_file()) {
            descramblers.push(name.clone());
        }
    }

    Ok(Box::new(move |flowgraph, rate, identity| {
        let mut graph = receiver.clone();
        let mut first = first.as_str();

        // The channelizer usually gives the very rate that the demodulator takes.
        if rate != f64::from(Time::RATE) && !resamples {
            graph.add(RESAMPLER, RESAMPLER);
            graph.connect(&format!("{RESAMPLER} > {first}"))?;
            first = RESAMPLER;
        }
        for name in &descramblers {
            graph.set(name, "identity", identity)?;
        }

        let stream = StreamInfo { rate: Some(rate), ..StreamInfo::default() };
        let built = graph.build(&registry, &mut Context::default(), stream, flowgraph)?;
        Ok((built.block(first)?, built.block(&last)?))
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
    let mut bands: Vec<Band> = setup.upstream.iter().map(band).collect::<Result<_>>()?;

    let tuners = std::mem::take(&mut setup.context.tuners);
    for (band, _) in bands.iter_mut().zip(&tuners).filter(|(_, tuner)| tuner.is_some()) {
        *band = band.tunable();
    }

    let mut plan = SystemPlan::default();
    for frequency in setup.get::<Vec<Hertz>>("control")? {
        plan.control.push(frequency.on_the_air()?.round() as u64);
    }
    if let Some(path) = setup.optional::<PathBuf>("band_plan")? {
        plan.band_plans = logged(read_band_plans(path)?);
    }
    if let Some(path) = setup.optional::<PathBuf>("channels")? {
        plan.conventional.extend(logged(read_channels(path)?).iter().map(|listed| listed.channel));
    }
    for frequency in setup.get::<Vec<Hertz>>("conventional")? {
        plan.conventional.push(ConventionalChannel::new(frequency.on_the_air()?.round() as u64, None));
    }
    plan.everything = setup.get("everything")?;
    let systems = setup.context.systems.clone().unwrap_or(vec![plan]);

    let chain = carrier_chain(setup)?;
    let follower = &setup.graph.blocks[setup.name];
    if follower.parameters.contains_key("receiver") || !follower.for_carriers.is_empty() {
        // Some mistakes show only when a block is made, and the first carrier may be long in coming.
        let rate = SpectrumHistory::new(bands[0].rate(), Time::from_millis(100))?.channel_rate();
        chain(&mut Flowgraph::new(), rate, None)?;
    }

    let live = setup.upstream.iter().any(|stream| stream.live);
    let catalogues = setup.context.catalogues.clone().unwrap_or_default();
    let block = SiteFollower::new(&bands, &systems, chain, live)?.with_tuners(tuners).with_catalogues(&catalogues);
    block.with_threads(threads::count(setup)?)
}

pub(super) fn types() -> Vec<BlockType> {
    let about = "Reads a control channel in the spectra of channelizers, and runs a receiver on each carrier in use.";
    vec![
        BlockType::stage("channelizer", "Turns a band into overlapping spectra, for a site follower.", |setup| {
            Ok(Channelizer::new(setup.rate()?)?)
        }),
        with_inputs::<Complex32>(BlockType::new(SITE_FOLLOWER, about, site_follower), 1)
            .output::<Event>("output")
            .parameter(
                "control",
                Vec::<Hertz>::new(),
                "Where the control channel may be; if it is given nothing else to do, the band is searched.",
            )
            .parameter("conventional", Vec::<Hertz>::new(), "Channels that have no control channel.")
            .optional::<PathBuf>("channels", "A CSV file of such channels, each with the NAC that is wanted.")
            .parameter("everything", false, "Also find and follow every other site and conventional channel.")
            .optional::<PathBuf>("band_plan", "A CSV file of band plans, to use in place of those announced.")
            .optional::<PathBuf>(
                "receiver",
                "The flowgraph file to run on each carrier: all of one with ports, or else from `resampler` to `parser`.",
            )
            .bounded("threads", 0, 0..=256, "Threads for its radios and carriers; 0 is one for each core."),
    ]
}
