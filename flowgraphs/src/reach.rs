//! All that a graph would touch beyond itself: files, addresses and commands.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
};

use p25flow_blocks::platform;
use toml::Value;

use crate::{
    Access, Graph, Registry,
    block_type::Parameter,
    check::Node,
    error::Origin,
    file::names_a_file,
    outline,
    paths::{self, resolve},
    value_kind::{self, Kind},
};

/// In a list or table with more texts than this, each is taken for a path without asking its type.
const MOST_TEXTS: usize = 256;

/// What a graph would touch, with its sub-graphs and its sites' receivers.
#[derive(Debug, Default)]
pub(crate) struct Reach {
    pub(crate) uses: Vec<Use>,
    /// By the block's id.
    pub(crate) commands: BTreeMap<String, (Command, Origin)>,
    /// The true paths of the flowgraph files that it uses.
    pub(crate) files: BTreeSet<PathBuf>,
    /// By the block's id, each flowgraph file that could not be read, and so might hold anything.
    pub(crate) unread: BTreeMap<String, (String, Origin)>,
}

/// A block that runs a command.
#[derive(Debug)]
pub(crate) struct Command {
    kind: String,
    parameters: BTreeMap<String, Value>,
}

/// One place that a parameter names.
#[derive(Clone, Debug)]
pub(crate) struct Use {
    pub(crate) block: String,
    pub(crate) kind: &'static str,
    pub(crate) parameter: &'static str,
    pub(crate) origin: Origin,
    /// `None` for a path of which the type does not say.
    pub(crate) access: Option<Access>,
    pub(crate) name: String,
    pub(crate) target: Target,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    /// A true path.
    Path(PathBuf),
    /// A path that cannot be [resolved](resolve).
    Lost,
    /// An address, a radio, a device, or standard input or output.
    Stream,
}

impl Use {
    pub(crate) fn path(&self) -> Option<&Path> {
        match &self.target {
            Target::Path(path) => Some(path),
            Target::Lost | Target::Stream => None,
        }
    }

    fn at(&self, path: &Path) -> Self {
        let target = resolve(path).map_or(Target::Lost, Target::Path);
        Self { name: path.display().to_string(), target, ..self.clone() }
    }
}

impl Command {
    /// Compares values as they are written, since `nan` does not equal itself.
    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        self.kind == other.kind && format!("{:?}", self.parameters) == format!("{:?}", other.parameters)
    }

    /// The true paths of all that its parameters might name: each text, and each word of one.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        let mut names = Vec::new();
        for text in self.parameters.values().flat_map(texts) {
            names.extend(text.split(['"', '\'']));
            names.extend(text.split(|c: char| c.is_whitespace() || "\"'=".contains(c)));
        }
        names.iter().filter(|name| !name.is_empty()).filter_map(|name| resolve(Path::new(name))).collect()
    }
}

impl Reach {
    pub(crate) fn of(graph: &Graph, registry: &Registry) -> Self {
        let mut reach = Self::default();
        reach.add_graph(graph, None, registry);

        for site in graph.site_followers() {
            match graph.carrier_graph(&site) {
                Ok(carrier) => reach.add_graph(&carrier, Some(&site), registry),
                Err(_) => {
                    let file = graph.text(&site, "receiver").unwrap_or_default().to_owned();
                    let origin = graph.blocks[&site].origin.clone();
                    reach.unread.insert(site, (file, origin));
                }
            }
        }
        reach
    }

    fn add_graph(&mut self, graph: &Graph, site: Option<&str>, registry: &Registry) {
        self.files.extend(graph.files.iter().map(|file| platform::fold_case(file)));

        for node in graph.inspect(registry).0.nodes {
            let id = outline::id(site, node.name);
            let origin = &node.block.origin;

            if names_a_file(&node.block.kind) {
                self.unread.insert(id.clone(), (node.block.kind.clone(), origin.clone()));
            }
            if node.kind.runs_commands || node.block.kind == "command" {
                let settings = node.block.parameters.iter();
                let written = settings.map(|(key, setting)| (key.clone(), setting.readings[0].clone()));
                let in_force = node.parameters.0.iter().map(|(key, value)| ((*key).to_owned(), value.clone()));

                let command = Command { kind: node.block.kind.clone(), parameters: written.chain(in_force).collect() };
                self.commands.insert(id.clone(), (command, origin.clone()));
            }
            for parameter in &node.kind.parameters {
                self.add_parameter(&id, &node, parameter);
            }
        }
    }

    fn add_parameter(&mut self, id: &str, node: &Node, parameter: &Parameter) {
        let Some(value) = node.parameters.0.get(parameter.name) else { return };
        let setting = node.block.parameters.get(parameter.name);

        for name in places(parameter, value) {
            let named = Use {
                block: id.to_owned(),
                kind: node.kind.name,
                parameter: parameter.name,
                origin: setting.map_or(&node.block.origin, |setting| &setting.origin).clone(),
                access: parameter.access,
                name: name.to_owned(),
                target: Target::Stream,
            };
            if parameter.access == Some(Access::Address) || is_stream(name) {
                self.uses.push(named);
                continue;
            }

            let path = Path::new(name);
            self.uses.push(named.at(path));
            self.uses.extend(paths::side_files(path).iter().map(|file| named.at(file)));
            if node.kind.name == "recorder" && parameter.name == "out" {
                self.uses.extend(paths::recorder_links(path).iter().map(|link| named.at(link)));
            }
        }
    }
}

/// Whether a block might take `name` for something other than a file.
fn is_stream(name: &str) -> bool {
    let scheme = name.split_once(':').map(|(scheme, _)| scheme.to_lowercase());
    let is_radio = matches!(scheme.as_deref(), Some("rtl_tcp" | "sdr"));
    let path = Path::new(name);
    is_radio || name.contains("://") || path == Path::new("-") || platform::local_path(path).is_none()
}

/// The texts in `value` that name places.
fn places<'a>(parameter: &Parameter, value: &'a Value) -> Vec<&'a str> {
    let all = texts(value);
    match parameter.kind {
        _ if parameter.access.is_some() => all,
        Kind::Path => all,
        Kind::List | Kind::Table | Kind::Any if all.len() > MOST_TEXTS => all,
        Kind::List | Kind::Table | Kind::Any => {
            let numbered = all.into_iter().enumerate();
            numbered.filter(|&(index, _)| is_path(parameter, value, index)).map(|(_, text)| text).collect()
        }
        _ => Vec::new(),
    }
}

/// Spoils one of the texts in `value`, so that the type says what it expected there. An untagged enum will not say.
fn is_path(parameter: &Parameter, value: &Value, index: usize) -> bool {
    let mut spoilt = value.clone();
    *text_values(&mut spoilt).swap_remove(index) = Value::Boolean(false);

    let problem = (parameter.check)(&spoilt).err().unwrap_or_default();
    problem.contains(value_kind::PATH) || problem.contains("untagged enum")
}

fn texts(value: &Value) -> Vec<&str> {
    match value {
        Value::String(text) => vec![text],
        Value::Array(items) => items.iter().flat_map(texts).collect(),
        Value::Table(table) => table.values().flat_map(texts).collect(),
        _ => Vec::new(),
    }
}

/// The values that hold the [`texts`], in the same order.
fn text_values(value: &mut Value) -> Vec<&mut Value> {
    match value {
        Value::String(_) => vec![value],
        Value::Array(items) => items.iter_mut().flat_map(text_values).collect(),
        Value::Table(table) => table.iter_mut().flat_map(|(_, item)| text_values(item)).collect(),
        _ => Vec::new(),
    }
}
