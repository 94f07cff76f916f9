//! The experiment's table, JSON, CSV and plots.

use std::fmt::Write;

use anyhow::{Context, Result};
use p25flow_core::{
    experiment::{Detector, Scheme},
    stream::Decision,
};
use plotters::chart::SeriesLabelPosition;
use serde::Serialize;

use super::{
    Args,
    crossing::{Estimate, Sample, Z_95, crossing},
    sweep::{Point, Sweep},
};
use crate::commands::lab::plot::{Curve, Plot};

/// One curve's result. Its figures are missing if too few errors were seen near the target.
#[derive(Serialize)]
pub struct Summary {
    scheme: Scheme,
    decision: Decision,
    detector: Detector,
    ber: f64,
    ebn0_db: Option<f64>,
    ebn0_db_low: Option<f64>,
    ebn0_db_high: Option<f64>,
    ebn0_db_per_information_bit: Option<f64>,
    /// Over the standard scheme with hard decisions.
    gain_db: Option<f64>,
    gain_db_low: Option<f64>,
    gain_db_high: Option<f64>,
    frames: u64,
}

#[derive(Serialize)]
struct Row {
    scheme: Scheme,
    decision: Decision,
    ebn0_db: f64,
    ebn0_db_per_information_bit: f64,
    frames: u64,
    frame_errors: u64,
    bit_errors: u64,
    ber: f64,
    ber_low: Option<f64>,
    ber_high: Option<f64>,
}

fn rounded(db: f64) -> f64 {
    (1e3 * db).round() / 1e3
}

fn name(decision: Decision) -> &'static str {
    if decision == Decision::Hard { "hard" } else { "soft" }
}

pub fn summarise(sweeps: &[Sweep], args: &Args) -> Vec<Summary> {
    let sample = |Point { ebn0_db, tally }: &Point| {
        Some(Sample { ebn0_db: *ebn0_db, ber: tally.ber(), relative_error: tally.relative_error()? })
    };
    let level = |sweep: &Sweep| crossing(sweep.points.iter().filter_map(sample), args.ber);
    let is_reference = |sweep: &&Sweep| (sweep.scheme, sweep.decision) == (Scheme::Standard, Decision::Hard);
    let reference = sweeps.iter().find(is_reference).and_then(level);
    let figures = |estimate: Option<Estimate>| {
        [0.0, -1.0, 1.0].map(|side| estimate.map(|estimate| rounded(estimate.db + side * estimate.margin)))
    };
    let summary = |sweep: &Sweep| {
        let level = level(sweep);
        let gain = level.zip(reference).map(|(level, reference)| match is_reference(&sweep) {
            true => Estimate { db: 0.0, margin: 0.0 },
            false => level.gain_over(reference),
        });
        let ([ebn0_db, ebn0_db_low, ebn0_db_high], [gain_db, gain_db_low, gain_db_high]) =
            (figures(level), figures(gain));
        Summary {
            scheme: sweep.scheme,
            decision: sweep.decision,
            detector: args.detector,
            ber: args.ber,
            ebn0_db,
            ebn0_db_low,
            ebn0_db_high,
            ebn0_db_per_information_bit: level.map(|level| rounded(level.db + sweep.overhead_db())),
            gain_db,
            gain_db_low,
            gain_db_high,
            frames: sweep.points.iter().map(|point| point.tally.frames()).sum(),
        }
    };
    let summaries: Vec<Summary> = sweeps.iter().map(summary).collect();
    if summaries.iter().any(|summary| summary.ebn0_db.is_none()) {
        tracing::warn!("some curves have too few errors near the target to give a figure; raise --effort");
    }
    summaries
}

pub fn lines(summaries: &[Summary]) -> Result<String> {
    summaries.iter().map(|summary| Ok(serde_json::to_string(summary)? + "\n")).collect()
}

pub fn table(summaries: &[Summary], ber: f64) -> String {
    let mut text = format!("Eb/N0 in dB at a bit error rate of {ber:e}, with 95% intervals\n\n");
    let mut row = |[scheme, decision, channel, information, gain]: [&str; 5]| {
        _ = writeln!(text, "{scheme:<15}{decision:<9}{channel:>16}{information:>21}{gain:>25}");
    };
    row(["Scheme", "Decision", "Per channel bit", "Per information bit", "Gain over hard standard"]);
    let cell = |db: Option<f64>, high: Option<f64>| match (db, high) {
        (Some(db), Some(high)) => format!("{db:.2} ± {:.2}", high - db),
        (Some(db), None) => format!("{db:.2}"),
        _ => "-".to_owned(),
    };
    for summary in summaries {
        row([
            &summary.scheme.to_string(),
            name(summary.decision),
            &cell(summary.ebn0_db, summary.ebn0_db_high),
            &cell(summary.ebn0_db_per_information_bit, None),
            &cell(summary.gain_db, summary.gain_db_high),
        ]);
    }
    text
}

pub fn save(sweeps: &[Sweep], args: &Args) -> Result<()> {
    let path = args.out.join("vocoder-fec.csv");
    let mut writer = csv::Writer::from_path(&path).with_context(|| format!("cannot write {}", path.display()))?;
    for sweep in sweeps {
        for Point { ebn0_db, tally } in &sweep.points {
            let bound = |side: f64| tally.relative_error().map(|error| tally.ber() * (side * Z_95 * error).exp());
            writer.serialize(Row {
                scheme: sweep.scheme,
                decision: sweep.decision,
                ebn0_db: *ebn0_db,
                ebn0_db_per_information_bit: rounded(ebn0_db + sweep.overhead_db()),
                frames: tally.frames(),
                frame_errors: tally.frame_errors(),
                bit_errors: tally.bit_errors(),
                ber: tally.ber(),
                ber_low: bound(-1.0),
                ber_high: bound(1.0),
            })?;
        }
    }
    writer.flush()?;
    plot(sweeps, "Eb/N0 for each channel bit (dB)", |_| 0.0).save(&args.out.join("vocoder-fec.svg"))?;
    plot(sweeps, "Eb/N0 for each information bit (dB)", Sweep::overhead_db)
        .save(&args.out.join("vocoder-fec-information.svg"))?;
    tracing::info!("wrote {}, and vocoder-fec.svg and vocoder-fec-information.svg beside it", path.display());
    Ok(())
}

fn plot<'a>(sweeps: &[Sweep], x_label: &'a str, shift: fn(&Sweep) -> f64) -> Plot<'a> {
    let curve = |(index, sweep): (usize, &Sweep)| Curve {
        name: format!("{}, {}", sweep.scheme, name(sweep.decision)),
        points: (sweep.points.iter().filter(|point| point.tally.bit_errors() > 0))
            .map(|point| (point.ebn0_db + shift(sweep), point.tally.ber().log10()))
            .collect(),
        band: Vec::new(),
        colour: index / 2,
        dashed: sweep.decision == Decision::Hard,
    };
    let curves: Vec<Curve> = sweeps.iter().enumerate().map(curve).collect();
    let lowest = curves.iter().flat_map(|curve| &curve.points).map(|point| point.1).fold(-1.0, f64::min);
    Plot {
        title: "Half-rate voice over 4-FSK in white noise",
        x_label,
        y_label: "Bit error rate",
        y_range: lowest.floor()..0.0,
        y_format: |power| {
            if (power - power.round()).abs() < 1e-6 { format!("1e{}", power.round() as i32) } else { String::new() }
        },
        legend: SeriesLabelPosition::LowerLeft,
        curves,
    }
}
