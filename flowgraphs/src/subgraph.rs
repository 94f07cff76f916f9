//! A graph as a block of another.
//!
//! A [`Graph`] is kept flat: a sub-graph's blocks and links lie among the others, and each block notes where it is from.

use std::collections::BTreeMap;

use crate::{
    Graph, GraphError, Link,
    error::Origin,
    graph::{Block, End, Interface, Side, Subgraph},
};

pub(crate) const MOST_BLOCKS: usize = 1000;
pub(crate) const MOST_LINKS: usize = 4000;

/// The parameter by which a sub-graph's blocks go by their own names, without the sub-graph's before them.
pub(crate) const KEEP_NAMES: &str = "keep_names";

impl Subgraph {
    /// Its file, as the block's `type` gives it.
    pub fn file(&self) -> &str {
        &self.block.kind
    }

    /// What its file says it is for.
    pub fn description(&self) -> &str {
        &self.interface.description
    }

    pub(crate) fn keeps_names(&self) -> bool {
        self.block.parameters.get(KEEP_NAMES).is_some_and(|setting| setting.readings[0].as_bool() == Some(true))
    }

    /// The parameters that it is given and that are no variables of its file.
    pub(crate) fn problems(&self, name: &str) -> Vec<GraphError> {
        let variables = &self.interface.variables;
        let mut problems = Vec::new();

        for (key, setting) in &self.block.parameters {
            if key == KEEP_NAMES {
                if !setting.readings[0].is_bool() {
                    let error = setting.origin.error(format!("{name}.{key}: write true or false"));
                    problems.push(error.on_parameter(name, key));
                }
            } else if !setting.is_left_over && !variables.contains_key(key) {
                let problem = format!("`{name}` has no parameter `{key}`");
                let error = setting.origin.unknown(problem, key, variables.keys().map(String::as_str));
                problems.push(error.on_parameter(name, key));
            }
        }
        problems
    }

    /// The ports within it that `end`, which names the sub-graph, stands for.
    fn inner_ends(&self, end: &End, side: Side, origin: &Origin) -> Result<Vec<End>, GraphError> {
        let name = &end.block;
        let ports = self.interface.ports(side);
        let Some((first, only)) = ports.first_key_value() else {
            let file = self.file();
            return Err(origin.error(format!("`{name}` has no {side}; give {file} one under [{side}s]")));
        };

        match &end.port {
            None if ports.len() == 1 => Ok(only.clone()),
            None => Err(origin.error(format!("`{name}` has several {side}s; name one, as in `{name}.{first}`"))),
            Some(port) => ports.get(port).cloned().ok_or_else(|| {
                let problem = format!("`{name}` has no {side} `{port}`");
                origin.unknown(problem, port, ports.keys().map(String::as_str)).spelt_after(&format!("{name}."))
            }),
        }
    }

    /// The reverse: the port of the sub-graph `name` that stands for `end`, if one does.
    fn outer_end(&self, name: &str, end: &End, side: Side) -> Option<End> {
        let ports = self.interface.ports(side);
        let (port, _) = ports.iter().find(|(_, ends)| ends.contains(end))?;
        Some(End { block: name.to_owned(), port: (ports.len() > 1).then(|| port.clone()) })
    }
}

impl Graph {
    /// The files that it uses as blocks, at any depth, each under its block's name.
    pub fn subgraphs(&self) -> impl Iterator<Item = (&str, &Subgraph)> {
        self.subgraphs.iter().map(|(name, subgraph)| (name.as_str(), subgraph))
    }

    /// The name of the sub-graph whose file has the block or sub-graph `name`; `None` for those of the graph's own.
    pub fn subgraph_of(&self, name: &str) -> Option<&str> {
        let block = self.blocks.get(name).or_else(|| Some(&self.subgraphs.get(name)?.block))?;
        block.subgraph.as_deref()
    }

    /// The sub-graphs that `name` lies in, from the innermost.
    pub(crate) fn enclosing<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> + use<'a> {
        std::iter::successors(self.subgraph_of(name), |inner| self.subgraph_of(inner))
    }

    /// Makes a flaw of each link to the block `name` that would find no port if `inner` took its place.
    pub(crate) fn drop_links_that_miss(&mut self, name: &str, inner: &Self) {
        let Some(block) = self.blocks.get(name) else { return };
        let subgraph = Subgraph { block: block.clone(), interface: inner.interface.clone() };

        self.links.retain(|link| {
            let ends = [(&link.from, Side::Output), (&link.to, Side::Input)];
            let mut own_ends = ends.into_iter().filter(|(end, _)| end.block == name);
            let miss = own_ends.find_map(|(end, side)| subgraph.inner_ends(end, side, &link.origin).err());

            let is_sound = miss.is_none();
            self.flaws.extend(miss.map(|error| error.on_block(name)));
            is_sound
        });
    }

    /// Puts `inner` in the place of the block `name`.
    pub(crate) fn graft(&mut self, name: &str, mut inner: Self) -> Result<(), GraphError> {
        inner.require_known_ends()?;
        let block = self.blocks.remove(name).ok_or_else(|| self.no_such_block(name, &self.origin))?;
        let origin = block.origin.clone();
        let mut subgraph = Subgraph { block, interface: Interface::default() };

        // Even with its names kept, it stays within whatever it lies in.
        let prefix = match subgraph.keeps_names() {
            true => name[..name.rfind('/').map_or(0, |slash| slash + 1)].to_owned(),
            false => format!("{name}/"),
        };
        inner.move_into(name, &prefix);
        subgraph.interface = inner.interface;
        self.subgraphs.insert(name.to_owned(), subgraph);

        let mut names = inner.blocks.keys().chain(inner.subgraphs.keys());
        if let Some(taken) = names.find(|inner_name| self.has(inner_name)) {
            return Err(origin.error(format!(
                "`{name}` brings a second block named `{taken}`; rename one, or do without `{KEEP_NAMES}`"
            )));
        }
        self.blocks.extend(inner.blocks);
        self.subgraphs.extend(inner.subgraphs);
        self.links.extend(inner.links);
        self.files.extend(inner.files);

        self.lead_into_subgraphs()?;
        if self.blocks.len() + self.subgraphs.len() > MOST_BLOCKS {
            return Err(origin.error(format!("with `{name}`, the flowgraph has more than {MOST_BLOCKS} blocks")));
        }
        Ok(())
    }

    /// Makes all that the graph has a part of the sub-graph `name`, with `prefix` before each name.
    fn move_into(&mut self, name: &str, prefix: &str) {
        let adopt = |block: &mut Block| {
            let inner = block.subgraph.as_ref().map(|inner| format!("{prefix}{inner}"));
            block.subgraph = Some(inner.unwrap_or_else(|| name.to_owned()));
        };
        self.blocks.values_mut().for_each(adopt);
        self.subgraphs.values_mut().for_each(|subgraph| adopt(&mut subgraph.block));

        self.blocks = with_prefix(std::mem::take(&mut self.blocks), prefix);
        self.subgraphs = with_prefix(std::mem::take(&mut self.subgraphs), prefix);

        for link in &mut self.links {
            link.from.block.insert_str(0, prefix);
            link.to.block.insert_str(0, prefix);
        }
        for side in Side::BOTH {
            self.ports_mut(side).flatten().for_each(|end| end.block.insert_str(0, prefix));
        }
    }

    /// Leads each link and port that names a sub-graph to the blocks within it.
    pub(crate) fn lead_into_subgraphs(&mut self) -> Result<(), GraphError> {
        let subgraphs = self.subgraphs.clone();
        let inner_ends = |end: &End, side: Side, origin: &Origin| match subgraphs.get(&end.block) {
            Some(subgraph) => subgraph.inner_ends(end, side, origin),
            None => Ok(vec![end.clone()]),
        };

        let mut links = Vec::new();
        for link in &self.links {
            for from in inner_ends(&link.from, Side::Output, &link.origin)? {
                let targets = inner_ends(&link.to, Side::Input, &link.origin)?;
                links.extend(targets.into_iter().map(|to| Link {
                    from: from.clone(),
                    to,
                    origin: link.origin.clone(),
                }));
            }
            if links.len() > MOST_LINKS {
                return Err(link.origin.error(format!("a flowgraph may have at most {MOST_LINKS} links")));
            }
        }
        self.links = links;

        let origin = self.origin.clone();
        for side in Side::BOTH {
            for ends in self.ports_mut(side) {
                for end in std::mem::take(ends) {
                    ends.extend(inner_ends(&end, side, &origin)?);
                    if ends.len() > MOST_LINKS {
                        return Err(origin.error(format!("a flowgraph may have at most {MOST_LINKS} links")));
                    }
                }
            }
        }
        Ok(())
    }

    /// Makes the sub-graph `name` one block again, ready to be replaced. Does nothing to any other block.
    pub(crate) fn collapse(&mut self, name: &str) {
        let Some(subgraph) = self.subgraphs.get(name).cloned() else { return };
        let names = self.blocks.keys().chain(self.subgraphs.keys());
        let within: Vec<String> =
            names.filter(|inner| self.enclosing(inner).any(|outer| outer == name)).cloned().collect();

        self.blocks.retain(|block, _| !within.contains(block));
        self.subgraphs.retain(|inner, _| inner != name && !within.contains(inner));
        self.links.retain(|link| !within.contains(&link.from.block) || !within.contains(&link.to.block));

        let lead_out = |end: &mut End, side: Side| {
            if let Some(outer) = subgraph.outer_end(name, end, side) {
                *end = outer;
            }
        };
        for link in &mut self.links {
            lead_out(&mut link.from, Side::Output);
            lead_out(&mut link.to, Side::Input);
        }
        // An input that fed several blocks has left as many links, side by side.
        self.links.dedup_by(|link, last| link.to() == name && link.from == last.from && link.to == last.to);

        for side in Side::BOTH {
            for ends in self.ports_mut(side) {
                ends.iter_mut().for_each(|end| lead_out(end, side));
                ends.dedup();
            }
        }
        self.blocks.insert(name.to_owned(), subgraph.block);
    }

    /// Forgets the ports and the sub-graphs whose blocks have gone.
    pub(crate) fn prune(&mut self) {
        let blocks: Vec<String> = self.blocks.keys().cloned().collect();
        let used: Vec<String> = blocks.iter().flat_map(|block| self.enclosing(block)).map(str::to_owned).collect();
        self.subgraphs.retain(|name, _| used.contains(name));

        for side in Side::BOTH {
            for interface in self.interfaces_mut() {
                interface.ports_mut(side).retain(|_, ends| {
                    ends.retain(|end| blocks.contains(&end.block));
                    !ends.is_empty()
                });
            }
        }
    }

    /// What each port on one side stands for, in the graph and in all of its sub-graphs.
    pub(crate) fn ports_mut(&mut self, side: Side) -> impl Iterator<Item = &mut Vec<End>> {
        self.interfaces_mut().flat_map(move |interface| interface.ports_mut(side).values_mut())
    }

    fn interfaces_mut(&mut self) -> impl Iterator<Item = &mut Interface> {
        let inner = self.subgraphs.values_mut().map(|subgraph| &mut subgraph.interface);
        inner.chain([&mut self.interface])
    }

    /// A sub-graph's misspelt link must not find a block of the file that uses it.
    pub(crate) fn require_known_ends(&self) -> Result<(), GraphError> {
        for link in &self.links {
            if let Some(missing) = [link.from(), link.to()].into_iter().find(|name| !self.has(name)) {
                return Err(self.no_such_block(missing, &link.origin));
            }
        }
        Ok(())
    }
}

fn with_prefix<T>(named: BTreeMap<String, T>, prefix: &str) -> BTreeMap<String, T> {
    named.into_iter().map(|(name, item)| (format!("{prefix}{name}"), item)).collect()
}
