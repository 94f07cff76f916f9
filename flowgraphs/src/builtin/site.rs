//! The blocks that follow a trunked site.

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use futuresdr::{num_complex::Complex32, runtime::BlockId};
use p25flow_blocks::{
    AssembledChain, Channelizer, SiteFollower, SystemPlan,
    runtime::Assembly,
    text::{logged, read_band_plans, read_channels},
};
use p25flow_core::{
    dsp::SpectrumHistory,
    site::{Band, ConventionalChannel},
    stream::{Event, Identity, Time},
};

use super::with_inputs;
use crate::{
    Access, BlockType, Context, Graph, Hertz, Registry, Setup, StreamInfo,
    antennas::{COMBINER, name_for},
    carrier::{RESAMPLER, SITE_FOLLOWER},
    graph::Side,
    threads,
};

/// Seconds by which two radios' copies of a carrier may differ. More would hold a control channel's messages too long.
const ANTENNA_DELAY: f64 = 0.3;

/// What a site follower runs on each carrier.
#[derive(Clone)]
struct CarrierReceiver {
    graph: Graph,
    registry: Registry,
    first: String,
    last: String,
}

impl CarrierReceiver {
    fn new(setup: &Setup) -> Result<Self> {
        let graph = setup.graph.carrier_graph(setup.name)?;
        graph.check_as_carrier(setup.registry)?;

        let first = graph.sole_port(Side::Input)?[0].block.clone();
        let last = graph.sole_port(Side::Output)?[0].block.clone();
        Ok(Self { graph, registry: setup.registry.clone(), first, last })
    }

    /// Returns the blocks that take each antenna's samples, and the one that gives the events.
    fn build(
        &self,
        assembly: &mut Assembly,
        antennas: usize,
        rate: f64,
        identity: Option<Identity>,
    ) -> Result<(Vec<BlockId>, BlockId)> {
        let mut graph = self.graph.clone();
        let mut first = self.first.as_str();

        // The channelizer usually gives the very rate that the demodulator takes.
        let resamples = graph.blocks().any(|(name, kind)| name == RESAMPLER || kind == RESAMPLER);
        if rate != f64::from(Time::RATE) && !resamples {
            graph.add(RESAMPLER, RESAMPLER);
            graph.connect(&format!("{RESAMPLER} > {first}"))?;
            first = RESAMPLER;
        }

        // The site's own seed goes before a file's, but not before one from the command line.
        for (name, block) in self.graph.blocks.iter().filter(|(_, block)| block.kind == "descrambler") {
            if block.parameters.get("identity").is_none_or(|setting| setting.origin.is_in_a_file()) {
                graph.set(name, "identity", identity)?;
            }
        }

        if antennas > 1 {
            graph.combine_antennas(antennas)?;
            graph.set(COMBINER, "max_delay", ANTENNA_DELAY)?;
        }

        let stream = StreamInfo { rate: Some(rate), ..StreamInfo::default() };
        let built = graph.assemble(&self.registry, &mut Context::default(), stream, assembly)?;
        let firsts = (0..antennas).map(|antenna| built.block(&name_for(first, antenna))).collect::<Result<_>>()?;
        Ok((firsts, built.block(&self.last)?))
    }

    fn chain(self) -> AssembledChain {
        Box::new(move |assembly, antennas, rate, identity| self.build(assembly, antennas, rate, identity))
    }

    fn has_place_for_a_combiner(&self) -> bool {
        self.graph.clone().combine_antennas(2).is_ok()
    }
}

fn site_follower(setup: &mut Setup) -> Result<SiteFollower> {
    let band = |stream: &StreamInfo| {
        let known = stream
            .center
            .zip(stream.rate)
            .context("the band's centre frequency is not known; give it with --center")?;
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
    plan.data = setup.get("data")?;
    let systems = setup.context.systems.clone().unwrap_or(vec![plan]);

    let receiver = CarrierReceiver::new(setup)?;
    let chain = receiver.clone().chain();
    let follower = &setup.graph.blocks[setup.name];
    if follower.parameters.contains_key("receiver") || !follower.for_carriers.is_empty() {
        // Some mistakes show only when a block is made, and the first carrier may be long in coming.
        let rate = SpectrumHistory::new(bands[0].rate(), Time::from_millis(100))?.channel_rate();
        chain(&mut Assembly::merged(), 1, rate, None)?;
    }

    let live = setup.upstream.iter().any(|stream| stream.live);
    let catalogues = setup.context.catalogues.clone().unwrap_or_default();
    let mut block =
        SiteFollower::assembling(&bands, &systems, chain, live)?.with_tuners(tuners).with_catalogues(&catalogues);
    if setup.get("combine")? && receiver.has_place_for_a_combiner() {
        block = block.assembling_antennas(receiver.chain());
    }
    block = block.with_threads(threads::count(setup)?)?;
    Ok(if setup.get::<usize>("threads")? == 0 { block.sparing_threads() } else { block })
}

pub(super) fn types() -> Vec<BlockType> {
    let about = "Reads a control channel in the spectra of channelizers, and runs a receiver on each carrier in use.";
    vec![
        BlockType::stage("channelizer", "Turns a band into overlapping spectra, for a site follower.", |setup| {
            Ok(Channelizer::new(setup.rate()?)?)
        }),
        with_inputs::<Complex32>(BlockType::ours(SITE_FOLLOWER, about, site_follower), 1)
            .output::<Event>("output")
            .parameter(
                "control",
                Vec::<Hertz>::new(),
                "Where the control channel may be; if it is given nothing else to do, the band is searched.",
            )
            .parameter("conventional", Vec::<Hertz>::new(), "Channels that have no control channel.")
            .optional::<PathBuf>("channels", "A CSV file of such channels, each with the NAC that is wanted.").access(Access::Read)
            .parameter("everything", false, "Also find and follow every other site and conventional channel.")
            .parameter("data", false, "Also follow data grants, where that costs no voice.")
            .optional::<PathBuf>("band_plan", "A CSV file of band plans, to use in place of those announced.").access(Access::Read)
            .optional::<PathBuf>(
                "receiver",
                "The flowgraph file to run on each carrier: all of one with ports, or else from `resampler` to `parser`.",
            ).access(Access::Read)
            .parameter("combine", true, "Hear a carrier through every radio with a set centre that covers it.")
            .bounded("threads", 0, 0..=256, "Threads for its radios and carriers; 0 is one for each core, as far as the site needs them."),
    ]
}
