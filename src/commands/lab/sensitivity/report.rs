//! The results of a sweep, as a table, as JSON, as CSV and as a plot.

use std::{borrow::Cow, path::Path};

use anyhow::{Context, Result};
use plotters::chart::SeriesLabelPosition;
use serde::Serialize;

use super::{
    axis::Axis,
    measure::Tally,
    statistics::{Share, Threshold},
};
use crate::commands::lab::plot::{Curve, Plot};

/// What one receiver made of one mode, level by level.
pub struct Series {
    pub mode: String,
    pub receiver: String,
    pub points: Vec<(f64, Tally)>,
}

/// Every series of a sweep. All have the same levels.
pub struct Report<'a> {
    pub axis: &'a Axis,
    pub series: Vec<Series>,
}

#[derive(Serialize)]
struct Row<'a> {
    mode: &'a str,
    ebn0_db: f64,
    sent: usize,
    recovered: usize,
    invented: usize,
    receiver: Cow<'a, str>,
    parameter: Cow<'a, str>,
    level: f64,
    share: f64,
    share_low: f64,
    share_high: f64,
}

/// `text` in a form that no spreadsheet takes for a formula.
fn inert(text: &str) -> Cow<'_, str> {
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}").into() } else { text.into() }
}

impl Report<'_> {
    fn threshold(&self, series: &Series) -> Threshold {
        let points: Vec<(f64, Share)> = series.points.iter().map(|(level, tally)| (*level, tally.share)).collect();
        if self.axis.is_ebn0() { Threshold::rising(&points) } else { Threshold::either_way(&points) }
    }

    /// What tells `series` from the others.
    fn name(&self, series: &Series) -> String {
        if self.series.iter().all(|other| other.receiver == series.receiver) {
            series.mode.clone()
        } else if self.series.iter().all(|other| other.mode == series.mode) {
            series.receiver.clone()
        } else {
            format!("{}, {}", series.mode, series.receiver)
        }
    }

    /// Each series' threshold as a line of JSON.
    pub fn lines(&self) -> String {
        let line = |series: &Series| {
            let threshold = self.threshold(series);
            let ebn0_db = if self.axis.is_ebn0() { threshold.level } else { Some(self.axis.ebn0_at(0.0)) };
            let object = serde_json::json!({
                "mode": series.mode,
                "ebn0_db": ebn0_db,
                "receiver": series.receiver,
                "parameter": self.axis.parameter(),
                "threshold": threshold.level,
                "threshold_low": threshold.low,
                "threshold_high": threshold.high,
            });
            format!("{object}\n")
        };
        self.series.iter().map(line).collect()
    }

    pub fn table(&self) -> String {
        let mut columns = vec![self.labels()];
        columns.extend(self.series.iter().map(|series| self.column(series)));

        let mut lines = vec![String::new(); columns[0].len()];
        for (index, column) in columns.iter().enumerate() {
            let width = column.iter().map(|cell| cell.chars().count()).max().unwrap_or(0);
            for (line, cell) in lines.iter_mut().zip(column) {
                *line += &if index == 0 { format!("{cell:<width$}") } else { format!("  {cell:>width$}") };
            }
        }
        lines.join("\n") + "\n\nIn brackets are 95% intervals; a ? is off the sweep.\n"
    }

    fn labels(&self) -> Vec<String> {
        let levels = self.series.iter().take(1).flat_map(|series| &series.points);

        let mut labels = vec![self.axis.heading()];
        labels.extend(levels.map(|(level, _)| self.axis.number(*level) + self.axis.unit()));
        labels.extend(["90% at".to_owned(), "Invented".to_owned()]);
        labels
    }

    fn column(&self, series: &Series) -> Vec<String> {
        let mut cells = vec![self.name(series)];
        for (_, Tally { share, .. }) in &series.points {
            cells.push(format!("{:.1}% ({:.1}-{:.1})", 100.0 * share.value, 100.0 * share.low, 100.0 * share.high));
        }

        let Threshold { level, low, high } = self.threshold(series);
        let number = |level: Option<f64>| level.map_or("?".to_owned(), |level| self.axis.number(level));
        cells.push(match level {
            Some(_) => format!("{}{} ({} to {})", number(level), self.axis.unit(), number(low), number(high)),
            None => "off the sweep".to_owned(),
        });

        cells.push(series.points.iter().map(|(_, tally)| tally.invented).sum::<usize>().to_string());
        cells
    }

    /// Writes the CSV file and the plot into `folder`.
    pub fn save(&self, folder: &Path) -> Result<()> {
        let table = folder.join("sensitivity.csv");
        self.save_csv(&table).with_context(|| format!("cannot write {}", table.display()))?;

        let picture = folder.join("sensitivity.svg");
        self.save_plot(&picture)?;

        tracing::info!("wrote {} and {}", table.display(), picture.display());
        Ok(())
    }

    fn save_csv(&self, path: &Path) -> Result<()> {
        let mut writer = csv::Writer::from_path(path)?;
        for series in &self.series {
            for (level, tally) in &series.points {
                writer.serialize(Row {
                    mode: &series.mode,
                    ebn0_db: self.axis.ebn0_at(*level),
                    sent: tally.sent,
                    recovered: tally.recovered,
                    invented: tally.invented,
                    receiver: inert(&series.receiver),
                    parameter: inert(self.axis.parameter()),
                    level: *level,
                    share: tally.share.value,
                    share_low: tally.share.low,
                    share_high: tally.share.high,
                })?;
            }
        }
        Ok(writer.flush()?)
    }

    fn save_plot(&self, path: &Path) -> Result<()> {
        let curve = |(index, series): (usize, &Series)| {
            let percent = |part: fn(&Share) -> f64| -> Vec<(f64, f64)> {
                series.points.iter().map(|(level, tally)| (*level, 100.0 * part(&tally.share))).collect()
            };
            let mut band = percent(|share| share.low);
            band.extend(percent(|share| share.high).into_iter().rev());

            let dashed = index >= Curve::COLOURS;
            Curve { name: self.name(series), points: percent(|share| share.value), band, colour: index, dashed }
        };
        let curves: Vec<Curve> = self.series.iter().enumerate().map(curve).collect();

        // The legend goes under the end at which the curves are high.
        let rise = |curve: &Curve| Some(curve.points.last()?.1 - curve.points.first()?.1);
        let falls = curves.iter().filter_map(rise).sum::<f64>() < 0.0;

        let subject = match &self.series[..] {
            [first, _, ..] if self.name(first) == first.receiver => format!("Sensitivity to {}", first.mode),
            _ => "Sensitivity".to_owned(),
        };
        let plot = Plot {
            title: &format!("{subject}, with 95% intervals"),
            x_label: &self.axis.label(),
            y_label: "Recovered",
            y_range: 0.0..101.0,
            y_format: |share| format!("{share:.0}%"),
            legend: if falls { SeriesLabelPosition::LowerLeft } else { SeriesLabelPosition::LowerRight },
            curves,
        };
        plot.save(path)
    }
}
