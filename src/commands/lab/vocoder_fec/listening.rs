//! The user's own speech through each scheme, as sound to listen to.

use std::{fmt::Write, path::Path};

use anyhow::{Context, Result, ensure};
use futuresdr::prelude::*;
use p25flow_blocks::{
    FskChannel, ItemSink, ItemSource, MessageParser, Vocoder, VoiceDecoder, VoiceEncoder, input::SoundReader, runtime,
};
use p25flow_core::{
    calls::ErrorHandling,
    experiment::Scheme,
    stream::{Decision, Event, Heard, Speech, Stage, VoiceFrame},
    transmit::Talker,
};
use serde_json::json;

use super::Args;
use crate::terminal;

/// Writes a WAV file for each scheme and level, and says how many of its frames came through as they were sent.
pub fn run(speech: &Path, args: &Args) -> Result<()> {
    ensure!(args.ebn0.iter().all(|level| (-100.0..=200.0).contains(level)), "give each --ebn0 from -100 to 200");
    let sound = SoundReader::open(speech)?.read_to_end()?;
    let events = Talker::new(101, 7001, Some(0))?.run(&sound);
    let sent = frames(&events);

    let mut report = String::new();
    if !args.json {
        writeln!(report, "{:<14} {:>8} {:>7}  File", "Scheme", "Eb/N0", "Intact")?;
    }
    for scheme in args.chosen_schemes() {
        for &ebn0_db in &args.ebn0 {
            let mut heard = frames(&send(&events, scheme, ebn0_db, args)?);
            // The encoder fills its last superframe.
            heard.truncate(sent.len());
            let file = args.out.join(format!("{scheme}_{ebn0_db}dB.wav"));
            save(&heard, &file).with_context(|| format!("cannot write {}", file.display()))?;

            let intact = sent.iter().zip(&heard).filter(|(sent, heard)| sent.payload == heard.payload).count();
            let file = file.display().to_string();
            if args.json {
                let frames = sent.len();
                let line =
                    json!({"scheme": scheme, "ebn0_db": ebn0_db, "frames": frames, "intact": intact, "file": file});
                writeln!(report, "{line}")?;
            } else {
                let percent = 100.0 * intact as f64 / sent.len() as f64;
                writeln!(report, "{:<14} {ebn0_db:>5.1} dB {percent:>6.1}%  {file}", scheme.to_string())?;
            }
        }
    }
    terminal::print(report)
}

fn frames(events: &[Event]) -> Vec<VoiceFrame> {
    events.iter().filter_map(|event| if let Heard::Voice(frame) = event.heard { Some(frame) } else { None }).collect()
}

/// What a receiver hears. Every scheme meets the same noise.
fn send(events: &[Event], scheme: Scheme, ebn0_db: f64, args: &Args) -> Result<Vec<Event>> {
    let source = ItemSource::from_items(events.to_vec());
    let encoder = VoiceEncoder::new(scheme);
    let channel = FskChannel::new(ebn0_db, args.detector, args.seed.into());
    let decoder = VoiceDecoder::new(scheme, Decision::Soft);
    let parser = MessageParser::new(None);
    // Only the standard scheme tells its reliability, so all are judged by their counts.
    let vocoder = Vocoder::with_error_handling(ErrorHandling::Standard);
    let (sink, heard) = ItemSink::<Event>::collect();

    let mut flowgraph = Flowgraph::new();
    connect!(flowgraph, source > encoder > channel > decoder > parser > vocoder > sink);
    runtime::run(flowgraph, &runtime::Monitor::default())?;
    Ok(heard.take())
}

fn save(frames: &[VoiceFrame], path: &Path) -> hound::Result<()> {
    let sample_format = hound::SampleFormat::Int;
    let spec = hound::WavSpec { channels: 1, sample_rate: Speech::RATE, bits_per_sample: 16, sample_format };
    let mut writer = hound::WavWriter::create(path, spec)?;
    for speech in frames.iter().filter_map(|frame| frame.speech) {
        for &sample in speech.samples.iter() {
            writer.write_sample(sample)?;
        }
    }
    writer.finalize()
}
