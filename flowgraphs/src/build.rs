//! From a checked graph to a FutureSDR flowgraph.

use std::{collections::BTreeMap, mem};

use anyhow::{Context as _, Result};
use futuresdr::runtime::{BlockId, Flowgraph};
use p25flow_blocks::runtime::{Assembly, Monitor};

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
    ///
    /// Stages, and this project's other blocks, are merged: one FutureSDR block calls them in turn.
    pub fn run(&self, registry: &Registry, mut context: Context, monitor: &Monitor) -> Result<()> {
        let checked = self.checked(registry)?;
        checked.require_closed()?;

        let mut assembly = Assembly::merged();
        let built = checked.build(registry, &mut context, StreamInfo::default(), &mut assembly)?;

        let mut apart = Vec::new();
        for names in checked.apart()? {
            apart.push(names.iter().map(|name| built.block(name)).collect::<Result<_>>()?);
        }
        assembly.run(monitor, &apart)
    }

    /// Adds the graph's blocks to `flowgraph`, unmerged. Ports may be left open, to be connected with
    /// `Flowgraph::stream_dyn`; `outside` is what is known of the streams that will feed them.
    pub fn build(
        &self,
        registry: &Registry,
        context: &mut Context,
        outside: StreamInfo,
        flowgraph: &mut Flowgraph,
    ) -> Result<Built> {
        let mut assembly = Assembly::unmerged(mem::take(flowgraph), context.monitor.clone());
        let built = self.assemble(registry, context, outside, &mut assembly);
        *flowgraph = assembly.into_flowgraph();
        built
    }

    /// As [`build`](Self::build), into an `assembly`.
    pub(crate) fn assemble(
        &self,
        registry: &Registry,
        context: &mut Context,
        outside: StreamInfo,
        assembly: &mut Assembly,
    ) -> Result<Built> {
        self.checked(registry)?.build(registry, context, outside, assembly)
    }
}

impl Checked<'_> {
    fn build(
        &self,
        registry: &Registry,
        context: &mut Context,
        outside: StreamInfo,
        assembly: &mut Assembly,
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
                assembly,
                graph: self.graph,
            };
            let id = (node.kind.build)(&mut setup).with_context(|| node.name.to_owned())?;
            let stream = setup.stream;
            made.insert(index, (id, stream));
            context.on_built.iter_mut().for_each(|tell| tell(node.name, stream));
            for (input, (from, output)) in
                node.ports.inputs.iter().zip(&node.feeds).filter_map(|(input, feed)| Some((input, (*feed)?)))
            {
                assembly.connect(made[&from].0, &self.nodes[from].ports.outputs[output].name, id, &input.name)?;
            }
        }
        Ok(Built(made.into_iter().map(|(index, (id, _))| (self.nodes[index].name.to_owned(), id)).collect()))
    }
}
