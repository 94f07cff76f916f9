//! What a watcher is shown of a wire, by the type of its items.

use std::sync::{Arc, LazyLock};

use futuresdr::num_complex::Complex32;
use p25flow_blocks::runtime::{CarrierId, Monitor, Recent, Watch};
use p25flow_core::stream::{Dibit, SoftBit, SoftDibit, Symbols};
use rustfft::Fft;
use serde_json::{Value, json};

use super::{Output, codewords, events, segments};
use crate::{
    lock::lock,
    outputs::{
        report::json::rounded,
        web::{
            plots::{self, BINS, Band},
            shared::Shared,
        },
    },
};

const MOST_ROWS: usize = 48;
/// Items in a waveform, or in a strip of bits.
const MOST_VALUES: usize = 512;

static FFT: LazyLock<Arc<dyn Fft<f32>>> = LazyLock::new(|| p25flow_core::dsp::forward_fft(BINS));

pub(super) struct View {
    watch: Watch,
    block: String,
    carrier: Option<CarrierId>,
    is_visible: bool,
    /// The count of items in the last message.
    told: Option<u64>,
}

impl View {
    pub(super) fn open(output: &Output, carrier: Option<CarrierId>, monitor: &Monitor) -> Self {
        let watch = monitor.wires().watch(carrier.as_ref(), &output.block, &output.port);
        Self { watch, block: output.block.clone(), carrier, is_visible: output.is_visible, told: None }
    }

    /// The next message, if there is anything new.
    pub(super) fn update(&mut self, shared: &Shared) -> Option<Value> {
        // Asked first, so that items which come just before the end are not taken for none.
        let has_ended = shared.has_ended();
        let picture = self.picture(shared);

        let items = match self.is_visible {
            true => self.watch.items(),
            false => shared.monitor.counts().get(&self.block).map_or(0, |counts| counts.items),
        };
        let is_count_due = if self.is_visible { has_ended && self.told.is_none() } else { self.told != Some(items) };

        let mut message = picture.or_else(|| is_count_due.then(|| json!({ "kind": "count" })))?;
        message["items"] = json!(items);
        self.told = Some(items);
        Some(message)
    }

    fn picture(&mut self, shared: &Shared) -> Option<Value> {
        let band = || {
            // A site follower may have tuned a radio since its block was made.
            let of_radio = lock(&shared.plots).band_of(&self.block).filter(|_| self.carrier.is_none());
            of_radio.or_else(|| shared.outputs.band(&self.block, self.carrier.as_ref()))
        };
        let watch = &mut self.watch;

        None.or_else(|| watch.take().map(|recent| samples(&recent.items, band())))
            .or_else(|| watch.take().map(|recent| symbols(recent.new_items())))
            .or_else(|| watch.take().map(|recent| rows("segments", &recent, segments::row)))
            .or_else(|| watch.take().map(|recent| rows("codewords", &recent, codewords::row)))
            .or_else(|| watch.take().map(|recent| rows("events", &recent, events::row)))
            .or_else(|| watch.take().map(|recent| dibits(&recent.items)))
            .or_else(|| watch.take().map(|recent| bits(&recent.items)))
            .or_else(|| watch.take().map(|recent| soft_bits(&recent.items)))
            .or_else(|| watch.take().map(|recent| floats(&recent.items, band())))
    }
}

fn last<T>(items: &[T], count: usize) -> &[T] {
    &items[items.len().saturating_sub(count)..]
}

/// Five digits keep a message short. JSON has no number for what is not finite.
fn shortened(value: f32) -> f64 {
    let is_plain = value.is_normal();
    if is_plain { rounded(value, 4 - value.abs().log10().floor() as i32) } else { 0.0 }
}

fn samples(samples: &[Complex32], band: Option<Band>) -> Value {
    let parts = last(samples, MOST_VALUES).iter().flat_map(|sample| [sample.re, sample.im]);
    json!({
        "kind": "samples", "rate": band.map(|band| band.rate), "center": band.and_then(|band| band.center),
        "spectrum": plots::spectrum(samples, &**FFT), "waveform": parts.map(shortened).collect::<Value>(),
    })
}

fn floats(values: &[f32], band: Option<Band>) -> Value {
    let samples: Vec<Complex32> = values.iter().map(Complex32::from).collect();
    json!({
        "kind": "floats", "rate": band.map(|band| band.rate),
        "spectrum": plots::spectrum(&samples, &**FFT)[BINS / 2..],
        "values": last(values, MOST_VALUES).iter().copied().map(shortened).collect::<Value>(),
    })
}

fn symbols(runs: &[Symbols]) -> Value {
    let signal = runs.last().map(|run| run.signal).filter(|signal| signal.modulation.is_some());
    let points: Vec<i16> = runs.iter().flat_map(plots::points).collect();
    let eye = runs.iter().rfind(|run| plots::is_whole(run)).map(plots::eye);

    let dibits: Vec<SoftDibit> = runs.iter().flat_map(|run| run.dibits).collect();
    let dibits = last(&dibits, Symbols::CAPACITY);

    json!({
        "kind": "symbols",
        "modulation": signal.map(|signal| signal.modulation),
        "snr_db": signal.map(|signal| rounded(signal.snr_db, 1)),
        "frequency_error": signal.map(|signal| rounded(signal.frequency_error, 0)),
        "points": points,
        "eye": eye.unwrap_or_default(),
        "dibits": dibits.iter().map(|dibit| dibit.hard()).collect::<Value>(),
        "likelihoods": dibits.iter().map(percentages).collect::<Vec<_>>(),
    })
}

/// How likely each of a dibit's values is.
fn percentages(dibit: &SoftDibit) -> [u8; 4] {
    let weights = dibit.0.map(|cost| (-f32::from(cost) / SoftDibit::PER_NAT).exp());
    let total: f32 = weights.iter().sum();
    weights.map(|weight| (100.0 * weight / total).round() as u8)
}

fn rows<T>(kind: &str, recent: &Recent<T>, row: fn(&T) -> Value) -> Value {
    let shown = last(recent.new_items(), MOST_ROWS);
    json!({ "kind": kind, "rows": shown.iter().map(row).collect::<Value>(), "skipped": recent.new - shown.len() as u64 })
}

fn dibits(dibits: &[Dibit]) -> Value {
    let values: Vec<Dibit> = last(dibits, MOST_VALUES).iter().map(|dibit| dibit & 3).collect();
    let histogram = [0, 1, 2, 3].map(|value| values.iter().filter(|&&dibit| dibit == value).count());
    json!({ "kind": "dibits", "values": values, "histogram": histogram })
}

fn bits(bits: &[bool]) -> Value {
    json!({ "kind": "bits", "values": last(bits, MOST_VALUES).iter().map(|&bit| u8::from(bit)).collect::<Value>() })
}

fn soft_bits(bits: &[SoftBit]) -> Value {
    json!({ "kind": "soft_bits", "values": last(bits, MOST_VALUES) })
}
