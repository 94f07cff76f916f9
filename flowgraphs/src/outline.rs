//! A graph as a page draws it: its blocks, its wires, and all of its problems.

use std::collections::BTreeMap;

use p25flow_core::stream::printable;
use serde::Serialize;

pub use crate::error::Fix;
use crate::{
    Graph, GraphError, Registry,
    check::Checked,
    graph::{self, Side},
};

/// What [`Graph::outline`] gives.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outline {
    /// What the file says it is for.
    pub description: String,
    /// With those within sub-graphs and on carriers.
    pub blocks: Vec<Block>,
    /// The files that are used as blocks.
    pub subgraphs: Vec<Subgraph>,
    /// Every link between two blocks that exist, sound or not.
    pub wires: Vec<Wire>,
    /// The first is the one that stops a run.
    pub problems: Vec<Problem>,
}

/// One block.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Block {
    /// Unique among blocks and sub-graphs: its name, after `SITE/` if it is on a carrier.
    pub id: String,
    /// As a monitor and the controls know it.
    pub name: String,
    /// Its type.
    #[serde(rename = "type")]
    pub kind: String,
    /// What its type does.
    pub summary: String,
    /// The innermost sub-graph that holds it.
    pub subgraph: Option<String>,
    /// The site follower on whose carriers it runs.
    pub site: Option<String>,
    /// None if its type is unknown.
    pub inputs: Vec<Port>,
    /// The same.
    pub outputs: Vec<Port>,
    /// The sound values that are in force, with the defaults.
    pub parameters: BTreeMap<String, toml::Value>,
}

/// A block's port.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Port {
    /// Its name.
    pub name: String,
    /// The type of its items.
    pub item: String,
}

/// A file that is used as a block.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Subgraph {
    /// As for a block.
    pub id: String,
    /// The block's `type`.
    pub file: String,
    /// What the file says it is for.
    pub description: String,
    /// As for a block.
    pub subgraph: Option<String>,
    /// As for a block.
    pub site: Option<String>,
    /// What it takes.
    pub inputs: Vec<OuterPort>,
    /// What it gives.
    pub outputs: Vec<OuterPort>,
    /// The file's variables with their defaults, which are the block's parameters.
    pub variables: BTreeMap<String, toml::Value>,
}

/// A sub-graph's port.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OuterPort {
    /// Its name.
    pub name: String,
    /// The type of its items, if that can be told.
    pub item: Option<String>,
    /// The ports within that it stands for.
    pub ends: Vec<End>,
}

/// One end of a wire.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct End {
    /// A block's id.
    pub block: String,
    /// Its port, if that can be told.
    pub port: Option<String>,
}

/// A stream.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Wire {
    /// An output.
    pub from: End,
    /// An input.
    pub to: End,
    /// The type of the items that the output gives.
    pub item: Option<String>,
    /// As for a block.
    pub site: Option<String>,
}

/// A mistake, and what it lies on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Problem {
    /// The checker's words.
    pub message: String,
    /// The same after the file and the line, as the command line has them.
    pub text: String,
    /// Its line, if it is in the graph's own file.
    pub line: Option<usize>,
    /// The id of a block or a sub-graph.
    pub block: Option<String>,
    /// A parameter of that block, or `type`.
    pub parameter: Option<String>,
    /// A port of that block.
    pub port: Option<String>,
    /// An index into the wires.
    pub wire: Option<usize>,
    /// The change that the message suggests.
    pub fix: Option<Fix>,
}

impl From<&crate::Port> for Port {
    fn from(port: &crate::Port) -> Self {
        Self { name: port.name.clone(), item: port.item.to_owned() }
    }
}

impl Problem {
    /// `error`, which is about the flowgraph file named `own_file`.
    pub(crate) fn new(error: &GraphError, own_file: &str) -> Self {
        let place = (*error.place).clone();
        Self {
            message: printable(&error.message).to_string(),
            text: error.to_string(),
            line: error.origin.line.filter(|_| *error.origin.source == *own_file),
            block: place.block,
            parameter: place.parameter,
            port: place.port,
            wire: None,
            fix: place.fix,
        }
    }
}

impl Graph {
    /// Its blocks and wires, each carrier's too, with every mistake that would keep it from being built.
    ///
    /// ```
    /// use p25flow_flowgraphs::{Registry, receivers};
    ///
    /// let mut graph = receivers::shipped("phase1_loop").expect("it is shipped");
    /// graph.remove("sync");
    /// let outline = graph.outline(&Registry::builtin());
    /// assert!(outline.problems[0].message.ends_with("put a `sync_correlator` between them"));
    /// ```
    pub fn outline(&self, registry: &Registry) -> Outline {
        let own_file = &*self.origin.source;
        let mut outline = Outline { description: self.description().to_owned(), ..Outline::default() };

        let (checked, mut problems) = self.inspect(registry);
        problems.extend(checked.loose_ends());
        Part { checked: &checked, site: None }.add_to(&mut outline, &problems, own_file);

        for site in self.site_followers() {
            match self.carrier_graph(&site) {
                Ok(carrier) => {
                    let (checked, mut problems) = carrier.inspect(registry);
                    problems.extend(checked.problems_as_carrier());
                    Part { checked: &checked, site: Some(&site) }.add_to(&mut outline, &problems, own_file);
                }
                Err(error) => outline.problems.push(Problem::new(&error.on_parameter(&site, "receiver"), own_file)),
            }
        }

        let missing = checked.missing_parameters(|_| false);
        outline.problems.extend(missing.iter().map(|error| Problem::new(error, own_file)));
        outline
    }
}

/// The id of the block or sub-graph `name`, which may be on the carriers of a `site`.
pub(crate) fn id(site: Option<&str>, name: &str) -> String {
    site.map_or_else(|| name.to_owned(), |site| format!("{site}/{name}"))
}

/// The graph itself, or that of a site's carriers.
struct Part<'a> {
    checked: &'a Checked<'a>,
    site: Option<&'a str>,
}

impl Part<'_> {
    fn add_to(&self, outline: &mut Outline, problems: &[GraphError], own_file: &str) {
        outline.blocks.extend(self.blocks());
        outline.subgraphs.extend(self.subgraphs());

        let mut wire_of_link = BTreeMap::new();
        for (link, wire) in self.wires() {
            wire_of_link.insert(link, outline.wires.len());
            outline.wires.push(wire);
        }

        for error in problems {
            let mut problem = Problem::new(error, own_file);
            problem.wire = error.place.link.and_then(|link| wire_of_link.get(&link).copied());
            problem.block = problem.block.map(|name| id(self.site, &name));
            if problem.wire.is_none() && problem.block.is_none() {
                problem.block = self.site.map(str::to_owned);
            }
            outline.problems.push(problem);
        }
    }

    fn blocks(&self) -> impl Iterator<Item = Block> {
        self.checked.nodes.iter().map(|node| Block {
            id: id(self.site, node.name),
            name: node.name.to_owned(),
            kind: node.block.kind.clone(),
            summary: node.kind.about.to_owned(),
            subgraph: node.block.subgraph.as_ref().map(|name| id(self.site, name)),
            site: self.site.map(str::to_owned),
            inputs: node.ports.inputs.iter().map(Port::from).collect(),
            outputs: node.ports.outputs.iter().map(Port::from).collect(),
            parameters: node.parameters.0.iter().map(|(name, value)| ((*name).to_owned(), value.clone())).collect(),
        })
    }

    fn subgraphs(&self) -> impl Iterator<Item = Subgraph> {
        self.checked.graph.subgraphs.iter().map(|(name, subgraph)| {
            let variables = subgraph.interface.variables.iter();
            Subgraph {
                id: id(self.site, name),
                file: subgraph.file().to_owned(),
                description: subgraph.description().to_owned(),
                subgraph: subgraph.block.subgraph.as_ref().map(|name| id(self.site, name)),
                site: self.site.map(str::to_owned),
                inputs: self.outer_ports(subgraph, Side::Input),
                outputs: self.outer_ports(subgraph, Side::Output),
                variables: variables.map(|(name, setting)| (name.clone(), setting.readings[0].clone())).collect(),
            }
        })
    }

    fn outer_ports(&self, subgraph: &graph::Subgraph, side: Side) -> Vec<OuterPort> {
        let mut ports = Vec::new();
        for (name, ends) in subgraph.interface.ports(side) {
            let mut outer = OuterPort { name: name.clone(), item: None, ends: Vec::new() };

            for (node, port) in ends.iter().filter_map(|end| self.checked.locate(end, side).ok()) {
                outer.item = Some(self.checked.nodes[node].ports_on(side)[port].item.to_owned());
                outer.ends.push(self.end(node, side, Some(port)));
            }
            ports.push(outer);
        }
        ports
    }

    /// Each with the index of its link.
    fn wires(&self) -> impl Iterator<Item = (usize, Wire)> {
        self.checked.joints.iter().enumerate().filter_map(|(link, joint)| {
            let from = joint.from?;
            let wire = Wire {
                from: self.end(from, Side::Output, joint.output),
                to: self.end(joint.to?, Side::Input, joint.input),
                item: joint.output.map(|port| self.checked.nodes[from].ports.outputs[port].item.to_owned()),
                site: self.site.map(str::to_owned),
            };
            Some((link, wire))
        })
    }

    fn end(&self, node: usize, side: Side, port: Option<usize>) -> End {
        let node = &self.checked.nodes[node];
        End { block: id(self.site, node.name), port: port.map(|port| node.ports_on(side)[port].name.clone()) }
    }
}
