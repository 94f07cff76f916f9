//! `p25flow lab vocoder-fec`.

mod crossing;
mod listening;
mod report;
mod sweep;

use std::{
    num::NonZero,
    path::PathBuf,
    sync::{Mutex, PoisonError},
    thread,
};

use anyhow::{Context, Result, ensure};
use p25flow_core::{
    experiment::{Detector, Scheme},
    stream::Decision,
};
use serde::de::{DeserializeOwned, value};

use self::sweep::Sweep;
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// The schemes to compare: uncoded, standard, golay, hybrid, convolutional, unequal [default: all]
    #[arg(value_parser = named::<Scheme>)]
    schemes: Vec<Scheme>,
    /// The bit error rate at which they are compared
    #[arg(long, default_value = "1e-5")]
    ber: f64,
    /// Scales the frames sent; four times the effort halves the intervals
    #[arg(long, default_value_t = 1.0)]
    effort: f64,
    /// In place of the curves, send this WAV or FLAC file through each scheme and write what is heard
    #[arg(long, value_name = "WAV", conflicts_with_all = ["ber", "effort"])]
    speech: Option<PathBuf>,
    /// The levels at which the speech is sent
    #[arg(long, value_name = "DB", requires = "speech", default_value = "0,1,2,3,4,6")]
    #[arg(value_delimiter = ',', allow_hyphen_values = true)]
    ebn0: Vec<f64>,
    /// How the four tones are told apart: coherent or noncoherent
    #[arg(long, default_value = "coherent", value_parser = named::<Detector>)]
    detector: Detector,
    /// Decides the random numbers
    #[arg(long, default_value_t = 1)]
    seed: u32,
    /// The folder for vocoder-fec.csv and the two plots, or for the speech
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
    /// Print a line of JSON for each scheme and decision in place of the table
    #[arg(long)]
    json: bool,
}

impl Args {
    fn chosen_schemes(&self) -> impl Iterator<Item = Scheme> {
        Scheme::ALL.iter().copied().filter(|scheme| self.schemes.is_empty() || self.schemes.contains(scheme))
    }
}

fn named<T: DeserializeOwned>(name: &str) -> Result<T, value::Error> {
    T::deserialize(value::StrDeserializer::new(name))
}

pub fn run(args: &Args) -> Result<()> {
    ensure!((1e-9..=1e-2).contains(&args.ber), "give a --ber from 1e-9 to 1e-2");
    ensure!((0.01..=1e4).contains(&args.effort), "give an --effort from 0.01 to 10000");
    std::fs::create_dir_all(&args.out).with_context(|| format!("cannot make the folder {}", args.out.display()))?;
    if let Some(speech) = &args.speech {
        return listening::run(speech, args);
    }

    let mut sweeps: Vec<Sweep> = args
        .chosen_schemes()
        .flat_map(|scheme| [Decision::Hard, Decision::Soft].map(|decision| Sweep::new(scheme, decision)))
        .collect();

    let bar = terminal::progress_bar(Sweep::PROGRESS * sweeps.len() as u64);
    // The slow schemes are listed last, and are best started first.
    let waiting = Mutex::new(sweeps.iter_mut().rev());
    let next = || waiting.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = || std::iter::from_fn(next).try_for_each(|sweep| sweep.run(args, &bar));
    thread::scope(|scope| {
        let workers: Vec<_> =
            (0..thread::available_parallelism().map_or(1, NonZero::get)).map(|_| scope.spawn(work)).collect();
        workers
            .into_iter()
            .try_for_each(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })?;
    drop(bar);

    let summaries = report::summarise(&sweeps, args);
    terminal::print(if args.json { report::lines(&summaries)? } else { report::table(&summaries, args.ber) })?;
    report::save(&sweeps, args)
}
