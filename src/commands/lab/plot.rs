//! Line plots as SVG.

use std::{ops::Range, path::Path};

use anyhow::{Context, Result};
use plotters::prelude::*;

/// Told apart also by those who confuse red and green.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0x00, 0x72, 0xB2),
    RGBColor(0xD5, 0x5E, 0x00),
    RGBColor(0x00, 0x9E, 0x73),
    RGBColor(0xCC, 0x79, 0xA7),
    RGBColor(0xE6, 0x9F, 0x00),
    RGBColor(0x56, 0xB4, 0xE9),
    RGBColor(0x00, 0x00, 0x00),
    RGBColor(0x88, 0x88, 0x88),
];

pub struct Curve {
    pub name: String,
    pub points: Vec<(f64, f64)>,
    /// The outline of a shaded band around it; empty for none.
    pub band: Vec<(f64, f64)>,
    /// Curves with the same number share a colour.
    pub colour: usize,
    pub dashed: bool,
}

impl Curve {
    /// How many colours there are before they repeat.
    pub const COLOURS: usize = COLOURS.len();
}

pub struct Plot<'a> {
    pub title: &'a str,
    pub x_label: &'a str,
    pub y_label: &'a str,
    pub y_range: Range<f64>,
    /// Writes a value of the vertical axis.
    pub y_format: fn(&f64) -> String,
    pub legend: SeriesLabelPosition,
    pub curves: Vec<Curve>,
}

impl Plot<'_> {
    pub fn save(&self, path: &Path) -> Result<()> {
        let mut svg = String::new();
        self.draw(&mut svg)?;
        std::fs::write(path, svg).with_context(|| format!("cannot write {}", path.display()))
    }

    fn draw(&self, svg: &mut String) -> Result<()> {
        let xs = self.curves.iter().flat_map(|curve| &curve.points).map(|point| point.0);
        let (left, right) = (xs.clone().reduce(f64::min).unwrap_or(0.0), xs.reduce(f64::max).unwrap_or(0.0));
        let area = SVGBackend::with_string(svg, (860, 540)).into_drawing_area();
        area.fill(&WHITE)?;
        let mut builder = ChartBuilder::on(&area);
        builder.caption(self.title, ("sans-serif", 22)).margin(16).x_label_area_size(48).y_label_area_size(68);
        let right = if right > left { right } else { left + 1.0 };
        let mut chart = builder.build_cartesian_2d(left..right, self.y_range.clone())?;
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(self.x_label).y_desc(self.y_label).y_label_formatter(&self.y_format).max_light_lines(0);
        mesh.label_style(("sans-serif", 16)).draw()?;

        for curve in self.curves.iter().filter(|curve| !curve.band.is_empty()) {
            let shade = COLOURS[curve.colour % COLOURS.len()].mix(0.2);
            chart.draw_series([Polygon::new(curve.band.clone(), shade)])?;
        }
        for curve in &self.curves {
            let (style, points) = (COLOURS[curve.colour % COLOURS.len()].stroke_width(2), curve.points.clone());
            let (series, key) = match curve.dashed {
                true => (chart.draw_series(DashedLineSeries::new(points, 6, 4, style))?, 6),
                false => (chart.draw_series(LineSeries::new(points, style))?, 20),
            };
            series.label(&curve.name).legend(move |(x, y)| PathElement::new([(x, y), (x + key, y)], style));
        }
        let mut legend = chart.configure_series_labels();
        legend
            .position(self.legend.clone())
            .label_font(("sans-serif", 16))
            .background_style(WHITE)
            .border_style(BLACK)
            .draw()?;
        Ok(area.present()?)
    }
}
