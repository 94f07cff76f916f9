//! This project's blocks, as types that files can name.

mod command;
mod ends;
mod everyday;
mod experiment;
mod item;
mod receive;
mod site;
mod speech;
mod streams;
mod transmit;
mod voter;

use crate::{BlockType, Port};

/// In the order of the data's way.
pub(crate) fn all() -> Vec<BlockType> {
    [
        ends::sources(),
        receive::types(),
        site::types(),
        voter::types(),
        ends::sinks(),
        streams::types(),
        command::types(),
        everyday::types(),
        speech::types(),
        transmit::types(),
        experiment::types(),
    ]
    .concat()
}

/// Gives `block_type` the ports `inputs[0]`, `inputs[1]`, …, and the parameter that counts them.
fn with_inputs<T: 'static>(block_type: BlockType, default: usize) -> BlockType {
    block_type.bounded("inputs", default, 1..=64, "How many inputs it has.").ports(|parameters, ports| {
        ports
            .inputs
            .extend((0..parameters.get::<usize>("inputs")?).map(|index| Port::of::<T>(format!("inputs[{index}]"))));
        Ok(())
    })
}
