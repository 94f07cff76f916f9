//! The site follower block.

use std::collections::{BTreeMap, btree_map::Entry};

use anyhow::ensure;
use futuresdr::runtime::dev::prelude::*;
use p25flow_core::{
    dsp::{ChannelExtractor, SpectrumHistory},
    messages::BandPlan,
    site::{Band, Follower, Tuning, find_carriers},
    stream::{Event, Identity, Time},
    transmit::SiteLayout,
};

use super::{control_health::ControlHealth, phase_watch::PhaseWatch};
use crate::{
    runtime::{Stepped, report},
    stage_block::Backlog,
};

/// How much of the band is kept, so that a carrier can be received from before its grant.
const HISTORY: Time = Time::from_millis(1700);
/// Carriers are run, and grants acted on, this often.
const STEP: Time = Time::from_millis(100);
/// Spectra averaged in a search for carriers.
const SCANNED_SPECTRA: usize = 16;

/// Builds the receiver of one carrier into a flowgraph, given the sample rate and, if known, the scrambler's seed.
/// Returns the block whose `input` takes the samples and the block whose `output` gives the events.
pub type CarrierChain = Box<dyn Fn(&mut Flowgraph, f64, Option<Identity>) -> Result<(BlockId, BlockId)> + Send>;

/// What is known of a trunked system beforehand.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SystemPlan {
    /// What the user calls it.
    pub name: Option<String>,
    /// Frequencies on which its control channel may be, in hertz; none to search the band for it.
    pub control: Vec<u64>,
    /// Band plans to use in place of any that it announces.
    pub band_plans: Vec<BandPlan>,
}

/// Follows trunked systems: reads each control channel, and runs a chain of blocks on every carrier in use.
///
/// Ports: `inputs[0]`, `inputs[1]`, … of spectra, from one [`Channelizer`](crate::Channelizer) for each radio;
/// `output` of [`Event`], from all carriers, each marked with its system and frequency.
///
/// ```
/// # use {futuresdr::prelude::*, p25flow_blocks::*, p25flow_core::{site::Band, stream::*}};
/// let control_only: CarrierChain = Box::new(|mut fg, rate, _identity| {
///     let (resampler, demodulator) = (Resampler::new(rate, 0.0)?, DifferentialDemodulator::new(Default::default()));
///     let (sync, deinterleaver) = (SyncCorrelator::new(SyncWord::FRAME, SyncWord::SLOT, 0.8), Deinterleaver::new());
///     let (convolutional, parser) = (Convolutional::new(Decision::Soft), MessageParser::new(None));
///     connect!(fg, resampler > demodulator > sync > deinterleaver > convolutional > parser);
///     Ok((resampler.id(), parser.id()))
/// });
/// let mut fg = Flowgraph::new();
/// let channelizer = Channelizer::new(2.4e6)?;
/// let site = SiteFollower::new(&[Band::new(852e6, 2.4e6, 0.0)], &[SystemPlan::default()], control_only, false)?;
/// connect!(fg, channelizer > inputs[0].site);
/// # Ok::<(), anyhow::Error>(())
/// ```
#[derive(Block)]
pub struct SiteFollower {
    #[input]
    inputs: Vec<DefaultCpuReader<Complex32>>,
    #[output]
    output: DefaultCpuWriter<Event>,
    radios: Vec<Radio>,
    systems: Vec<System>,
    chain: CarrierChain,
    phases: PhaseWatch,
    /// The seed with which the receiver is tried.
    identity: Identity,
    live: bool,
    backlog: Backlog<Event>,
}

struct Radio {
    history: SpectrumHistory,
    rate: f64,
    /// The time of its next step.
    due: Time,
    ended: bool,
}

struct System {
    follower: Follower,
    health: ControlHealth,
    carriers: BTreeMap<u64, Carrier>,
}

struct Carrier {
    band: usize,
    extractor: ChannelExtractor,
    chain: Stepped,
}

impl SiteFollower {
    /// A follower of `systems` in `bands`. Recordings are kept in step with each other; `live` radios, whose clocks
    /// drift apart, are each taken as they come.
    pub fn new(bands: &[Band], systems: &[SystemPlan], chain: CarrierChain, live: bool) -> Result<Self> {
        ensure!(
            !bands.is_empty() && (1..=256).contains(&systems.len()),
            "give at least one radio, and 1 to 256 systems"
        );
        let radio = |band: &Band| {
            Ok(Radio {
                history: SpectrumHistory::new(band.rate(), HISTORY)?,
                rate: band.rate(),
                due: STEP,
                ended: false,
            })
        };
        let system = |(number, plan): (u8, &SystemPlan)| {
            let follower = Follower::new(number, &plan.control, &plan.band_plans, bands);
            if let Some(&first) = plan.control.first() {
                let heard = plan.control.iter().any(|&frequency| follower.band_of(frequency).is_some());
                ensure!(
                    heard,
                    "the control channel at {} MHz is outside the sampled band: check --center and --rate",
                    first as f64 / 1e6
                );
            }

            let name = plan.name.clone().unwrap_or_else(|| format!("of system {number}"));
            Ok(System { follower, health: ControlHealth::new(name), carriers: BTreeMap::new() })
        };
        let input = |_| {
            let mut input = DefaultCpuReader::default();
            input.set_min_buffer_size_in_items(1 << 14);
            input
        };
        Ok(Self {
            inputs: bands.iter().map(input).collect(),
            output: Default::default(),
            radios: bands.iter().map(radio).collect::<Result<_>>()?,
            systems: (0..=u8::MAX).zip(systems).map(system).collect::<Result<_>>()?,
            chain,
            phases: PhaseWatch::default(),
            identity: SiteLayout::default().identity,
            live,
            backlog: Backlog::default(),
        })
    }

    /// Reads a radio's spectra up to its next step. Returns whether it got there, or to its end.
    fn fill(&mut self, band: usize) -> bool {
        let (input, radio) = (&mut self.inputs[band], &mut self.radios[band]);
        let finished = input.finished();
        let mut bins = input.slice();
        let available = bins.len();
        while radio.history.now() < radio.due && radio.history.fill(&mut bins) {}
        let used = available - bins.len();
        if used > 0 {
            input.consume(used);
        }
        radio.ended = finished && radio.history.now() < radio.due;
        radio.ended || radio.history.now() >= radio.due
    }

    /// Takes one step, if a radio is ready for it.
    fn step(&mut self) -> Result<bool> {
        let mut order: Vec<usize> = (0..self.radios.len()).filter(|&band| !self.radios[band].ended).collect();
        order.sort_by_key(|&band| self.radios[band].due);
        order.truncate(if self.live { usize::MAX } else { 1 });
        let Some(band) = order.into_iter().find(|&band| self.fill(band)) else { return Ok(false) };
        self.radios[band].due += STEP;
        for system in &mut self.systems {
            system.step(band, &self.radios, &self.chain, &mut self.backlog.items)?;
        }
        self.watch_phases(self.radios[band].history.now());
        report::output(&self.backlog.items, 0);
        Ok(true)
    }

    fn watch_phases(&mut self, now: Time) {
        self.phases.hear(&self.backlog.items, now);

        // The site's own seed, in case the receiver has been tied to it.
        let mut tunings = self.systems.iter().flat_map(|system| system.follower.tunings().values());
        self.identity = tunings.find_map(|tuning| tuning.identity).unwrap_or(self.identity);

        let has_ended = self.radios.iter().all(|radio| radio.ended);
        self.phases.review(now, has_ended, &self.chain, self.identity);
    }
}

impl System {
    fn step(&mut self, band: usize, radios: &[Radio], chain: &CarrierChain, output: &mut Vec<Event>) -> Result<()> {
        let (radio, follower) = (&radios[band], &mut self.follower);
        let now = radio.history.now();
        let scan = |band: usize| find_carriers(&radios[band].history.powers(SCANNED_SPECTRA), radios[band].rate);
        follower.advance(band, now, scan, output);
        // Running one carrier can bring a grant of another, which then catches up within the same step.
        let mut next = 0;
        while let Some((&number, &tuning)) = follower.tunings().range(next..).find(|(_, tuning)| tuning.band == band) {
            let carrier = match self.carriers.entry(number) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(Carrier::open(tuning, radio, chain)?),
            };
            let mut samples = Vec::new();
            carrier.extractor.read(&radio.history, &mut samples);
            hear(follower, number, carrier.extractor.start(), carrier.chain.step(samples)?, output);
            next = number + 1;
        }
        let expired = follower.expired(now);
        let done = |number: &u64, carrier: &mut Carrier| {
            carrier.band == band
                && (radio.ended || expired.contains(number) || !follower.tunings().contains_key(number))
        };
        for (number, carrier) in self.carriers.extract_if(.., done).collect::<Vec<_>>() {
            hear(follower, number, carrier.extractor.start(), carrier.chain.finish(), output);
            follower.close(number, now, output);
        }
        if radios.iter().all(|radio| radio.ended) {
            follower.finish(now, output);
        }
        self.health.review(follower);
        Ok(())
    }
}

/// Hands a carrier's events to the follower, timed from the start of the band rather than from its own `start`.
fn hear(follower: &mut Follower, number: u64, start: Time, events: Vec<Event>, output: &mut Vec<Event>) {
    for mut event in events {
        event.time += start;
        follower.hear(number, &event, output);
    }
}

impl Carrier {
    fn open(tuning: Tuning, radio: &Radio, chain: &CarrierChain) -> Result<Self> {
        let chain = Stepped::start(tuning.frequency, |flowgraph| {
            chain(flowgraph, radio.history.channel_rate(), tuning.identity)
        })?;
        Ok(Self { band: tuning.band, extractor: radio.history.extractor(tuning.offset, tuning.from), chain })
    }
}

#[doc(hidden)]
impl Kernel for SiteFollower {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        while self.backlog.send(&mut self.output) {
            io.finished = self.radios.iter().all(|radio| radio.ended);
            if !self.step().inspect_err(report::failure)? {
                break;
            }
        }
        Ok(())
    }
}
