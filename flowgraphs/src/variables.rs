//! Putting the values of variables where a file says `$name`.

use std::collections::BTreeMap;

use toml::Value;

use crate::{
    Graph, GraphError,
    error::{self, Origin},
    graph::{Block, Setting, Template},
};

/// Bounds what variables may grow to, since each nested file can repeat the value that it is given.
const MOST_BYTES: usize = 4 << 20;

pub(crate) fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Splits the text after a `$` into the variable's name and what follows it.
fn split_name(text: &str) -> Option<(&str, &str)> {
    if let Some(braced) = text.strip_prefix('{') {
        return braced.split_once('}');
    }
    let end = text.find(|character| !is_name_character(character)).unwrap_or(text.len());
    (end > 0).then(|| text.split_at(end))
}

/// The variable's name, if `value` is one variable and nothing else.
fn sole_name(value: &Value) -> Option<&str> {
    let (name, rest) = split_name(value.as_str()?.strip_prefix('$')?)?;
    rest.is_empty().then_some(name)
}

/// Fills in the templates of one file.
struct Filler<'a> {
    variables: &'a BTreeMap<String, Setting>,
    bytes_left: &'a mut usize,
    problems: &'a mut Vec<GraphError>,
}

impl<'a> Filler<'a> {
    fn fill_block(&mut self, name: &str, block: &mut Block) {
        for (key, setting) in &mut block.parameters {
            if let Err(error) = self.fill_setting(setting) {
                self.problems.push(error.on_parameter(name, key));
            }
        }
    }

    fn fill_setting(&mut self, setting: &mut Setting) -> Result<(), GraphError> {
        let Some(Template { value, origin }) = &setting.template else { return Ok(()) };

        if let Some(name) = sole_name(value) {
            let variable = self.variable(name, origin)?;
            setting.readings = variable.readings.clone();
            setting.origin = variable.origin.clone();
        } else {
            setting.readings = vec![self.fill(value, 0, origin)?, self.fill(value, 1, origin)?];
        }
        Ok(())
    }

    fn variable(&mut self, name: &str, origin: &Origin) -> Result<&'a Setting, GraphError> {
        let Some(variable) = self.variables.get(name) else {
            let known = self.variables.keys().map(String::as_str);
            return Err(origin.unknown(format!("this file has no variable `{name}`"), name, known));
        };

        if *self.bytes_left > 0 {
            let bytes: usize = variable.readings.iter().map(|value| value.to_string().len()).sum();
            *self.bytes_left = self.bytes_left.saturating_sub(bytes);
        }
        if *self.bytes_left == 0 {
            return Err(origin.error("the variables come to more than 4 MiB once they are filled in; use fewer"));
        }
        Ok(variable)
    }

    /// `reading` picks among the ways to read a variable that came from a command line.
    fn fill(&mut self, value: &Value, reading: usize, origin: &Origin) -> Result<Value, GraphError> {
        if let Some(name) = sole_name(value) {
            let readings = &self.variable(name, origin)?.readings;
            return Ok(readings.get(reading).unwrap_or(&readings[0]).clone());
        }

        let mut filled = value.clone();
        match &mut filled {
            Value::String(text) => *text = self.fill_text(text, origin)?,
            Value::Array(items) => {
                for item in items {
                    *item = self.fill(item, reading, origin)?;
                }
            }
            Value::Table(table) => {
                for (_, item) in table {
                    *item = self.fill(item, reading, origin)?;
                }
            }
            _ => {}
        }
        Ok(filled)
    }

    fn fill_text(&mut self, mut text: &str, origin: &Origin) -> Result<String, GraphError> {
        let mut filled = String::new();
        while let Some((before, after)) = text.split_once('$') {
            filled.push_str(before);
            if let Some(rest) = after.strip_prefix('$') {
                filled.push('$');
                text = rest;
                continue;
            }

            let nameless = || origin.error("a `$` starts a variable, as in ${name}; write $$ for the sign itself");
            let (name, rest) = split_name(after).ok_or_else(nameless)?;
            let variable = self.variable(name, origin)?;
            match variable.text() {
                Some(value) => filled.push_str(value),
                None => filled.push_str(&variable.readings[0].to_string()),
            }
            text = rest;
        }
        Ok(filled + text)
    }
}

impl Graph {
    /// Gives every parameter that is written with variables its present value.
    pub(crate) fn fill_variables(&mut self) -> Result<(), GraphError> {
        error::first(self.fill_all_variables())
    }

    /// The same, going on past the parameters that cannot be filled in. Returns their problems.
    pub(crate) fn fill_all_variables(&mut self) -> Vec<GraphError> {
        let mut bytes_left = MOST_BYTES;
        let mut problems = Vec::new();

        // From the outside in, since a sub-graph's variables may be set from those of the file that uses it.
        let mut waiting = vec![(None, self.interface.variables.clone())];
        while let Some((scope, variables)) = waiting.pop() {
            let mut filler = Filler { variables: &variables, bytes_left: &mut bytes_left, problems: &mut problems };

            for (name, block) in self.blocks.iter_mut().filter(|(_, block)| block.subgraph == scope) {
                filler.fill_block(name, block);
            }
            for (name, subgraph) in self.subgraphs.iter_mut().filter(|(_, inner)| inner.block.subgraph == scope) {
                filler.fill_block(name, &mut subgraph.block);

                let mut inner_variables = subgraph.interface.variables.clone();
                inner_variables.extend(subgraph.block.parameters.clone());
                waiting.push((Some(name.clone()), inner_variables));
            }
        }
        problems
    }
}
