//! Working out why nothing decoded, by trying what the recording might really be.

use futuresdr::num_complex::Complex32;
use p25flow_blocks::input::{Format, Input, Read, Reader, likely_format};
use p25flow_core::{
    dsp::{Channelizer, SpectrumHistory},
    site::find_carriers,
    stream::{Stage, Time},
};
use p25flow_flowgraphs::Config;
use p25flow_flowgraphs::FrameContent;
use p25flow_flowgraphs::decode_samples;

use crate::{outputs::report::Summary, settings::RadioSettings};

/// Rates at which SDR programs commonly record, in kilohertz.
const RATES: [f64; 30] = [
    48.0, 24.0, 25.0, 32.0, 44.1, 50.0, 96.0, 100.0, 192.0, 200.0, 240.0, 250.0, 480.0, 500.0, 960.0, 1000.0, 1024.0,
    1200.0, 1800.0, 1920.0, 2000.0, 2048.0, 2400.0, 2500.0, 2560.0, 3000.0, 3200.0, 6000.0, 8000.0, 10_000.0,
];
/// The samples and the seconds of them that are tried, at the most.
const MOST_SAMPLES: usize = 3 << 20;
const MOST_SECONDS: f64 = 3.0;
/// The strongest carriers that are tried at each rate.
const CARRIERS: usize = 3;

/// Tells the user what was seen and what to try. `offset` is the channel that was listened to, if just one.
pub fn explain(summary: &Summary, radio: &RadioSettings, offset: Option<f64>) {
    // A named pipe cannot be read again.
    let likely = radio.input.as_ref().filter(|path| radio.is_file() && path.is_file()).map(likely_format);
    let formats = likely.into_iter().flat_map(|likely| [None].into_iter().chain(likely.map(Some)));
    let found = formats.into_iter().find_map(|format| search(radio, format, offset));
    let remedy = found.unwrap_or_else(|| {
        let channel = if offset.is_some() { "--offset" } else { "--center and --control" };
        format!("check --rate, --format and {channel}; the signal may also be too weak, or not P25")
    });
    tracing::warn!("nothing was decoded: {}; {remedy}", summary.what_was_seen());
}

/// Advice, if the start of the recording decodes in `format` at some rate and offset other than those used.
fn search(radio: &RadioSettings, format: Option<Format>, offset: Option<f64>) -> Option<String> {
    let mut hints = radio.hints();
    hints.format = format.or(hints.format);
    let Input { description, reader: Reader::Iq(mut reader) } =
        Input::open(radio.input.as_ref()?.as_os_str(), &hints).ok()?
    else {
        return None;
    };
    let (mut samples, mut filled) = (vec![Complex32::ZERO; description.items?.min(MOST_SAMPLES as u64) as usize], 0);
    while let Some(Ok(Read::Items(count))) = (filled < samples.len()).then(|| reader.read(&mut samples[filled..])) {
        filled += count;
    }
    let stated = description.rate?;
    for rate in
        [stated].into_iter().chain(RATES.map(|kilohertz| kilohertz * 1e3).into_iter().filter(|&rate| rate != stated))
    {
        let samples = &samples[..filled.min((rate * MOST_SECONDS) as usize)];
        let mut offsets = [offset.unwrap_or(0.0)].into_iter().chain(carriers(samples, rate));
        let Some(heard) = offsets.find(|&offset| decodes(samples, rate, offset)) else { continue };
        let flags = [
            format.map(|format| format!("--format {format}")),
            (rate != stated).then(|| format!("--rate {rate}")),
            offset
                .filter(|&offset| offset != heard)
                .map(|_| format!("--offset {:.0}", (heard / 100.0).round() * 100.0 + 0.0)),
        ];
        let flags: Vec<String> = flags.into_iter().flatten().collect();
        return Some(match flags[..] {
            [] => format!(
                "there is P25 {:+.1} kHz from the centre, but no control channel where one was sought",
                heard / 1e3
            ),
            _ => format!("there is P25 in it, but read otherwise: try {}", flags.join(" ")),
        });
    }
    None
}

fn carriers(samples: &[Complex32], rate: f64) -> Vec<f64> {
    let span = Time::from_millis(200);
    let (Ok(channelizer), Ok(mut history)) = (Channelizer::new(rate), SpectrumHistory::new(rate, span)) else {
        return Vec::new();
    };
    // The middle, since a recording may start before its signal does.
    let samples = &samples[samples.len() / 2..];
    let bins = channelizer.run(&samples[..samples.len().min((span.seconds() * rate) as usize)]);
    let mut bins = &bins[..];
    while history.fill(&mut bins) {}
    find_carriers(&history.powers(usize::MAX), rate).into_iter().take(CARRIERS).collect()
}

fn decodes(samples: &[Complex32], rate: f64, offset: f64) -> bool {
    let mut config = Config::default();
    (config.sample_rate, config.carrier_offset) = (rate, offset);
    // At a rate that is only near the right one, a frame's start decodes and the rest is noise.
    let sound = |frame: &p25flow_flowgraphs::Frame| {
        !matches!(frame.content, FrameContent::Voice(_)) || frame.talkgroup.is_some()
    };
    decode_samples(samples, &config).is_ok_and(|frames| frames.iter().any(sound))
}
