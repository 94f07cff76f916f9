//! Finding a graph's mistakes before anything runs.

use std::{collections::BTreeSet, sync::LazyLock};

use crate::{
    BlockType, Graph, GraphError, Parameters, Port, Ports, Registry,
    error::{self, Fix, Origin},
    file::names_a_file,
    graph::{Block, End, Interface, Setting, Side},
    shipped,
};

/// Stands in for a type that is not in the registry.
static UNKNOWN: LazyLock<BlockType> =
    LazyLock::new(|| BlockType::adding("", "", |_| anyhow::bail!("its type is not known")));

/// The nodes and ports that a link joins, as far as they can be told.
#[derive(Clone, Copy, Default)]
pub(crate) struct Joint {
    pub(crate) from: Option<usize>,
    pub(crate) output: Option<usize>,
    pub(crate) to: Option<usize>,
    pub(crate) input: Option<usize>,
}

/// A block with its type, and those of its parameters that are sound.
pub(crate) struct Node<'a> {
    pub(crate) name: &'a str,
    pub(crate) block: &'a Block,
    pub(crate) kind: &'a BlockType,
    pub(crate) parameters: Parameters,
    pub(crate) ports: Ports,
    /// If not, it has none, and its links are not judged.
    pub(crate) are_ports_known: bool,
    /// For each input, the node and the output that feed it.
    pub(crate) feeds: Vec<Option<(usize, usize)>>,
}

/// A graph as the checker sees it. Only one in which it found no problem may be built.
pub(crate) struct Checked<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) nodes: Vec<Node<'a>>,
    /// Indexes of nodes, each after those that feed it.
    pub(crate) order: Vec<usize>,
    /// One for each of the graph's links.
    pub(crate) joints: Vec<Joint>,
}

/// The parameter `key` of the block `name`, and the first reading of `setting` that suits it. Where a list is
/// wanted, a lone value is a list of one.
fn suited_value(
    name: &str,
    kind: &BlockType,
    key: &str,
    setting: &Setting,
) -> Result<(&'static str, toml::Value), GraphError> {
    let Some(parameter) = kind.parameters.iter().find(|parameter| parameter.name == key) else {
        let known = kind.parameters.iter().map(|parameter| parameter.name);
        return Err(setting.origin.unknown(format!("`{name}` has no parameter `{key}`"), key, known));
    };

    let mut first_problem = None;
    for value in &setting.readings {
        let wants_list = (parameter.check)(value).is_err_and(|problem| problem.ends_with("expected a sequence"));
        let value = if wants_list && !value.is_array() { vec![value.clone()].into() } else { value.clone() };

        match (parameter.check)(&value) {
            Ok(()) => return Ok((parameter.name, value)),
            Err(problem) => _ = first_problem.get_or_insert(problem),
        }
    }
    Err(setting.origin.error(format!("{name}.{key}: {}", first_problem.unwrap_or_default())))
}

fn unknown_type(block: &Block, registry: &Registry) -> GraphError {
    let kind = &block.kind;
    let problem = format!("there is no block type `{kind}`");
    if shipped::text(kind).is_none() {
        return block.origin.unknown(problem, kind, registry.0.iter().map(|kind| kind.name));
    }

    let file = format!("{}{kind}", shipped::PREFIX);
    let error = block.origin.error(format!("{problem}; for the shipped file, write \"{file}\""));
    error.with_fix(Some(Fix::Rename { from: kind.clone(), to: file }))
}

impl<'a> Node<'a> {
    fn new(name: &'a str, block: &'a Block, registry: &'a Registry, problems: &mut Vec<GraphError>) -> Self {
        let known = registry.0.iter().find(|kind| kind.name == block.kind);
        let kind = known.unwrap_or(&UNKNOWN);
        let mut node = Self {
            name,
            block,
            kind,
            parameters: kind.defaults(),
            ports: Ports::default(),
            are_ports_known: false,
            feeds: Vec::new(),
        };

        if known.is_none() {
            // A file that could not be read has been reported already.
            let is_reported = names_a_file(&block.kind) && is_flawed(problems, name, "type");
            if !is_reported {
                problems.push(unknown_type(block, registry).on_parameter(name, "type"));
            }
            return node;
        }

        for (key, setting) in &block.parameters {
            match suited_value(name, kind, key, setting) {
                Ok((parameter, value)) => _ = node.parameters.0.insert(parameter, value),
                Err(_) if setting.is_left_over || is_flawed(problems, name, key) => {}
                Err(error) => problems.push(error.on_parameter(name, key)),
            }
        }

        match kind.ports_for(&node.parameters) {
            Ok(ports) => {
                node.feeds = vec![None; ports.inputs.len()];
                node.ports = ports;
                node.are_ports_known = true;
            }
            Err(error) => problems.push(block.origin.error(format!("{name}: {error:#}")).on_block(name)),
        }
        node
    }

    pub(crate) fn ports_on(&self, side: Side) -> &[Port] {
        match side {
            Side::Input => &self.ports.inputs,
            Side::Output => &self.ports.outputs,
        }
    }

    /// The index among its inputs or outputs of the one that `end` means.
    pub(crate) fn port(&self, end: &End, side: Side, origin: &Origin) -> Result<usize, GraphError> {
        let name = self.name;
        let ports = self.ports_on(side);
        let names = ports.iter().map(|port| port.name.as_str());
        match (&end.port, ports) {
            (None, [_]) => Ok(0),
            (None, []) => Err(origin.error(format!("`{name}` has no {side}; it belongs at an end of a chain"))),
            (None, [first, ..]) => {
                Err(origin.error(format!("`{name}` has several {side}s; name one, as in `{name}.{}`", first.name)))
            }
            (Some(port), _) => names
                .clone()
                .position(|other| other == port)
                .ok_or_else(|| origin.unknown(format!("`{name}` has no {side} `{port}`"), port, names))
                .map_err(|error| error.spelt_after(&format!("{name}."))),
        }
    }
}

impl Graph {
    /// Checks types, parameters, ports and links, each carrier's too, without opening a source or making anything.
    pub fn check(&self, registry: &Registry) -> Result<(), GraphError> {
        self.checked(registry)?.require_closed()?;
        for site in self.site_followers() {
            self.carrier_graph(&site)?.check_as_carrier(registry)?;
        }
        Ok(())
    }

    pub(crate) fn checked<'a>(&'a self, registry: &'a Registry) -> Result<Checked<'a>, GraphError> {
        let (checked, problems) = self.inspect(registry);
        error::first(problems)?;
        Ok(checked)
    }

    /// Goes on past each mistake in the blocks and links, and returns them all.
    pub(crate) fn inspect<'a>(&'a self, registry: &'a Registry) -> (Checked<'a>, Vec<GraphError>) {
        let mut problems = self.flaws.clone();
        for (name, subgraph) in &self.subgraphs {
            problems.extend(subgraph.problems(name));
        }

        let nodes = self.blocks.iter().map(|(name, block)| Node::new(name, block, registry, &mut problems)).collect();
        let mut checked = Checked { graph: self, nodes, order: Vec::new(), joints: Vec::new() };
        checked.wire(registry, &mut problems);
        (checked, problems)
    }
}

/// Whether one of `problems` lies on this parameter.
fn is_flawed(problems: &[GraphError], block: &str, parameter: &str) -> bool {
    let mut places = problems.iter().map(|problem| &problem.place);
    places.any(|place| place.block.as_deref() == Some(block) && place.parameter.as_deref() == Some(parameter))
}

impl Checked<'_> {
    /// The node and the port that `end` means.
    pub(crate) fn locate(&self, end: &End, side: Side) -> Result<(usize, usize), GraphError> {
        let index = self.nodes.iter().position(|node| node.name == end.block);
        let index = index.ok_or_else(|| self.graph.no_such_block(&end.block, &self.graph.origin))?;
        let node = &self.nodes[index];
        Ok((index, node.port(end, side, &node.block.origin)?))
    }

    /// Checks that each block has the parameters that it needs, unless the program `provides` its input.
    pub(crate) fn require_parameters(&self, provides: impl Fn(&str) -> bool) -> Result<(), GraphError> {
        error::first(self.missing_parameters(provides))
    }

    pub(crate) fn missing_parameters(&self, provides: impl Fn(&str) -> bool) -> Vec<GraphError> {
        let mut problems = Vec::new();
        for node in self.nodes.iter().filter(|node| !provides(node.name)) {
            let block = node.name;
            let required = node.kind.parameters.iter().filter(|parameter| parameter.required);

            for parameter in required.map(|parameter| parameter.name) {
                // A wrong value has a problem of its own.
                let is_given = node.block.parameters.get(parameter).is_some_and(|setting| !setting.is_left_over);
                if !is_given && !node.parameters.0.contains_key(parameter) {
                    let message =
                        format!("`{block}` needs `{parameter}`; give it here or with --set {block}.{parameter}=…");
                    problems.push(node.block.origin.error(message).on_parameter(block, parameter));
                }
            }
        }
        problems
    }

    pub(crate) fn require_closed(&self) -> Result<(), GraphError> {
        error::first(self.loose_ends())
    }

    /// What keeps the graph from running by itself: open ports, or else that it is made to be a block.
    pub(crate) fn loose_ends(&self) -> Vec<GraphError> {
        if self.open_ports(&Interface::default()).is_empty() {
            return Vec::new();
        }

        let mut problems = self.open_ports(&self.graph.interface);
        if problems.is_empty() {
            problems
                .push(self.graph.origin.error("its ports lead nowhere; use it as a block's `type` in another file"));
        }
        problems
    }

    /// Checks that every port is connected, or else is one of `interface`.
    pub(crate) fn require_closed_but_for(&self, interface: &Interface) -> Result<(), GraphError> {
        error::first(self.open_ports(interface))
    }

    pub(crate) fn open_ports(&self, interface: &Interface) -> Vec<GraphError> {
        let mut problems = Vec::new();

        // A link whose port cannot be told is taken to be meant for any on that side.
        let mut used = BTreeSet::new();
        for side in Side::BOTH {
            for end in interface.ports(side).values().flatten() {
                match self.locate(end, side) {
                    Ok((node, port)) => _ = used.insert((node, side, Some(port))),
                    Err(error) => problems.push(error.on_block(&end.block)),
                }
            }
        }
        for joint in &self.joints {
            used.extend(joint.from.map(|node| (node, Side::Output, joint.output)));
            used.extend(joint.to.map(|node| (node, Side::Input, joint.input)));
        }

        let sides = [(Side::Input, "feed it in `connect`"), (Side::Output, "lead it to a block in `connect`")];
        for &index in &self.order {
            let Node { name, block, .. } = self.nodes[index];
            for (side, remedy) in sides {
                for (number, Port { name: port, .. }) in self.nodes[index].ports_on(side).iter().enumerate() {
                    if !used.contains(&(index, side, Some(number))) && !used.contains(&(index, side, None)) {
                        let message =
                            format!("the port `{name}.{port}` is not connected; {remedy}, or remove the block");
                        problems.push(block.origin.error(message).on_port(name, port));
                    }
                }
            }
        }
        problems
    }
}
