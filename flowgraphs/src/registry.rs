//! The block types that files can name, and their reference.

use std::fmt::Write;

use crate::{BlockType, Port, builtin};

/// Block types by name. See [`BlockType`] for how to add one.
#[derive(Clone)]
pub struct Registry(pub(crate) Vec<BlockType>);

impl Registry {
    /// Every block of this project.
    pub fn builtin() -> Self {
        Self(builtin::all())
    }

    /// Adds a type, in the place of any that has its name.
    pub fn add(&mut self, block_type: BlockType) {
        self.0.retain(|other| other.name != block_type.name);
        self.0.push(block_type);
    }

    /// Each type with its ports, item types, parameters and defaults, as Markdown that also reads well as plain text.
    pub fn reference(&self) -> String {
        let list = |ports: &[Port]| match ports {
            [] => "none".to_owned(),
            _ => ports.iter().map(|port| format!("`{}` ({})", port.name, port.item)).collect::<Vec<_>>().join(", "),
        };
        let mut text = String::new();
        for kind in &self.0 {
            let ports = kind.ports_for(&kind.defaults()).unwrap_or_default();
            _ = writeln!(
                text,
                "## {}\n\n{}\n\n- In: {}. Out: {}.",
                kind.name,
                kind.about,
                list(&ports.inputs),
                list(&ports.outputs)
            );
            for parameter in &kind.parameters {
                let default = match &parameter.default {
                    Some(default) => format!(" = `{default}`"),
                    None => if parameter.required { " (required)" } else { " (optional)" }.to_owned(),
                };
                let live = if parameter.live { ", live" } else { "" };
                _ = writeln!(text, "- `{}`{default}{live}: {}", parameter.name, parameter.about);
            }
            text.push('\n');
        }
        text.pop();
        text
    }
}
