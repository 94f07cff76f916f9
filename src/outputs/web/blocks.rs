//! The running flowgraph, as the dashboard lists it.

use std::collections::BTreeMap;

use anyhow::Result;
use p25flow_blocks::runtime::BlockCounts;
use p25flow_flowgraphs::Graph;
use serde_json::{Value, json};

pub struct Block {
    pub name: String,
    pub kind: String,
    pub inputs: Vec<String>,
    /// Whether a site follower runs one of these for each carrier.
    per_carrier: bool,
}

/// Blocks, each after those that feed it.
pub struct Diagram(pub Vec<Block>);

/// The blocks of a graph that has been checked, and so has no cycle.
fn in_order(graph: &Graph, per_carrier: bool) -> Vec<Block> {
    let inputs =
        |name: &str| graph.links().iter().filter(|link| link.to() == name).map(|link| link.from().to_owned()).collect();
    let block = |(name, kind): (&str, &str)| Block {
        name: name.to_owned(),
        kind: kind.to_owned(),
        inputs: inputs(name),
        per_carrier,
    };
    let (mut waiting, mut ordered): (Vec<Block>, Vec<Block>) = (graph.blocks().map(block).collect(), Vec::new());
    while let Some(next) =
        waiting.iter().position(|block| block.inputs.iter().all(|input| ordered.iter().any(|done| done.name == *input)))
    {
        ordered.push(waiting.remove(next));
    }
    ordered
}

impl Diagram {
    pub fn new(graph: &Graph) -> Result<Self> {
        let mut blocks = in_order(graph, false);
        if let Some(site) = blocks.iter().position(|block| block.kind == "site_follower") {
            let chain = graph.carrier_graph(&blocks[site].name)?;
            blocks.splice(site..site, in_order(&chain, true));
        }
        Ok(Self(blocks))
    }

    /// The block that gives each radio's samples: those before a site follower's channelizers, in the order of its
    /// inputs, or else the one before the first resampler or channelizer.
    pub fn band_blocks(&self) -> Vec<&str> {
        let named = |name: &String| self.0.iter().find(|block| block.name == *name && !block.per_carrier);
        let tuners: Vec<&Block> = match self.0.iter().find(|block| block.kind == "site_follower") {
            Some(site) => site.inputs.iter().filter_map(named).collect(),
            None => Vec::from_iter(self.0.iter().find(|block| ["resampler", "channelizer"].contains(&&*block.kind))),
        };
        tuners.into_iter().filter_map(|tuner| tuner.inputs.first()).map(String::as_str).collect()
    }

    /// The blocks that give the constellations, and whether each is an equaliser.
    pub fn symbol_blocks(&self) -> impl Iterator<Item = (&str, bool)> {
        let blocks = self.0.iter().filter(|block| block.kind == "equaliser" || block.kind.ends_with("demodulator"));
        blocks.map(|block| (block.name.as_str(), block.kind == "equaliser"))
    }

    pub fn with_counts(&self, counts: &BTreeMap<String, BlockCounts>) -> Value {
        let describe = |block: &Block| {
            let counts = counts.get(&block.name).copied().unwrap_or_default();
            json!({
                "name": block.name, "type": block.kind, "inputs": block.inputs, "per_carrier": block.per_carrier,
                "items": counts.items, "corrected_bits": counts.corrected_bits,
            })
        };
        self.0.iter().map(describe).collect()
    }
}
