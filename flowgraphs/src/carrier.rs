//! The graph that a site follower runs on each carrier.

use std::path::Path;

use futuresdr::num_complex::Complex32;
use p25flow_core::stream::Event;

use crate::{
    Graph, GraphError, Port, Registry,
    check::Checked,
    error,
    file::Loader,
    graph::{End, Side},
};

pub(crate) const SITE_FOLLOWER: &str = "site_follower";
/// Both the name and the type of the block with which a receiver starts.
pub(crate) const RESAMPLER: &str = "resampler";

impl Graph {
    /// The part of a receiver that turns one carrier's samples into events: all of a graph that has ports, and of any
    /// other the blocks from `resampler` to `parser`, which become its ports.
    pub fn receiver_part(&self) -> Result<Self, GraphError> {
        if !self.interface.inputs.is_empty() {
            self.sole_port(Side::Input)?;
            self.sole_port(Side::Output)?;
            return Ok(self.clone());
        }

        let first = self.find(RESAMPLER, &self.origin)?;
        let last = self.find("parser", &self.origin)?;
        let mut part = self.between(&first, &last)?;
        part.interface.inputs = [("input".to_owned(), vec![End::of(&first)])].into();
        part.interface.outputs = [("output".to_owned(), vec![End::of(&last)])].into();
        part.lead_into_subgraphs()?;
        Ok(part)
    }

    /// The graph that the site follower named `site` runs on each carrier: the [part](Self::receiver_part) of its
    /// `receiver`, with all that has been [assigned](Self::assign) to its blocks.
    ///
    /// A carrier comes tuned, so the file's own settings of a leading `resampler` are dropped, and the block with them
    /// unless it has been given others. The follower puts one in front where a band's rate calls for it.
    ///
    /// ```
    /// let mut graph = p25flow_flowgraphs::receivers::trunk(1)?;
    /// graph.assign("golay.decision=hard")?;
    /// assert_eq!(graph.carrier_graph("site")?.text("golay", "decision"), Some("hard"));
    /// # Ok::<(), anyhow::Error>(())
    /// ```
    pub fn carrier_graph(&self, site: &str) -> Result<Self, GraphError> {
        let mut graph = self.assigned_receiver(site)?;
        let first = graph.sole_port(Side::Input)?[0].block.clone();
        let fed = graph.links.iter().filter(|link| link.from() == first).count();

        if let Some(block) = graph.blocks.get_mut(&first).filter(|block| block.kind == RESAMPLER) {
            block.parameters.retain(|_, setting| !setting.origin.is_in_a_file());
            if block.parameters.is_empty() && fed == 1 {
                graph.remove(&first);
            }
        }
        Ok(graph)
    }

    pub(crate) fn site_followers(&self) -> Vec<String> {
        self.blocks().filter(|(_, kind)| *kind == SITE_FOLLOWER).map(|(name, _)| name.to_owned()).collect()
    }

    /// The receiver of a site follower, as its file and the assignments so far have it.
    pub(crate) fn assigned_receiver(&self, site: &str) -> Result<Self, GraphError> {
        let follower = self.blocks.get(site).ok_or_else(|| self.no_such_block(site, &self.origin))?;
        let setting = follower.parameters.get("receiver");
        let origin = setting.map_or(&follower.origin, |setting| &setting.origin);

        let path = self.text(site, "receiver").unwrap_or("shipped:receiver");
        let whole = match setting {
            Some(_) => Loader::within(self.readable.clone())
                .open(Path::new(path))
                .map_err(|error| error.downcast().unwrap_or_else(|error| origin.error(format!("{error:#}"))))?,
            None => crate::receivers::load("receiver")?,
        };

        let mut receiver = whole.receiver_part()?;
        if !receiver.site_followers().is_empty() {
            return Err(origin.error(format!("{path} has a site follower, which cannot run on one carrier")));
        }

        // What tunes a whole receiver to its channel, of whatever type, has nothing to do on a carrier.
        if whole.interface.inputs.is_empty() && receiver.blocks.contains_key(RESAMPLER) {
            receiver.add(RESAMPLER, RESAMPLER);
        }
        for assignment in &follower.for_carriers {
            receiver.apply(assignment)?;
        }
        Ok(receiver)
    }

    /// What a receiver's one input or one output stands for.
    pub(crate) fn sole_port(&self, side: Side) -> Result<&[End], GraphError> {
        let ports = self.interface.ports(side);
        match ports.first_key_value() {
            Some((_, ends)) if ports.len() == 1 => Ok(ends),
            _ => Err(self.origin.error(format!("a receiver has one port under [{side}s], not {}", ports.len()))),
        }
    }

    /// Finds the mistakes in the graph of a carrier, which is built only once the run is under way.
    pub(crate) fn check_as_carrier(&self, registry: &Registry) -> Result<(), GraphError> {
        let checked = self.checked(registry)?;
        error::first(checked.problems_as_carrier())
    }
}

impl Checked<'_> {
    /// What keeps a graph from running on a carrier, beyond its blocks and links.
    pub(crate) fn problems_as_carrier(&self) -> Vec<GraphError> {
        let mut problems = self.open_ports(&self.graph.interface);
        problems.extend(self.missing_parameters(|_| false));
        problems.extend(self.require_carrier_ends().err());
        problems
    }

    fn require_carrier_ends(&self) -> Result<(), GraphError> {
        for (side, wanted) in
            [(Side::Input, Port::of::<Complex32>("input")), (Side::Output, Port::of::<Event>("output"))]
        {
            let [end] = self.graph.sole_port(side)? else {
                return Err(self
                    .graph
                    .origin
                    .error("a carrier's samples go to one block; start the receiver with a `resampler`"));
            };
            let (index, port) = self.locate(end, side)?;
            let node = &self.nodes[index];
            if node.ports_on(side)[port] != wanted {
                return Err(node.block.origin.error(format!(
                    "`{}` is at an end of a carrier's receiver, so it needs an `{side}` of {}",
                    node.name, wanted.item
                )));
            }
        }
        Ok(())
    }
}
