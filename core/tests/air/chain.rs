//! The stages in a row, and what tests ask of their events.

use num_complex::Complex32;
use p25flow_core::{
    calls::{CallTracker, Vocoder},
    dsp::{DibitRuns, DifferentialDemodulator, Equaliser, Resampler, Training},
    fec::{golay::GolayDecoder, hamming::HammingDecoder, reed_solomon::ReedSolomonDecoder, trellis::TrellisDecoder},
    messages::Message,
    parser::Parser,
    phase1::Deinterleaver,
    phase2::{Descrambler, SlotDeinterleaver},
    stream::*,
    sync::SyncCorrelator,
    transmit::{Talk, phrase},
};

pub const IDENTITY: Identity = Identity { wacn: 0xBEE00, system: 0x3A7, nac: 0x3A1 };

/// A transmission of `frames` frames of speech.
pub fn talk(codec: Codec, talkgroup: u16, source: u32, frames: usize) -> Talk {
    Talk::new(talkgroup, source, (source as usize..).flat_map(|index| phrase(codec, index)).take(frames).collect())
}

pub fn message(message: Message, via: SignallingKind) -> Heard {
    Heard::Message { message, via, certain: true }
}

pub fn from_segments(segments: &[Segment], identity: Option<Identity>) -> Vec<Event> {
    CallTracker::default().run(&Vocoder::default().run(&parsed(segments, identity)))
}

/// The events that reach the vocoder.
pub fn parsed(segments: &[Segment], identity: Option<Identity>) -> Vec<Event> {
    let words = match segments.iter().any(|segment| matches!(segment.mark, Mark::Timeslot(_))) {
        true => SlotDeinterleaver::default().run(&Descrambler::new(identity).run(segments)),
        false => Deinterleaver::default().run(segments),
    };
    let words = HammingDecoder::default().run(&GolayDecoder::default().run(&words));
    let words = TrellisDecoder::default().run(&ReedSolomonDecoder::new(true).run(&words));
    Parser::new(None).run(&words)
}

pub fn from_symbols(symbols: &[Symbols], identity: Option<Identity>) -> Vec<Event> {
    from_segments(&SyncCorrelator::new(SyncWord::FRAME, SyncWord::SLOT, 0.8).run(symbols), identity)
}

pub fn runs(dibits: &[Dibit]) -> Vec<Symbols> {
    DibitRuns::default().run(&dibits.iter().copied().map(SoftDibit::from_hard).collect::<Vec<_>>())
}

pub fn from_dibits(dibits: &[Dibit]) -> Vec<Event> {
    from_symbols(&runs(dibits), None)
}

pub fn demodulate(samples: &[Complex32]) -> Vec<Symbols> {
    DifferentialDemodulator::new(Training::default()).run(&Resampler::new(48e3, 0.0).unwrap().run(samples))
}

pub fn from_samples(samples: &[Complex32], identity: Option<Identity>) -> Vec<Event> {
    from_symbols(&Equaliser::new(16.0).run(&demodulate(samples)), identity)
}

/// What the events hold of one variant of [`Heard`].
macro_rules! heard {
    ($events:expr, $pattern:pat => $value:expr) => {
        $events
            .iter()
            .filter_map(|event| if let $pattern = event.heard { Some($value) } else { None })
            .collect::<Vec<_>>()
    };
}
pub(crate) use heard;

pub fn payloads(frames: &[VoiceFrame]) -> Vec<List<u8, 11>> {
    frames.iter().map(|frame| frame.payload).collect()
}

pub fn voice(events: &[Event]) -> Vec<VoiceFrame> {
    heard!(events, Heard::Voice(frame) => frame)
}

/// The frames that became sound.
pub fn spoken(events: &[Event]) -> Vec<VoiceFrame> {
    voice(events).into_iter().filter(|frame| frame.privacy == Privacy::Clear).collect()
}

/// Each call's talkgroup, talkers, encryption and frames.
pub fn calls(events: &[Event]) -> Vec<(u32, Vec<u32>, bool, u32)> {
    heard!(events, Heard::Call(call) => (call.talkgroup.unwrap_or(0), call.sources.to_vec(), call.encrypted, call.frames))
}

pub fn in_slot(events: &[Event], slot: u8) -> Vec<Event> {
    events.iter().filter(|event| event.slot == Some(slot)).copied().collect()
}
