//! Setting parameters, variables and types, wherever in a graph they are.

use std::path::Path;

use p25flow_blocks::platform;
use serde::Serialize;

use crate::{
    Graph, GraphError,
    carrier::SITE_FOLLOWER,
    error::Origin,
    file::{Loader, names_a_file},
    graph::{Assignment, Setting},
    subgraph::KEEP_NAMES,
};

const USAGE: &str = "write BLOCK.PARAMETER=VALUE, as in golay.decision=hard";

impl Graph {
    /// Sets a parameter. `None` leaves it as it is. The block is found as by [`assign`](Self::assign).
    pub fn set(&mut self, block: &str, parameter: &str, value: impl Serialize) -> Result<(), GraphError> {
        let value = match toml::Value::try_from(value) {
            Ok(value) => value,
            Err(error) if error.to_string().contains("None") => return Ok(()),
            Err(error) => return Err(self.origin.error(format!("{block}.{parameter}: {error}"))),
        };

        let setting = Setting::new(value, self.origin.clone());
        self.apply(&Assignment { block: Some(block.to_owned()), key: parameter.to_owned(), setting })
    }

    /// Applies `BLOCK.PARAMETER=VALUE` or `VARIABLE=VALUE`, as `--set` does.
    ///
    /// A block within a sub-graph is `rx/golay` or `rx.golay`, or just `golay` if no other has that name. A name that
    /// the graph lacks is looked for in the [graph of each carrier](Self::carrier_graph).
    ///
    /// The parameter `type` swaps the block for one of another type, or for a flowgraph file. Of the parameters that
    /// it had, it keeps those that suit the new type.
    pub fn assign(&mut self, assignment: &str) -> Result<(), GraphError> {
        let origin = Origin::new(&format!("--set {assignment}"));
        let (target, text) = assignment.split_once('=').ok_or_else(|| origin.error(USAGE))?;
        let (block, key) = self.split_target(target);

        let mut setting = Setting::new(text.into(), origin);
        setting.is_assigned = true;
        if let Ok(value) = platform::with_pasted_paths(text.trim()).parse() {
            setting.readings.insert(0, value);
        }
        self.apply(&Assignment { block, key: key.trim().to_owned(), setting })
    }

    /// Splits what stands before the `=` into a block, if it names one, and a parameter or variable.
    fn split_target<'a>(&self, target: &'a str) -> (Option<String>, &'a str) {
        // A user's block type may have a dot in a parameter's name.
        if let Some((name, parameter)) = target.split_once('.')
            && self.blocks.get(name.trim()).is_some_and(|block| block.kind != SITE_FOLLOWER)
        {
            return (Some(name.trim().to_owned()), parameter);
        }
        match target.rsplit_once('.') {
            Some((path, parameter)) => (Some(path.trim().replace('.', "/")), parameter),
            None => (None, target),
        }
    }

    pub(crate) fn apply(&mut self, assignment: &Assignment) -> Result<(), GraphError> {
        let Assignment { block, key, setting } = assignment;
        if !self.knows(assignment) {
            return self.pass_to_carriers(assignment);
        }

        match block {
            None => self.put_variable(key, setting),
            Some(name) => self.put(&self.find(name, &setting.origin)?, key, setting.clone())?,
        }
        self.fill_variables()
    }

    /// Whether the block or the variable that `assignment` names is in this graph itself.
    fn knows(&self, assignment: &Assignment) -> bool {
        match &assignment.block {
            Some(name) => !self.matches(name).is_empty(),
            None => self.variable_names().any(|name| name == assignment.key),
        }
    }

    /// Has every site follower whose receiver knows the name keep `assignment` for its carriers.
    fn pass_to_carriers(&mut self, assignment: &Assignment) -> Result<(), GraphError> {
        let mut receivers = Vec::new();
        let mut is_taken = false;

        for site in self.site_followers() {
            let mut passed = assignment.clone();
            if let Some(inner) = assignment.block.as_ref().and_then(|name| name.strip_prefix(&format!("{site}/"))) {
                passed.block = Some(inner.to_owned());
            }

            let mut receiver = self.assigned_receiver(&site)?;
            if receiver.knows(&passed) {
                receiver.apply(&passed)?;
                self.blocks.entry(site).and_modify(|block| block.for_carriers.push(passed));
                is_taken = true;
            }
            receivers.push(receiver);
        }
        if is_taken {
            return Ok(());
        }

        let graphs = || std::iter::once(&*self).chain(&receivers);
        let Assignment { block, key, setting } = assignment;
        Err(match block {
            Some(name) => {
                setting.origin.unknown(format!("no block is named `{name}`"), name, graphs().flat_map(Self::names))
            }
            None if graphs().flat_map(Self::variable_names).next().is_none() => setting.origin.error(USAGE),
            None => {
                let problem = format!("no variable is named `{key}` (a parameter is BLOCK.PARAMETER=VALUE)");
                setting.origin.unknown(problem, key, graphs().flat_map(Self::variable_names))
            }
        })
    }

    /// The blocks and sub-graphs that `name` may mean: the one so named, or else those whose path ends with it.
    fn matches(&self, name: &str) -> Vec<&str> {
        if let Some(exact) = self.names().find(|other| *other == name) {
            return vec![exact];
        }

        let ending = format!("/{name}");
        let path = |block: &str| {
            let mut steps: Vec<&str> = std::iter::once(block).chain(self.enclosing(block)).collect();
            steps.reverse();
            steps.iter().map(|step| format!("/{}", step.rsplit('/').next().unwrap_or(step))).collect::<String>()
        };
        self.names().filter(|block| path(block).ends_with(&ending)).collect()
    }

    /// The whole name of the one block or sub-graph that `name` means.
    pub(crate) fn find(&self, name: &str, origin: &Origin) -> Result<String, GraphError> {
        match self.matches(name)[..] {
            [] => Err(self.no_such_block(name, origin)),
            [only] => Ok(only.to_owned()),
            [first, second, ..] => Err(origin.error(format!("`{name}` may be `{first}` or `{second}`; say which"))),
        }
    }

    /// The variables that go by their bare names: its own, and those of the sub-graphs that keep their names.
    fn variable_names(&self) -> impl Iterator<Item = &str> {
        let open = self.subgraphs.iter().filter(|(name, subgraph)| subgraph.keeps_names() && !name.contains('/'));
        let inner = open.flat_map(|(_, subgraph)| subgraph.interface.variables.keys());
        self.interface.variables.keys().chain(inner).map(String::as_str)
    }

    fn put_variable(&mut self, name: &str, setting: &Setting) {
        if let Some(variable) = self.interface.variables.get_mut(name) {
            *variable = setting.clone();
            return;
        }

        let open = self.subgraphs.iter_mut().filter(|(name, subgraph)| subgraph.keeps_names() && !name.contains('/'));
        for (_, subgraph) in open.filter(|(_, subgraph)| subgraph.interface.variables.contains_key(name)) {
            subgraph.block.parameters.insert(name.to_owned(), setting.clone());
        }
    }

    fn put(&mut self, name: &str, key: &str, setting: Setting) -> Result<(), GraphError> {
        if key == "type" {
            return self.swap(name, &setting);
        }

        if let Some(subgraph) = self.subgraphs.get_mut(name) {
            if key == KEEP_NAMES {
                return Err(setting
                    .origin
                    .error(format!("`{name}` has named its blocks already; set `{key}` in the file")));
            }
            subgraph.block.parameters.insert(key.to_owned(), setting);
        } else if let Some(block) = self.blocks.get_mut(name) {
            block.parameters.insert(key.to_owned(), setting);
        }
        Ok(())
    }

    fn swap(&mut self, name: &str, setting: &Setting) -> Result<(), GraphError> {
        let kind = setting.block_type()?;

        // On a copy, so that a file which cannot be used leaves the graph as it was.
        let mut swapped = self.clone();
        swapped.collapse(name);
        if let Some(block) = swapped.blocks.get_mut(name) {
            if block.kind != kind {
                block.parameters.values_mut().for_each(|old| old.is_left_over = !old.is_assigned);
            }
            block.kind = kind.to_owned();
            block.origin = setting.origin.clone();
        }

        if names_a_file(kind) {
            let inner = Loader::default().load(kind, Path::new(""), &setting.origin)?;
            swapped.graft(name, inner)?;
        }
        *self = swapped;
        Ok(())
    }
}
