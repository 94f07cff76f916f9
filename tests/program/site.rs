//! A trunked site that a test puts together.

use p25flow::{
    Complex32,
    core::{
        dsp::channel::Noise,
        messages::{BandPlan, Channel, Message, ServiceOptions},
        stream::*,
        transmit::{BandMixer, Talk, phrase, signal},
    },
};

use crate::harness::*;

pub const CENTER: u64 = 852_000_000;
pub const RATE: f64 = 96e3;
/// Carrier 0, the control channel; carriers 0 to 3 are in the band.
pub const BASE: u64 = CENTER - 37_500;
pub const SPACING: u64 = 25_000;
pub const TUNED: &str = "--rate 96k --center 852M";

pub fn at(seconds: f64) -> Time {
    Time::from_seconds(seconds)
}

pub fn plan(slots: u8) -> BandPlan {
    BandPlan { band: slots - 1, base: BASE, spacing: SPACING as u32, slots }
}

pub fn channel(carrier: u16, slot: Option<u8>) -> Channel {
    slot.map_or(Channel::new(0, carrier), |slot| Channel::new(1, 2 * carrier + u16::from(slot)))
}

pub fn talk(slot: Option<u8>, talkgroup: u16, source: u32, frames: usize) -> Talk {
    let codec = if slot.is_some() { Codec::Ambe } else { Codec::Imbe };
    Talk::new(talkgroup, source, (0..).flat_map(|index| phrase(codec, index)).take(frames).collect())
}

pub fn grant(carrier: u16, slot: Option<u8>, talkgroup: u16, source: u32) -> Message {
    Message::GroupVoiceGrant {
        options: ServiceOptions(4),
        channel: channel(carrier, slot),
        uplink: None,
        talkgroup,
        source,
        supergroup: false,
    }
}

/// A site that announces itself, and whatever a test adds.
pub struct Site {
    seconds: f64,
    pub standing: Vec<Message>,
    pub said: Vec<(Time, Message, SignallingKind)>,
    /// Which carrier the control channel is on from when, and whether it is TDMA.
    pub control: Vec<(f64, u16, bool)>,
    /// Each transmitter's carrier, start and samples.
    pub voice: Vec<(u16, Time, Vec<Complex32>)>,
    /// Hertz by which the tuner shows everything too high.
    pub error: i64,
}

impl Site {
    pub fn new(seconds: f64) -> Self {
        let standing = [1, 2].map(|slots| plan(slots).announcement(-45_000_000)).into();
        Self { seconds, standing, said: Vec::new(), control: vec![(0.0, 0, false)], voice: Vec::new(), error: 0 }
    }

    pub fn say(&mut self, seconds: f64, message: Message) {
        self.said.push((at(seconds), message, SignallingKind::Tsbk));
    }

    /// Keys up `carrier` at `start`, for talks that each start so long after that.
    pub fn key(&mut self, carrier: u16, start: f64, talks: &[(f64, Option<u8>, Talk)], keep: impl Fn(&Event) -> bool) {
        let turn = |(delay, slot, talk): &(f64, Option<u8>, Talk)| {
            [vec![Event::new(at(*delay), *slot, Heard::default())], talk.events(at(*delay), *slot)].concat()
        };
        let modulation = if talks[0].1.is_some() { Modulation::HDqpsk } else { Modulation::Lsm };
        self.voice.push((
            carrier,
            at(start),
            signal(talks.iter().flat_map(turn).filter(keep).collect(), modulation, IDENTITY),
        ));
    }

    /// One transmission, and a grant of it that comes after its start.
    pub fn call(&mut self, carrier: u16, start: f64, slot: Option<u8>, talk: Talk) {
        self.say(start + 0.3, grant(carrier, slot, talk.talkgroup, talk.source));
        self.key(carrier, start, &[(0.0, slot, talk)], |_| true);
    }

    fn control_signal(&mut self, from: f64, to: f64, carrier: u16, tdma: bool) -> Vec<Complex32> {
        let (Identity { wacn, system, nac }, channel) = (IDENTITY, channel(carrier, None));
        let network = Message::NetworkStatus {
            area: Some(0),
            wacn,
            system,
            channel,
            uplink: None,
            services: Some(0x70),
            nac: tdma.then_some(nac),
        };
        let site = Message::RfssStatus {
            area: 0,
            connected: Some(true),
            system: Some(system),
            rfss: 1,
            site: 7,
            channel,
            uplink: None,
            services: 0x70,
        };
        let mut standing = self.standing.iter().copied().chain([network, site]).cycle();
        let (period, slot, usual) =
            if tdma { (0.06, Some(0), SignallingKind::Lcch) } else { (0.025, None, SignallingKind::Tsbk) };
        let events = (0..((to - from) / period) as usize).map(|index| {
            let due = self
                .said
                .iter()
                .position(|(time, ..)| *time <= at(from) + at(period) * index)
                .map(|place| self.said.remove(place));
            let (message, via) = due.map_or_else(
                || (standing.next().unwrap(), usual),
                |(_, message, via)| (message, if tdma { usual } else { via }),
            );
            Event::new(at(period) * index, slot, Heard::Message { message, via, certain: true })
        });
        signal(events.collect(), if tdma { Modulation::HDqpsk } else { Modulation::C4fm }, IDENTITY)
    }

    /// The band around `center`.
    pub fn render(&mut self, center: u64) -> Vec<Complex32> {
        let legs = std::mem::take(&mut self.control);
        for (index, &(from, carrier, tdma)) in legs.iter().enumerate() {
            let samples =
                self.control_signal(from, legs.get(index + 1).map_or(self.seconds, |next| next.0), carrier, tdma);
            self.voice.push((carrier, at(from), samples));
        }
        self.voice.sort_by_key(|voice| voice.1);
        let (mut mixer, mut band) = (BandMixer::new(RATE).unwrap(), Vec::new());
        for (carrier, start, samples) in &self.voice {
            let offset = (BASE + SPACING * u64::from(*carrier)) as i64 - center as i64 + self.error;
            if offset.abs() < 48_000 {
                mixer.add(offset, *start, samples.iter().copied());
            }
        }
        mixer.render(at(self.seconds), &mut band);
        Noise::with_power(0.1, 1).run(&band)
    }

    pub fn follow(&mut self, desk: &Desk, flags: &str) -> Run {
        desk.record("site.cf32", RATE, &self.render(CENTER));
        desk.run(&format!("trunk site.cf32 {TUNED} --json {flags}"))
    }

    pub fn calls(&mut self) -> Vec<(u64, Vec<u64>, bool, u64)> {
        self.follow(&Desk::new(), &format!("--control {BASE}")).calls()
    }
}
