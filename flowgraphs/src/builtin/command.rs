//! The block that is a program in any language.

use std::time::Duration;

use anyhow::{Result, ensure};
use futuresdr::runtime::BlockId;
use p25flow_blocks::{CommandBlock, Program, Wire};

use super::item::{ITEMS, Item, for_item};
use crate::{BlockType, Hertz, Parameters, Port, Ports, Setup};

fn output_item(parameters: &Parameters) -> Result<Item> {
    Ok(parameters.optional("output_item")?.unwrap_or(parameters.get("item")?))
}

fn list_ports(parameters: &Parameters, ports: &mut Ports) -> Result<()> {
    ports.inputs.push(for_item!(parameters.get("item")?, Port::of("input")));
    ports.outputs.push(for_item!(output_item(parameters)?, Port::of("output")));
    Ok(())
}

fn program(setup: &Setup) -> Result<Program> {
    let mut program = Program::parse(&setup.get::<String>("command")?)?;
    program.parameters = setup.get("parameters")?;
    program.timeout = Duration::from_secs_f64(setup.get("timeout")?);
    program.rate = setup.stream.rate;
    program.center = setup.stream.center;
    Ok(program)
}

fn command(setup: &mut Setup) -> Result<BlockId> {
    let program = program(setup)?;
    if let Some(Hertz(rate)) = setup.optional("output_rate")? {
        ensure!(rate > 0.0, "`output_rate` must be more than 0");
        setup.stream.rate = Some(rate);
    }
    for_item!(setup.get("item")?, add_taking(setup, program))
}

fn add_taking<I: Wire>(setup: &mut Setup, program: Program) -> Result<BlockId> {
    for_item!(output_item(setup)?, add::<I>(setup, program))
}

fn add<I: Wire, O: Wire>(setup: &mut Setup, program: Program) -> Result<BlockId> {
    setup.add_ours(CommandBlock::<I, O>::new(program))
}

pub(super) fn types() -> Vec<BlockType> {
    let about = "Runs a program, in Python or any language, and trades each batch of items for its answer.";
    let timeout = Program::TIMEOUT.as_secs_f64();
    vec![
        BlockType::adding("command", about, command)
            .ports(list_ports)
            .runs_commands()
            .required::<String>("command", "The program and its arguments. Quotes group words; there is no shell.")
            .parameter("item", Item::Sample, ITEMS)
            .optional::<Item>("output_item", "What it gives, if that is not what it takes.")
            .optional::<Hertz>("output_rate", "Samples a second at its output, if it changes the rate.")
            .parameter("parameters", toml::Table::new(), "A table that is handed to the program.")
            .bounded("timeout", timeout, 0.01..=86_400.0, "Seconds that it may take to start, to answer, or to end."),
    ]
}
