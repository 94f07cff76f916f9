//! The shipped flowgraph files, and the receivers that the program puts together from them.

use p25flow_blocks::input::Reader;

use crate::{Graph, GraphError, shipped};

/// The block of `channel.toml` that is `receiver.toml`.
const BOTH_PHASES: &str = "both_phases";

/// The name and text of each shipped file.
pub fn files() -> impl Iterator<Item = (&'static str, &'static str)> {
    shipped::FILES.iter().copied()
}

/// The shipped file with this `name`, such as `"phase1"`.
pub fn shipped(name: &str) -> Option<Graph> {
    Graph::parse(shipped::text(name)?, &format!("{name}.toml")).ok()
}

/// A shipped file that the program picks by itself. Errors do not name it.
pub(crate) fn load(name: &str) -> Result<Graph, GraphError> {
    let text = shipped::text(name).unwrap_or_default();
    Graph::parse(text, &format!("{}{name}.toml", shipped::PREFIX))
}

/// The receiver of one channel in either phase: `channel.toml`, around `receiver.toml`.
pub fn channel() -> Result<Graph, GraphError> {
    load("channel")
}

/// The [`channel`] receiver, without the blocks that come before what `reader` gives.
pub fn channel_for(reader: &Reader) -> Result<Graph, GraphError> {
    let mut graph = channel()?;
    if let Reader::Discriminator(_) = reader {
        // Audio has been tuned already, so a wide search would only cost.
        graph.add("resampler", "resampler");
        graph.add("demodulator", "discriminator_demodulator");
        graph.remove("equaliser");
        graph.remove("sequence_detector");
    }
    starting_at(graph, reader)
}

/// As [`channel_for`], with the [part](Graph::receiver_part) of `receiver` in the place of the shipped one.
pub fn channel_with(receiver: &Graph, reader: &Reader) -> Result<Graph, GraphError> {
    starting_at(channel_around(receiver)?, reader)
}

/// As [`channel`], with the [part](Graph::receiver_part) of `receiver` as its block `both_phases`.
pub fn channel_around(receiver: &Graph) -> Result<Graph, GraphError> {
    let mut graph = channel()?;
    graph.collapse(BOTH_PHASES);
    graph.blocks.entry(BOTH_PHASES.to_owned()).and_modify(|block| {
        block.kind = receiver.origin.source.to_string();
        block.origin = receiver.origin.clone();
    });
    graph.graft(BOTH_PHASES, receiver.receiver_part()?)?;
    Ok(graph)
}

fn starting_at(graph: Graph, reader: &Reader) -> Result<Graph, GraphError> {
    let (source, first) = match reader {
        Reader::Iq(_) => return Ok(graph),
        Reader::Discriminator(_) => return Ok(without_spur_cancellers(graph)),
        Reader::Dibits(_) => ("dibit_source", "sync"),
        Reader::Voice(_) => ("voice_source", "vocoder"),
    };
    let first = graph.find(first, &graph.origin)?;

    let mut graph = graph.between(&first, "events")?;
    graph.add("source", source);
    graph.connect(&format!("source > {first}"))?;
    Ok(graph)
}

/// Audio is put on a carrier of the program's own making, which has no spurs, and in a pause looks like one.
fn without_spur_cancellers(mut graph: Graph) -> Graph {
    let cancellers = graph.blocks().filter(|(_, kind)| *kind == "spur_canceller");
    let names: Vec<String> = cancellers.map(|(name, _)| name.to_owned()).collect();
    for name in names {
        graph.remove(&name);
    }
    graph
}

/// The receiver of trunked sites, `trunk.toml`, for some `radios`. Their sources are named by [`source_name`].
pub fn trunk(radios: usize) -> Result<Graph, GraphError> {
    let mut graph = load("trunk")?;
    graph.set("site", "inputs", radios)?;
    graph
        .links
        .iter_mut()
        .filter(|link| link.to() == "site")
        .for_each(|link| link.to.port = Some("inputs[0]".to_owned()));
    for radio in 1..radios {
        let (source, channelizer) = (source_name(radio), format!("channelizer{}", radio + 1));
        graph.add(&source, "source");
        graph.add(&channelizer, "channelizer");
        graph.connect(&format!("{source} > {channelizer} > site.inputs[{radio}]"))?;
    }
    Ok(graph)
}

/// The name of the source block of a radio, counted from 0.
pub fn source_name(radio: usize) -> String {
    if radio == 0 { "source".to_owned() } else { format!("source{}", radio + 1) }
}
