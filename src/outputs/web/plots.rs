//! The spectrum, constellations and eye diagrams.

use std::collections::BTreeMap;

use futuresdr::num_complex::Complex32;
use p25flow_core::stream::{Symbols, Waveform};
use p25flow_flowgraphs::StreamInfo;
use rustfft::Fft;
use serde::Serialize;
use serde_json::{Value, json};

use super::blocks::Diagram;
use crate::outputs::report::json::rounded;

pub const BINS: usize = 1024;
/// Spectra averaged in each line of the waterfall.
const AVERAGED: usize = 8;
const FINE_BINS: usize = BINS * AVERAGED;
/// Points drawn for each symbol of an eye diagram, and the symbols drawn.
const EYE_POINTS: usize = 8;
const EYE_SYMBOLS: usize = 64;

#[derive(Clone, Copy, Serialize)]
pub struct Band {
    pub rate: f64,
    pub center: Option<f64>,
}

struct Radio {
    /// The block that gives its samples.
    block: String,
    band: Option<Band>,
    /// How fast its oscillator runs, once measured.
    ppm: Option<f64>,
}

/// The bands that are plotted.
pub struct Plots {
    radios: Vec<Radio>,
}

/// The latest of what the plots are made from.
#[derive(Default)]
pub struct Fresh {
    /// By radio.
    pub samples: Vec<Vec<Complex32>>,
    /// By carrier, a run before the equaliser and one after.
    pub runs: BTreeMap<Option<u64>, [Option<Box<Symbols>>; 2]>,
}

impl Plots {
    pub fn new(diagram: &Diagram) -> Self {
        let radio = |block: &str| Radio { block: block.to_owned(), band: None, ppm: None };
        Self { radios: diagram.band_blocks().into_iter().map(radio).collect() }
    }

    /// Takes what is known of a block's output.
    pub fn describe(&mut self, block: &str, stream: StreamInfo) {
        for radio in self.radios.iter_mut().filter(|radio| radio.block == block) {
            radio.band = stream.rate.map(|rate| Band { rate, center: stream.center });
        }
    }

    /// Takes what a site follower says of one of its radios.
    pub fn tune(&mut self, radio: usize, band: Band, ppm: Option<f64>) {
        if let Some(radio) = self.radios.get_mut(radio) {
            radio.band = Some(band);
            radio.ppm = ppm;
        }
    }

    /// The first radio's band.
    pub fn band(&self) -> Option<Band> {
        self.radios.first()?.band
    }

    /// The status's `radios`.
    pub fn radios(&self) -> Value {
        let describe = |(number, radio): (usize, &Radio)| {
            let Band { rate, center } = radio.band?;
            let ppm = radio.ppm.map(|ppm| rounded(ppm as f32, 2));
            Some(json!({ "radio": number, "rate": rate, "center": center, "ppm": ppm }))
        };
        self.radios.iter().enumerate().filter_map(describe).collect()
    }

    /// The band of the radio whose samples `block` gives.
    pub fn band_of(&self, block: &str) -> Option<Band> {
        self.radios.iter().find(|radio| radio.block == block)?.band
    }
}

impl Fresh {
    /// The `plots` message, if there is anything new. `fft` has [`BINS`] points.
    pub fn to_json(&self, fft: &dyn Fft<f32>) -> Option<Value> {
        let points = |run: &Option<Box<Symbols>>| run.as_deref().map(points);
        let channel = |(frequency, [before, after]): (_, &[Option<Box<Symbols>>; 2])| json!({ "frequency": frequency, "before": points(before), "after": points(after), "eye": before.as_deref().map(eye) });
        let channels: Vec<Value> = self.runs.iter().map(channel).collect();

        let spectrum_if_due = |samples: &Vec<Complex32>| (samples.len() >= BINS).then(|| spectrum(samples, fft));
        let spectra: Vec<Option<Vec<i16>>> = self.samples.iter().map(spectrum_if_due).collect();

        let has_news = spectra.iter().any(Option::is_some) || !channels.is_empty();
        has_news
            .then(|| json!({ "type": "plots", "spectrum": spectra.first(), "spectra": spectra, "channels": channels }))
    }

    /// Puts each radio's samples in place of its `latest`, if there are enough for a spectrum.
    pub fn update(self, latest: &mut Vec<Vec<Complex32>>) {
        latest.resize_with(latest.len().max(self.samples.len()), Vec::new);

        for (latest, samples) in latest.iter_mut().zip(self.samples) {
            if samples.len() >= BINS {
                *latest = samples;
            }
        }
    }
}

/// The spectrum of one radio's gathered `samples`, in [`FINE_BINS`] bins.
pub fn fine_spectrum(samples: &[Complex32]) -> Vec<i16> {
    spectrum(samples, &*p25flow_core::dsp::forward_fft(FINE_BINS))
}

/// Decibels from full scale, from the bottom of the band to the top. Too few samples for `fft` are padded.
pub fn spectrum(samples: &[Complex32], fft: &dyn Fft<f32>) -> Vec<i16> {
    let length = fft.len().min(samples.len());
    let pieces = samples.chunks_exact(length);
    let scale = 4.0 / (pieces.len() * length * length) as f32;
    let hann = |(index, sample): (usize, &Complex32)| {
        sample * (std::f32::consts::PI * index as f32 / length as f32).sin().powi(2)
    };

    let mut powers = vec![0.0; fft.len()];
    for piece in pieces {
        let mut bins: Vec<Complex32> = piece.iter().enumerate().map(hann).collect();
        bins.resize(fft.len(), Complex32::default());
        fft.process(&mut bins);
        powers.iter_mut().zip(bins).for_each(|(power, bin)| *power += bin.norm_sqr() * scale);
    }

    powers.rotate_left(fft.len() / 2);
    powers.iter().map(|power| (10.0 * power.max(1e-20).log10()).round() as i16).collect()
}

/// Whether a run is long enough for an [`eye`].
pub fn is_whole(run: &Symbols) -> bool {
    let samples = &run.waveform.samples;
    run.points.len() == Symbols::CAPACITY && (samples.is_empty() || samples.len() >= 2 * Symbols::CAPACITY)
}

/// The real and imaginary parts of a run's points in turn, in hundredths.
pub fn points(run: &Symbols) -> Vec<i16> {
    run.points.iter().flat_map(|point| [point.re, point.im]).map(|part| (100.0 * part).round() as i16).collect()
}

/// The phase change over the last symbol, in degrees, [`EYE_POINTS`] times a symbol.
pub fn eye(run: &Symbols) -> Vec<i16> {
    const REACH: usize = 5;
    let samples = &run.waveform.samples;
    if samples.is_empty() {
        // Without a waveform, only the instants of decision are known.
        let degrees: Vec<f32> = run.points.iter().map(|point| point.arg().to_degrees()).collect();
        let line = |pair: &[f32]| {
            std::array::from_fn::<_, EYE_POINTS, _>(|step| {
                (pair[0] + (pair[1] - pair[0]) * step as f32 / EYE_POINTS as f32) as i16
            })
        };
        return degrees.windows(2).take(EYE_SYMBOLS).flat_map(line).collect();
    }
    // A windowed sinc both interpolates and narrows the waveform to the width of a receive filter.
    let at = |place: f32| -> Complex32 {
        let weight = |distance: f32| {
            let angle = std::f32::consts::PI * distance;
            (if distance == 0.0 { 0.66 } else { (0.66 * angle).sin() / angle })
                * (angle / (2 * REACH + 2) as f32).cos().powi(2)
        };
        (place as usize - REACH..=place as usize + REACH)
            .map(|index| samples[index] * weight(index as f32 - place))
            .sum()
    };
    let places =
        (0..EYE_SYMBOLS * EYE_POINTS).map(|step| (2 * Waveform::MARGIN) as f32 + 2.0 * step as f32 / EYE_POINTS as f32);
    places.map(|place| (at(place) * at(place - 2.0).conj()).arg().to_degrees() as i16).collect()
}
