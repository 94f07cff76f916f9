//! The site follower block.

use std::num::NonZero;

use anyhow::ensure;
use futuresdr::runtime::dev::prelude::*;
use p25flow_core::{site::Band, stream::Event};

use super::{
    antennas::AntennasChain,
    carrier::{AssembledChain, CarrierChain},
    crew::Crew,
    intake::Intake,
    plan::SystemPlan,
    systems::Systems,
};
use crate::{
    input::Tuner,
    recorder::Catalogue,
    runtime::{Progress, Queue, Reporter, Turn, Work, Workings, readers},
};

/// Bins that an input's buffer holds at the least.
const BUFFER: usize = 1 << 14;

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
    #[input]
    workings: Workings,
}

impl SiteFollower {
    /// A follower of `systems` in `bands`. Recordings are kept in step with each other; `live` radios, whose clocks
    /// drift apart, are each taken as they come.
    pub fn new(bands: &[Band], systems: &[SystemPlan], chain: CarrierChain, live: bool) -> Result<Self> {
        let chain: AssembledChain = Box::new(move |assembly, _, rate, identity| {
            let (first, last) = chain(assembly.flowgraph()?, rate, identity)?;
            Ok((vec![first], last))
        });
        Self::assembling(bands, systems, chain, live)
    }

    /// As [`new`](Self::new), with carriers whose blocks are merged.
    #[doc(hidden)]
    pub fn assembling(bands: &[Band], systems: &[SystemPlan], chain: AssembledChain, live: bool) -> Result<Self> {
        ensure!(
            !bands.is_empty() && (1..=256).contains(&systems.len()),
            "give at least one radio, and 1 to 256 systems"
        );

        let mut inputs = Vec::new();
        let mut intakes = Vec::new();
        for band in bands {
            inputs.push_mut(DefaultCpuReader::default()).set_min_buffer_size_in_items(BUFFER);
            intakes.push(Intake::new(band.rate())?);
        }

        let reporter = Reporter::default();
        let systems = Box::new(Systems::new(bands, systems, chain, reporter.clone())?);
        let following = Following { intakes, systems: Some(systems), crew: Crew::default(), live };

        let workings = Workings::new(following, bands.len(), &["output"]).reporting(reporter);
        Ok(Self { inputs, output: Default::default(), workings })
    }

    /// Spreads the carriers over so many `threads`, in place of running them on the block's own. The events stay the same.
    pub fn with_threads(mut self, threads: NonZero<usize>) -> Result<Self> {
        self.workings.work::<Following>().crew = Crew::new(threads.get())?;
        Ok(self)
    }

    /// Uses those threads only while there is enough to do, since a small site is cheaper on one.
    pub fn sparing_threads(mut self) -> Self {
        self.workings.work::<Following>().crew.is_sparing = true;
        self
    }

    /// Lets it tune the radios to the calls. `tuners` has one for each band that is [tunable](Band::tunable).
    pub fn with_tuners(self, tuners: Vec<Option<Tuner>>) -> Self {
        self.with_systems(|systems, _| systems.set_tuners(tuners))
    }

    /// Lets it hear a carrier through every radio with a set centre that covers it, with the receiver of `chain`.
    pub fn with_antennas(self, chain: AntennasChain) -> Self {
        self.assembling_antennas(Box::new(move |assembly, antennas, rate, identity| {
            chain(assembly.flowgraph()?, antennas, rate, identity)
        }))
    }

    /// As [`with_antennas`](Self::with_antennas), with carriers whose blocks are merged.
    #[doc(hidden)]
    pub fn assembling_antennas(self, chain: AssembledChain) -> Self {
        self.with_systems(|systems, live| systems.set_antennas(chain, live))
    }

    /// Takes from each system's catalogue which calls are worth tuning to, and count as missed if none is received.
    /// Its priorities also say which are dropped first on a computer that falls behind.
    pub fn with_catalogues(self, catalogues: &[Catalogue]) -> Self {
        self.with_systems(|systems, _| systems.set_catalogues(catalogues))
    }

    /// Lets `change` have its systems, and know whether they are live.
    fn with_systems(mut self, change: impl FnOnce(&mut Systems, bool)) -> Self {
        let following = self.workings.work::<Following>();
        if let Some(systems) = &mut following.systems {
            change(systems, following.live);
        }
        self
    }
}

#[doc(hidden)]
impl Kernel for SiteFollower {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        self.workings.serve(&mut readers(&mut self.inputs), &mut [&mut self.output], io).await
    }
}

struct Following {
    intakes: Vec<Intake>,
    /// Away during a step.
    systems: Option<Box<Systems>>,
    crew: Crew,
    live: bool,
}

impl Following {
    /// The band whose step comes next, if it is ready.
    fn next_band(&self) -> Option<usize> {
        let waiting = self.intakes.iter().enumerate().filter(|(_, intake)| !intake.is_spent);
        let candidates = waiting.filter(|(_, intake)| !self.live || intake.is_ready());

        let (band, earliest) = candidates.min_by_key(|(_, intake)| intake.due)?;
        earliest.is_ready().then_some(band)
    }

    /// Starts the next step, if a radio is ready for it and the last is over. Returns whether it did.
    fn start(&mut self, output: &Queue<Event>, reporter: &Reporter) -> bool {
        let Some(band) = self.next_band() else { return false };
        let Some(mut systems) = self.systems.take() else { return false };

        let intake = &mut self.intakes[band];
        systems.extend(band, &mut intake.fresh, intake.arrival.take(), intake.has_ended);
        intake.move_on();

        self.crew.start(systems, band, output.spare(), reporter);
        true
    }
}

impl Work for Following {
    type Input = Complex32;
    type Output = Event;

    fn work(&mut self, turn: Turn<Complex32, Event>) -> Result<Progress> {
        for (intake, input) in self.intakes.iter_mut().zip(turn.inputs) {
            intake.fill(input);
        }

        let output = &mut turn.outputs[0];
        let has_started = self.start(output, turn.reporter);
        if let Some(finished) = self.crew.collect(turn.context) {
            turn.reporter.output(&finished.events, 0);
            output.put(finished.events);
            self.systems = Some(finished.systems);
            return finished.outcome.map(|()| Progress::Busy);
        }

        Ok(match &self.systems {
            _ if has_started => Progress::Busy,
            None => Progress::Waiting,
            Some(_) if self.intakes.iter().all(|intake| intake.is_spent) => Progress::Ended,
            Some(_) => Progress::Idle,
        })
    }
}
