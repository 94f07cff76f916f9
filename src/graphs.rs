//! What the program asks of any graph that it runs.

use std::path::PathBuf;

use p25flow_flowgraphs::{Context, Graph, StreamInfo};

/// The name of the graph's recorder, if it has one.
pub fn recorder(graph: &Graph) -> Option<&str> {
    graph.blocks().find(|(_, kind)| *kind == "recorder").map(|(name, _)| name)
}

/// The folder that the graph's recorder writes to, if it has one.
pub fn recordings(graph: &Graph) -> Option<PathBuf> {
    Some(graph.text(recorder(graph)?, "out").unwrap_or("calls").into())
}

/// Has `context` `tell` of each block as it is made, beside those that it tells already.
pub fn on_built(context: &mut Context, mut tell: impl FnMut(&str, StreamInfo) + Send + 'static) {
    let mut earlier = context.on_built.take();

    context.on_built = Some(Box::new(move |block, stream| {
        if let Some(earlier) = &mut earlier {
            earlier(block, stream);
        }
        tell(block, stream);
    }));
}
