//! Checking a graph's links, and putting its blocks in order.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    BlockType, GraphError, Port, Registry,
    check::{Checked, Joint, Node},
    error::{Fix, Origin},
    graph::{End, Side},
};

/// Once this many cycles have been reported, the rest wait until those are mended.
const MOST_CYCLES: usize = 16;

/// A link between two nodes that exist.
#[derive(Clone, Copy)]
struct Edge {
    link: usize,
    from: usize,
    to: usize,
}

impl Checked<'_> {
    /// Fills in the joints, the order and each node's feeds.
    pub(crate) fn wire(&mut self, registry: &Registry, problems: &mut Vec<GraphError>) {
        let edges = self.find_edges(problems);
        self.put_in_order(edges.clone(), problems);

        for edge in edges {
            if let Err(error) = self.join(edge, registry) {
                problems.push(error.on_link(edge.link));
            }
        }
    }

    fn find_edges(&mut self, problems: &mut Vec<GraphError>) -> Vec<Edge> {
        let graph = self.graph;
        let indexes: BTreeMap<&str, usize> = graph.blocks.keys().map(String::as_str).zip(0..).collect();
        let mut reported = BTreeSet::new();
        let mut edges = Vec::new();

        for (index, link) in graph.links.iter().enumerate() {
            for (name, other) in [(link.from(), link.to()), (link.to(), link.from())] {
                if !indexes.contains_key(name) && reported.insert((name, link.origin.line)) {
                    let error = graph.no_such_block(name, &link.origin);
                    problems.push(if indexes.contains_key(other) { error.on_block(other) } else { error });
                }
            }

            let from = indexes.get(link.from()).copied();
            let to = indexes.get(link.to()).copied();
            self.joints.push(Joint { from, to, ..Joint::default() });
            edges.extend(from.zip(to).map(|(from, to)| Edge { link: index, from, to }));
        }
        edges
    }

    /// Reports each cycle, and goes on as if its newest link were gone.
    fn put_in_order(&mut self, mut edges: Vec<Edge>, problems: &mut Vec<GraphError>) {
        for _ in 0..MOST_CYCLES {
            let waiting;
            (self.order, waiting) = sort(self.nodes.len(), &edges);

            let cycle = find_cycle(&edges, &waiting);
            let Some(newest) = cycle.iter().map(|edge| edge.link).max() else { return };

            let names: Vec<&str> = cycle.iter().chain(&cycle[..1]).map(|edge| self.nodes[edge.from].name).collect();
            let message = format!("these streams form a cycle: {}; remove one link", names.join(" > "));
            problems.push(self.graph.links[newest].origin.error(message).on_link(newest));
            edges.retain(|edge| edge.link != newest);
        }
    }

    fn join(&mut self, edge: Edge, registry: &Registry) -> Result<(), GraphError> {
        let link = &self.graph.links[edge.link];
        let source = &self.nodes[edge.from];
        let sink = &self.nodes[edge.to];

        // A built-in link fails only through a block that the user has put there.
        let origins = [&link.origin, &sink.block.origin, &source.block.origin];
        let origin = origins.into_iter().find(|origin| !origin.is_built_in).unwrap_or(&link.origin);

        let port =
            |node: &Node, end: &End, side| node.are_ports_known.then(|| node.port(end, side, origin)).transpose();
        let output = port(source, &link.from, Side::Output);
        let input = port(sink, &link.to, Side::Input);
        self.joints[edge.link].output = output.clone().ok().flatten();
        self.joints[edge.link].input = input.clone().ok().flatten();
        let (Some(output), Some(input)) = (output?, input?) else { return Ok(()) };

        if source.ports.outputs[output].id != sink.ports.inputs[input].id {
            return Err(mismatch((source, output), (sink, input), origin, registry));
        }
        if let Some((other, _)) = sink.feeds[input] {
            let sink = sink.name;
            let other = self.nodes[other].name;
            let message =
                format!("`{sink}` is fed by `{other}` already; an input takes one stream, so remove one link");
            return Err(link.origin.error(message));
        }

        self.nodes[edge.to].feeds[input] = Some((edge.from, output));
        Ok(())
    }
}

/// The nodes, each after those that feed it, without any that a cycle leads to; and how many feeds each still lacks.
fn sort(count: usize, edges: &[Edge]) -> (Vec<usize>, Vec<usize>) {
    let mut waiting = vec![0; count];
    let mut fed = vec![Vec::new(); count];
    for edge in edges {
        waiting[edge.to] += 1;
        fed[edge.from].push(edge.to);
    }

    let mut order: Vec<usize> = (0..count).filter(|&node| waiting[node] == 0).collect();
    for done in 0.. {
        let Some(&node) = order.get(done) else { break };
        for &next in &fed[node] {
            waiting[next] -= 1;
            order.extend((waiting[next] == 0).then_some(next));
        }
    }
    (order, waiting)
}

/// Every node that is still `waiting` is fed by another that is, so walking upstream comes round.
fn find_cycle(edges: &[Edge], waiting: &[usize]) -> Vec<Edge> {
    let mut upstream = BTreeMap::new();
    for edge in edges.iter().filter(|edge| waiting[edge.from] > 0) {
        upstream.entry(edge.to).or_insert(*edge);
    }

    let walk = |start: Option<Edge>| std::iter::successors(start, |edge| upstream.get(&edge.from).copied());
    let mut seen = BTreeSet::new();
    let Some(start) = walk(upstream.values().next().copied()).find(|edge| !seen.insert(edge.link)) else {
        return Vec::new();
    };

    let mut cycle: Vec<Edge> = walk(Some(start)).skip(1).take_while(|edge| edge.link != start.link).collect();
    cycle.push(start);
    cycle.reverse();
    cycle
}

/// The error for an output and an input of different item types.
fn mismatch(
    (source, output): (&Node, usize),
    (sink, input): (&Node, usize),
    origin: &Origin,
    registry: &Registry,
) -> GraphError {
    let given = &source.ports.outputs[output];
    let taken = &sink.ports.inputs[input];
    let problem = format!("`{}` gives {} but `{}` takes {}", source.name, given.item, sink.name, taken.item);

    for (node, side, port, wanted) in [(sink, Side::Input, input, given), (source, Side::Output, output, taken)] {
        if node.parameters.0.contains_key("item") {
            let error = origin.error(format!("{problem}; set `item` on `{}`", node.name));
            return error.with_fix(item_fix(node, side, port, wanted));
        }
    }

    match bridge(registry, given, taken) {
        Some(kind) => {
            let error = origin.error(format!("{problem}; put a `{kind}` between them"));
            error.with_fix(Some(Fix::Insert { kind: kind.to_owned() }))
        }
        None => origin.error(format!("{problem}; `p25flow blocks` lists what each block takes")),
    }
}

/// The `item` with which one port of `node` would carry what `wanted` does.
fn item_fix(node: &Node, side: Side, port: usize, wanted: &Port) -> Option<Fix> {
    let suits = |choice: &&&str| {
        let mut parameters = node.parameters.clone();
        parameters.0.insert("item", (**choice).into());

        let ports = node.kind.ports_for(&parameters).unwrap_or_default();
        let ports = if side == Side::Input { ports.inputs } else { ports.outputs };
        ports.get(port).is_some_and(|port| port.id == wanted.id)
    };

    let item = node.kind.parameters.iter().find(|parameter| parameter.name == "item")?;
    let choice = item.choices.iter().find(suits)?;
    Some(Fix::Set { block: node.name.to_owned(), parameter: item.name.to_owned(), value: (*choice).to_owned() })
}

/// The type that could go between two ports of different item types.
fn bridge(registry: &Registry, given: &Port, taken: &Port) -> Option<&'static str> {
    let fits = |kind: &&BlockType| {
        kind.ports_for(&kind.defaults()).is_ok_and(|ports| {
            ports.inputs.iter().any(|port| port.id == given.id) && ports.outputs.iter().any(|port| port.id == taken.id)
        })
    };
    registry.0.iter().find(fits).map(|kind| kind.name)
}
