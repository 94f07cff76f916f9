//! The receiver of one carrier.

use anyhow::Result;
use futuresdr::runtime::{BlockId, Flowgraph};
use p25flow_core::{
    dsp::{ChannelExtractor, SpectrumHistory},
    site::Tuning,
    stream::{Event, Identity, Time},
};

use crate::runtime::Stepped;

/// Builds the receiver of one carrier into a flowgraph, given the sample rate and, if known, the scrambler's seed.
/// Returns the block whose `input` takes the samples and the block whose `output` gives the events.
pub type CarrierChain = Box<dyn Fn(&mut Flowgraph, f64, Option<Identity>) -> Result<(BlockId, BlockId)> + Send>;

pub(super) struct Carrier {
    pub(super) band: usize,
    extractor: ChannelExtractor,
    chain: Stepped,
}

impl Carrier {
    pub(super) fn open(tuning: &Tuning, history: &SpectrumHistory, chain: &CarrierChain) -> Result<Self> {
        let build = |flowgraph: &mut Flowgraph| chain(flowgraph, history.channel_rate(), tuning.identity);
        let chain = Stepped::start(tuning.frequency, build)?;
        Ok(Self { band: tuning.band, extractor: history.extractor(tuning.offset, tuning.from), chain })
    }

    /// Receives up to the present of `history`.
    pub(super) fn catch_up(&mut self, history: &SpectrumHistory) -> Result<Vec<Event>> {
        let mut samples = Vec::new();
        self.extractor.read(history, &mut samples);

        let events = self.chain.step(samples)?;
        Ok(timed_from(self.extractor.start(), events))
    }

    /// The events that were still held.
    pub(super) fn finish(self) -> Vec<Event> {
        timed_from(self.extractor.start(), self.chain.finish())
    }
}

/// A carrier counts time from its own `start`, and everything else from the band's.
fn timed_from(start: Time, mut events: Vec<Event>) -> Vec<Event> {
    for event in &mut events {
        event.time += start;
    }
    events
}
