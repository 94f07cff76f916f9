//! From a checked graph to a FutureSDR flowgraph.

use std::collections::BTreeMap;

use anyhow::{Context as _, Result};
use futuresdr::runtime::{BlockId, Flowgraph};
use p25flow_blocks::runtime::{self, Monitor};

use crate::{Context, Graph, Registry, Setup, StreamInfo, check::Checked};

/// The blocks of a graph, once they are in a flowgraph.
#[derive(Clone, Debug)]
pub struct Built(BTreeMap<String, BlockId>);

impl Built {
    /// The block with this `name`.
    pub fn block(&self, name: &str) -> Result<BlockId> {
        self.0.get(name).copied().with_context(|| format!("no block is named `{name}`"))
    }
}

impl Graph {
    /// Checks the graph, builds it, and runs it to its end on this thread. Only a site's radios and carriers go to others.
    pub fn run(&self, registry: &Registry, mut context: Context, monitor: &Monitor) -> Result<()> {
        let checked = self.checked(registry)?;
        checked.require_closed()?;

        let mut flowgraph = Flowgraph::new();
        let built = checked.build(registry, &mut context, StreamInfo::default(), &mut flowgraph)?;

        let mut apart = Vec::new();
        for names in checked.apart()? {
            apart.push(names.iter().map(|name| built.block(name)).collect::<Result<_>>()?);
        }
        runtime::run_spread(flowgraph, monitor, &apart).map(drop)
    }

    /// Adds the graph's blocks to `flowgraph`. Ports may be left open, to be connected with `Flowgraph::stream_dyn`;
    /// `outside` is what is known of the streams that will feed them.
    pub fn build(
        &self,
        registry: &Registry,
        context: &mut Context,
        outside: StreamInfo,
        flowgraph: &mut Flowgraph,
    ) -> Result<Built> {
        self.checked(registry)?.build(registry, context, outside, flowgraph)
    }
}

impl Checked<'_> {
    fn build(
        &self,
        registry: &Registry,
        context: &mut Context,
        outside: StreamInfo,
        flowgraph: &mut Flowgraph,
    ) -> Result<Built> {
        self.require_parameters(|name| context.inputs.contains_key(name))?;

        let mut made: BTreeMap<usize, (BlockId, StreamInfo)> = BTreeMap::new();
        for (index, node) in self.order.iter().map(|&index| (index, &self.nodes[index])) {
            let upstream: Vec<StreamInfo> =
                node.feeds.iter().map(|feed| feed.map_or(outside, |(from, _)| made[&from].1)).collect();
            let stream = upstream.first().copied().unwrap_or_default();
            let mut setup = Setup {
                stream,
                name: node.name,
                parameters: &node.parameters,
                upstream,
                context,
                registry,
                flowgraph,
                graph: self.graph,
            };
            let id = (node.kind.build)(&mut setup).with_context(|| node.name.to_owned())?;
            let stream = setup.stream;
            made.insert(index, (id, stream));
            context.on_built.iter_mut().for_each(|tell| tell(node.name, stream));
            for (input, (from, output)) in
                node.ports.inputs.iter().zip(&node.feeds).filter_map(|(input, feed)| Some((input, (*feed)?)))
            {
                flowgraph.stream_dyn(
                    made[&from].0,
                    self.nodes[from].ports.outputs[output].name.as_str(),
                    id,
                    input.name.as_str(),
                )?;
            }
        }
        Ok(Built(made.into_iter().map(|(index, (id, _))| (self.nodes[index].name.to_owned(), id)).collect()))
    }
}
