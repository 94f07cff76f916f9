//! What an edited flowgraph may do: no more than the one that was opened, and its own work in the working folder.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Context, Result};
use p25flow_blocks::platform;

use crate::{
    Access, Graph, GraphError, Outline, Registry,
    error::Origin,
    file::Loader,
    outline::Problem,
    paths::{Readable, resolve},
    reach::{Reach, Target, Use},
};

/// The endings of files that no interpreter loads unasked, as Python would a module beside its script.
const DATA_ENDINGS: &[&str] =
    &["tap", "cu8", "cs8", "cs16", "cf32", "wav", "sigmf-data", "sigmf-meta", "bin", "csv", "log"];

/// Judges each edited text of one flowgraph file against the text that was opened.
///
/// It looks at the whole graph that results, with its variables, defaults, sub-graphs and receivers, so it does not
/// matter which edits led there.
#[derive(Debug)]
pub struct Fence {
    file: PathBuf,
    folder: PathBuf,
    opened: Reach,
    readable: Arc<Readable>,
    /// The true paths of files that decide what is run: flowgraphs, and all that a command names.
    protected: BTreeSet<PathBuf>,
}

/// A text, as a [`Fence`] sees it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Draft {
    /// `None` if the text is no flowgraph at all. One with problems fails its [check](Graph::check).
    pub graph: Option<Graph>,
    /// With any refusal as the last of its problems.
    pub outline: Outline,
    /// Why it may be neither run nor saved.
    pub refusal: Option<String>,
}

fn ending(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl Fence {
    /// The fence for the flowgraph `file`, which has this `text` now, and for the process's working folder.
    pub fn new(file: &Path, text: &str, registry: &Registry) -> Result<Self> {
        let folder = resolve(Path::new(".")).context("the working folder has gone")?;
        let graph = Loader::default().draft(text, file);
        let opened = graph.map(|graph| Reach::of(&graph, registry)).unwrap_or_default();

        let mut readable = BTreeSet::from([folder.clone()]);
        readable.extend(opened.files.iter().cloned());
        readable.extend(opened.uses.iter().filter_map(Use::path).map(Path::to_owned));

        let mut protected = opened.files.clone();
        protected.extend(resolve(file));
        protected.extend(opened.commands.values().flat_map(|(command, _)| command.files()));

        Ok(Self { file: file.to_owned(), folder, opened, readable: Arc::new(Readable(readable)), protected })
    }

    /// Reads `text` as far as it can, and judges it by the disk as it is now. Nothing outside the fence is loaded.
    pub fn examine(&self, text: &str, registry: &Registry) -> Draft {
        let own_file = self.file.display().to_string();
        let graph = match Loader::within(Some(self.readable.clone())).draft(text, &self.file) {
            Ok(graph) => graph,
            Err(error) => {
                let outline = Outline { problems: vec![Problem::new(&error, &own_file)], ..Outline::default() };
                let refusal = "the text is not a flowgraph yet, so there is no telling what it would do".to_owned();
                return Draft { graph: None, outline, refusal: Some(refusal) };
            }
        };

        let mut outline = graph.outline(registry);
        let refusal = self.judge(&Reach::of(&graph, registry)).err().map(|error| Problem::new(&error, &own_file));
        outline.problems.extend(refusal.clone());
        Draft { graph: Some(graph), outline, refusal: refusal.map(|problem| problem.message) }
    }

    fn judge(&self, reach: &Reach) -> Result<(), GraphError> {
        for (block, (command, origin)) in &reach.commands {
            if !self.opened.commands.get(block).is_some_and(|(opened, _)| opened.is_same_as(command)) {
                let problem = format!("`{block}` runs a command, so the editor can neither add nor alter it");
                let message = format!("{problem}; undo that, or write it in the file and start the editor again");
                return Err(origin.error(message).on_block(block));
            }
        }

        for (block, (file, origin)) in &reach.unread {
            if self.opened.unread.get(block).is_none_or(|(opened, _)| opened != file) {
                let message =
                    format!("`{block}` uses {file}, which must be sound before the editor runs or saves this");
                return Err(origin.error(message).on_block(block));
            }
        }

        for file in reach.files.difference(&self.opened.files) {
            // No block may write a TOML file. So only the edited one could change between this judgement and a run.
            if ending(file) != "toml" || resolve(&self.file).as_ref() == Some(file) {
                let message =
                    format!("{} cannot be used here; use another file, which must end in .toml", file.display());
                return Err(Origin::new(&self.file.display().to_string()).error(message));
            }
        }

        for used in &reach.uses {
            if let Some(objection) = self.objection(used) {
                let Use { block, parameter, name, origin, .. } = used;
                let message = format!("{block}.{parameter}: {name} {objection}");
                return Err(origin.error(message).on_parameter(block, parameter));
            }
        }
        Ok(())
    }

    /// What is wrong with the place that `used` names, as the rest of a sentence.
    fn objection(&self, used: &Use) -> Option<&'static str> {
        const STREAM: &str = "is not a file, and the editor opens only the addresses, radios and standard streams \
            that the file named; write it there, and start the editor again";
        const OUTSIDE: &str = "is outside the editor's working folder; choose a path within it";

        let is_alike = |opened: &&Use| opened.kind == used.kind && opened.parameter == used.parameter;
        let mut alike = self.opened.uses.iter().filter(is_alike);

        let path = match &used.target {
            Target::Stream => return (!alike.any(|opened| opened.name == used.name)).then_some(STREAM),
            Target::Lost => return Some("leads through a missing folder or a circle of links; write it plainly"),
            Target::Path(path) => path,
        };
        if used.access == Some(Access::Read) {
            return (!self.readable.holds(path)).then_some(OUTSIDE);
        }

        // Whatever a type does with a path, the file had it do so.
        let is_as_opened = alike.any(|opened| opened.path() == Some(path));
        if is_as_opened && used.access.is_none() {
            return None;
        }
        if !path.is_dir() && self.protected.contains(path) {
            return Some("is a flowgraph or part of a command, so no block may write it; choose another name");
        }
        if is_as_opened {
            return None;
        }

        let written = self.opened.uses.iter().filter(|opened| opened.access == Some(Access::Write));
        let written: Vec<&Path> = written.filter_map(Use::path).collect();
        if !written.contains(&&**path) && self.opened.uses.iter().any(|opened| opened.path() == Some(path)) {
            return Some("is an input of the file as it was opened, so no block may write it; choose another name");
        }

        match written.into_iter().chain([&*self.folder]).find_map(|place| path.strip_prefix(place).ok()) {
            Some(within) => self.objection_to_output(used, path, within),
            None => Some(OUTSIDE),
        }
    }

    /// For an output that the opened file did not name. `within` is its path from the folder that permits it.
    fn objection_to_output(&self, used: &Use, path: &Path, within: &Path) -> Option<&'static str> {
        let ending = ending(path);
        let is_hidden = path.ancestors().take(within.iter().count()).any(platform::is_hidden);

        if is_hidden || ending == "toml" || platform::is_program(path) {
            return Some("is hidden, a program or a TOML file, which the editor does not write; choose another name");
        }
        if platform::is_hard_link(path) {
            return Some("is a hard link, so writing it would change another file; choose another name");
        }

        let is_data = used.kind == "recorder" || DATA_ENDINGS.contains(&ending.as_str());
        let might_be_loaded = !is_data && !self.opened.commands.is_empty();
        might_be_loaded.then_some("might be loaded by this file's command; give it the ending of a recording, or .tap")
    }
}
