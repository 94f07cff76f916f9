//! The present state of channels, calls and sites, kept up from events.

use std::{collections::BTreeMap, time::Instant};

use p25flow_blocks::recorder::Catalogue;
use p25flow_core::stream::{Call, ChannelId, Event, Heard, Signal, SignallingKind, Time};
use serde_json::{Value, json};

use super::{
    rates::{Count, Rates},
    systems::Systems,
};
use crate::outputs::report::{Names, TalkerNames, json::rounded};

/// What a rate keeps of its past at each tick: about three seconds' worth.
const MEMORY: f32 = 0.97;
/// A carrier counts as a control channel for this long after its last control message.
const CONTROL_LIFE: Time = Time::from_millis(2000);
/// A carrier is listed for this long after its signal has gone: beyond the end of its calls.
const SIGNAL_LIFE: Time = Time::from_millis(4000);

/// A share whose past fades.
#[derive(Clone, Copy, Default)]
struct Share {
    part: f32,
    whole: f32,
}

impl Share {
    fn add(&mut self, part: u32, whole: u32) {
        (self.part, self.whole) = (self.part + part as f32, self.whole + whole as f32);
    }

    fn fade(&mut self) {
        (self.part, self.whole) = (self.part * MEMORY, self.whole * MEMORY);
    }

    fn value(self) -> Option<f64> {
        (self.whole > 0.5).then(|| rounded(self.part / self.whole, 4))
    }
}

#[derive(Default)]
struct Carrier {
    signal: Signal,
    now: Time,
    errors: Share,
    control_messages: Share,
    /// The control messages since its last tick.
    lately: Count,
    last_control: Option<Time>,
    last_locked: Option<Time>,
    /// When its last tick came. A pipe that has stopped sends none, so its carriers' own time stands still.
    ticked: Option<Instant>,
}

impl Carrier {
    /// A site's follower keeps listening where there was a control channel, which does not make it a channel.
    fn is_on_the_air(&self) -> bool {
        self.last_locked.is_some_and(|locked| self.now < locked + SIGNAL_LIFE)
    }

    fn is_current(&self) -> bool {
        self.ticked.is_some_and(|ticked| ticked.elapsed().as_secs_f64() < SIGNAL_LIFE.seconds())
    }

    fn is_control(&self) -> bool {
        self.last_control.is_some_and(|heard| self.now < heard + CONTROL_LIFE)
    }
}

struct OpenCall {
    id: u32,
    /// The event that last described it.
    event: Event,
    call: Call,
    names: Names,
    frames: u32,
}

#[derive(Default, serde::Serialize)]
struct Totals {
    calls: u64,
    encrypted_calls: u64,
    voice_frames: u64,
    control_messages: u64,
    damaged_control_messages: u64,
    missed_calls: u64,
}

#[derive(Default)]
pub struct Board {
    systems: Systems,
    carriers: BTreeMap<(u8, Option<u64>), Carrier>,
    calls: BTreeMap<ChannelId, OpenCall>,
    talkers: TalkerNames,
    started: u32,
    totals: Totals,
    rates: Rates,
    ended: bool,
}

impl Board {
    pub fn new(catalogues: Vec<Catalogue>) -> Self {
        Self { systems: Systems::new(catalogues), ..Self::default() }
    }

    pub fn end(&mut self) {
        self.ended = true;
    }

    pub fn has_ended(&self) -> bool {
        self.ended
    }

    pub fn systems(&self) -> &Systems {
        &self.systems
    }

    pub fn rates(&self) -> &Rates {
        &self.rates
    }

    /// The number and the talkgroup of the call that is open on `channel`.
    pub fn call_on(&self, channel: ChannelId) -> Option<(u32, u32)> {
        self.calls.get(&channel).map(|open| (open.id, open.call.talkgroup.unwrap_or(0)))
    }

    pub fn hear(&mut self, event: &Event) {
        self.follow_carrier(event);
        self.systems.hear(event);
        let names = self.talkers.hear(event);

        match &event.heard {
            Heard::SystemFound(_) => {
                self.carriers.retain(|&(system, _), _| system != event.system);
                self.calls.retain(|_, open| open.event.system != event.system);
                self.rates.forget(event.system);
            }
            Heard::Missed { .. } => self.totals.missed_calls += 1,
            Heard::CallActive(call) => {
                let open = self.calls.entry(event.channel()).or_insert_with(|| {
                    self.started = self.started.wrapping_add(1);
                    OpenCall { id: self.started, event: *event, call: *call, names: Names::new(), frames: 0 }
                });
                open.call = *call;
                open.names = names;
            }
            Heard::Voice(_) => {
                self.totals.voice_frames += 1;
                self.calls.entry(event.channel()).and_modify(|open| open.frames += 1);
            }
            Heard::Call(call) => {
                self.calls.remove(&event.channel());
                self.totals.calls += 1;
                self.totals.encrypted_calls += u64::from(call.encrypted);
            }
            _ => {}
        }
    }

    fn follow_carrier(&mut self, event: &Event) {
        let key = (event.system, event.frequency);
        match event.heard {
            // A voted call only bears the frequency of a carrier.
            Heard::Tick(_) if event.vote.is_some() => self.calls.retain(|_, open| open.event.vote != event.vote),
            _ if event.vote.is_some() => {}
            // The carrier has been closed. A call that the recorder turned down late has had no end of its own.
            Heard::Tick(signal) if signal.is_closed() => {
                self.carriers.remove(&key);
                self.calls.retain(|channel, _| !event.channel().carrier().contains(channel));
            }
            Heard::Tick(signal) => {
                let carrier = self.carriers.entry(key).or_default();
                carrier.signal = signal;
                if carrier.ticked.is_some() {
                    carrier.lately.seconds = (event.time.seconds() - carrier.now.seconds()) as f32;
                }
                carrier.now = event.time;
                carrier.ticked = Some(Instant::now());
                if signal.modulation.is_some() {
                    carrier.last_locked = Some(event.time);
                }
                carrier.errors.fade();
                carrier.control_messages.fade();
                self.note_rate(key);
            }
            _ => {
                let Some(carrier) = self.carriers.get_mut(&key) else { return };
                carrier.errors.add(event.errors.corrected, event.errors.checked);
                match event.heard {
                    Heard::Tsbk(_) | Heard::Message { via: SignallingKind::Lcch | SignallingKind::Packet, .. } => {
                        carrier.control_messages.add(1, 1);
                        carrier.lately.decoded += 1;
                        carrier.last_control = Some(event.time);
                        self.totals.control_messages += 1;
                    }
                    Heard::Damaged(SignallingKind::Tsbk | SignallingKind::Lcch) => {
                        carrier.control_messages.add(0, 1);
                        carrier.lately.damaged += 1;
                        self.totals.damaged_control_messages += 1;
                    }
                    _ => {}
                }
            }
        }
    }

    /// Adds to the day's rates what a carrier has had since its last tick, if it is its system's control channel.
    fn note_rate(&mut self, key: (u8, Option<u64>)) {
        let Some(carrier) = self.carriers.get_mut(&key) else { return };
        let lately = std::mem::take(&mut carrier.lately);
        let Some(last_control) = carrier.last_control else { return };

        // One that has fallen silent counts until another takes its place.
        let is_control = carrier.is_control();
        let mut of_system = self.carriers.range((key.0, None)..=(key.0, Some(u64::MAX)));
        if is_control || of_system.all(|(_, other)| other.last_control <= Some(last_control)) {
            self.rates.add(key, lately);
        }
    }

    fn describe_call(&self, OpenCall { id, event, call, names, frames }: &OpenCall) -> Value {
        let source = |unit: &u32| json!({ "unit": unit, "name": names.get(unit) });
        json!({
            "id": id, "system": event.system, "system_name": self.systems.name(event.system),
            "frequency": event.frequency, "slot": event.slot,
            "talkgroup": call.talkgroup, "talkgroup_tag": call.talkgroup_tag, "unit_to_unit": call.unit_to_unit,
            "sources": call.sources.iter().map(source).collect::<Value>(),
            "encrypted": call.encrypted, "emergency": call.emergency, "seconds": f64::from(*frames) / 50.0,
        })
    }

    /// What `/api/status` gives, apart from the radios and the blocks.
    pub fn status(&self) -> Value {
        let channel = |(&(system, frequency), carrier): (&(u8, Option<u64>), &Carrier)| {
            let (signal, locked) = (carrier.signal, carrier.signal.modulation.is_some());
            json!({
                "system": system, "system_name": self.systems.name(system),
                "frequency": frequency, "control": carrier.is_control(),
                "modulation": signal.modulation, "phase": signal.modulation.map(|modulation| modulation.phase()),
                "quality": signal.quality(), "error_rate": carrier.errors.value().filter(|_| locked),
                "snr_db": locked.then(|| rounded(signal.snr_db, 1)),
                "frequency_error": locked.then(|| rounded(signal.frequency_error, 0)),
            })
        };
        let decoded = |system: u8| {
            let control = self.carriers.iter().find(|((other, _), carrier)| *other == system && carrier.is_control());
            control.and_then(|(_, carrier)| carrier.control_messages.value())
        };
        let is_listed = |carrier: &Carrier| carrier.is_on_the_air() && (self.ended || carrier.is_current());
        let channels = self.carriers.iter().filter(|(_, carrier)| is_listed(carrier));
        json!({
            "type": "status", "ended": self.ended, "totals": self.totals,
            "channels": channels.map(channel).collect::<Value>(),
            "calls": self.calls.values().map(|open| self.describe_call(open)).collect::<Value>(),
            "sites": self.systems.describe(decoded),
        })
    }
}
