//! Reading the TOML format, and the files that a file uses as blocks.

use std::{
    collections::BTreeMap,
    ops::Range,
    path::{Path, PathBuf},
    sync::Arc,
};

use p25flow_blocks::text::{read_text, toml_hint};
use serde::Deserialize;
use toml::Spanned;

use crate::{
    Graph, GraphError,
    error::{self, Origin},
    graph::{Block, End, Setting, Side, Template},
    paths::Readable,
    shipped,
    subgraph::{KEEP_NAMES, MOST_BLOCKS, MOST_LINKS},
    variables::is_name_character,
};

/// The newest format that this release reads.
const VERSION: i64 = 1;
const MOST_BYTES: usize = 1 << 20;
/// With the files that it uses, each counted as often as it is used.
const MOST_BYTES_IN_ALL: usize = 4 << 20;
const MOST_DEPTH: usize = 16;

type Table<T> = BTreeMap<Spanned<String>, T>;

/// Read first, since a newer file may have any other fields.
#[derive(Deserialize)]
struct Versioned {
    version: Option<Spanned<i64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: i64,
    #[serde(default)]
    description: String,
    connect: Vec<Spanned<String>>,
    #[serde(default)]
    inputs: Table<Targets>,
    #[serde(default)]
    outputs: Table<String>,
    /// Without this table, a `$` is text.
    variables: Option<Table<toml::Value>>,
    blocks: Table<Table<toml::Value>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "write the block that the input feeds, as in \"resampler\", or a list of blocks")]
enum Targets {
    One(String),
    Several(Vec<String>),
}

/// Whether a block's `type` is a flowgraph file.
pub(crate) fn names_a_file(kind: &str) -> bool {
    kind.starts_with(shipped::PREFIX) || kind.to_ascii_lowercase().ends_with(".toml")
}

impl Graph {
    /// Reads a flowgraph file, in any encoding that editors save. The files that it uses are found from its folder.
    pub fn read(path: &Path) -> anyhow::Result<Self> {
        Loader::default().read(path)
    }

    /// [Reads](Self::read) the file at `path`, or else takes the shipped one that it names: `phase1`, or
    /// `shipped:phase1` whatever files there are.
    pub fn open(path: &Path) -> anyhow::Result<Self> {
        Loader::default().open(path)
    }

    /// Parses the `text` of a flowgraph file; errors will carry its `name`. The files that it uses are found from the
    /// working folder.
    pub fn parse(text: &str, name: &str) -> Result<Self, GraphError> {
        Loader::default().parse(text, name, Path::new(""))
    }
}

/// Reads a file together with those that it uses.
#[derive(Default)]
pub(crate) struct Loader {
    /// The files being read, from the outermost: each one's true path, and its path as written.
    open: Vec<(PathBuf, String)>,
    bytes: usize,
    /// Where files may lie, if not anywhere.
    readable: Option<Arc<Readable>>,
}

impl Loader {
    pub(crate) fn within(readable: Option<Arc<Readable>>) -> Self {
        Self { readable, ..Self::default() }
    }

    /// As [`Graph::open`].
    pub(crate) fn open(&mut self, path: &Path) -> anyhow::Result<Graph> {
        let Some(name) = path.to_str().filter(|name| !name.contains(std::path::is_separator)) else {
            return self.read(path);
        };
        if !name.starts_with(shipped::PREFIX) && path.exists() {
            return self.read(path);
        }

        let bare_name = name.trim_start_matches(shipped::PREFIX).trim_end_matches(".toml");
        let Some(text) = shipped::text(bare_name) else {
            let names: Vec<&str> = shipped::names().collect();
            anyhow::bail!("{name}: no such file; the shipped flowgraphs are {}", names.join(", "));
        };
        Ok(self.parse(text, &format!("{bare_name}.toml"), Path::new(""))?)
    }

    /// As much of a graph as `text` gives, were it the file at `path`. The rest of its mistakes are its `flaws`.
    pub(crate) fn draft(mut self, text: &str, path: &Path) -> Result<Graph, GraphError> {
        let name = path.display().to_string();
        self.open.push((path.canonicalize().unwrap_or_default(), name.clone()));

        let mut graph = self.parse_with_flaws(text, &name, path.parent().unwrap_or(path), usize::MAX)?;
        graph.readable = self.readable;
        Ok(graph)
    }

    fn require_readable(&self, path: &Path) -> anyhow::Result<()> {
        self.readable.as_ref().map_or(Ok(()), |readable| readable.require_flowgraph(path))
    }

    /// The graph that a block's type `kind`, written at `origin` in a file of `folder`, names.
    pub(crate) fn load(&mut self, kind: &str, folder: &Path, origin: &Origin) -> Result<Graph, GraphError> {
        if let Some(name) = kind.strip_prefix(shipped::PREFIX) {
            let name = name.trim_end_matches(".toml");
            let problem = format!("no shipped file is named `{name}`");
            let unknown = || origin.unknown(problem, name, shipped::names()).spelt_after(shipped::PREFIX);
            let prefix = if origin.is_built_in { shipped::PREFIX } else { "" };
            return self.parse(shipped::text(name).ok_or_else(unknown)?, &format!("{prefix}{name}.toml"), folder);
        }

        let path = folder.join(kind);
        self.require_readable(&path).map_err(|error| origin.error(error.to_string()))?;
        let Some(true_path) = path.canonicalize().ok().filter(|path| path.is_file()) else {
            let name = kind.trim_end_matches(".toml");
            let remedy = match shipped::text(name) {
                Some(_) => format!("for the shipped one, write \"{}{name}\"", shipped::PREFIX),
                None => "a path starts from the folder of the file that gives it".to_owned(),
            };
            return Err(origin.error(format!("there is no file {}; {remedy}", path.display())));
        };

        if let Some(first) = self.open.iter().position(|(other, _)| *other == true_path) {
            let circle: Vec<&str> = self.open[first..].iter().map(|(_, name)| name.as_str()).collect();
            let circle = circle.join(" > ");
            return Err(origin.error(format!("{kind} includes itself ({circle} > {kind}); remove one of these blocks")));
        }
        if self.open.len() >= MOST_DEPTH {
            return Err(origin.error(format!("files may lie within each other at most {MOST_DEPTH} deep")));
        }
        if self.bytes > MOST_BYTES_IN_ALL {
            return Err(origin.error("a flowgraph may have at most 4 MiB, with the files that it uses"));
        }

        self.read(&path).map_err(|error| error.downcast().unwrap_or_else(|error| origin.error(format!("{error:#}"))))
    }

    fn read(&mut self, path: &Path) -> anyhow::Result<Graph> {
        self.require_readable(path)?;
        let decoded = read_text(path)?;
        decoded.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));

        let name = path.display().to_string();
        self.open.push((path.canonicalize().unwrap_or_default(), name.clone()));
        let graph = self.parse(&decoded.text, &name, path.parent().unwrap_or(path));
        let true_path = self.open.pop().map(|(true_path, _)| true_path);

        let mut graph = graph?;
        graph.files.extend(true_path);
        Ok(graph)
    }

    fn parse(&mut self, text: &str, name: &str, folder: &Path) -> Result<Graph, GraphError> {
        let mut graph = self.parse_with_flaws(text, name, folder, 0)?;
        error::first(std::mem::take(&mut graph.flaws))?;
        Ok(graph)
    }

    /// Gives up once it has found more than `most_flaws`.
    fn parse_with_flaws(
        &mut self,
        text: &str,
        name: &str,
        folder: &Path,
        most_flaws: usize,
    ) -> Result<Graph, GraphError> {
        self.bytes += text.len();
        let mut graph = Text::new(text, name)?.graph()?;

        let files = graph.blocks.iter().filter(|(_, block)| names_a_file(&block.kind));
        let files: Vec<(String, Block)> = files.map(|(name, block)| (name.clone(), block.clone())).collect();
        for (name, block) in files {
            let loaded = self.load(&block.kind, folder, &block.origin);
            match loaded.and_then(|inner| inner.require_known_ends().map(|()| inner)) {
                Ok(inner) => {
                    graph.drop_links_that_miss(&name, &inner);
                    graph.graft(&name, inner)?;
                }
                Err(error) => graph.flaws.push(error.on_parameter(&name, "type")),
            }
            if graph.flaws.len() > most_flaws {
                return Ok(graph);
            }
        }

        let unfilled = graph.fill_all_variables();
        graph.flaws.extend(unfilled);
        Ok(graph)
    }
}

/// The text of one file, which can tell where in it something was written.
struct Text<'a> {
    text: &'a str,
    whole: Origin,
    line_ends: Vec<usize>,
}

impl<'a> Text<'a> {
    fn new(text: &'a str, name: &str) -> Result<Self, GraphError> {
        let whole = Origin::new(name);
        if text.len() > MOST_BYTES {
            return Err(whole.error("a flowgraph file may have at most 1 MiB; is this the right file?"));
        }
        Ok(Self { text, whole, line_ends: text.match_indices('\n').map(|(at, _)| at).collect() })
    }

    fn at(&self, span: Range<usize>) -> Origin {
        let line = 1 + self.line_ends.partition_point(|&end| end < span.start);
        Origin { line: Some(line), ..self.whole.clone() }
    }

    fn explain(&self, error: &toml::de::Error) -> GraphError {
        let origin = error.span().map_or(self.whole.clone(), |span| self.at(span));
        let line = origin.line.and_then(|line| self.text.lines().nth(line - 1)).unwrap_or_default();
        origin.error(format!("{}{}", error.message().trim(), toml_hint(line)))
    }

    fn file(&self) -> Result<File, GraphError> {
        let versioned: Versioned = toml::from_str(self.text).map_err(|error| self.explain(&error))?;
        let Some(version) = versioned.version else {
            return Err(self.at(0..0).error(format!("a flowgraph file starts with `version = {VERSION}`")));
        };
        if *version.as_ref() != VERSION {
            let message =
                format!("this release reads version {VERSION}, not {}; a newer p25flow may read it", version.as_ref());
            return Err(self.at(version.span()).error(message));
        }
        toml::from_str(self.text).map_err(|error| self.explain(&error))
    }

    /// The graph as it is written, in which a file that it uses is still one block.
    fn graph(&self) -> Result<Graph, GraphError> {
        let file = self.file()?;
        if file.blocks.len() > MOST_BLOCKS {
            return Err(self.whole.error(format!("a flowgraph may have at most {MOST_BLOCKS} blocks")));
        }

        let mut graph = Graph { origin: self.whole.clone(), ..Graph::new("") };
        graph.interface.description = file.description;

        let has_variables = file.variables.is_some();
        for (name, value) in file.variables.unwrap_or_default() {
            let variable = self.variable(&name, value)?;
            graph.interface.variables.insert(name.into_inner(), variable);
        }
        for (name, parameters) in file.blocks {
            let block = self.block(&name, parameters, has_variables)?;
            graph.blocks.insert(name.into_inner(), block);
        }

        for chain in file.connect {
            let origin = self.at(chain.span());
            graph.add_chain(chain.as_ref(), &origin)?;
            if graph.links.len() > MOST_LINKS {
                return Err(origin.error(format!("a flowgraph may have at most {MOST_LINKS} links")));
            }
        }

        for (name, targets) in file.inputs {
            match targets {
                Targets::One(target) => self.add_port(&mut graph, Side::Input, name, &[target])?,
                Targets::Several(targets) => self.add_port(&mut graph, Side::Input, name, &targets)?,
            }
        }
        for (name, source) in file.outputs {
            self.add_port(&mut graph, Side::Output, name, &[source])?;
        }
        Ok(graph)
    }

    fn variable(&self, name: &Spanned<String>, value: toml::Value) -> Result<Setting, GraphError> {
        let origin = self.at(name.span());
        let name = name.as_ref().as_str();
        if ["", "type", KEEP_NAMES].contains(&name) || !name.chars().all(is_name_character) {
            return Err(origin.error(format!(
                "{name:?} cannot name a variable: use letters, digits and _, and neither `type` nor `{KEEP_NAMES}`"
            )));
        }
        Ok(Setting::new(value, origin))
    }

    fn block(
        &self,
        name: &Spanned<String>,
        keys: Table<toml::Value>,
        has_variables: bool,
    ) -> Result<Block, GraphError> {
        let origin = self.at(name.span());
        let name = name.as_ref();
        if name.is_empty() || name.len() > 64 || !name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c)) {
            return Err(origin.error(format!("{name:?} cannot name a block: use up to 64 letters, digits, _ and -")));
        }

        let mut block = Block::new(name, origin);
        for (key, value) in keys {
            let mut setting = Setting::new(value, self.at(key.span()));
            if has_variables {
                setting.template = Template::of(&setting.readings[0], &setting.origin);
            }

            let key = key.into_inner();
            if setting.template.is_some() && ["type", KEEP_NAMES].contains(&key.as_str()) {
                return Err(setting.origin.error(format!("`{key}` cannot be a variable; use --set {name}.type=TYPE")));
            }
            if key == "type" {
                block.kind = setting.block_type()?.to_owned();
                block.origin = setting.origin;
            } else {
                block.parameters.insert(key, setting);
            }
        }
        Ok(block)
    }

    fn add_port(
        &self,
        graph: &mut Graph,
        side: Side,
        name: Spanned<String>,
        ends: &[String],
    ) -> Result<(), GraphError> {
        let origin = self.at(name.span());
        let ends: Vec<End> = ends.iter().map(|end| End::parse(end)).collect();
        if ends.is_empty() {
            return Err(origin.error(format!("the {side} `{}` leads nowhere; name a block", name.as_ref())));
        }
        if let Some(missing) = ends.iter().find(|end| !graph.has(&end.block)) {
            return Err(graph.no_such_block(&missing.block, &origin));
        }

        graph.interface.ports_mut(side).insert(name.into_inner(), ends);
        Ok(())
    }
}
