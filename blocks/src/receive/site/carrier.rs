//! The receiver of one carrier.

use anyhow::Result;
use futuresdr::runtime::{BlockId, Flowgraph};
use p25flow_core::{
    dsp::{ChannelExtractor, SpectrumHistory},
    site::Tuning,
    stream::{Event, Identity, Time},
};

use super::antennas::{Antenna, Antennas, Overlaps};
use crate::runtime::{Assembly, Queue, Reporter, Stepped};

/// Builds the receiver of one carrier into a flowgraph, given the sample rate and, if known, the scrambler's seed.
/// Returns the block whose `input` takes the samples and the block whose `output` gives the events.
pub type CarrierChain = Box<dyn Fn(&mut Flowgraph, f64, Option<Identity>) -> Result<(BlockId, BlockId)> + Send>;

/// As an [`AntennasChain`](super::AntennasChain), into an [`Assembly`]. It is no part of the public interface.
#[doc(hidden)]
pub type AssembledChain =
    Box<dyn Fn(&mut Assembly, usize, f64, Option<Identity>) -> Result<(Vec<BlockId>, BlockId)> + Send>;

/// The ways to make a carrier's receiver.
pub(super) struct Receivers {
    pub(super) chain: AssembledChain,
    pub(super) antennas: Option<Antennas>,
    /// The site follower's.
    pub(super) reporter: Reporter,
}

pub(super) struct Carrier {
    pub(super) band: usize,
    extractor: ChannelExtractor,
    /// Samples that its own radio has given.
    given: usize,
    further: Vec<Antenna>,
    chain: Stepped,
}

impl Carrier {
    pub(super) fn open(
        system: u8,
        tuning: &Tuning,
        histories: &[SpectrumHistory],
        receivers: &Receivers,
    ) -> Result<Self> {
        let Tuning { band, offset, from, frequency, identity, .. } = *tuning;
        let extractor = histories[band].extractor(offset, from);
        let rate = histories[band].channel_rate();

        let antennas = receivers.antennas.as_ref();
        let further = antennas.map_or(Vec::new(), |antennas| antennas.open(band, offset, extractor.start(), histories));

        let chain = antennas.filter(|_| !further.is_empty()).map_or(&receivers.chain, |antennas| &antennas.chain);
        let build = |assembly: &mut Assembly| chain(assembly, 1 + further.len(), rate, identity);
        let chain = Stepped::start(&receivers.reporter, system, frequency, &build)?;
        Ok(Self { band, extractor, given: 0, further, chain })
    }

    /// Receives up to the present of its band.
    pub(super) fn catch_up(&mut self, histories: &[SpectrumHistory], overlaps: &Overlaps) -> Result<Queue<Event>> {
        let mut samples = Queue::default();
        self.extractor.read(&histories[self.band], samples.items());
        self.given += samples.slice().len();

        let mut batches = vec![samples];
        for antenna in &mut self.further {
            batches.push(antenna.read(histories, overlaps, self.given).into());
        }

        let events = self.chain.step(batches)?;
        Ok(timed_from(self.extractor.start(), events))
    }

    /// The events that were still held.
    pub(super) fn finish(self) -> Queue<Event> {
        timed_from(self.extractor.start(), self.chain.finish())
    }
}

/// A carrier counts time from its own `start`, and everything else from the band's.
fn timed_from(start: Time, mut events: Queue<Event>) -> Queue<Event> {
    for event in events.items() {
        event.time += start;
    }
    events
}
