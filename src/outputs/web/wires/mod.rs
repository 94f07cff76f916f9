//! The graph's wires, for pages to count and watch. docs/api.md describes the messages.

mod codewords;
mod events;
mod rates;
mod segments;
mod socket;
mod tallies;
mod view;

use std::{collections::BTreeMap, sync::Mutex};

use anyhow::{Result, bail};
use p25flow_blocks::runtime::{CarrierId, Monitor};
use p25flow_core::stream::Time;
use p25flow_flowgraphs::{Outline, StreamInfo};
pub(super) use rates::report;
pub(super) use socket::serve;
use tallies::Tallies;

use super::plots::Band;
use crate::lock::lock;

/// The item types that have a view.
const VISIBLE: [&str; 9] = ["Complex32", "Symbols", "Segment", "Codeword", "Event", "Dibit", "bool", "SoftBit", "f32"];

/// An output port, which is the writing end of one or more wires.
pub(super) struct Output {
    /// Its block's id in the outline.
    id: String,
    pub(super) block: String,
    pub(super) port: String,
    /// The site follower on whose carriers its block runs.
    pub(super) site: Option<String>,
    is_visible: bool,
    /// The id and port of another output that is shown in its place.
    shown_as: Option<(String, String)>,
}

/// The outputs of a running graph.
pub(super) struct Outputs {
    pub(super) all: Vec<Output>,
    /// What is known of the stream of each block outside a carrier.
    streams: Mutex<BTreeMap<String, StreamInfo>>,
    tallies: Mutex<Tallies>,
}

impl Outputs {
    /// Exposes each output of `outline` to the run that is given `monitor`.
    pub(super) fn expose(outline: &Outline, monitor: &Monitor) -> Self {
        let mut all = Vec::new();
        for block in &outline.blocks {
            // A channelizer gives spectra in the guise of samples; they are those of the band that it takes.
            let is_channelizer = block.kind == "channelizer";
            let feed = outline.wires.iter().filter(|_| is_channelizer).find(|wire| wire.to.block == block.id);

            for output in &block.outputs {
                monitor.wires().expose(block.site.as_deref(), &block.name, &output.name);
                all.push(Output {
                    id: block.id.clone(),
                    block: block.name.clone(),
                    port: output.name.clone(),
                    site: block.site.clone(),
                    is_visible: VISIBLE.iter().any(|item| *item == output.item),
                    shown_as: feed.and_then(|wire| Some((wire.from.block.clone(), wire.from.port.clone()?))),
                });
            }
        }
        Self { tallies: Mutex::new(Tallies::new(all.len())), streams: Mutex::default(), all }
    }

    /// Takes what is known of a block's output.
    pub(super) fn describe(&self, block: &str, stream: StreamInfo) {
        lock(&self.streams).insert(block.to_owned(), stream);
    }

    /// The output that shows what leaves `port` of the block with this name or id.
    fn find(&self, block: &str, port: &str, carrier: Option<&CarrierId>) -> Result<&Output> {
        let site = carrier.map(|carrier| carrier.site.as_str());
        let is_named = |output: &&Output| (output.block == block || output.id == block) && output.port == port;
        let mut named = self.all.iter().filter(is_named);

        match (named.clone().find(|output| output.site.as_deref() == site), named.next()) {
            (Some(Output { shown_as: Some((block, port)), .. }), _) => self.find(block, port, carrier),
            (Some(output), _) => Ok(output),
            (None, Some(Output { site: Some(site), .. })) => bail!("`{block}` runs on carriers of `{site}`; name one"),
            (None, Some(_)) => bail!("`{block}` runs on no carrier; leave `carrier` out"),
            (None, None) => bail!("no wire leaves `{block}.{port}`"),
        }
    }

    /// The rate and centre of the samples that leave `block`, as it was made.
    fn band(&self, block: &str, carrier: Option<&CarrierId>) -> Option<Band> {
        if let Some(carrier) = carrier {
            return Some(Band { rate: Time::RATE.into(), center: Some(carrier.frequency as f64) });
        }

        let stream = *lock(&self.streams).get(block)?;
        Some(Band { rate: stream.rate?, center: stream.center })
    }
}

impl Output {
    /// The items that it has given. Those of a type that cannot be read are known only if its block reports them.
    fn items(&self, monitor: &Monitor, reported: impl FnOnce(&str) -> u64) -> u64 {
        let read = monitor.wires().items(self.site.as_deref(), &self.block, &self.port);
        read.unwrap_or_else(|| reported(&self.block))
    }
}
