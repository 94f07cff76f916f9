//! Finding a graph's mistakes before anything runs.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    BlockType, Graph, GraphError, Parameters, Port, Ports, Registry,
    error::Origin,
    graph::{Block, End, Interface, Setting, Side},
    shipped,
};

/// A block whose type and parameters are sound.
pub(crate) struct Node<'a> {
    pub(crate) name: &'a str,
    pub(crate) block: &'a Block,
    pub(crate) kind: &'a BlockType,
    pub(crate) parameters: Parameters,
    pub(crate) ports: Ports,
    /// For each input, the node and the output that feed it.
    pub(crate) feeds: Vec<Option<(usize, usize)>>,
}

/// A graph whose links are sound.
pub(crate) struct Checked<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) nodes: Vec<Node<'a>>,
    /// Indexes of nodes, each after those that feed it.
    pub(crate) order: Vec<usize>,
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

impl<'a> Node<'a> {
    fn new(name: &'a str, block: &'a Block, registry: &'a Registry) -> Result<Self, GraphError> {
        let kind = registry.0.iter().find(|kind| kind.name == block.kind).ok_or_else(|| {
            if shipped::text(&block.kind).is_some() {
                let kind = &block.kind;
                let remedy = format!("for the shipped file, write \"{}{kind}\"", shipped::PREFIX);
                return block.origin.error(format!("there is no block type `{kind}`; {remedy}"));
            }
            block.origin.unknown(
                format!("there is no block type `{}`", block.kind),
                &block.kind,
                registry.0.iter().map(|kind| kind.name),
            )
        })?;
        let mut parameters = kind.defaults();
        for (key, setting) in &block.parameters {
            match suited_value(name, kind, key, setting) {
                Ok((parameter, value)) => _ = parameters.0.insert(parameter, value),
                Err(_) if setting.is_left_over => {}
                Err(error) => return Err(error),
            }
        }
        let ports = kind.ports_for(&parameters).map_err(|error| block.origin.error(format!("{name}: {error:#}")))?;
        Ok(Self { name, block, kind, parameters, feeds: vec![None; ports.inputs.len()], ports })
    }

    pub(crate) fn ports_on(&self, side: Side) -> &[Port] {
        match side {
            Side::Input => &self.ports.inputs,
            Side::Output => &self.ports.outputs,
        }
    }

    /// The index among its inputs or outputs of the one that `end` means.
    fn port(&self, end: &End, side: Side, origin: &Origin) -> Result<usize, GraphError> {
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
                .ok_or_else(|| origin.unknown(format!("`{name}` has no {side} `{port}`"), port, names)),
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
        for (name, subgraph) in &self.subgraphs {
            subgraph.check(name)?;
        }

        let mut nodes =
            self.blocks.iter().map(|(name, block)| Node::new(name, block, registry)).collect::<Result<Vec<_>, _>>()?;
        let indexes: BTreeMap<&str, usize> = self.blocks.keys().map(String::as_str).zip(0..).collect();
        let mut edges = Vec::new();
        for link in &self.links {
            let index = |name: &str| indexes.get(name).copied().ok_or_else(|| self.no_such_block(name, &link.origin));
            edges.push((index(link.from())?, index(link.to())?));
        }
        let order = self.order(&nodes, &edges)?;
        for (link, &(from, to)) in self.links.iter().zip(&edges) {
            let (source, sink) = (&nodes[from], &nodes[to]);
            // A built-in link fails only through a block that the user has put there.
            let origins = [&link.origin, &sink.block.origin, &source.block.origin];
            let origin = origins.into_iter().find(|origin| !origin.is_built_in).unwrap_or(&link.origin);

            let output = source.port(&link.from, Side::Output, origin)?;
            let input = sink.port(&link.to, Side::Input, origin)?;
            let (given, taken) = (&source.ports.outputs[output], &sink.ports.inputs[input]);
            if given.id != taken.id {
                let problem =
                    format!("`{}` gives {} but `{}` takes {}", source.name, given.item, sink.name, taken.item);
                let adjustable = [sink, source].into_iter().find(|node| node.parameters.0.contains_key("item"));
                let remedy = adjustable
                    .map_or_else(|| bridge(registry, given, taken), |node| format!("set `item` on `{}`", node.name));
                return Err(origin.error(format!("{problem}; {remedy}")));
            }
            if let Some((other, _)) = nodes[to].feeds[input].replace((from, output)) {
                let (sink, other) = (nodes[to].name, nodes[other].name);
                return Err(link.origin.error(format!(
                    "`{sink}` is fed by `{other}` already; an input takes one stream, so remove one link"
                )));
            }
        }
        Ok(Checked { graph: self, nodes, order })
    }

    fn order(&self, nodes: &[Node], edges: &[(usize, usize)]) -> Result<Vec<usize>, GraphError> {
        let (mut waiting, mut fed) = (vec![0; nodes.len()], vec![Vec::new(); nodes.len()]);
        for &(from, to) in edges {
            waiting[to] += 1;
            fed[from].push(to);
        }
        let mut order: Vec<usize> = (0..nodes.len()).filter(|&node| waiting[node] == 0).collect();
        for done in 0.. {
            let Some(&node) = order.get(done) else { break };
            for &next in &fed[node] {
                waiting[next] -= 1;
                order.extend((waiting[next] == 0).then_some(next));
            }
        }
        // Every node that is left is fed by another that is left, so walking upstream comes round.
        let upstream = |node: usize| edges.iter().position(|&(from, to)| to == node && waiting[from] > 0);
        let Some(first) = (0..nodes.len()).find_map(upstream) else { return Ok(order) };
        let (mut seen, walk) =
            (BTreeSet::new(), |start: usize| std::iter::successors(Some(start), |&edge| upstream(edges[edge].0)));
        let start = walk(first).find(|&edge| !seen.insert(edge)).unwrap_or(first);
        let mut cycle: Vec<usize> = walk(start).skip(1).take_while(|&edge| edge != start).chain([start]).collect();
        cycle.reverse();
        let names: Vec<&str> = cycle.iter().chain(&cycle[..1]).map(|&edge| nodes[edges[edge].0].name).collect();
        let newest = cycle.iter().max().copied().unwrap_or(start);
        Err(self.links[newest]
            .origin
            .error(format!("these streams form a cycle: {}; remove one link", names.join(" > "))))
    }
}

/// What could go between two ports of different types.
fn bridge(registry: &Registry, given: &Port, taken: &Port) -> String {
    let fits = |kind: &&BlockType| {
        kind.ports_for(&kind.defaults()).is_ok_and(|ports| {
            ports.inputs.iter().any(|port| port.id == given.id) && ports.outputs.iter().any(|port| port.id == taken.id)
        })
    };
    match registry.0.iter().find(fits) {
        Some(kind) => format!("put a `{}` between them", kind.name),
        None => "`p25flow blocks` lists what each block takes".to_owned(),
    }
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
        for node in self.nodes.iter().filter(|node| !provides(node.name)) {
            let mut required = node.kind.parameters.iter().filter(|parameter| parameter.required);
            if let Some(missing) = required.find(|parameter| !node.parameters.0.contains_key(parameter.name)) {
                let block = node.name;
                let parameter = missing.name;
                let message =
                    format!("`{block}` needs `{parameter}`; give it here or with --set {block}.{parameter}=…");
                return Err(node.block.origin.error(message));
            }
        }
        Ok(())
    }

    pub(crate) fn require_closed(&self) -> Result<(), GraphError> {
        let closed = self.require_closed_but_for(&Interface::default());
        if closed.is_err() {
            self.require_closed_but_for(&self.graph.interface)?;
            return Err(self.graph.origin.error("its ports lead nowhere; use it as a block's `type` in another file"));
        }
        closed
    }

    /// Checks that every port is connected, or else is one of `interface`.
    pub(crate) fn require_closed_but_for(&self, interface: &Interface) -> Result<(), GraphError> {
        let offered = |side: Side| -> Result<BTreeSet<(usize, usize)>, GraphError> {
            interface.ports(side).values().flatten().map(|end| self.locate(end, side)).collect()
        };
        let fed_from_outside = offered(Side::Input)?;
        let mut used = offered(Side::Output)?;
        used.extend(self.nodes.iter().flat_map(|node| node.feeds.iter().flatten()));

        for (index, node) in self.order.iter().map(|&index| (index, &self.nodes[index])) {
            let open = |port: &Port, remedy: &str| {
                Err(node.block.origin.error(format!(
                    "the port `{}.{}` is not connected; {remedy}, or remove the block",
                    node.name, port.name
                )))
            };
            let is_open = |&input: &usize| node.feeds[input].is_none() && !fed_from_outside.contains(&(index, input));
            if let Some(input) = (0..node.feeds.len()).find(is_open) {
                return open(&node.ports.inputs[input], "feed it in `connect`");
            }
            if let Some(output) = (0..node.ports.outputs.len()).find(|&output| !used.contains(&(index, output))) {
                return open(&node.ports.outputs[output], "lead it to a block in `connect`");
            }
        }
        Ok(())
    }
}
