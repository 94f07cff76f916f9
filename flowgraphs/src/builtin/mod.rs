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
    let groups = [
        ("Sources", ends::sources()),
        ("Receiving", receive::types()),
        ("Trunked sites", [site::types(), voter::types()].concat()),
        ("Sinks", ends::sinks()),
        ("Any stream", [streams::types(), command::types()].concat()),
        ("Everyday", everyday::types()),
        ("Transmitting and channels", [speech::types(), transmit::types()].concat()),
        ("Experiments", experiment::types()),
    ];

    let mut all = Vec::new();
    for (group, types) in groups {
        for mut block_type in types {
            block_type.group = group;
            all.push(block_type);
        }
    }
    all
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
