//! The text that is being edited, with its history and its file.

use std::{collections::VecDeque, path::Path};

use anyhow::{Result, anyhow};
use p25flow_flowgraphs::{Draft, Fence, Registry};
use serde_json::{Value, json};

use super::{
    disk::DiskFile,
    edits::{Edit, Editing},
    fixes::Mendable,
    refusal::Refusal,
    written::Written,
};

/// Where a new file, or a blank one, starts.
const EMPTY: &str = "version = 1\n\nconnect = []\n\n[blocks]\n";
/// As for any flowgraph file.
const MOST_BYTES: usize = 1 << 20;
const MOST_UNDOS: usize = 200;

pub(super) struct Document {
    registry: Registry,
    file: DiskFile,
    fence: Fence,
    text: String,
    /// The text as it was last opened or saved.
    settled: String,
    draft: Draft,
    /// Counts changes, so that an edit meant for an earlier text can be told.
    revision: u64,
    undos: VecDeque<String>,
    redos: Vec<String>,
}

fn or_empty(text: &str) -> String {
    if text.trim().is_empty() { EMPTY } else { text }.to_owned()
}

impl Document {
    /// `template` is the text to start from if there is no file at `path`.
    pub(super) fn open(path: &Path, template: &str, registry: &Registry) -> Result<Self> {
        let file = DiskFile::open(path)?;
        let text = or_empty(file.text().unwrap_or(template));
        let fence = Fence::new(path, &text, registry)?;

        Ok(Self {
            registry: registry.clone(),
            draft: fence.examine(&text, registry),
            settled: text.clone(),
            file,
            fence,
            text,
            revision: 0,
            undos: VecDeque::new(),
            redos: Vec::new(),
        })
    }

    pub(super) fn draft(&self) -> &Draft {
        &self.draft
    }

    pub(super) fn has_unsaved_changes(&self) -> bool {
        self.text != self.settled
    }

    /// Makes all of `edits` as one step, or none. Returns the name of the last block that they added.
    pub(super) fn edit(&mut self, revision: u64, edits: Vec<Edit>) -> Result<Option<String>, Refusal> {
        if revision != self.revision {
            return Err(Refusal::conflict("the text has changed in another window; try again"));
        }

        let make_outline = |text: &str| self.fence.examine(text, &self.registry).outline;
        let outline = Some(&self.draft.outline);
        let mut editing = Editing { text: self.text.clone(), outline, make_outline: &make_outline, added: None };
        for edit in edits {
            editing.apply(edit)?;
            if editing.text.len() > MOST_BYTES {
                return Err(anyhow!("a flowgraph file may have at most 1 MiB").into());
            }
        }

        // A reader of the file drops these, and what is judged must be what would be read.
        let Editing { text, added, .. } = editing;
        self.step_to(text.replace('\u{feff}', "").replace("\r\n", "\n").replace('\r', "\n"));
        Ok(added)
    }

    pub(super) fn undo(&mut self) {
        if let Some(earlier) = self.undos.pop_back() {
            let present = self.replace(earlier);
            self.redos.push(present);
        }
    }

    pub(super) fn redo(&mut self) {
        if let Some(later) = self.redos.pop() {
            let present = self.replace(later);
            self.undos.push_back(present);
        }
    }

    /// Takes the text that the file has now. The fence stays as it was when the file was opened.
    pub(super) fn reload(&mut self) -> Result<()> {
        self.file.read_again()?;
        if let Some(text) = self.file.text() {
            self.settled = or_empty(text);
            self.step_to(self.settled.clone());
        }
        Ok(())
    }

    pub(super) fn save(&mut self) -> Result<(), Refusal> {
        let text = match self.file.text() {
            Some(untouched) if !self.has_unsaved_changes() => untouched.to_owned(),
            _ => {
                self.permitted()?;
                self.text.clone()
            }
        };
        self.file.save(&text)?;

        self.settled = self.text.clone();
        Ok(())
    }

    /// The draft, judged anew, since the files and links that it names may have changed. All running and saving
    /// passes through here.
    pub(super) fn permitted(&mut self) -> Result<&Draft, Refusal> {
        self.draft = self.fence.examine(&self.text, &self.registry);
        match &self.draft.refusal {
            Some(refusal) => Err(Refusal::forbidden(refusal)),
            None => Ok(&self.draft),
        }
    }

    pub(super) fn to_json(&self) -> Value {
        let outline = &self.draft.outline;
        let written = Written::of(&self.text);
        let problems = outline.problems.iter().map(|problem| Mendable::new(problem, outline, &written));
        let problems: Vec<Mendable> = problems.collect();

        let mut json = json!({
            "revision": self.revision,
            "path": self.file.path().to_string_lossy(),
            "text": self.text,
            "modified": self.has_unsaved_changes() || self.file.text().is_none(),
            "can_undo": !self.undos.is_empty(),
            "can_redo": !self.redos.is_empty(),
            "outline": outline,
            "parsed": self.draft.graph.is_some(),
            "written": written.blocks,
            "variables": written.variables,
            "refusal": self.draft.refusal,
            "added": null,
        });
        json["outline"]["problems"] = json!(problems);
        json
    }

    fn step_to(&mut self, text: String) {
        if text == self.text {
            return;
        }

        let earlier = self.replace(text);
        self.undos.push_back(earlier);
        if self.undos.len() > MOST_UNDOS {
            self.undos.pop_front();
        }
        self.redos.clear();
    }

    fn replace(&mut self, text: String) -> String {
        self.draft = self.fence.examine(&text, &self.registry);
        self.revision += 1;
        std::mem::replace(&mut self.text, text)
    }
}
