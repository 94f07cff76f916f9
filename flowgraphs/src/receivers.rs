//! The shipped flowgraph files, and the receivers that the program puts together from them.

use p25flow_blocks::input::Reader;

use crate::{Graph, GraphError};

macro_rules! shipped {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../", $name, ".toml")))),*] };
}

const SHIPPED: &[(&str, &str)] = &shipped![
    "phase1",
    "phase2",
    "discriminator",
    "live",
    "trunk",
    "phase1_loop",
    "phase2_loop",
    "teaching",
    "vocoder_fec"
];

/// The name and text of each shipped file.
pub fn files() -> impl Iterator<Item = (&'static str, &'static str)> {
    SHIPPED.iter().copied()
}

/// The shipped file with this `name`, such as `"phase1"`.
pub fn shipped(name: &str) -> Option<Graph> {
    load(name).ok()
}

fn load(name: &str) -> Result<Graph, GraphError> {
    let text = files().find(|(other, _)| *other == name).map_or("", |(_, text)| text);
    Graph::parse(text, &format!("{name}.toml"))
}

/// The receiver of one channel in either phase: `phase1.toml`, with the blocks that `phase2.toml` adds as a second
/// branch after the sync correlator.
pub fn channel() -> Result<Graph, GraphError> {
    let (mut graph, phase2) = (load("phase1")?, load("phase2")?);
    let is_new = |name: &str| !graph.blocks.contains_key(name);
    let links: Vec<_> = phase2.links.into_iter().filter(|link| is_new(link.from()) || is_new(link.to())).collect();
    graph.links.retain(|link| link.from() != "deinterleaver");
    graph.links.extend(links);
    for (name, block) in phase2.blocks {
        graph.blocks.entry(name).or_insert(block);
    }
    graph.set("merge", "inputs", 3)?;
    graph.connect("deinterleaver > merge.inputs[2]")?;
    Ok(graph)
}

/// The [`channel`] receiver, without the blocks that come before what `reader` gives.
pub fn channel_for(reader: &Reader) -> Result<Graph, GraphError> {
    let mut graph = channel()?;
    let (source, first) = match reader {
        Reader::Iq(_) => return Ok(graph),
        Reader::Discriminator(_) => {
            // Audio has been tuned already, so a wide search would only cost.
            graph.add("resampler", "resampler");
            graph.add("demodulator", "discriminator_demodulator");
            graph.remove("equaliser");
            return Ok(graph);
        }
        Reader::Dibits(_) => ("dibit_source", "sync"),
        Reader::Voice(_) => ("voice_source", "vocoder"),
    };
    graph = graph.between(first, "events")?;
    graph.add("source", source);
    graph.connect(&format!("source > {first}"))?;
    Ok(graph)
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
