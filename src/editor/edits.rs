//! The edits that the page may ask for. Whether their result is allowed is for the fence to say.

use anyhow::{Context, Result, ensure};
use p25flow_flowgraphs::{Outline, outline::Block};
use serde::{Deserialize, Serialize};
use toml_edit::Value;

use super::{chains::End, source::Source};

#[derive(Serialize, Deserialize)]
#[serde(tag = "op", rename_all = "snake_case")]
pub(super) enum Edit {
    Add {
        #[serde(rename = "type")]
        kind: String,
        name: Option<String>,
    },
    /// Adds a block on a wire.
    Insert {
        #[serde(rename = "type")]
        kind: String,
        from: End,
        to: End,
    },
    Delete {
        block: String,
    },
    Rename {
        block: String,
        name: String,
    },
    Swap {
        block: String,
        #[serde(rename = "type")]
        kind: String,
    },
    Wire {
        from: End,
        to: End,
    },
    Unwire {
        from: End,
        to: End,
    },
    Set {
        block: String,
        parameter: String,
        #[serde(flatten)]
        given: Given,
    },
    Variable {
        name: String,
        #[serde(flatten)]
        given: Given,
    },
    /// Corrects the name of a block or a port in the chains.
    Respell {
        from: String,
        to: String,
    },
    RespellParameter {
        block: String,
        from: String,
        to: String,
    },
    Text {
        text: String,
    },
}

/// A value, as JSON or as it was typed. With neither, the key is cleared.
#[derive(Serialize, Deserialize)]
pub(super) struct Given {
    pub(super) value: Option<serde_json::Value>,
    pub(super) toml: Option<String>,
}

impl Given {
    fn into_value(self) -> Result<Option<Value>> {
        if let Some(typed) = self.toml {
            return Ok(Some(typed.trim().parse().unwrap_or_else(|_| typed.into())));
        }

        let Some(json) = self.value else { return Ok(None) };
        let value = toml::Value::try_from(json).context("TOML has no such value")?;
        Ok(Some(value.to_string().parse()?))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Input,
    Output,
}

/// Makes edits to one text.
pub(super) struct Editing<'a> {
    pub(super) text: String,
    /// That of the text, until it changes.
    pub(super) outline: Option<&'a Outline>,
    pub(super) make_outline: &'a dyn Fn(&str) -> Outline,
    /// The name of the last block to be added.
    pub(super) added: Option<String>,
}

impl Editing<'_> {
    pub(super) fn apply(&mut self, edit: Edit) -> Result<()> {
        self.text = match edit {
            Edit::Text { text } => text,
            edit => {
                let mut source = Source::parse(&self.text)?;
                self.change(&mut source, edit)?;

                let mut text = source.text();
                if !self.text.ends_with('\n') && text.ends_with('\n') {
                    text.pop();
                }
                ensure!(Source::parse(&text).is_ok(), "this edit does not suit the file's layout; make it in the text");
                text
            }
        };
        self.outline = None;
        Ok(())
    }

    fn change(&mut self, source: &mut Source, edit: Edit) -> Result<()> {
        match edit {
            Edit::Add { kind, name } => self.add(source, &kind, name).map(drop),
            Edit::Insert { kind, from, to } => self.insert(source, &kind, &from, &to),
            Edit::Delete { block } => source.delete(&block),
            Edit::Rename { block, name } => source.rename(&block, &name),
            Edit::Swap { block, kind } => self.swap(source, &block, &kind),
            Edit::Wire { from, to } => {
                let [from, to] = self.written_ends(source, &from, &to)?;
                let mut chains = source.chains()?;
                chains.cut(|_, fed| fed.meets(&to));
                chains.link(&from, &to);
                Ok(())
            }
            Edit::Unwire { from, to } => {
                let [outer_from, outer_to] = self.written_ends(source, &from, &to)?;
                let is_it =
                    |a: &End, b: &End| (a.meets(&outer_from) || a.meets(&from)) && (b.meets(&outer_to) || b.meets(&to));
                ensure!(source.chains()?.cut(is_it), "this file has no wire from `{from}` to `{to}`");
                Ok(())
            }
            Edit::Set { block, parameter, given } => source.set(&block, &parameter, given.into_value()?),
            Edit::Variable { name, given } => source.set_variable(&name, given.into_value()?),
            Edit::Respell { from, to } => source.respell(&from, &to),
            Edit::RespellParameter { block, from, to } => source.rename_parameter(&block, &from, &to),
            Edit::Text { .. } => Ok(()),
        }
    }

    fn add(&mut self, source: &mut Source, kind: &str, name: Option<String>) -> Result<String> {
        let name = name.unwrap_or_else(|| source.free_name(kind));
        source.add(&name, kind)?;
        self.added = Some(name.clone());
        Ok(name)
    }

    fn insert(&mut self, source: &mut Source, kind: &str, from: &End, to: &End) -> Result<()> {
        let name = self.add(source, kind, None)?;
        let outline = (self.make_outline)(&source.text());
        let from = written_end(source, &outline, from, Side::Output)?;
        let to = written_end(source, &outline, to, Side::Input)?;

        let first_port = |side| {
            let port = port_names(&outline, &name, side).first().map(|port| (*port).to_owned());
            written_end(source, &outline, &End { block: name.clone(), port }, side)
        };
        let input = first_port(Side::Input)?;
        let output = first_port(Side::Output)?;

        let mut chains = source.chains()?;
        let missing = format!("this file has no wire from `{from}` to `{to}`");
        if input.port.is_none() && output.port.is_none() {
            ensure!(chains.put_between(&from, &to, &input), missing);
        } else {
            ensure!(chains.cut(|a, b| a.meets(&from) && b.meets(&to)), missing);
            chains.link(&from, &input);
            chains.link(&output, &to);
        }
        Ok(())
    }

    /// Drops the parameters that do not suit the new type, as `--set BLOCK.type=…` does.
    fn swap(&self, source: &mut Source, block: &str, kind: &str) -> Result<()> {
        source.set_type(block, kind)?;

        for problem in (self.make_outline)(&source.text()).problems {
            if problem.block.as_deref() == Some(block)
                && let Some(parameter) = problem.parameter.filter(|parameter| parameter != "type")
            {
                source.set(block, &parameter, None)?;
            }
        }
        Ok(())
    }

    fn written_ends(&self, source: &Source, from: &End, to: &End) -> Result<[End; 2]> {
        let fresh;
        let outline = match self.outline {
            Some(outline) => outline,
            None => {
                fresh = (self.make_outline)(&self.text);
                &fresh
            }
        };
        Ok([written_end(source, outline, from, Side::Output)?, written_end(source, outline, to, Side::Input)?])
    }
}

fn port_names<'a>(outline: &'a Outline, id: &str, side: Side) -> Vec<&'a str> {
    if let Some(subgraph) = outline.subgraphs.iter().find(|subgraph| subgraph.id == id) {
        let ports = if side == Side::Input { &subgraph.inputs } else { &subgraph.outputs };
        return ports.iter().map(|port| port.name.as_str()).collect();
    }

    let block = outline.blocks.iter().find(|block| block.id == id);
    let ports = block.into_iter().flat_map(|block| if side == Side::Input { &block.inputs } else { &block.outputs });
    ports.map(|port| port.name.as_str()).collect()
}

/// `end` as the file should have it: by a sub-graph's own port if one stands for it, and with no needless port.
fn written_end(source: &Source, outline: &Outline, end: &End, side: Side) -> Result<End> {
    let mut end = outer_end(source, outline, end, side).unwrap_or_else(|| end.clone());

    let is_inner = |block: &Block| block.id == end.block && block.site.is_none();
    ensure!(source.has(&end.block) || outline.blocks.iter().any(is_inner), "this file has no block `{}`", end.block);
    ensure!(!end.to_string().contains('>'), "`{end}` is not a port");

    // One of a row of ports keeps its number, since the row may grow.
    if let [only] = port_names(outline, &end.block, side)[..] {
        end.port.take_if(|port| port == only && !only.contains('['));
    }
    Ok(end)
}

fn outer_end(source: &Source, outline: &Outline, end: &End, side: Side) -> Option<End> {
    outline.subgraphs.iter().filter(|subgraph| source.has(&subgraph.id)).find_map(|subgraph| {
        let ports = if side == Side::Input { &subgraph.inputs } else { &subgraph.outputs };
        let port = ports.iter().find(|port| port.ends.iter().any(|inner| End::from(inner).meets(end)))?;
        Some(End { block: subgraph.id.clone(), port: Some(port.name.clone()) })
    })
}
