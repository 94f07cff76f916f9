//! Working out why nothing decoded, by trying what the recording might really be.

use futuresdr::num_complex::Complex32;
use p25flow_blocks::input::{Format, Input, Read, Reader, likely_format};
use p25flow_core::{
    dsp::{Channelizer, SpectrumHistory},
    site::find_carriers,
    stream::{Stage, Time},
};
use p25flow_flowgraphs::{Config, FrameContent, decode_samples};

use crate::{outputs::report::Summary, settings::RadioSettings};

/// Rates at which SDR programs commonly record, in kilohertz.
const RATES: [f64; 30] = [
    48.0, 24.0, 25.0, 32.0, 44.1, 50.0, 96.0, 100.0, 192.0, 200.0, 240.0, 250.0, 480.0, 500.0, 960.0, 1000.0, 1024.0,
    1200.0, 1800.0, 1920.0, 2000.0, 2048.0, 2400.0, 2500.0, 2560.0, 3000.0, 3200.0, 6000.0, 8000.0, 10_000.0,
];
/// The samples that are read, at the most.
const MOST_SAMPLES: usize = 3 << 20;
/// Every rate is first tried on this many seconds from the middle of those samples, which hold a talkgroup's name.
const GLANCE_SECONDS: f64 = 0.7;
/// Then this many seconds from the start are tried, at the stated rate and at those that are cheap to try.
const LOOK_SECONDS: f64 = 3.0;
const FASTEST_CHEAP_RATE: f64 = 250e3;
/// The strongest carriers that are tried at each rate.
const CARRIERS: usize = 3;

/// Tells the user what was seen and what to try. `offset` is the channel that was listened to, if just one.
pub fn explain(summary: &Summary, radio: &RadioSettings, offset: Option<f64>) {
    let remedy = search(radio, offset).unwrap_or_else(|| {
        let channel = if offset.is_some() { "--offset" } else { "--center and --control" };
        format!("check --rate, --format and {channel}; the signal may also be too weak, or not P25")
    });
    tracing::warn!("nothing was decoded: {}; {remedy}", summary.what_was_seen());
}

/// Advice, if the start of the recording decodes in some format, at some rate and offset.
fn search(radio: &RadioSettings, offset: Option<f64>) -> Option<String> {
    // A named pipe cannot be read again.
    let path = radio.input.as_ref().filter(|path| radio.is_file() && path.is_file())?;
    let mut readings = Vec::from_iter(Reading::of(radio, None));

    let likely = likely_format(path).filter(|&likely| readings.iter().all(|stated| stated.read_as != Some(likely)));
    readings.extend(likely.and_then(|likely| Reading::of(radio, Some(likely))));
    if !readings.is_empty() {
        tracing::info!("other rates, offsets and formats are being tried on the start of the recording");
    }

    let trials = || readings.iter().flat_map(|reading| reading.rates().map(move |rate| (reading, rate)));

    let glance = trials().find_map(|(reading, rate)| reading.advice(reading.middle(rate), rate, offset));
    glance.or_else(|| {
        let mut worth_a_look = trials().filter(|&(reading, rate)| reading.is_worth_a_look(rate));
        worth_a_look.find_map(|(reading, rate)| reading.advice(reading.start(rate), rate, offset))
    })
}

/// The start of the recording, read in one format.
struct Reading {
    /// The format to advise, unless it is the one that was used.
    format: Option<Format>,
    read_as: Option<Format>,
    stated_rate: f64,
    samples: Vec<Complex32>,
}

impl Reading {
    fn of(radio: &RadioSettings, format: Option<Format>) -> Option<Self> {
        let mut hints = radio.hints();
        hints.format = format.or(hints.format);
        let Input { description, reader } = Input::open(radio.input.as_ref()?.as_os_str(), &hints).ok()?;
        let Reader::Iq(mut reader) = reader else { return None };

        let mut samples = vec![Complex32::ZERO; description.items?.min(MOST_SAMPLES as u64) as usize];
        let mut filled = 0;
        while let Some(Ok(Read::Items(count))) = (filled < samples.len()).then(|| reader.read(&mut samples[filled..])) {
            filled += count;
        }
        samples.truncate(filled);
        Some(Self { format, read_as: description.format, stated_rate: description.rate?, samples })
    }

    /// The rates to try, the stated one first.
    fn rates(&self) -> impl Iterator<Item = f64> {
        let others = RATES.into_iter().map(|kilohertz| kilohertz * 1e3).filter(|&rate| rate != self.stated_rate);
        [self.stated_rate].into_iter().chain(others)
    }

    fn is_worth_a_look(&self, rate: f64) -> bool {
        let shows_more = self.start(rate).len() > self.middle(rate).len();
        shows_more && (rate == self.stated_rate || rate <= FASTEST_CHEAP_RATE)
    }

    fn start(&self, rate: f64) -> &[Complex32] {
        &self.samples[..self.samples.len().min((rate * LOOK_SECONDS) as usize)]
    }

    fn middle(&self, rate: f64) -> &[Complex32] {
        let count = self.samples.len().min(MOST_SAMPLES / 2).min((rate * GLANCE_SECONDS) as usize);
        &self.samples[(self.samples.len() - count) / 2..][..count]
    }

    /// What to try, if `samples` decode at `rate`: at the `offset` that was used, or at one of their carriers.
    fn advice(&self, samples: &[Complex32], rate: f64, offset: Option<f64>) -> Option<String> {
        let mut offsets = [offset.unwrap_or(0.0)].into_iter().chain(carriers(samples, rate));
        let heard = offsets.find(|&offset| decodes(samples, rate, offset))?;

        let flags = [
            self.format.map(|format| format!("--format {format}")),
            (rate != self.stated_rate).then(|| format!("--rate {rate}")),
            offset
                .filter(|&offset| offset != heard)
                .map(|_| format!("--offset {:.0}", (heard / 100.0).round() * 100.0 + 0.0)),
        ];
        let flags: Vec<String> = flags.into_iter().flatten().collect();
        Some(match flags[..] {
            [] => format!(
                "there is P25 {:+.1} kHz from the centre, but no control channel where one was sought",
                heard / 1e3
            ),
            _ => format!("there is P25 in it, but read otherwise: try {}", flags.join(" ")),
        })
    }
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
