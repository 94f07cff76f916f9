//! The protocol between a block and its program: a greeting, then one answer for each batch.

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::json;

use super::{
    Program,
    child::{Child, MOST_OCTETS},
    last_words::printable,
};
use crate::{Wire, runtime::Monitor};

const VERSION: u32 = 1;

/// The program's first line.
#[derive(Deserialize)]
struct Greeting {
    p25flow_command: u32,
}

/// The line before the items of an answer.
#[derive(Deserialize)]
struct Header {
    octets: usize,
    #[serde(default)]
    corrected_bits: u32,
}

/// A program that has answered the greeting. After an error it has been killed.
pub(super) struct Exchange(Child);

impl Exchange {
    /// `items` are the names of what the program takes and gives.
    pub(super) fn start(program: &Program, items: [&str; 2], monitor: Monitor) -> Result<Self> {
        let mut exchange = Self(Child::start(program, monitor)?);
        exchange.greet(program, items).map_err(|error| exchange.0.blame(error))?;
        Ok(exchange)
    }

    /// Sends a `batch`, appends the answer to `output`, and returns the bits corrected. An empty batch is the last.
    pub(super) fn trade<I: Wire, O: Wire>(&mut self, batch: &[I], output: &mut Vec<O>) -> Result<u64> {
        self.send(batch)?;
        self.receive(output).map_err(|error| self.0.blame(error))
    }

    /// Waits for the program's end, after the last batch.
    pub(super) fn close(mut self) -> Result<()> {
        self.0.close().map_err(|error| self.0.blame(error))
    }

    fn greet(&mut self, program: &Program, [item, output_item]: [&str; 2]) -> Result<()> {
        let greeting = json!({
            "p25flow_command": VERSION,
            "item": item,
            "output_item": output_item,
            "rate": program.rate,
            "center": program.center,
            "parameters": program.parameters,
        });
        self.0.ask(format!("{greeting}\n").into_bytes());

        let Greeting { p25flow_command: version } = self.read_json("a greeting")?;
        ensure!(version == VERSION, "speaks version {version} of the protocol, and this p25flow version {VERSION}");
        Ok(())
    }

    fn send<I: Wire>(&mut self, batch: &[I]) -> Result<()> {
        let mut octets = Vec::new();
        I::encode(batch, &mut octets)?;

        let header = json!({ "octets": octets.len() });
        self.0.ask([format!("{header}\n").as_bytes(), &octets].concat());
        Ok(())
    }

    fn receive<O: Wire>(&mut self, output: &mut Vec<O>) -> Result<u64> {
        let header: Header = self.read_json("a batch's header")?;
        ensure!(header.octets <= MOST_OCTETS, "announced {} octets, and {MOST_OCTETS} is the most", header.octets);

        let octets = self.0.read(header.octets)?;
        let mut rest = &octets[..];
        while !rest.is_empty() {
            // The complaint may quote the program.
            let decoded = O::decode(rest)
                .map_err(|error| anyhow!("answered nonsense: {}", printable(format!("{error:#}").as_bytes())))?;
            let (item, length) = decoded.with_context(|| format!("ended its answer within a {} item", O::NAME))?;
            output.push(item);
            rest = &rest[length..];
        }
        Ok(header.corrected_bits.into())
    }

    fn read_json<T: DeserializeOwned>(&mut self, expected: &str) -> Result<T> {
        let line = self.0.read_line()?;
        match serde_json::from_slice(&line) {
            Ok(value) => Ok(value),
            Err(_) => bail!(
                "answered \"{}\" in place of {expected}; anything else must go to its standard error",
                printable(&line)
            ),
        }
    }
}
