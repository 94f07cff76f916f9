//! `p25flow survey`: what is on the air, and settings that record it.

mod findings;
mod listening;
mod proposal;
mod range;
mod report;
mod sweep;

use std::path::PathBuf;

use anyhow::{Context as _, Result, bail, ensure};
use findings::Findings;
use listening::Receiver;
use p25flow_blocks::{input::Reader, runtime::Monitor};
use p25flow_flowgraphs::{Hertz, Registry};
use range::Range;
use sweep::Sweep;

use super::inputs;
use crate::{
    process,
    settings::{self, RadioSettings},
    terminal,
};

#[derive(clap::Args)]
#[command(mut_arg("input", |input| input.required(true)))]
pub struct Args {
    #[command(flatten)]
    radio: RadioSettings,
    /// Frequencies to sweep a radio over; may be repeated [default: the public-safety bands, or the band at --center]
    #[arg(long, value_name = "LOW:HIGH")]
    range: Vec<Range>,
    /// Seconds to listen at each tuning; where something is found it stays three times as long
    #[arg(long, value_name = "SECONDS", default_value_t = 3.0)]
    dwell: f64,
    /// Write settings for `trunk --settings` to this new file
    #[arg(long, value_name = "FILE.toml")]
    save: Option<PathBuf>,
    /// Print one JSON object a line in place of the table
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args, registry: &Registry) -> Result<()> {
    ensure!((1.0..=3600.0).contains(&args.dwell), "--dwell must lie between 1 and 3600 seconds");
    if let Some(path) = &args.save {
        // Found out now, and not after the sweep.
        settings::check_new(path)?;
    }

    let ranges = if args.range.is_empty() { Range::public_safety() } else { args.range.clone() };
    let mut radio = args.radio.clone();
    let sweeps = radio.is_radio() && (radio.center.is_none() || !args.range.is_empty());
    if sweeps {
        radio.center = Some(Hertz(ranges[0].low));
    }

    let Some(input) = inputs::open_all(&[radio])?.into_iter().flatten().next() else { return Ok(()) };
    let description = input.description.clone();
    let seconds = input.seconds();
    let Reader::Iq(reader) = input.reader else {
        bail!("a survey needs IQ samples; `p25flow decode` reads this input")
    };
    let center = description.center.context("the recording's frequency is not known; give it with --center")?;
    let rate = description.rate.context("the sample rate is not known; give it with --rate")?;

    let stop = Monitor::default();
    process::stop_on_signals(stop.clone())?;
    let mut receiver = Receiver::new(reader, center, rate, registry, stop);

    let mut findings = Findings { ppm: args.radio.ppm, ..Findings::default() };
    if args.radio.is_radio() {
        let centers = if sweeps { range::centers(&ranges, rate) } else { vec![center as u64] };
        Sweep { receiver, dwell: args.dwell }.run(&centers, &mut findings)?;
    } else {
        ensure!(args.range.is_empty(), "--range needs a radio to tune; a recording is surveyed whole");
        findings.add(receiver.listen_to_end(seconds, findings.ppm)?);
    }

    terminal::print(if args.json { report::lines(&findings) } else { report::table(&findings) })?;
    if findings.systems.is_empty() {
        tracing::warn!("no P25 was found; check the antenna, try another --gain or --range, or a longer --dwell");
        ensure!(args.save.is_none(), "there is nothing to write settings for");
    }

    let Some(path) = &args.save else { return Ok(()) };
    let mut radio = args.radio;
    radio.rate = Some(Hertz(rate));
    radio.center = (!radio.is_radio()).then_some(Hertz(center));
    settings::write_new(path, &proposal::text(radio, rate, &findings)?)
}
