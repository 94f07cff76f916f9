//! `p25flow devices`.

use anyhow::Result;
use p25flow_blocks::input;
use p25flow_core::stream::printable;

use crate::terminal;

pub fn run() -> Result<()> {
    let devices = input::devices();
    if devices.is_empty() {
        tracing::info!("no radio was found; plug in an RTL-SDR, HackRF, HydraSDR, bladeRF 1 or Pluto");
    }
    terminal::print(devices.iter().map(|device| printable(device) + "\n").collect::<String>())
}
