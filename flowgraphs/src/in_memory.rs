//! Receiving samples that are already in memory.

use std::collections::BTreeMap;

use anyhow::Result;
use futuresdr::num_complex::Complex32;
use p25flow_blocks::{
    EventSink, ItemSource,
    runtime::{Assembly, Monitor},
};
use p25flow_core::stream::{ChannelId, Event, Heard, Identity, Privacy, Time, VoiceFrame};

use crate::{Context, Registry, StreamInfo, receivers};

/// How to receive some samples.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Config {
    /// Samples a second; 48,000 by default.
    pub sample_rate: f64,
    /// How far the carrier is above the centre of the samples, in hertz.
    pub carrier_offset: f64,
    /// The match, 0 to 1, that counts as a sync; 0.8 by default.
    pub sync_threshold: f64,
    /// The Phase 2 scrambler's seed. Without it, it is solved from the signal.
    pub identity: Option<Identity>,
}

impl Default for Config {
    fn default() -> Self {
        Self { sample_rate: 48_000.0, carrier_offset: 0.0, sync_threshold: 0.8, identity: None }
    }
}

/// One frame that was received.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// When it was sent.
    pub time: Time,
    /// Its logical channel, 0 or 1, in Phase 2.
    pub slot: Option<u8>,
    /// The signal's quality, 0 to 100.
    pub quality: u8,
    /// The talkgroup of the call that it belongs to.
    pub talkgroup: Option<u32>,
    /// The talker.
    pub source: Option<u32>,
    /// Whether its call is encrypted.
    pub privacy: Privacy,
    /// The share of its protected bits that were corrected, 0 to 1.
    pub error_rate: f32,
    /// What it holds.
    pub content: FrameContent,
}

/// What a [`Frame`] holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum FrameContent {
    /// Twenty milliseconds of voice, with its speech if it is clear.
    Voice(Box<VoiceFrame>),
    /// A trunking block, with its CRC.
    Tsbk([u8; 12]),
    /// A MAC PDU, without its CRC.
    MacPdu(Vec<u8>),
}

/// Runs the shipped receiver, for either phase, over `samples`, and returns the frames in time order.
///
/// ```
/// use p25flow_core::{stream::Modulation, transmit};
/// use p25flow_flowgraphs::{Config, FrameContent, decode_samples};
///
/// let call = transmit::conversation(101, false, Some(1), 0, 1);
/// let samples = transmit::signal(call, Modulation::HDqpsk, "BEE00:3A7:3A1".parse()?);
///
/// let frames = decode_samples(&samples, &Config::default())?;
/// let voice = frames.iter().find(|frame| matches!(frame.content, FrameContent::Voice(_))).unwrap();
/// assert_eq!((voice.slot, voice.talkgroup, voice.source), (Some(1), Some(101), Some(10101)));
/// assert!(voice.quality > 50 && voice.error_rate == 0.0);
/// # Ok::<(), anyhow::Error>(())
/// ```
pub fn decode_samples(samples: &[Complex32], config: &Config) -> Result<Vec<Frame>> {
    let mut graph = receivers::channel()?.between("resampler", "tracker")?;
    graph.set("resampler", "offset", config.carrier_offset)?;
    graph.set("sync", "threshold", config.sync_threshold)?;
    graph.set("descrambler", "identity", config.identity)?;

    let mut assembly = Assembly::merged();
    let finite: Vec<Complex32> =
        samples.iter().map(|&sample| if sample.is_finite() { sample } else { Complex32::ZERO }).collect();
    let source = assembly.add_ours("source", ItemSource::from_items(finite))?;

    let stream = StreamInfo { rate: Some(config.sample_rate), ..StreamInfo::default() };
    let built = graph.assemble(&Registry::builtin(), &mut Context::default(), stream, &mut assembly)?;
    let (sink, events) = EventSink::collect();
    let sink = assembly.add_ours("events", sink)?;

    assembly.connect(source, "output", built.block("resampler")?, "input")?;
    assembly.connect(built.block("tracker")?, "output", sink, "input")?;
    assembly.run(&Monitor::default(), &[])?;
    Ok(frames(&events.take()))
}

/// The frames of one channel's open call, as indexes, and how many of them are of earlier transmissions.
#[derive(Default)]
struct OpenCall {
    frames: Vec<usize>,
    earlier: usize,
}

fn frames(events: &[Event]) -> Vec<Frame> {
    let qualities: Vec<(Time, u8)> = events
        .iter()
        .filter_map(|event| match event.heard {
            Heard::Tick(signal) if signal.modulation.is_some() => Some((event.time, signal.quality())),
            _ => None,
        })
        .collect();
    let (mut frames, mut open) = (Vec::<Frame>::new(), BTreeMap::<ChannelId, OpenCall>::new());
    for event in events {
        let (content, privacy) = match (&event.heard, open.get_mut(&event.channel())) {
            (Heard::Voice(voice), _) => (FrameContent::Voice(Box::new(*voice)), voice.privacy),
            (Heard::Tsbk(octets), _) => (FrameContent::Tsbk(*octets), Privacy::Unknown),
            (Heard::MacPdu(octets), _) => (FrameContent::MacPdu(octets.to_vec()), Privacy::Unknown),
            (Heard::CallActive(_), None) => {
                open.insert(event.channel(), OpenCall::default());
                continue;
            }
            (Heard::Transmission(transmission), Some(call)) => {
                call.frames[call.earlier..].iter().for_each(|&index| frames[index].source = transmission.source);
                call.earlier = call.frames.len();
                continue;
            }
            (Heard::Call(call), Some(_)) => {
                for index in open.remove(&event.channel()).unwrap_or_default().frames {
                    let frame = &mut frames[index];
                    frame.talkgroup = call.talkgroup;
                    if !matches!(frame.content, FrameContent::Voice(_)) {
                        frame.privacy = if call.encrypted { Privacy::Encrypted } else { Privacy::Clear };
                    }
                }
                continue;
            }
            _ => continue,
        };
        open.entry(event.channel()).and_modify(|call| call.frames.push(frames.len()));
        let next_tick = qualities.get(qualities.partition_point(|(time, _)| *time < event.time)).or(qualities.last());
        let (time, slot, error_rate, quality) =
            (event.time, event.slot, event.errors.rate(), next_tick.map_or(0, |tick| tick.1));
        frames.push(Frame { time, slot, quality, talkgroup: None, source: None, privacy, error_rate, content });
    }
    frames.sort_by_key(|frame| frame.time);
    frames
}
