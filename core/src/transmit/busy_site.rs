//! A trunked site that talks for as long as it is asked to.

use std::collections::VecDeque;

use num_complex::Complex32;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::{BandMixer, aliases::with_aliases, conversation, data_call, signal};
use crate::{
    dsp::{Modulator, RateError, channel::Noise},
    messages::{BandPlan, Channel, Message, ServiceOptions},
    phase1::Framer,
    stream::{Event, Heard, Identity, Mapping, Modulation, SignallingKind, Stage, Time},
};

const SPACING: u64 = 12_500;
/// One trunking unit of three blocks.
const CONTROL_UNIT: Time = Time::from_millis(75);
const MODULATIONS: [Modulation; 4] = [Modulation::C4fm, Modulation::HDqpsk, Modulation::Lsm, Modulation::HDqpsk];
/// Talkgroups are numbered from here.
const FIRST_TALKGROUP: u16 = 101;

/// What a [`BusySite`] is like.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SiteLayout {
    /// The band's sample rate.
    pub rate: f64,
    /// The band's centre, in hertz; a multiple of 12.5 kHz.
    pub center: u64,
    /// Voice carriers: in turn C4FM, Phase 2, LSM and Phase 2.
    pub carriers: usize,
    /// No call starts that would not be over by then; `None` goes on for ever.
    pub length: Option<Time>,
    /// Of the weakest carrier. The others are up to 10 dB stronger.
    pub ebn0_db: f64,
    /// The system.
    pub identity: Identity,
    /// Decides the noise, the levels and the pauses.
    pub seed: u64,
    /// Whether there is a data call every 20 s, on a carrier between the control channel and the first for voice.
    pub data: bool,
}

impl Default for SiteLayout {
    fn default() -> Self {
        let identity = Identity { wacn: 0xBEE00, system: 0x3A7, nac: 0x3A1 };
        Self {
            rate: 2.4e6,
            center: 852_000_000,
            carriers: 4,
            length: None,
            ebn0_db: 18.0,
            identity,
            seed: 1,
            data: false,
        }
    }
}

impl SiteLayout {
    /// The frequency of carrier `index`, spread over the band. The control channel is number 0.
    pub fn frequency(&self, index: usize) -> u64 {
        let step = self.step();
        self.center + index as u64 * step - (self.carriers as u64 * step / 2).next_multiple_of(SPACING) + SPACING
    }

    fn data_frequency(&self) -> u64 {
        self.frequency(0) + self.step() / 2 / SPACING * SPACING
    }

    fn step(&self) -> u64 {
        (0.85 * self.rate / (self.carriers + 1) as f64) as u64 / SPACING * SPACING
    }

    fn plan(&self, slots: u8) -> BandPlan {
        BandPlan { band: slots - 1, base: self.frequency(0), spacing: SPACING as u32, slots }
    }
}

/// Generates a site: a control channel, and conversations in both phases, every fourth one marked encrypted.
pub struct BusySite {
    layout: SiteLayout,
    mixer: BandMixer,
    noise: Noise,
    rng: Pcg64Mcg,
    framer: Framer,
    modulator: Modulator,
    /// The control channel has been generated up to this time.
    control_time: Time,
    broadcasts: usize,
    grants: VecDeque<Message>,
    /// When each voice carrier is next used.
    due: Vec<Time>,
    data_due: Time,
    calls: usize,
    /// Scales the sum of all carriers and the noise well inside ±1.
    gain: f32,
}

impl BusySite {
    /// A site laid out like this.
    pub fn new(layout: SiteLayout) -> Result<Self, RateError> {
        let mixer = BandMixer::new(layout.rate)?;
        let least_step = if layout.data { 2 * SPACING } else { SPACING };
        if layout.step() < least_step || (layout.center as f64) < layout.rate {
            return Err(RateError::Crowded { carriers: layout.carriers, rate: layout.rate });
        }
        let mut rng = Pcg64Mcg::seed_from_u64(layout.seed);
        let noise_power = layout.rate / 9600.0 / 10f64.powf(layout.ebn0_db / 10.0);
        let gain = 0.22 / (noise_power + 4.0 * (layout.carriers + 1) as f64).sqrt();
        Ok(Self {
            mixer,
            noise: Noise::with_power(noise_power * gain * gain, layout.seed),
            framer: Framer::new(layout.identity.nac),
            modulator: Modulator::new(Modulation::C4fm, Mapping::STANDARD, 1.0),
            control_time: Time(0),
            broadcasts: 0,
            grants: VecDeque::new(),
            due: (0..layout.carriers).map(|_| Time::from_seconds(rng.random_range(0.5..1.5))).collect(),
            data_due: Time::from_millis(2000),
            calls: 0,
            gain: gain as f32,
            rng,
            layout,
        })
    }

    /// Calls started so far.
    pub fn calls(&self) -> usize {
        self.calls
    }

    /// The time up to which the band has been generated.
    pub fn now(&self) -> Time {
        self.mixer.now()
    }

    /// Appends the next 40 ms of the band, or nothing once the site's length is reached.
    pub fn generate(&mut self, output: &mut Vec<Complex32>) {
        let until = (self.now() + Time::from_millis(40)).min(self.layout.length.unwrap_or(Time(u64::MAX)));
        while self.control_time < until + CONTROL_UNIT {
            for carrier in 0..self.due.len() {
                if self.due[carrier] < self.control_time {
                    self.start_calls(carrier);
                }
            }
            if self.layout.data && self.data_due < self.control_time {
                self.start_data_call();
            }
            self.send_control_unit();
        }
        let mut clean = Vec::new();
        self.mixer.render(until, &mut clean);
        self.noise.process(&clean, output);
    }

    fn add(&mut self, frequency: u64, start: Time, samples: Vec<Complex32>, level: f32) {
        let (offset, gain) = (frequency as i64 - self.layout.center as i64, level * self.gain);
        self.mixer.add(offset, start, samples.into_iter().map(|sample| sample * gain));
    }

    fn start_calls(&mut self, carrier: usize) {
        let (modulation, frequency) = (MODULATIONS[carrier % MODULATIONS.len()], self.layout.frequency(carrier + 1));
        let slots: &[Option<u8>] = if modulation == Modulation::HDqpsk { &[Some(0), Some(1)] } else { &[None] };
        let (mut events, mut grants) = (Vec::new(), Vec::new());
        for (number, &slot) in (self.calls..).zip(slots) {
            let (talkgroup, encrypted) =
                (FIRST_TALKGROUP + (number % (2 * self.due.len() + 2)) as u16, number % 4 == 3);
            events.extend(conversation(
                talkgroup,
                encrypted,
                slot,
                [0, 2, 3, 1][number % 4],
                1 + usize::from(number % 4 == 0),
            ));
            let channel = self.layout.plan(slots.len() as u8).channel(frequency, slot.unwrap_or(0)).unwrap_or_default();
            let (options, source) =
                (ServiceOptions(if encrypted { 0x44 } else { 0x04 }), 100 * u32::from(talkgroup) + 1);
            grants.push(Message::GroupVoiceGrant {
                options,
                channel,
                uplink: None,
                talkgroup,
                source,
                supergroup: false,
            });
        }
        let end = self.control_time
            + events.iter().map(|event| event.time).max().unwrap_or_default()
            + Time::from_millis(600);
        self.due[carrier] = end + Time::from_seconds(self.rng.random_range(0.2..5.0));
        if self.layout.length.is_none_or(|length| end < length) {
            self.calls += grants.len();
            self.grants.extend(grants.repeat(2));
            let level = 10f32.powf(self.rng.random_range(0.0..0.5));
            let events = with_aliases(events, self.layout.identity);
            self.add(frequency, self.control_time, signal(events, modulation, self.layout.identity), level);
        }
    }

    fn start_data_call(&mut self) {
        self.data_due += data_call::INTERVAL;
        if self.layout.length.is_some_and(|length| self.control_time + data_call::DURATION > length) {
            return;
        }

        let frequency = self.layout.data_frequency();
        let channel = self.layout.plan(1).channel(frequency, 0).unwrap_or_default();
        self.grants.extend([data_call::grant(channel); 3]);
        self.add(frequency, self.control_time, data_call::signal(self.layout.identity.nac), 2.0);
    }

    fn next_broadcast(&mut self) -> Message {
        let (Identity { wacn, system, .. }, channel) = (self.layout.identity, Channel::new(0, 0));
        self.broadcasts += 1;
        match self.broadcasts % 4 {
            1 => self.layout.plan(1).announcement(-45_000_000),
            2 => self.layout.plan(2).announcement(-45_000_000),
            3 => Message::NetworkStatus {
                area: Some(0),
                wacn,
                system,
                channel,
                uplink: None,
                services: Some(0x70),
                nac: None,
            },
            _ => Message::RfssStatus {
                area: 0,
                connected: Some(true),
                system: Some(system),
                rfss: 1,
                site: 7,
                channel,
                uplink: None,
                services: 0x70,
            },
        }
    }

    fn send_control_unit(&mut self) {
        let blocks = [0; 3].map(|_| {
            let message = self.grants.pop_front().unwrap_or_else(|| self.next_broadcast());
            Event::new(self.control_time, None, Heard::Message { message, via: SignallingKind::Tsbk, certain: true })
        });
        let (mut dibits, mut samples) = (Vec::new(), Vec::new());
        self.framer.process(&blocks, &mut dibits);
        self.modulator.process(&dibits, &mut samples);
        self.add(self.layout.frequency(0), Time(0), samples, 2.0);
        self.control_time += CONTROL_UNIT;
    }
}
