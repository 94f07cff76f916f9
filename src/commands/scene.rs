//! Test signals: what is sent, and the chain of blocks that takes it through a channel.

use anyhow::{Context as _, Result};
use clap::{Args, ValueEnum};
use futuresdr::runtime::Flowgraph;
use p25flow_blocks::{
    ItemSource,
    runtime::{self, Monitor},
};
use p25flow_core::{
    dsp::channel::Tower,
    messages::Message,
    stream::{Boundary, Codec, Event, Heard, Identity, Modulation, Phase, SignallingKind, Time},
    transmit::{Talk, phrase},
};
use p25flow_flowgraphs::{Context, Graph, Hertz, Registry, StreamInfo};
use rand::{Rng, SeedableRng};

/// The parameters that a scene sets, and the flag for each.
pub const FLAGS: &[(&str, &str)] = &[
    ("modulator.deviation", "--deviation"),
    ("clock_error.ppm", "--clock-error"),
    ("simulcast.towers", "--tower"),
    ("fading.doppler", "--doppler"),
    ("neighbour.level_db", "--neighbour"),
    ("mistuning.offset", "--offset"),
    ("mistuning.drift", "--drift"),
    ("noise.ebn0_db", "--ebn0"),
];

/// The signals that one carrier can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Mode {
    C4fmVoice,
    C4fmControl,
    CqpskVoice,
    CqpskControl,
    LsmVoice,
    LsmControl,
    Phase2Voice,
    Phase2Control,
}

impl Mode {
    pub fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }

    pub fn modulation(self) -> Modulation {
        match self {
            Self::C4fmVoice | Self::C4fmControl => Modulation::C4fm,
            Self::CqpskVoice | Self::CqpskControl => Modulation::Cqpsk,
            Self::LsmVoice | Self::LsmControl => Modulation::Lsm,
            Self::Phase2Voice | Self::Phase2Control => Modulation::HDqpsk,
        }
    }

    pub fn is_control(self) -> bool {
        matches!(self, Self::C4fmControl | Self::CqpskControl | Self::LsmControl | Self::Phase2Control)
    }
}

/// What happens to a signal on its way, apart from noise.
#[derive(Args, Clone, Debug, PartialEq)]
#[command(next_help_heading = "Channel")]
pub struct Channel {
    /// Frequency error
    #[arg(long, value_name = "HZ", default_value = "0", allow_hyphen_values = true)]
    offset: Hertz,
    /// Hertz that the frequency error gains each second
    #[arg(long, default_value_t = 0.0, allow_hyphen_values = true)]
    drift: f64,
    /// How slow the transmitter's clock is, in parts in a million
    #[arg(long, value_name = "PPM", allow_hyphen_values = true)]
    clock_error: Option<f64>,
    /// Rayleigh fading with this greatest Doppler shift; 40 is 50 km/h at 860 MHz
    #[arg(long, value_name = "HZ")]
    doppler: Option<f64>,
    /// A further simulcast tower, such as 80:-2:2; may be repeated
    #[arg(long, value_name = "MICROSECONDS:DB:HZ", value_parser = tower)]
    tower: Vec<Tower>,
    /// A transmitter 12.5 kHz away that is this much stronger
    #[arg(long, value_name = "DB", allow_hyphen_values = true)]
    neighbour: Option<f64>,
    /// C4FM's deviation over the nominal one
    #[arg(long, default_value_t = 1.0)]
    deviation: f64,
}

fn tower(text: &str) -> Result<Tower> {
    let numbers: Option<Vec<f64>> =
        text.split(':').map(|part| part.parse().ok().filter(|number: &f64| number.is_finite())).collect();
    let [delay_us, level_db, beat] =
        numbers.and_then(|numbers| numbers.try_into().ok()).context("write delay, level and beat, as in 80:-2:2")?;
    Ok(Tower { delay_us, level_db, beat })
}

/// One signal through one channel.
#[derive(Clone, Debug)]
pub struct Scene<'a> {
    pub mode: Mode,
    pub channel: &'a Channel,
    pub ebn0_db: Option<f64>,
    pub length: Time,
    pub encrypted: bool,
    pub identity: Identity,
    pub seed: u32,
}

impl Scene<'_> {
    /// What is sent: one transmission of the built-in phrases, or control messages that all differ.
    pub fn events(&self) -> Vec<Event> {
        let (slot, codec) =
            if self.mode.modulation().phase() == Phase::Two { (Some(0), Codec::Ambe) } else { (None, Codec::Imbe) };
        if self.mode.is_control() {
            let (via, period) = if slot.is_some() { (SignallingKind::Lcch, 60) } else { (SignallingKind::Tsbk, 25) };
            let (mut rng, period) = (rand_pcg::Pcg32::seed_from_u64(self.seed.into()), Time::from_millis(period));
            let message = |index: usize| {
                let message = Message::StatusUpdate {
                    status: index as u16,
                    target: rng.random_range(1..9_000_000),
                    source: rng.random_range(1..9_000_000),
                };
                Event::new(period * index, slot, Heard::Message { message, via, certain: true })
            };
            return (0..(self.length.0 / period.0) as usize).map(message).collect();
        }
        let frames = ((self.length.0 / Time::VOICE_FRAME.0) as usize).next_multiple_of(18);
        let mut talk = Talk::new(101, 7001, (0..).flat_map(|index| phrase(codec, index)).take(frames).collect());
        talk.encrypted = self.encrypted;
        let release = Event::new(talk.duration(), slot, Heard::Boundary(Boundary::Release));
        talk.events(Time(0), slot).into_iter().chain([release]).collect()
    }

    /// The mean power of the samples, of which the signal has 1.
    pub fn power(&self) -> f64 {
        let noise = self.ebn0_db.map_or(0.0, |ebn0_db| 5.0 / 10f64.powf(ebn0_db / 10.0));
        1.0 + noise + self.channel.neighbour.map_or(0.0, |decibels| 10f64.powf(decibels / 10.0))
    }

    /// Puts transmitter and channel before block `first` of `graph`, and applies the `assignments` to the whole.
    /// A channel model that one of them names is used, whatever the flags say.
    pub fn assemble(&self, mut graph: Graph, first: &str, assignments: &[String]) -> Result<Graph> {
        let (channel, modulation) = (self.channel, self.mode.modulation());
        let models = [
            ("clock_error", channel.clock_error.is_some()),
            ("simulcast", !channel.tower.is_empty()),
            ("fading", channel.doppler.is_some()),
            ("neighbour", channel.neighbour.is_some()),
            ("mistuning", true),
            ("noise", self.ebn0_db.is_some()),
        ];
        let chain = ["modulator"].into_iter().chain(models.map(|(name, _)| name));
        chain.clone().for_each(|name| graph.add(name, name));
        graph.connect(&["framer"].into_iter().chain(chain).chain([first]).collect::<Vec<_>>().join(" > "))?;
        if modulation.phase() == Phase::Two {
            graph.add("framer", "phase2_framer");
            graph.set("framer", "identity", self.identity)?;
        } else {
            graph.add("framer", "phase1_framer");
            graph.set("framer", "nac", self.identity.nac)?;
        }
        graph.set("modulator", "modulation", modulation)?;
        graph.set("modulator", "deviation", channel.deviation)?;
        graph.set("clock_error", "ppm", channel.clock_error)?;
        graph.set("simulcast", "towers", &channel.tower)?;
        graph.set("fading", "doppler", channel.doppler)?;
        graph.set("neighbour", "level_db", channel.neighbour)?;
        graph.set("mistuning", "offset", channel.offset)?;
        graph.set("mistuning", "drift", channel.drift)?;
        graph.set("noise", "ebn0_db", self.ebn0_db)?;
        for (offset, name) in (0..).zip(["fading", "neighbour", "noise"]) {
            graph.set(name, "seed", 3 * u64::from(self.seed) + offset)?;
        }

        for (name, is_used) in models {
            let names_it = |assignment: &String| assignment.split('.').next().map(str::trim) == Some(name);
            if !is_used && !assignments.iter().any(names_it) {
                graph.remove(name);
            }
        }
        assignments.iter().try_for_each(|assignment| graph.assign(assignment))?;
        Ok(graph)
    }

    /// Finds the mistakes in an [assembled](Self::assemble) graph without running it.
    pub fn check(graph: &Graph, registry: &Registry) -> Result<()> {
        graph.build(registry, &mut Context::default(), StreamInfo::default(), &mut Flowgraph::new()).map(drop)
    }

    /// Sends [`events`](Self::events) through an [assembled](Self::assemble) graph.
    pub fn run(&self, graph: &Graph, registry: &Registry, mut context: Context, monitor: &Monitor) -> Result<()> {
        let mut flowgraph = Flowgraph::new();
        let built = graph.build(registry, &mut context, StreamInfo::default(), &mut flowgraph)?;
        let source = flowgraph.add(ItemSource::from_items(self.events()));
        flowgraph.stream_dyn(source, "output", built.block("framer")?, "input")?;
        runtime::run(flowgraph, monitor).map(drop)
    }
}

impl Channel {
    /// Whether it leaves a signal as it is.
    pub fn is_clear(&self) -> bool {
        let models = [self.clock_error, self.doppler, self.neighbour];
        (self.offset.0, self.drift, self.deviation, models) == (0.0, 0.0, 1.0, [None; 3]) && self.tower.is_empty()
    }
}
