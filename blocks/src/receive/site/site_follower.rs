//! The site follower block.

use std::num::NonZero;

use anyhow::ensure;
use futuresdr::runtime::dev::prelude::*;
use p25flow_core::{site::Band, stream::Event};

use super::{
    antennas::AntennasChain, carrier::CarrierChain, crew::Crew, intake::Intake, plan::SystemPlan, systems::Systems,
};
use crate::{input::Tuner, recorder::Catalogue, runtime::report, stage_block::Backlog};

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
    intakes: Vec<Intake>,
    /// Away during a step.
    systems: Option<Box<Systems>>,
    crew: Crew,
    live: bool,
    backlog: Backlog<Event>,
}

impl SiteFollower {
    /// A follower of `systems` in `bands`. Recordings are kept in step with each other; `live` radios, whose clocks
    /// drift apart, are each taken as they come.
    pub fn new(bands: &[Band], systems: &[SystemPlan], chain: CarrierChain, live: bool) -> Result<Self> {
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

        Ok(Self {
            inputs,
            output: Default::default(),
            intakes,
            systems: Some(Box::new(Systems::new(bands, systems, chain)?)),
            crew: Crew::default(),
            live,
            backlog: Backlog::default(),
        })
    }

    /// Spreads the carriers over so many `threads`, in place of running them on the block's own. The events stay the same.
    pub fn with_threads(self, threads: NonZero<usize>) -> Result<Self> {
        Ok(Self { crew: Crew::new(threads.get())?, ..self })
    }

    /// Lets it tune the radios to the calls. `tuners` has one for each band that is [tunable](Band::tunable).
    pub fn with_tuners(mut self, tuners: Vec<Option<Tuner>>) -> Self {
        if let Some(systems) = &mut self.systems {
            systems.set_tuners(tuners);
        }
        self
    }

    /// Lets it hear a carrier through every radio with a set centre that covers it, with the receiver of `chain`.
    pub fn with_antennas(mut self, chain: AntennasChain) -> Self {
        if let Some(systems) = &mut self.systems {
            systems.set_antennas(chain, self.live);
        }
        self
    }

    /// Takes from each system's catalogue which calls are worth tuning to, and count as missed if none is received.
    pub fn with_catalogues(mut self, catalogues: &[Catalogue]) -> Self {
        if let Some(systems) = &mut self.systems {
            systems.set_catalogues(catalogues);
        }
        self
    }

    /// The band whose step comes next, if it is ready.
    fn next_band(&self) -> Option<usize> {
        let waiting = self.intakes.iter().enumerate().filter(|(_, intake)| !intake.is_spent);
        let candidates = waiting.filter(|(_, intake)| !self.live || intake.is_ready());

        let (band, earliest) = candidates.min_by_key(|(_, intake)| intake.due)?;
        earliest.is_ready().then_some(band)
    }

    /// Takes the events of a step that is over.
    fn collect(&mut self) -> Result<()> {
        let Some(finished) = self.crew.collect() else { return Ok(()) };
        report::output(&finished.events, 0);

        self.systems = Some(finished.systems);
        self.backlog.items = finished.events;
        finished.outcome.inspect_err(report::failure)
    }

    /// Starts the next step, if a radio is ready for it and the last is over. Returns whether it did.
    fn start(&mut self, io: &mut WorkIo) -> bool {
        let Some(band) = self.next_band() else { return false };
        let Some(mut systems) = self.systems.take() else { return false };

        let intake = &mut self.intakes[band];
        systems.extend(band, &mut intake.fresh, intake.arrival.take(), intake.has_ended);
        intake.move_on();

        self.crew.start(systems, band, std::mem::take(&mut self.backlog.items), io);
        true
    }
}

#[doc(hidden)]
impl Kernel for SiteFollower {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        loop {
            for (intake, input) in self.intakes.iter_mut().zip(&mut self.inputs) {
                intake.fill(input);
            }

            self.collect()?;
            if !self.backlog.send(&mut self.output) {
                return Ok(());
            }

            if !self.start(io) {
                io.finished = self.systems.is_some() && self.intakes.iter().all(|intake| intake.is_spent);
                return Ok(());
            }
        }
    }
}
