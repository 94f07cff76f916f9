//! Running the edited graph, and keeping its live parameters in step with the text.

use anyhow::{Context, Result, bail, ensure};
use p25flow_flowgraphs::{
    Draft, Outline, Registry,
    forms::{Form, Kind},
    outline::{Block, Problem},
};
use serde_json::{Value, json};

use crate::{
    outputs::web::{RunState, Runs},
    playback::Playback,
};

pub(super) struct Player {
    registry: Registry,
    forms: Vec<Form>,
    runs: Runs,
    number: u64,
    /// What runs, with the live changes that it has had.
    outline: Outline,
    /// Whether the text has changed in a way that the run could not follow.
    is_stale: bool,
}

impl Player {
    pub(super) fn new(runs: Runs, registry: &Registry) -> Self {
        let forms = registry.forms();
        Self { registry: registry.clone(), forms, runs, number: 0, outline: Outline::default(), is_stale: false }
    }

    pub(super) fn start(&mut self, draft: &Draft, repeat: bool) -> Result<()> {
        if let Some(problem) = draft.outline.problems.first() {
            bail!("{}", problem.text);
        }
        ensure!(!draft.outline.blocks.is_empty(), "there is nothing to run; add a block");

        let graph = draft.graph.clone().context("the text is not a flowgraph")?;
        self.runs.start(graph, &self.registry, Playback { real_time: true, repeat })?;
        self.number += 1;
        self.outline = draft.outline.clone();
        self.is_stale = false;
        Ok(())
    }

    pub(super) fn stop(&self) {
        self.runs.stop();
    }

    fn is_running(&self) -> bool {
        matches!(self.runs.state(), RunState::Running)
    }

    /// Changes a parameter of the run alone.
    pub(super) fn set(&mut self, id: &str, parameter: &str, value: toml::Value) -> Result<()> {
        ensure!(self.is_running(), "nothing is running");
        let block = self.outline.blocks.iter().find(|block| block.id == id);
        let name = block.with_context(|| format!("the run has no block `{id}`; run it again"))?.name.clone();

        // A change reaches every block of that name, those on carriers too.
        let mut namesakes = self.outline.blocks.iter().filter(|block| block.name == name);
        let is_safe = namesakes.all(|block| self.may_change(block, parameter, &value));
        ensure!(is_safe, "{id}.{parameter} cannot change during a run; set it, and run again");
        self.runs.set(&name, parameter, &value)?;

        for block in self.outline.blocks.iter_mut().filter(|block| block.name == name) {
            block.parameters.insert(parameter.to_owned(), value.clone());
        }
        Ok(())
    }

    /// No fence judges a live change, so it may neither reach a command nor hold text that could name a place.
    fn may_change(&self, block: &Block, parameter: &str, value: &toml::Value) -> bool {
        let Some(form) = self.forms.iter().find(|form| form.name == block.kind) else { return false };
        let Some(field) = form.parameters.iter().find(|field| field.name == parameter) else { return false };

        let is_harmless = matches!(field.kind, Kind::Choice | Kind::Frequency) || !has_text(value);
        field.live && is_harmless && !form.runs_commands
    }

    /// Gives the run what it can take of `draft`.
    pub(super) fn follow(&mut self, draft: &Draft) {
        if !self.is_running() {
            return;
        }
        if draft.refusal.is_none() {
            for (id, parameter, value) in differences(&self.outline, &draft.outline) {
                // What it cannot take leaves it stale.
                _ = self.set(id, parameter, value.clone());
            }
        }
        self.is_stale = self.outline.blocks != draft.outline.blocks || self.outline.wires != draft.outline.wires;
    }

    pub(super) fn to_json(&self) -> Value {
        let state = self.runs.state();
        let running = matches!(state, RunState::Running);
        let error = if let RunState::Failed(error) = state { Some(error) } else { None };
        json!({ "running": running, "error": error, "number": self.number, "stale": running && self.is_stale })
    }
}

/// The block, name and new value of each sound parameter that `new` has otherwise than `old`.
fn differences<'a>(old: &Outline, new: &'a Outline) -> Vec<(&'a str, &'a str, &'a toml::Value)> {
    let mut found = Vec::new();
    for block in &new.blocks {
        let Some(before) = old.blocks.iter().find(|old| old.id == block.id && old.kind == block.kind) else { continue };

        for (name, value) in &block.parameters {
            let lies_here = |problem: &Problem| {
                problem.block.as_ref() == Some(&block.id) && problem.parameter.as_ref() == Some(name)
            };
            if before.parameters.get(name) != Some(value) && !new.problems.iter().any(lies_here) {
                found.push((block.id.as_str(), name.as_str(), value));
            }
        }
    }
    found
}

fn has_text(value: &toml::Value) -> bool {
    match value {
        toml::Value::Array(items) => items.iter().any(has_text),
        toml::Value::Table(table) => table.values().any(has_text),
        value => value.is_str(),
    }
}
