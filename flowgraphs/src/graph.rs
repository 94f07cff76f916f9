//! A flowgraph as it is written: named blocks, their parameters, and the links between them.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
    path::PathBuf,
    sync::Arc,
};

use crate::{GraphError, error::Origin, paths::Readable};

/// A flowgraph that has not been built yet.
#[derive(Clone, Debug)]
pub struct Graph {
    pub(crate) origin: Origin,
    pub(crate) interface: Interface,
    /// With those of its sub-graphs.
    pub(crate) blocks: BTreeMap<String, Block>,
    pub(crate) links: Vec<Link>,
    pub(crate) subgraphs: BTreeMap<String, Subgraph>,
    /// The true paths of the files that it was read from.
    pub(crate) files: Vec<PathBuf>,
    /// For a [draft](crate::Draft), the mistakes that were passed over as it was read.
    pub(crate) flaws: Vec<GraphError>,
    /// For a draft, the only places that a site's receiver may come from.
    pub(crate) readable: Option<Arc<Readable>>,
}

/// A flowgraph file that is used as a block.
#[derive(Clone, Debug)]
pub struct Subgraph {
    /// The block as it was written, whose parameters override the file's variables.
    pub(crate) block: Block,
    pub(crate) interface: Interface,
}

/// What a file shows to one that uses it as a block.
#[derive(Clone, Debug, Default)]
pub(crate) struct Interface {
    pub(crate) description: String,
    pub(crate) variables: BTreeMap<String, Setting>,
    /// What each input feeds.
    pub(crate) inputs: BTreeMap<String, Vec<End>>,
    /// The one port that feeds each output.
    pub(crate) outputs: BTreeMap<String, Vec<End>>,
}

impl Interface {
    pub(crate) fn ports(&self, side: Side) -> &BTreeMap<String, Vec<End>> {
        match side {
            Side::Input => &self.inputs,
            Side::Output => &self.outputs,
        }
    }

    pub(crate) fn ports_mut(&mut self, side: Side) -> &mut BTreeMap<String, Vec<End>> {
        match side {
            Side::Input => &mut self.inputs,
            Side::Output => &mut self.outputs,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Side {
    Input,
    Output,
}

impl Side {
    pub(crate) const BOTH: [Self; 2] = [Self::Input, Self::Output];
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Input => "input",
            Self::Output => "output",
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub(crate) kind: String,
    pub(crate) origin: Origin,
    pub(crate) parameters: BTreeMap<String, Setting>,
    /// The sub-graph whose file has it.
    pub(crate) subgraph: Option<String>,
    /// For a site follower, what has been assigned to the blocks of its carriers.
    pub(crate) for_carriers: Vec<Assignment>,
}

impl Block {
    pub(crate) fn new(kind: &str, origin: Origin) -> Self {
        Self { kind: kind.to_owned(), origin, parameters: BTreeMap::new(), subgraph: None, for_carriers: Vec::new() }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Setting {
    /// At least one. The first that suits the parameter counts: on a command line, `2024` may be a number or a name.
    pub(crate) readings: Vec<toml::Value>,
    pub(crate) origin: Origin,
    /// What the readings are made from, if it was written with variables.
    pub(crate) template: Option<Template>,
    /// Whether it came from `--set`, and so is meant for whichever type the block ends with.
    pub(crate) is_assigned: bool,
    /// Whether it was meant for an earlier type of the block, and so is dropped unless it suits the present one.
    pub(crate) is_left_over: bool,
}

impl Setting {
    pub(crate) fn new(value: toml::Value, origin: Origin) -> Self {
        Self { readings: vec![value], origin, template: None, is_assigned: false, is_left_over: false }
    }

    pub(crate) fn text(&self) -> Option<&str> {
        self.readings.iter().find_map(toml::Value::as_str)
    }

    /// Its value as a block's `type`.
    pub(crate) fn block_type(&self) -> Result<&str, GraphError> {
        self.text().ok_or_else(|| self.origin.error("a block's type is text, as in type = \"golay\""))
    }
}

/// A value as it was written, with variables in it.
#[derive(Clone, Debug)]
pub(crate) struct Template {
    pub(crate) value: toml::Value,
    pub(crate) origin: Origin,
}

impl Template {
    /// `None` if `value` has no `$` in it.
    pub(crate) fn of(value: &toml::Value, origin: &Origin) -> Option<Self> {
        value.to_string().contains('$').then(|| Self { value: value.clone(), origin: origin.clone() })
    }
}

/// A new value for the parameter `key` of a block, or with no block for the variable `key`.
#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub(crate) block: Option<String>,
    pub(crate) key: String,
    pub(crate) setting: Setting,
}

/// A stream from one block to another.
#[derive(Clone, Debug)]
pub struct Link {
    pub(crate) from: End,
    pub(crate) to: End,
    pub(crate) origin: Origin,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct End {
    pub(crate) block: String,
    /// `None` means the block's only port on that side.
    pub(crate) port: Option<String>,
}

impl End {
    /// The only port of `block`.
    pub(crate) fn of(block: &str) -> Self {
        Self { block: block.to_owned(), port: None }
    }

    /// Reads `block` or `block.port`.
    pub(crate) fn parse(text: &str) -> Self {
        match text.split_once('.') {
            Some((block, port)) => Self { block: block.trim().to_owned(), port: Some(port.trim().to_owned()) },
            None => Self::of(text.trim()),
        }
    }
}

impl Link {
    /// The name of the block that gives the stream.
    pub fn from(&self) -> &str {
        &self.from.block
    }

    /// The name of the block that takes it.
    pub fn to(&self) -> &str {
        &self.to.block
    }
}

impl Graph {
    /// A graph with no blocks; its errors will carry `name`.
    pub fn new(name: &str) -> Self {
        Self {
            origin: Origin::new(name),
            interface: Interface::default(),
            blocks: BTreeMap::new(),
            links: Vec::new(),
            subgraphs: BTreeMap::new(),
            files: Vec::new(),
            flaws: Vec::new(),
            readable: None,
        }
    }

    /// What its file says it is for.
    pub fn description(&self) -> &str {
        &self.interface.description
    }

    /// Each block's name and type. In the place of a sub-graph `rx` stand its blocks, such as `rx/golay`.
    pub fn blocks(&self) -> impl Iterator<Item = (&str, &str)> {
        self.blocks.iter().map(|(name, block)| (name.as_str(), block.kind.as_str()))
    }

    /// Its streams.
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// The text that a parameter has been set to; `None` if it is left at its default.
    pub fn text(&self, block: &str, parameter: &str) -> Option<&str> {
        self.blocks.get(block)?.parameters.get(parameter)?.text()
    }

    /// Adds a block of type `kind` with default parameters, in the place of any that has this `name`.
    pub fn add(&mut self, name: &str, kind: &str) {
        self.collapse(name);

        let mut block = Block::new(kind, self.origin.clone());
        block.subgraph = self.subgraph_of(name).map(str::to_owned);
        self.blocks.insert(name.to_owned(), block);
    }

    /// Takes a block out, joining what fed it to what it fed.
    pub fn remove(&mut self, name: &str) {
        self.collapse(name);
        self.blocks.remove(name);

        let feed = self.links.extract_if(.., |link| link.to() == name).last().map(|link| link.from);
        let fed: Vec<End> = self.links.iter().filter(|link| link.from() == name).map(|link| link.to.clone()).collect();
        match &feed {
            Some(feed) => {
                self.links.iter_mut().filter(|link| link.from() == name).for_each(|link| link.from = feed.clone())
            }
            None => self.links.retain(|link| link.from() != name),
        }

        // A file's port that the block stood behind passes to its neighbours.
        for (side, neighbours) in [(Side::Input, fed), (Side::Output, Vec::from_iter(feed))] {
            for ends in self.ports_mut(side) {
                if ends.extract_if(.., |end| end.block == name).count() > 0 {
                    ends.extend(neighbours.clone());
                }
            }
        }
        self.prune();
    }

    /// Adds the links of a chain such as `"a > b > c"`. Its first block may name an output, as in `slots.slot0`,
    /// and its last an input.
    pub fn connect(&mut self, chain: &str) -> Result<(), GraphError> {
        let known_links = self.links.len();
        self.add_chain(chain, &self.origin.clone())?;
        if self.subgraphs.is_empty() {
            return Ok(());
        }
        self.lead_into_subgraphs().inspect_err(|_| self.links.truncate(known_links))
    }

    pub(crate) fn add_chain(&mut self, chain: &str, origin: &Origin) -> Result<(), GraphError> {
        let ends: Vec<End> = chain.split('>').map(End::parse).collect();
        if ends.len() < 2 || ends.iter().any(|end| end.block.is_empty()) {
            return Err(origin.error(format!("{chain:?} is not a chain: write block names with > between them")));
        }
        if let Some(End { block, .. }) = ends[1..ends.len() - 1].iter().find(|end| end.port.is_some()) {
            return Err(origin.error(format!("`{block}` names a port in the middle of a chain: split the chain there")));
        }
        self.links.extend(ends.array_windows().map(|[from, to]| Link {
            from: from.clone(),
            to: to.clone(),
            origin: origin.clone(),
        }));
        Ok(())
    }

    /// The names of its blocks and sub-graphs.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.blocks.keys().chain(self.subgraphs.keys()).map(String::as_str)
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.blocks.contains_key(name) || self.subgraphs.contains_key(name)
    }

    pub(crate) fn no_such_block(&self, name: &str, origin: &Origin) -> GraphError {
        origin.unknown(format!("no block is named `{name}`"), name, self.names())
    }

    /// The part of the graph on the way from block `first` to block `last`, either of which may be a sub-graph.
    pub fn between(&self, first: &str, last: &str) -> Result<Self, GraphError> {
        let reached = |start: &str, downstream: bool| {
            let starts =
                self.blocks.keys().filter(|name| *name == start || self.enclosing(name).any(|outer| outer == start));
            let mut frontier: Vec<String> = starts.cloned().collect();
            let mut found = BTreeSet::from_iter(frontier.clone());
            while let Some(block) = frontier.pop() {
                let ends = self
                    .links
                    .iter()
                    .map(|link| if downstream { (link.from(), link.to()) } else { (link.to(), link.from()) });
                frontier.extend(
                    ends.filter(|(near, far)| *near == block && found.insert((*far).to_owned()))
                        .map(|(_, far)| far.to_owned()),
                );
            }
            found
        };
        if let Some(missing) = [first, last].into_iter().find(|name| !self.has(name)) {
            return Err(self.no_such_block(missing, &self.origin));
        }
        let kept = &reached(first, true) & &reached(last, false);
        let mut part = self.clone();
        part.blocks.retain(|name, _| kept.contains(name));
        part.links.retain(|link| kept.contains(link.from()) && kept.contains(link.to()));
        part.prune();
        if kept.is_empty() {
            Err(self.origin.error(format!("no stream leads from `{first}` to `{last}`")))
        } else {
            Ok(part)
        }
    }
}
