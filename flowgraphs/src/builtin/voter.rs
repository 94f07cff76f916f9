//! The block that makes one call of several sites' copies.

use anyhow::Result;
use p25flow_blocks::Voter;
use p25flow_core::{
    calls,
    stream::{Event, Time},
};

use super::with_inputs;
use crate::{BlockType, Setup, StreamInfo};

fn voter(setup: &mut Setup) -> Result<Voter> {
    let stage = calls::Voter::new(&setup.get::<Vec<String>>("networks")?, setup.get("by_identity")?);
    let live = setup.get("live")? || setup.upstream.iter().any(|stream| stream.live);

    let earliest = setup.upstream.iter().filter_map(|stream| stream.start).min();
    let after_earliest = |stream: &StreamInfo| match stream.start.zip(earliest) {
        Some((start, earliest)) => Time::from_seconds((start - earliest).as_seconds_f64()),
        None => Time(0),
    };
    let starts: Vec<Time> = setup.upstream.iter().map(after_earliest).collect();

    setup.stream.start = earliest;
    setup.stream.live = live;
    Ok(Voter::new(stage, &starts, live))
}

pub(super) fn types() -> Vec<BlockType> {
    let about = "Gives a call once, however many sites of a network carry it, with each frame from the best copy.";
    vec![
        with_inputs::<Event>(BlockType::ours("voter", about, voter), 1)
            .output::<Event>("output")
            .parameter(
                "networks",
                Vec::<String>::new(),
                "The name of each system's network, in order; `\"\"` for none.",
            )
            .parameter("by_identity", false, "Systems that announce one WACN and system are a network too.")
            .parameter("live", false, "Take the inputs as they come, as from sockets, and do not keep them in step."),
    ]
}
