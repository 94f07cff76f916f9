//! Further radios that cover a carrier, as further antennas for it.

use std::collections::BTreeMap;

use anyhow::Result;
use futuresdr::{
    num_complex::Complex32,
    runtime::{BlockId, Flowgraph},
};
use p25flow_core::{
    dsp::{ChannelExtractor, SpectrumHistory},
    site::{Band, Overlap, find_carriers},
    stream::{Identity, Time},
};

use super::AssembledChain;

/// How often two bands' carriers are compared, over how many spectra, and how many of them.
const COMPARISON: Time = Time::from_millis(500);
const COMPARED_SPECTRA: usize = 16;
const COMPARED_CARRIERS: usize = 48;
/// The radios that are heard beside a carrier's own.
const MOST_FURTHER: usize = 3;
/// Samples by which a further radio may run ahead or fall behind. The combiner finds it anywhere within that.
const SLACK: usize = Time::from_millis(200).0 as usize;
/// Hertz by which a carrier must be found to lie elsewhere for it to be tuned again.
const RETUNE: f64 = 1500.0;

/// As a [`CarrierChain`](super::CarrierChain), for a carrier that is heard through so many antennas. Returns the block
/// that takes the samples of each.
pub type AntennasChain =
    Box<dyn Fn(&mut Flowgraph, usize, f64, Option<Identity>) -> Result<(Vec<BlockId>, BlockId)> + Send>;

/// The radios with set centres whose bands overlap.
pub(super) struct Antennas {
    pub(super) chain: AssembledChain,
    /// By a carrier's own band, and the other.
    overlaps: Overlaps,
    next_comparison: Vec<Time>,
    live: bool,
}

#[derive(Default)]
pub(super) struct Overlaps(BTreeMap<(usize, usize), Overlap>);

impl Antennas {
    pub(super) fn new(bands: &[Band], histories: &[SpectrumHistory], chain: AssembledChain, live: bool) -> Self {
        let fixed = || (0..bands.len()).filter(|&band| !bands[band].is_tunable());

        let mut overlaps = Overlaps::default();
        for ours in fixed() {
            let is_alike =
                |&theirs: &usize| theirs != ours && histories[theirs].channel_rate() == histories[ours].channel_rate();
            for theirs in fixed().filter(is_alike) {
                overlaps.0.extend(Overlap::new(bands[ours], bands[theirs]).map(|overlap| ((ours, theirs), overlap)));
            }
        }
        Self { chain, overlaps, next_comparison: vec![Time(0); bands.len()], live }
    }

    pub(super) fn overlaps(&self) -> &Overlaps {
        &self.overlaps
    }

    /// Compares `band` with those that it overlaps, if that is due.
    pub(super) fn advance(&mut self, band: usize, histories: &[SpectrumHistory]) {
        let now = histories[band].now();
        if now < self.next_comparison[band] {
            return;
        }
        // At first the other radios may have nothing yet.
        self.next_comparison[band] = now + if now < COMPARISON { Time(0) } else { COMPARISON };

        let carriers = |band: usize| {
            let mut found = find_carriers(&histories[band].powers(COMPARED_SPECTRA), histories[band].rate());
            found.truncate(COMPARED_CARRIERS);
            found
        };
        for (&(ours, theirs), overlap) in self.overlaps.0.range_mut((band, 0)..(band + 1, 0)) {
            overlap.compare(&carriers(ours), &carriers(theirs));
        }
    }

    /// The further antennas of a carrier at `offset` in `band`, which is received from `start`.
    pub(super) fn open(&self, band: usize, offset: f64, start: Time, histories: &[SpectrumHistory]) -> Vec<Antenna> {
        let mut antennas = Vec::new();
        for (&(_, other), overlap) in self.overlaps.0.range((band, 0)..(band + 1, 0)) {
            let Some(there) = overlap.locate(offset) else { continue };

            // Live radios' clocks start apart, so they are lined up at the present.
            let from = if self.live { start + histories[other].now() - histories[band].now() } else { start };
            let extractor = histories[other].extractor(there, from);
            antennas.push(Antenna { bands: (band, other), own_offset: offset, offset: there, extractor, given: 0 });
        }
        antennas.truncate(MOST_FURTHER);
        antennas
    }
}

/// One further radio's part in a carrier.
pub(super) struct Antenna {
    /// The carrier's own band, and this one.
    bands: (usize, usize),
    own_offset: f64,
    offset: f64,
    extractor: ChannelExtractor,
    given: usize,
}

impl Antenna {
    /// Its next samples, once the carrier's own radio has `given` so many in all.
    ///
    /// Zeros stand in for a radio that has stalled or ended, so that it holds up nothing.
    pub(super) fn read(&mut self, histories: &[SpectrumHistory], overlaps: &Overlaps, given: usize) -> Vec<Complex32> {
        let history = &histories[self.bands.1];
        let mut samples = Vec::new();
        self.extractor.read(history, &mut samples);

        let found = overlaps.0.get(&self.bands).and_then(|overlap| overlap.locate(self.own_offset));
        if let Some(offset) = found.filter(|offset| (offset - self.offset).abs() > RETUNE) {
            self.offset = offset;
            self.extractor = history.extractor(offset, history.now() + Time(1));
        }

        let least = given.saturating_sub(SLACK + self.given);
        let most = (given + SLACK).saturating_sub(self.given);
        samples.resize(samples.len().clamp(least, most), Complex32::ZERO);
        self.given += samples.len();
        samples
    }
}
