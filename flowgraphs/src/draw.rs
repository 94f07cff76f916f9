//! Drawing a graph.

use std::fmt::Write;

use crate::{Graph, GraphError, Registry};

/// The languages in which a graph can be drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Diagram {
    /// A Mermaid flowchart.
    Mermaid,
    /// Graphviz's DOT.
    Dot,
}

impl Graph {
    /// The graph in a diagram language, with each stream's item type.
    pub fn draw(&self, registry: &Registry, diagram: Diagram) -> Result<String, GraphError> {
        let checked = self.checked(registry)?;
        checked.require_closed_but_for(&self.interface)?;
        let plain = |text: String| text.replace(|c: char| c.is_control() || "\"\\<>&`".contains(c), "_");
        let mut text =
            if diagram == Diagram::Dot { "digraph {\n    node [shape=box];\n" } else { "flowchart TD\n" }.to_owned();
        for (index, node) in checked.order.iter().map(|&index| (index, &checked.nodes[index])) {
            let label = plain(if node.name == node.kind.name {
                node.name.to_owned()
            } else {
                format!("{}: {}", node.name, node.kind.name)
            });
            _ = match diagram {
                Diagram::Mermaid => writeln!(text, "    b{index}[\"{label}\"]"),
                Diagram::Dot => writeln!(text, "    b{index} [label=\"{label}\"];"),
            };
            for &(from, output) in node.feeds.iter().flatten() {
                let (outputs, port) =
                    (checked.nodes[from].ports.outputs.len(), &checked.nodes[from].ports.outputs[output]);
                let label =
                    plain(if outputs > 1 { format!("{}: {}", port.name, port.item) } else { port.item.to_owned() });
                _ = match diagram {
                    Diagram::Mermaid => writeln!(text, "    b{from} -->|\"{label}\"| b{index}"),
                    Diagram::Dot => writeln!(text, "    b{from} -> b{index} [label=\"{label}\"];"),
                };
            }
        }
        Ok(text + if diagram == Diagram::Dot { "}\n" } else { "" })
    }
}
