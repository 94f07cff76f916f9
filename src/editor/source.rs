//! A flowgraph's text, changed in the terms of its file: blocks, keys and chains.

use anyhow::{Context, Result, ensure};
use toml_edit::{DocumentMut, InlineTable, Item, Table, Value};

use super::{
    chains::{Chains, End},
    tables::{self, written},
};

/// The tables that give a file ports of its own.
const PORT_TABLES: [&str; 2] = ["inputs", "outputs"];
const LONGEST_NAME: usize = 64;

pub(super) struct Source(DocumentMut);

fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || "_-".contains(character)
}

impl Source {
    pub(super) fn parse(text: &str) -> Result<Self> {
        text.parse().map(Self).ok().context("the text is not TOML; mend it, or undo")
    }

    pub(super) fn text(&self) -> String {
        self.0.to_string()
    }

    pub(super) fn has(&self, block: &str) -> bool {
        self.0.get("blocks").and_then(|blocks| blocks.get(block)).is_some()
    }

    /// A name for a new block of type `kind`, which may be a file.
    pub(super) fn free_name(&self, kind: &str) -> String {
        let stem = kind.trim_end_matches(".toml").rsplit([':', '/', '\\']).next().unwrap_or_default();
        let stem: String = stem.chars().filter(|&c| is_name_character(c)).take(LONGEST_NAME / 2).collect();

        let numbered = (2..).map(|number| format!("{stem}{number}"));
        let mut names = std::iter::once(stem.clone()).chain(numbered);
        names.find(|name| !self.has(name)).unwrap_or_default()
    }

    pub(super) fn chains(&mut self) -> Result<Chains<'_>> {
        let connect = self.0.get_mut("connect").and_then(Item::as_array_mut);
        connect.map(Chains).context("the file has no list `connect`; mend that in the text")
    }

    pub(super) fn add(&mut self, name: &str, kind: &str) -> Result<()> {
        self.require_free(name)?;

        // A file that gives each block a heading gets one more.
        match self.blocks()? {
            Item::Table(blocks) if blocks.is_implicit() && !blocks.is_dotted() => {
                _ = blocks.insert(name, toml_edit::table())
            }
            blocks => tables::set(blocks, name, InlineTable::new().into())?,
        }
        self.set_type(name, kind)
    }

    pub(super) fn delete(&mut self, name: &str) -> Result<()> {
        self.block(name)?;
        let comments = tables::remove(self.blocks()?, name)?;
        self.keep(&comments);

        // Blocks that each have a heading leave no table behind them.
        if let Some(blocks) = self.blocks()?.as_table_mut().filter(|blocks| blocks.is_empty()) {
            blocks.set_implicit(false);
            blocks.set_dotted(false);
        }
        self.chains()?.cut(|from, to| from.is_on(name) || to.is_on(name));

        let is_on_it = |end: &Value| end.as_str().is_some_and(|end| End::parse(end).is_on(name));
        for side in PORT_TABLES {
            let mut emptied = Vec::new();
            for (port, ends) in self.ports(side) {
                if let Some(ends) = ends.as_array_mut() {
                    ends.retain(|end| !is_on_it(end));
                }
                if is_on_it(ends) || ends.as_array().is_some_and(|ends| ends.is_empty()) {
                    emptied.push(port);
                }
            }
            for port in emptied {
                let comments = tables::remove(&mut self.0[side], &port)?;
                self.keep(&comments);
            }
        }
        Ok(())
    }

    pub(super) fn rename(&mut self, old: &str, new: &str) -> Result<()> {
        if old == new {
            return Ok(());
        }
        self.require_free(new)?;

        let kind = self.value(old, "type").and_then(Value::as_str).unwrap_or(old).to_owned();
        self.block(old)?;
        tables::rename(self.blocks()?, old, new)?;
        self.set_type(new, &kind)?;
        self.respell(old, new)
    }

    /// Writes `new` for `old` wherever a link has it. Both are blocks, or both are `BLOCK.PORT`.
    pub(super) fn respell(&mut self, old: &str, new: &str) -> Result<()> {
        let change = |end: &mut End| {
            if end.is_on(old) {
                end.block.replace_range(..old.len(), new);
            } else if *end == End::parse(old) {
                *end = End::parse(new);
            }
        };
        self.chains()?.respell(change);

        for side in PORT_TABLES {
            for (_, ends) in self.ports(side) {
                match ends {
                    Value::Array(ends) => ends.iter_mut().for_each(|end| respell_port(end, change)),
                    end => respell_port(end, change),
                }
            }
        }
        Ok(())
    }

    /// A type is written first, and only where the name does not say it.
    pub(super) fn set_type(&mut self, name: &str, kind: &str) -> Result<()> {
        match self.value(name, "type").map(Value::as_str) {
            Some(Some(present)) if present == kind => Ok(()),
            Some(_) => self.set(name, "type", Some(kind.into())),
            None if name == kind => self.block(name).map(drop),
            None => {
                self.set(name, "type", Some(kind.into()))?;
                tables::move_to_front(self.block(name)?, "type")
            }
        }
    }

    pub(super) fn value(&self, block: &str, parameter: &str) -> Option<&Value> {
        self.0.get("blocks")?.get(block)?.get(parameter)?.as_value()
    }

    /// `None` clears the parameter.
    pub(super) fn set(&mut self, block: &str, parameter: &str, value: Option<Value>) -> Result<()> {
        let table = self.block(block)?;
        if let Some(value) = value {
            return tables::set(table, parameter, value);
        }

        let comments = tables::remove(table, parameter)?;
        // A block that is written only through its keys would go with the last of them.
        if table.as_table().is_some_and(|table| table.is_empty() && (table.is_dotted() || table.is_implicit())) {
            *table = toml_edit::value(InlineTable::new());
        }
        self.keep(&comments);
        Ok(())
    }

    pub(super) fn rename_parameter(&mut self, block: &str, old: &str, new: &str) -> Result<()> {
        let table = self.block(block)?;
        ensure!(table.get(new).is_none(), "`{block}` has a `{new}` already; clear one of the two");
        tables::rename(table, old, new)
    }

    /// `None` removes the variable.
    pub(super) fn set_variable(&mut self, name: &str, value: Option<Value>) -> Result<()> {
        match (value, self.0.get_mut("variables").filter(|item| !item.is_none())) {
            (Some(value), Some(variables)) => tables::set(variables, name, value)?,
            (Some(value), None) => self.0["variables"] = Item::Table(Table::from_iter([(name, value)])),
            (None, Some(variables)) => {
                let comments = tables::remove(variables, name)?;
                self.keep(&comments);
            }
            (None, None) => {}
        }
        Ok(())
    }

    fn blocks(&mut self) -> Result<&mut Item> {
        self.0.get_mut("blocks").context("the file has no table [blocks]; mend that in the text")
    }

    fn block(&mut self, name: &str) -> Result<&mut Item> {
        let block = self.blocks()?.as_table_like_mut().and_then(|blocks| blocks.get_mut(name));
        block.with_context(|| {
            format!("this file has no block `{name}`; a sub-graph's blocks are changed in its own file")
        })
    }

    /// The file's own ports on one `side`, each with what it stands for.
    fn ports(&mut self, side: &str) -> impl Iterator<Item = (String, &mut Value)> {
        let ports = self.0.get_mut(side).and_then(Item::as_table_like_mut);
        let entries = ports.into_iter().flat_map(|ports| ports.iter_mut());
        entries.filter_map(|(port, ends)| Some((port.get().to_owned(), ends.as_value_mut()?)))
    }

    fn require_free(&self, name: &str) -> Result<()> {
        let is_sound = (1..=LONGEST_NAME).contains(&name.len()) && name.chars().all(is_name_character);
        ensure!(is_sound, "{name:?} cannot name a block: use up to {LONGEST_NAME} letters, digits, _ and -");
        ensure!(!self.has(name), "there is a block named `{name}` already");
        Ok(())
    }

    /// Puts `comments` that have lost their key at the end of the file.
    fn keep(&mut self, comments: &str) {
        let trailing = written(Some(self.0.trailing()));
        let joined = format!("{}{trailing}", comments.trim_end_matches([' ', '\t']));
        self.0.set_trailing(joined);
    }
}

fn respell_port(value: &mut Value, change: impl Fn(&mut End)) {
    let Some(old) = value.as_str().map(End::parse) else { return };
    let mut new = old.clone();
    change(&mut new);

    if new != old {
        let decor = value.decor().clone();
        *value = new.to_string().into();
        *value.decor_mut() = decor;
    }
}
