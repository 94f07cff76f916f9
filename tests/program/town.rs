//! A band that a test fills with sites, repeaters and other signals.

use std::f64::consts::TAU;

use p25flow::{
    Complex32,
    core::{
        dsp::{Modulator, channel::Noise},
        messages::{BandPlan, Channel, Message, ServiceOptions},
        stream::*,
        transmit::{BandMixer, signal},
    },
};

use crate::{
    harness::*,
    site::{at, talk},
};

pub const RATE: f64 = 240e3;
pub const CENTER: u64 = 852_006_250;
/// The voice frames of each transmission.
pub const FRAMES: u64 = 54;
/// Between the trunking blocks of a control channel, in seconds.
const BLOCK_PERIOD: f64 = 0.025;

/// The frequency of a channel; 0 to 15 are in the band.
pub fn hertz(channel: u16) -> u64 {
    CENTER - 93_750 + 12_500 * u64::from(channel)
}

/// A site of the system that the tests use.
#[derive(Clone, Copy)]
pub struct Tower {
    pub site: u8,
    pub nac: u16,
}

impl Tower {
    pub fn name(self) -> String {
        format!("BEE00-3A7-1-{}", self.site)
    }

    fn announcements(self, control: u16) -> [Message; 3] {
        let Identity { wacn, system, .. } = IDENTITY;
        let channel = Channel::new(0, control);
        [
            BandPlan { band: 0, base: hertz(0), spacing: 12_500, slots: 1 }.announcement(-45_000_000),
            Message::NetworkStatus {
                area: Some(0),
                wacn,
                system,
                channel,
                uplink: None,
                services: Some(0x70),
                nac: None,
            },
            Message::RfssStatus {
                area: 0,
                connected: Some(true),
                system: Some(system),
                rfss: 1,
                site: self.site,
                channel,
                uplink: None,
                services: 0x70,
            },
        ]
    }
}

/// Signals on one frequency are to be added in order of time.
pub struct Town {
    mixer: BandMixer,
    noise: Noise,
    center: u64,
    /// Hertz by which the radio shows everything too high.
    error: i64,
}

impl Town {
    pub fn new(error: i64) -> Self {
        Self::with(CENTER, error, 22.0)
    }

    /// A band in which a signal of unit power has `ebn0_db`.
    pub fn with(center: u64, error: i64, ebn0_db: f64) -> Self {
        let noise = Noise::with_power(RATE / 9600.0 / 10f64.powf(ebn0_db / 10.0), 1);
        Self { mixer: BandMixer::new(RATE).unwrap(), noise, center, error }
    }

    pub fn add(&mut self, frequency: u64, start: f64, samples: impl IntoIterator<Item = Complex32>) {
        self.mixer.add(frequency as i64 - self.center as i64 + self.error, at(start), samples);
    }

    /// One transmission.
    pub fn speak(&mut self, frequency: u64, start: f64, talkgroup: u16, nac: u16) {
        self.add(frequency, start, speech(talkgroup, nac));
    }

    /// A control channel for the `span` of seconds. Each of `grants` has a time, a channel and a talkgroup.
    pub fn control(&mut self, tower: Tower, channel: u16, span: std::ops::Range<f64>, grants: &[(f64, u16, u16)]) {
        let blocks = ((span.end - span.start) / BLOCK_PERIOD) as usize;
        let mut messages: Vec<Message> = tower.announcements(channel).into_iter().cycle().take(blocks).collect();
        for &(time, voice, talkgroup) in grants {
            messages[((time - span.start) / BLOCK_PERIOD) as usize] = Message::GroupVoiceGrant {
                options: ServiceOptions(4),
                channel: Channel::new(0, voice),
                uplink: None,
                talkgroup,
                source: 7,
                supergroup: false,
            };
        }

        let event = |(index, message)| {
            let heard = Heard::Message { message, via: SignallingKind::Tsbk, certain: true };
            Event::new(at(BLOCK_PERIOD) * index, None, heard)
        };
        let events = messages.into_iter().enumerate().map(event).collect();
        self.add(hertz(channel), span.start, signal(events, Modulation::C4fm, Identity { nac: tower.nac, ..IDENTITY }));
    }

    /// Analogue FM of two tones, or with no `deviation` a spur.
    pub fn analogue(&mut self, frequency: u64, start: f64, seconds: f64, deviation: f64) {
        let rate = f64::from(Modulator::RATE);
        let sample = |index: usize| {
            let tone = |pitch: f64| deviation / 2.0 / pitch * (TAU * pitch * index as f64 / rate).sin();
            Complex32::cis((tone(430.0) + tone(1130.0)) as f32)
        };
        self.add(frequency, start, (0..(seconds * rate) as usize).map(sample));
    }

    /// Four-level FM at P25's own rate, with none of its sync words.
    pub fn other_digital(&mut self, frequency: u64, start: f64, seconds: f64) {
        let mut state = frequency;
        let mut dibit = || {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 62) as Dibit
        };
        let dibits: Vec<Dibit> = (0..(seconds * 4800.0) as usize).map(|_| dibit()).collect();
        self.add(frequency, start, Modulator::new(Modulation::C4fm, Mapping::STANDARD, 1.0).run(&dibits));
    }

    /// The band from where it last stopped.
    pub fn render(&mut self, until: f64) -> Vec<Complex32> {
        let mut band = Vec::new();
        self.mixer.render(at(until), &mut band);

        let mut noisy = Vec::new();
        self.noise.process(&band, &mut noisy);
        noisy
    }

    /// Writes band.cf32, and returns the words that name it to the program.
    pub fn record(&mut self, desk: &Desk, seconds: f64) -> String {
        desk.record("band.cf32", RATE, &self.render(seconds));
        format!("band.cf32 --rate {RATE} --center {}", self.center)
    }

    pub fn trunk(&mut self, desk: &Desk, seconds: f64, flags: &str) -> Run {
        let input = self.record(desk, seconds);
        desk.run(&format!("trunk {input} --json {flags}"))
    }
}

pub fn speech(talkgroup: u16, nac: u16) -> Vec<Complex32> {
    let events = talk(None, talkgroup, 7, FRAMES as usize).events(Time(0), None);
    signal(events, Modulation::C4fm, Identity { nac, ..IDENTITY })
}

/// A call's system, frequency and talkgroup.
pub type Filed = (String, u64, u64);

pub fn filed(system: &str, frequency: u64, talkgroup: u16) -> Filed {
    (system.to_owned(), frequency, talkgroup.into())
}

/// A call on a conventional channel that was found.
pub fn found(frequency: u64, talkgroup: u16) -> Filed {
    filed(&format!("conventional-{frequency}"), frequency, talkgroup)
}

/// The calls of a run in order of their starts, each of which must be whole.
pub fn whole_calls(run: &Run) -> Vec<Filed> {
    let mut calls = run.events("call");
    calls.sort_by(|a, b| a["start"].as_f64().unwrap().total_cmp(&b["start"].as_f64().unwrap()));

    let filed = |call: &serde_json::Value| {
        assert_eq!(call["frames"], FRAMES, "{call}");
        let system = call["system_name"].as_str().unwrap_or_default().to_owned();
        (system, call["frequency"].as_u64().unwrap(), call["talkgroup"].as_u64().unwrap())
    };
    calls.iter().map(filed).collect()
}
