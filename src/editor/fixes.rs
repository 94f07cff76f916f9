//! The checker's suggestions, as edits that the page can send back.

use p25flow_flowgraphs::{
    Outline,
    outline::{Fix, Problem},
};
use serde::Serialize;

use super::{
    edits::{Edit, Given},
    written::Written,
};

/// A problem, with the edits that mend it if the checker knows of any and they lie in this file.
#[derive(Serialize)]
pub(super) struct Mendable<'a> {
    #[serde(flatten)]
    problem: &'a Problem,
    label: Option<String>,
    edits: Option<[Edit; 1]>,
}

impl<'a> Mendable<'a> {
    pub(super) fn new(problem: &'a Problem, outline: &Outline, written: &Written) -> Self {
        let (label, edit) = mend(problem, outline, written).unzip();
        Self { problem, label, edits: edit.map(|edit| [edit]) }
    }
}

fn mend(problem: &Problem, outline: &Outline, written: &Written) -> Option<(String, Edit)> {
    problem.line?;

    match problem.fix.clone()? {
        Fix::Insert { kind } => {
            let wire = &outline.wires[problem.wire?];
            let label = format!("Put a {kind} between them");
            Some((label, Edit::Insert { kind, from: (&wire.from).into(), to: (&wire.to).into() }))
        }
        Fix::Set { block, parameter, value } if written.blocks.contains_key(&block) => {
            let label = format!("Set {block}.{parameter} to {value}");
            Some((label, Edit::Set { block, parameter, given: Given { value: Some(value.into()), toml: None } }))
        }
        Fix::Rename { from, to } => Some((format!("Change it to {to}"), respelling(problem, written, from, to)?)),
        _ => None,
    }
}

fn respelling(problem: &Problem, written: &Written, from: String, to: String) -> Option<Edit> {
    let Some(parameter) = problem.parameter.clone() else { return Some(Edit::Respell { from, to }) };
    let block = problem.block.clone()?;
    let parameters = &written.blocks.get(&block)?.parameters;
    if parameter == "type" {
        return Some(Edit::Swap { block, kind: to });
    }

    // The name is that of a variable in the value, or else the parameter's own.
    let old = &parameters.get(&parameter)?.toml;
    let new = old.replacen(&format!("${from}"), &format!("${to}"), 1);
    let new = new.replacen(&format!("${{{from}}}"), &format!("${{{to}}}"), 1);
    if new != *old {
        return Some(Edit::Set { block, parameter, given: Given { value: None, toml: Some(new) } });
    }
    Some(Edit::RespellParameter { block, from, to })
}
